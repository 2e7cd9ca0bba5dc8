"""judderctl."""
