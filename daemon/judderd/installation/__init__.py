"""The files that judderd puts in a home, and the checks that they work."""
