"""Compositors with wlr-output-management."""

from judderd.moved import forward

__getattr__ = forward(__name__)
