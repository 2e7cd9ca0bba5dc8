"""Setting and restoring modes, and noticing the changes that others make."""
