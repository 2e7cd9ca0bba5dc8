"""When a window gets a new picture, on each desktop. Nothing here reads a picture."""
