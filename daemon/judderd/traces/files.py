"""Reading recorded vblank times and pointer strokes from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from judderd.errors import InvalidInput
from judderd.system.files import read_text
from judderd.timing.resampler import REST_NS, PointerEvent
from judderd.traces.evemu import is_evemu, parse_evemu
from judderd.traces.trace_tables import parse_pointer_table, parse_vblank_times

MAX_BYTES = 64 * 2**20
MIN_STROKE_EVENTS = 6


def read_vblank_trace(path: Path) -> list[int]:
    """Time stamps in ns, in the order of the file."""
    with _text_of(path) as text:
        return parse_vblank_times(text)


def read_pointer_trace(path: Path) -> list[list[PointerEvent]]:
    """The strokes of a CSV or evemu recording. A lift or a rest ends a stroke."""
    with _text_of(path) as text:
        touches = parse_evemu(text) if is_evemu(text) else parse_pointer_table(text)
        strokes = [
            stroke
            for events in touches
            for stroke in _split_at_rests(events)
            if len(stroke) >= MIN_STROKE_EVENTS
        ]
        if not strokes:
            last_line = text.rstrip().count("\n") + 1
            raise InvalidInput(
                f"line {last_line}: the trace is too short: it has no stroke of "
                f"{MIN_STROKE_EVENTS} positions, each within {REST_NS // 10**6} ms of the last"
            )
        return strokes


@contextmanager
def _text_of(path: Path) -> Iterator[str]:
    text = read_text(path, MAX_BYTES)
    try:
        yield text
    except InvalidInput as error:
        raise type(error)(f"{path}, {error}") from None


def _split_at_rests(events: list[PointerEvent]) -> Iterator[list[PointerEvent]]:
    stroke: list[PointerEvent] = []
    for event in events:
        if stroke and event.time_ns == stroke[-1].time_ns:
            stroke.pop()
        elif stroke and event.time_ns - stroke[-1].time_ns > REST_NS:
            yield stroke
            stroke = []
        stroke.append(event)
    yield stroke
