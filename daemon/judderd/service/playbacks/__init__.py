"""Who plays what, and the plan for each."""

from judderd.moved import forward

__getattr__ = forward(__name__)
