"""The vblank fit, the frame scheduler and the input resampler. Pure."""
