"""Running FFmpeg, and a file's streams, time stamps and frames. Needs no NumPy."""
