"""What the desktop shows of judderd: D-Bus properties, the tray item and the word on screen."""
