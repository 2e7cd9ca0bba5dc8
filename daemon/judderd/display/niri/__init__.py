"""niri."""
