"""The displays as judderctl sees them by itself, with no daemon."""

import argparse

from judderd.display.detect import BACKENDS, open_backend
from judderd.display.displays import Displays


def add_display_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="NAME", help="the output (default: the primary one)")
    parser.add_argument("--backend", choices=BACKENDS, help="how to set modes (default: detect it)")


def local_displays(backend_name: str | None = None) -> Displays:
    return Displays(lambda working: working or open_backend(backend_name))
