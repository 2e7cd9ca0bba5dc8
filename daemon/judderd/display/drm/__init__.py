"""The kernel's DRM, and the backend for bare KMS."""

from judderd.moved import forward

__getattr__ = forward(__name__)
