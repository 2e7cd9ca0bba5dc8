"""X11, through RandR."""

from judderd.moved import forward

__getattr__ = forward(__name__)
