"""Reading the frame rate from the screen, for players that tell none."""
