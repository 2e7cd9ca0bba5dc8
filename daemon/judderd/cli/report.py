"""How commands print their results."""

import argparse
from collections.abc import Iterable, Sequence

from judderd.text import printable


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def report(args: argparse.Namespace, data: object, lines: Iterable[str]) -> None:
    """Print `data` under --json, else `lines`."""
    if args.json:
        import json

        print(json.dumps(data, indent=2, allow_nan=False))
    else:
        for line in lines:
            print(printable(line))


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
