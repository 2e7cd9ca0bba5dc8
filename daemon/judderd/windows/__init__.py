"""Asking the desktop whether a player's window is shown, where, and if it fills its display."""
