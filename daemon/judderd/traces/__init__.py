"""Readers of trace files."""

from judderd.moved import forward

__getattr__ = forward(__name__)
