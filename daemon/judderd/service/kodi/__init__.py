"""What Kodi needs from the daemon, beyond a plan."""
