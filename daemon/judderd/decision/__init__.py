"""From a player's request to a mode, shared by the daemon and judderctl."""
