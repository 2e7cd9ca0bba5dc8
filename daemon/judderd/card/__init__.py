"""The test card: a window that shows what the scheduler and the resampler do."""
