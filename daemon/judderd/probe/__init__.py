"""From a video file to a verdict on its true frame rate."""
