"""KDE Plasma, through KScreen."""

from judderd.moved import forward

__getattr__ = forward(__name__)
