"""Finding repeats and cadences in the measured changes between frames. Pure."""
