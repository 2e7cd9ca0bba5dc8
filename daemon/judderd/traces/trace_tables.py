"""Vblank times and pointer strokes, from the text of a table."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple

from judderd.errors import InvalidInput
from judderd.text import quoted
from judderd.timing.fit import MIN_STAMPS
from judderd.timing.line import median
from judderd.timing.resampler import PointerEvent
from judderd.traces.columns import (
    Row,
    content_lines,
    find_decimal_mark,
    is_number,
    read_number,
    split_cells,
)

MAX_POSITION = 10**9

_MAX_TIME_NS = 2**63
_MAX_HEADING_LINES = 20
_UNITS_NS = {
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), 10**3),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 10**6),
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 10**9),
}
_TIME_WORDS = {"t", "ts", "time", "times", "timestamp", "timestamps", "stamp", *_UNITS_NS}
_STROKE_WORDS = {"stroke", "slot", "finger"}
# From 8 kHz to 8 Hz: a factor of 1000, so that exactly one unit fits.
_EVENT_GAPS_NS = (120_000, 120_000_000)
_DAMAGED = re.compile(r"[+-]?(?:\d[^\s:/-]*|nan|inf|infinity)|n/a|null|none|#.*", re.I)

_Split = Callable[[str], list[str]]


class _Heading(NamedTuple):
    line: int
    names: list[str]


def parse_vblank_times(text: str) -> list[int]:
    heading, rows = _table(text, columns=1)
    names = heading.names
    column = _column(heading, "time") if len(names) > 1 else 0
    unit_ns = _unit(names[column]) if names else None
    times: list[int] = []
    number = fraction_line = 0
    for number, (cell,) in _pick(rows, [column], len(names) or 1):
        if not unit_ns and cell.isascii() and cell.isdigit() and len(cell) < 19:
            times.append(int(cell))
            continue
        # Nanoseconds have no fractions to speak of, so there 16.667 is sixteen thousand.
        marks = ".," if unit_ns and unit_ns > 1 else ",."
        value = _number(number, cell, marks if "." in cell else marks[::-1])
        time_ns = _time_ns(number, value, unit_ns or 1)
        if times[-1:] == [time_ns] and int(value.as_tuple().exponent) > 0:
            raise _rounded(number, cell)
        if value != time_ns:
            fraction_line = fraction_line or number
        times.append(time_ns)
    if len(times) < MIN_STAMPS:
        raise InvalidInput(
            f"line {number}: the trace is too short: it ends after {len(times)} of the "
            f"{MIN_STAMPS} time stamps that a fit needs"
        )
    if fraction_line and not unit_ns and max(times) - min(times) < 1000 * len(times):
        raise InvalidInput(
            f"line {fraction_line}: the times are not nanoseconds: convert them, or name their "
            "unit in a heading such as time_s or time_ms"
        )
    return times


def parse_pointer_table(text: str) -> list[list[PointerEvent]]:
    """One list of events for each finger, or for the pointer."""
    heading, all_rows = _table(text, columns=3)
    names = heading.names
    columns = [0, 1, 2]
    if names:
        columns = [_column(heading, wanted) for wanted in ("time", "x", "y")]
        columns += [at for at, name in enumerate(names) if _words(name) & _STROKE_WORDS][:1]
    rows = list(_pick(all_rows, columns, len(names) or 3))
    mark = find_decimal_mark((number, cells[:3]) for number, cells in rows)
    times = [_number(number, cells[0], mark) for number, cells in rows]
    unit_ns = (_unit(names[columns[0]]) if names else None) or _infer_unit(rows[-1][0], times)
    fingers: dict[tuple[str, ...], list[PointerEvent]] = {}
    for (number, cells), time in zip(rows, times, strict=True):
        x, y = (_position(number, cell, mark) for cell in cells[1:3])
        event = PointerEvent(_time_ns(number, time, unit_ns), x, y)
        events = fingers.setdefault(tuple(cells[3:]), [])
        if events and event.time_ns < events[-1].time_ns:
            raise InvalidInput(f"line {number}: the time goes backwards: sort the rows by time")
        if events and event.time_ns == events[-1].time_ns and int(time.as_tuple().exponent) > 0:
            raise _rounded(number, cells[0])
        events.append(event)
    return list(fingers.values())


def _table(text: str, columns: int) -> tuple[_Heading, Iterator[Row]]:
    """The names of the columns, if a heading gives them, and the rows below it."""
    lines = content_lines(text)
    top = list(islice(lines, _MAX_HEADING_LINES))
    if not top:
        raise InvalidInput("line 1: the trace is empty")
    comment = _comment_above(text, top[0][0])
    for start, (_, line) in enumerate(top):
        titles = top[:start] or [comment]
        if split := _splitter(line, titles[-1][1], columns):
            rows = ((number, split(row)) for number, row in chain(top[start:], lines))
            _refuse_damaged_rows(top[:start], split, columns)
            return _heading(titles, split, len(split(line))), rows
    if not _is_heading(top[0][1]):
        raise _not_numbers(*top[0], columns)
    if len(top) > 1:
        raise _not_numbers(*top[1], columns)
    raise InvalidInput(f"line {top[0][0]}: the trace is empty below its heading")


def _refuse_damaged_rows(titles: list[tuple[int, str]], split: _Split, columns: int) -> None:
    """A first row that is not numbers must not pass for a title."""
    below_heading = False
    for number, title in titles:
        cells = split(title)
        if (
            (below_heading and not _is_units(title) and not _is_heading(title))
            or _DAMAGED.fullmatch(cells[0])
            or 2 * sum(map(is_number, cells)) > len(cells)
        ):
            raise _not_numbers(number, title, columns)
        below_heading = _is_heading(title)


def _is_heading(line: str) -> bool:
    return bool(_words(line) & _TIME_WORDS) and len(line.split()) <= 2 + line.count(",") * 2


def _is_units(line: str) -> bool:
    return bool(_words(line) & _UNITS_NS.keys()) and _words(line) <= {*_UNITS_NS, "px", "mm"}


def _splitter(line: str, heading: str, columns: int) -> _Split | None:
    """How to cut the rows into cells, if `line` is a row of numbers."""

    def whole(row: str) -> list[str]:
        return [row.strip(" \t,;|'=\"")]

    (cell,) = whole(line)
    if columns == 1 and is_number(cell):
        # Under a heading of several names, a comma is no decimal mark and a cell may be empty.
        for delimiter in "\t;|,":
            if delimiter in whole(heading)[0] and line.count(delimiter) == heading.count(delimiter):
                return partial(split_cells, delimiter=delimiter)
        return whole
    # The comma comes late, as it may be a decimal mark; with ", " the space is only padding.
    for delimiter in "\t;|, " if ", " in line else "\t;| ,":
        cells = split_cells(line, delimiter)
        # Words with a number among them are a title.
        needed = len(cells) if delimiter == " " and columns == 1 else columns
        if len(cells) > 1 and sum(map(is_number, cells)) >= needed:
            return partial(split_cells, delimiter=delimiter)
    return None


def _comment_above(text: str, first_row: int) -> tuple[int, str]:
    """NumPy and gnuplot put the names in a comment, right above the rows."""
    above = "".join(text.split("\n", first_row - 1)[-2:-1]).lstrip("#/ ")
    return first_row - 1, above if _words(above) & _TIME_WORDS else ""


def _heading(titles: list[tuple[int, str]], split: _Split, width: int) -> _Heading:
    """It has no names if there is only a title."""
    number, title = titles[-1]
    names = split(re.sub(r"\s+(?=[(\[])", "", title))
    if len(titles) > 1 and _is_units(title) and len(split(titles[-2][1])) == len(names):
        names = list(map(" ".join, zip(split(titles[-2][1]), names, strict=True)))
    named = len(names) == width or (1 < len(names) < width and bool(_words(title) & _TIME_WORDS))
    return _Heading(number, names if named and _words(title) else [])


def _pick(rows: Iterator[Row], columns: list[int], width: int) -> Iterator[Row]:
    needed = max(columns) + 1
    for number, cells in rows:
        if len(cells) < needed or any(cells[width:]):
            raise InvalidInput(
                f"line {number}: the row has {len(cells)} cells, not {width}: every column needs "
                "a name in the heading, and decimal commas need ; between the cells"
            )
        yield number, [cells[column] for column in columns]


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def _column(heading: _Heading, wanted: str) -> int:
    words = _TIME_WORDS if wanted == "time" else {wanted}
    found = [at for at, name in enumerate(heading.names) if _words(name) & words]
    exact = [at for at in found if _words(heading.names[at]) <= words]
    if len(exact or found) != 1:
        raise InvalidInput(
            f"line {heading.line}: the heading {quoted(', '.join(heading.names))} needs exactly "
            f"one column named {wanted}"
        )
    return (exact or found)[0]


def _unit(name: str) -> int | None:
    """A unit after a number, as in the title `10 s at 60 Hz`, is not the column's."""
    words = _words(re.sub(r"\d\s*[^\W\d_]+", "", name))
    units = {_UNITS_NS[word] for word in words & _UNITS_NS.keys()}
    return units.pop() if len(units) == 1 and words & _TIME_WORDS and len(words) <= 4 else None


def _infer_unit(last_line: int, times: list[Decimal]) -> int:
    gaps = [float(abs(later - earlier)) for earlier, later in pairwise(times) if later != earlier]
    gap = median(gaps) if gaps else 0
    for unit_ns in set(_UNITS_NS.values()):
        if _EVENT_GAPS_NS[0] <= gap * unit_ns < _EVENT_GAPS_NS[1]:
            return unit_ns
    if not gaps:
        raise InvalidInput(f"line {last_line}: the trace is too short: the time never advances")
    raise InvalidInput(
        f"line {last_line}: cannot tell the unit of times {gap:g} apart: "
        "name it in a heading such as time_ms,x,y"
    )


def _number(line: int, cell: str, marks: str) -> Decimal:
    for mark in marks:
        if (value := read_number(cell, mark)) is not None:
            return value
    raise InvalidInput(f"line {line}: {quoted(cell)} is not a number")


def _time_ns(line: int, value: Decimal, unit_ns: int) -> int:
    if abs(value * unit_ns) >= _MAX_TIME_NS:
        raise InvalidInput(f"line {line}: the time {quoted(value)} does not fit 64 bits of ns")
    return round(value * unit_ns)


def _position(line: int, cell: str, mark: str) -> float:
    value = float(_number(line, cell, mark))
    if abs(value) > MAX_POSITION:
        raise InvalidInput(f"line {line}: the position {quoted(cell)} is beyond {MAX_POSITION}")
    return value


def _not_numbers(line: int, text: str, columns: int) -> InvalidInput:
    wanted = "a time stamp in ns" if columns == 1 else "three numbers: time, x and y"
    return InvalidInput(f"line {line}: {quoted(text.strip())} is not {wanted}")


def _rounded(line: int, cell: str) -> InvalidInput:
    return InvalidInput(
        f"line {line}: {quoted(cell)} has lost its last digits: "
        "format the column as whole numbers and save it again"
    )
