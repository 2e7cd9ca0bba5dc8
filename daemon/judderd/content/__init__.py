"""A video's true frame rate, and its conversion. The daemon never imports this."""
