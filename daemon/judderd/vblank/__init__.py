"""The sources of vblank times, and the meter."""
