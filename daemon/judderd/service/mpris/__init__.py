"""Following players that speak only MPRIS."""

from judderd.moved import forward

__getattr__ = forward(__name__)
