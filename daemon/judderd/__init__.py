"""Removes judder from video playback."""

import sys

from judderd.moved import OldPaths

__version__ = "0.3.0"

sys.meta_path.append(OldPaths())
