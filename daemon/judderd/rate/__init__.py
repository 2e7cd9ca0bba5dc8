"""A video's frame rate, from its header and time stamps. Pure."""
