"""When the strobe runs, and the process that drives it."""

from judderd.moved import forward

__getattr__ = forward(__name__)
