"""Writing a video anew: plan the frames, encode them, copy the other streams, verify."""
