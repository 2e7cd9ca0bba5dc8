"""The judderd entry point. Only the arguments are read here, so `--help` needs nothing else."""

import argparse
import logging
import os
import sys
from pathlib import Path

from judderd import __version__
from judderd.display.detect import BACKENDS
from judderd.errors import JudderError
from judderd.text import printable

log = logging.getLogger(__name__)

# Libraries load these if they can, and the daemon would keep them in memory for nothing.
_UNUSED_MODULES = "bz2", "lzma", "ssl", "_elementtree", "yaml.cyaml"


class _Formatter(logging.Formatter):
    """One plain line. The journal adds the time itself, and takes the priority from a prefix."""

    def format(self, record: logging.LogRecord) -> str:
        priority = {logging.INFO: 6, logging.WARNING: 4}.get(record.levelno, 3)
        return (f"<{priority}>" if _in_journal() else "judderd: ") + printable(record.getMessage())


def _in_journal() -> bool:
    stream = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="judderd", description="Match the display's refresh rate to the video that is playing."
    )
    parser.add_argument("--version", action="version", version=f"judderd {__version__}")
    parser.add_argument("--config", type=Path, metavar="FILE", help="read only this config file")
    parser.add_argument("--backend", choices=BACKENDS, help="how to set modes (default: detect it)")
    parser.add_argument(
        "--restore", action="store_true", help="undo what a killed daemon left behind, and exit"
    )
    parser.add_argument(
        "--autostart",
        action="store_true",
        help="start judderd in the background, for a desktop's autostart",
    )
    return parser


def main() -> int:
    for name in _UNUSED_MODULES:  # importing one now fails, which its importer allows for
        sys.modules.setdefault(name, None)  # type: ignore[arg-type]
    args = build_parser().parse_args()  # only now, since argparse loads some of them
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    os.environ.setdefault("G_SLICE", "always-malloc")  # before GLib 2.76, slices fragment the heap
    try:
        if args.autostart and not args.restore:
            from judderd.installation.autostart import start_through_bus

            if start_through_bus():
                return 0
        from judderd.service import daemon

        restored = (
            daemon.restore(args.backend)
            if args.restore
            else daemon.serve(args.config, args.backend)
        )
    except JudderError as error:
        log.error("%s", error)
        return error.exit_status
    return 0 if restored else 1
