"""Real components, started privately: nothing here touches the user's display, bus or home."""
