"""The native messaging host: between the browser extension and the daemon."""
