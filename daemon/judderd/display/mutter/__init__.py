"""GNOME, through Mutter's DisplayConfig."""

from judderd.moved import forward

__getattr__ = forward(__name__)
