"""Following the windows of the players that cannot see their own."""
