"""Spatial jitter from input and display rates that differ: its model, and a simulation of cures.

After Antoine et al., "Modeling and Reducing Spatial Jitter caused by Asynchronous Input and
Output Rates", UIST 2020.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice, pairwise
from typing import NamedTuple

from judderd.errors import InvalidInput
from judderd.timing.line import median
from judderd.timing.resampler import DEFAULT_OFFSET_NS, InputResampler, PointerEvent, on_line

MAX_FRAMES = 20_000

Stroke = Sequence[PointerEvent]

_LINEAR_OFFSETS_MS = (0, 2, 4, 5, 6, 8, 10)
_MAX_REPLAYS = 8
_CURVE_EVENTS = 5
_SMOOTHING = 0.5
_WARM_UP_NS = 10_000_000
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Result:
    method: str
    offset_ms: float | None
    jitter_px: float
    jitter_ms: float
    """The jitter over the pointer's mean speed, to set beside the model."""
    added_latency_ms: float


class _Frame(NamedTuple):
    stroke: Stroke
    vblank_ns: int
    known: int  # how many of the stroke's events came before the vblank


def model_ms(input_hz: Fraction | float, display_hz: Fraction | float) -> float:
    """The mean change in lag from one frame to the next: the paper's equation 13."""
    remainder = input_hz / display_hz % 1
    return float(2000 * remainder * (1 - remainder) / input_hz)


def generated_stroke(input_hz: Fraction, seconds: int = 6) -> list[PointerEvent]:
    """Loops at 700 to 1100 px/s. It curves, as on a straight line extrapolation cannot err."""
    times = (float(index / input_hz) for index in range(int(seconds * input_hz) + 1))
    return [PointerEvent(round(t * 1e9), 1100 * math.cos(t), 700 * math.sin(t)) for t in times]


def input_rate(strokes: Sequence[Stroke]) -> float:
    """The mean rate, without skipped reports. A median would read 120 Hz in whole ms as 125."""
    gaps = [b.time_ns - a.time_ns for stroke in strokes for a, b in pairwise(stroke)]
    limit = 1.5 * median(gaps)
    usual = [gap for gap in gaps if gap <= limit]
    return 1e9 * len(usual) / sum(usual)


def compare(strokes: Sequence[Stroke], display_hz: Fraction) -> list[Result]:
    """Replay the strokes on a display, through each method. The first result is no resampling."""
    runs = list(_frames(strokes, float(10**9 / display_hz)))
    frames = [frame for run in runs for frame in run]
    steps = [pair for run in runs for pair in pairwise(run)]
    travel = sum(abs(_truth(b, 0) - _truth(a, 0)) for a, b in steps)
    if not travel:
        raise InvalidInput("no stroke moves for as long as two refreshes")
    px_per_ms = travel / len(steps) * float(display_hz) / 1000
    lag_ns = sum(f.vblank_ns - f.stroke[f.known - 1].time_ns for f in frames) / len(frames)

    def score(method: str, shown: list[complex], offset_ns: int, added_ns: float) -> Result:
        """Equation 17: how much the distance from the true position changes between frames."""
        errors = (at - _truth(frame, offset_ns) for at, frame in zip(shown, frames, strict=True))
        changes = (abs(b - a) for run in runs for a, b in pairwise(islice(errors, len(run))))
        jitter = sum(changes) / len(steps)
        offset_ms = None if method in ("none", "moving average") else offset_ns / 1e6
        return Result(method, offset_ms, jitter, jitter / px_per_ms, added_ns / 1e6)

    def resampled(method: str, shown: list[complex], offset_ns: int) -> Result:
        return score(method, shown, offset_ns, offset_ns - lag_ns)

    half_gap_ns = round(0.5e9 / input_rate(strokes))
    averages = [sum(map(_point, f.stroke[f.known - 2 : f.known])) / 2 for f in frames]
    results = [
        score("none", [_point(f.stroke[f.known - 1]) for f in frames], 0, 0),
        score("moving average", averages, half_gap_ns, half_gap_ns),
    ]
    for offset_ns in (ms * 10**6 for ms in _LINEAR_OFFSETS_MS):
        shown = [at for run in runs for at in _linear(run, offset_ns)]
        results.append(resampled("linear", shown, offset_ns))
    for method, predict in (("curve fit", _curve), ("double exponential", _double_exponential)):
        shown = [at for run in runs for at in predict(run, DEFAULT_OFFSET_NS)]
        results.append(resampled(method, shown, DEFAULT_OFFSET_NS))
    return results


def _frames(strokes: Sequence[Stroke], period_ns: float) -> Iterator[list[_Frame]]:
    """Each stroke's frames, several times over if they are few, each time at another phase."""
    left = MAX_FRAMES
    phases = (index * _GOLDEN_RATIO % 1 for index in count(1))
    for _ in range(min(_MAX_REPLAYS, 1 + MAX_FRAMES // sum(map(len, strokes)))):
        for stroke, phase in zip(strokes, phases, strict=False):
            start_ns = stroke[1].time_ns + _WARM_UP_NS
            fitting = math.ceil((stroke[-1].time_ns - start_ns) / period_ns - phase)
            times = [start_ns + round((phase + n) * period_ns) for n in range(min(left, fitting))]
            if len(times) > 1:
                left -= len(times)
                yield [_Frame(stroke, time, _known(stroke, time)) for time in times]


def _known(stroke: Stroke, time_ns: int) -> int:
    return bisect_right(stroke, (time_ns, math.inf))


def _point(event: PointerEvent) -> complex:
    return complex(event.x, event.y)


def _truth(frame: _Frame, offset_ns: int) -> complex:
    time_ns = frame.vblank_ns - offset_ns
    at = min(max(1, _known(frame.stroke, time_ns)), len(frame.stroke) - 1)
    return complex(*on_line(frame.stroke[at - 1], frame.stroke[at], time_ns))


def _arrivals(run: list[_Frame]) -> Iterator[tuple[_Frame, Stroke]]:
    """Each frame, with the events that are new to it."""
    seen = 0
    for frame in run:
        yield frame, frame.stroke[seen : frame.known]
        seen = frame.known


def _linear(run: list[_Frame], offset_ns: int) -> Iterator[complex]:
    resampler = InputResampler(offset_ns)
    for frame, events in _arrivals(run):
        for event in events:
            resampler.add(*event)
        position = resampler.position(frame.vblank_ns)
        assert position
        yield complex(*position)


def _curve(run: list[_Frame], offset_ns: int) -> Iterator[complex]:
    """A least-squares parabola through the last events, where there is nothing to interpolate."""
    for frame in run:
        events = frame.stroke[max(0, frame.known - _CURVE_EVENTS) : frame.known]
        time_ns = frame.vblank_ns - offset_ns
        if time_ns <= events[-1].time_ns:
            yield _truth(frame, offset_ns)
        elif len(events) < 3:
            yield complex(*on_line(events[0], events[1], time_ns))
        else:
            yield _parabola_at(events, time_ns)


def _parabola_at(events: Stroke, time_ns: int) -> complex:
    # In polynomials that are orthogonal over the events' times, each term is one projection.
    # The last entry of each list is the polynomial's value at `time_ns`.
    times = [(event.time_ns - time_ns) / 1e6 for event in events] + [0.0]
    bases: list[list[float]] = []
    value = 0j
    for power in range(3):
        basis = [time**power for time in times]
        for other in bases:
            share = _dot(basis, other) / _dot(other, other)
            basis = [a - share * b for a, b in zip(basis, other, strict=True)]
        bases.append(basis)
        weight = sum(_point(event) * b for event, b in zip(events, basis, strict=False))
        value += weight / (_dot(basis, basis) or math.inf) * basis[-1]
    return value


def _dot(first: list[float], second: list[float]) -> float:
    return sum(a * b for a, b in zip(first[:-1], second, strict=False))


def _double_exponential(run: list[_Frame], offset_ns: int) -> Iterator[complex]:
    """LaViola's predictor, where there is nothing to interpolate. It counts time in events."""
    gap_ns = 1e9 / input_rate([run[0].stroke[: run[-1].known]])
    once = twice = _point(run[0].stroke[0])
    for frame, events in _arrivals(run):
        for event in events:
            once += _SMOOTHING * (_point(event) - once)
            twice += _SMOOTHING * (once - twice)
        ahead = (frame.vblank_ns - offset_ns - frame.stroke[frame.known - 1].time_ns) / gap_ns
        trend = (once - twice) * _SMOOTHING / (1 - _SMOOTHING)
        yield 2 * once - twice + ahead * trend if ahead > 0 else _truth(frame, offset_ns)
