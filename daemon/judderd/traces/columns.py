"""Numbers in columns, as editors, spreadsheets and scripts write them."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from decimal import Decimal

from judderd.errors import InvalidInput, LimitExceeded
from judderd.text import quoted

MAX_LINE = 4096
MAX_LINES = 2_000_000

Row = tuple[int, list[str]]

_PLAIN = re.compile(r"[+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:e[+-]?\d{1,3})?", re.I | re.A)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}", re.A)
    for mark, group in ((".", ", '\u2019_"), (",", ". '\u2019_"))
}
# A `#` that starts a cell is a spreadsheet's error value or a column's name, not a comment.
_COMMENT = re.compile(r"(?:^\s*|(?<=[^\s,;|])\s+)(?:#|//)(?!N/A|[A-Z/0]+[!?]).*")


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, without comments, code fences, empty rows and invisible characters."""
    if text.count("\n") > MAX_LINES:
        raise LimitExceeded(f"line {MAX_LINES + 1}: the limit is {MAX_LINES} lines")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > MAX_LINE:
            raise LimitExceeded(f"line {number}: the limit is {MAX_LINE} characters on a line")
        if not line.isascii():
            line = unicodedata.normalize("NFKC", line).replace("−", "-")
            line = "".join(char for char in line if unicodedata.category(char) != "Cf")
        if "#" in line or "//" in line:
            line = _COMMENT.sub("", line)
        if line.strip(' \t\f,;|"') and not line.startswith("```"):
            yield number, line


def split_cells(line: str, delimiter: str) -> list[str]:
    """A space as the delimiter stands for any run of white space."""
    if delimiter == " ":
        line = " ".join(line.split())
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip(" \t'=\"") for cell in cells]


def read_number(cell: str, decimal_mark: str) -> Decimal | None:
    """The exact value, with or without thousands separators. None if it is no number."""
    if decimal_mark == "." and _PLAIN.fullmatch(cell):
        return Decimal(cell)
    whole, mark, rest = cell.partition(decimal_mark)
    if _GROUPED[decimal_mark].fullmatch(whole):
        whole = re.sub(r"[^\d+-]", "", whole)
    elif "." in whole:
        return None
    plain = f"{whole}.{rest}" if mark else whole
    return Decimal(plain) if _PLAIN.fullmatch(plain) else None


def is_number(cell: str) -> bool:
    return read_number(cell, ".") is not None or read_number(cell, ",") is not None


def find_decimal_mark(rows: Iterable[Row]) -> str:
    """The first cell that can be read in one way only decides for the whole column."""
    doubt = None
    for number, cells in rows:
        for cell in cells:
            if "," in cell or "." in cell:
                marks = [mark for mark in ".," if read_number(cell, mark) is not None]
                if len(marks) == 1:
                    return marks[0]
                if marks and "," in cell:
                    doubt = doubt or f"line {number}: the comma in {quoted(cell)}"
    if doubt:
        raise InvalidInput(f"{doubt} may mark decimals or thousands: write 1.234 or 1234")
    return "."
