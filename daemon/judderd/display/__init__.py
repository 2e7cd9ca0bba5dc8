"""The ways to list and set modes, and the sources of vblank times."""
