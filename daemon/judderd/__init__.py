"""Removes judder from video playback."""

__version__ = "0.1.0"
