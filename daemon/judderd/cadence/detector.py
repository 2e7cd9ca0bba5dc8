"""Turns the changes in each region and field into segments, in bounded memory. Pure."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from judderd.cadence import changes, tracking
from judderd.cadence.changes import Floats
from judderd.cadence.fields import shows_weaving
from judderd.cadence.patterns import VIDEO, Pattern, Segment, field_runs

_CHUNK = 360
_CONTEXT = 90  # frames seen on each side of a chunk
_MOVING = 1.0  # a region's mean change, in grey levels
_TICKING = 2.0  # more than an encoder smears over a region's repeats
_STANDS_OUT = 4
_ONE_FIELD_OF_3_2 = (2, 1, 1, 1)


@dataclass(frozen=True)
class _View:
    """The cadences in one part of the picture."""

    stretches: list[tracking.Stretch]
    regions: Floats  # (frame, region), with none left out
    motion: Floats
    bottom: list[tracking.Stretch]  # the other field's, if this view is of the top one

    @property
    def proofs(self) -> int:
        return sum(int(stretch.proofs.sum()) for stretch in self.stretches if stretch.pattern)


def detect(batches: Iterable[Floats], first: int = 0) -> list[Segment]:
    """Segments that cover every frame, numbered from `first`. `batches` are changes.measure's."""
    segments: list[Segment] = []
    for origin, chunk, start, end in _chunks(batches):
        view = _best_view(chunk.reshape(len(chunk), 2, -1))
        for stretch in view.stretches:
            if stretch.start < end and stretch.end > start:
                _append(segments, _segment(view, stretch, start, end, first + origin))
    return segments


def _chunks(batches: Iterable[Floats]) -> Iterator[tuple[int, Floats, int, int]]:
    """The first frame's number, the frames, and the range among them that is not context."""
    held = np.zeros((0, 2, changes.ROWS, changes.COLUMNS), np.float32)
    origin = start = 0
    for batch in batches:
        held = np.concatenate([held, batch])
        while len(held) >= (end := start + _CHUNK) + _CONTEXT:
            yield origin, held[: end + _CONTEXT], start, end
            held, origin, start = held[end - _CONTEXT :], origin + end - _CONTEXT, _CONTEXT
    if len(held):
        yield origin, held, start, len(held)


def _best_view(fields: Floats) -> _View:
    """The whole picture, unless repeats are far plainer in one field, or away from a ticker."""
    views: list[_View] = []
    parts = [(fields.mean(axis=1), None), (fields[:, 0], fields[:, 1])]
    if shows_weaving(changes.motion(fields[:, 0]), changes.motion(fields[:, 1])):
        del parts[0]  # whole frames would show a cadence that is none of the film's
    for regions, bottom in parts:
        for kept in _calm_parts(regions):
            motion = changes.motion(regions[:, kept])
            view = _View(tracking.track(motion), regions, motion, [])
            if not views or view.proofs > 1.5 * views[-1].proofs + 2:
                if bottom is not None:
                    view = replace(view, bottom=tracking.track(changes.motion(bottom[:, kept])))
                views.append(view)
    return views[-1]


def _calm_parts(regions: Floats) -> Iterator[NDArray[np.bool_]]:
    """All regions; those that rest at times; and, since a ticker has gaps, the rows that do."""
    yield np.ones(regions.shape[1], bool)
    calm = ~_standing_out(np.quantile(regions, 0.08, axis=0))
    if not calm.all():
        yield calm
    rows = regions.reshape(-1, changes.ROWS, changes.COLUMNS).mean(axis=2)
    calm_rows = ~_standing_out(np.quantile(rows, 0.25, axis=0)).repeat(changes.COLUMNS)
    if (calm & ~calm_rows).any() and (calm & calm_rows).any():
        yield calm & calm_rows


def _standing_out(levels: Floats) -> NDArray[np.bool_]:
    return levels > max(_MOVING, _STANDS_OUT * float(np.median(levels)))


def _segment(view: _View, stretch: tracking.Stretch, start: int, end: int, origin: int) -> Segment:
    start, end = max(start, stretch.start), min(end, stretch.end)
    weight = float(tracking.clarity(view.motion)[start:end].sum())
    proofs = stretch.proofs & ~np.roll(stretch.proofs, 1)
    segment = Segment(
        origin + start,
        origin + end,
        stretch.pattern and stretch.pattern.delayed(origin),
        weight,
        int(proofs[start - stretch.start : end - stretch.start].sum()),
    )
    if not stretch.pattern or not proofs.any():
        return segment
    video, film = _regions(view.regions, stretch, stretch.pattern)
    if len(video) > 2 * film:  # an inset of film in a video
        return replace(segment, pattern=VIDEO, proofs=0)
    middle = (start + end) // 2
    bottom = next((other.pattern for other in view.bottom if other.end > middle), None)
    fields = field_runs(stretch.pattern, bottom) if bottom else None
    if not fields and view.bottom and stretch.pattern.runs == _ONE_FIELD_OF_3_2:
        fields = (3, 2)  # too faint in the other field, but its frames still need matching
    return replace(segment, video_regions=video, field_runs=fields)


def _regions(
    regions: Floats, stretch: tracking.Stretch, pattern: Pattern
) -> tuple[frozenset[tuple[int, int]], int]:
    """The regions that move through the pattern's repeats, and how many others move at all."""
    new = np.array([pattern.is_new(frame) for frame in range(stretch.start, stretch.end)])
    if new.all() or not new.any():
        return frozenset(), 0
    regions = regions[stretch.start : stretch.end]
    at_repeats = np.quantile(regions[~new], 0.25, axis=0)
    at_new, at_busiest = np.quantile(regions[new], [0.25, 0.9], axis=0)
    video = _standing_out(at_repeats) & (at_repeats > np.maximum(at_new / 2, _TICKING))
    places = frozenset(divmod(int(index), changes.COLUMNS) for index in np.flatnonzero(video))
    return places, int(((at_busiest > _MOVING) & ~video).sum())


def _append(segments: list[Segment], segment: Segment) -> None:
    last = segments[-1] if segments else None
    # A quiet part shows neither a ticker nor the fields' order, and contradicts nothing.
    if (
        last
        and last.pattern == segment.pattern
        and (
            (last.kind, last.runs) == (segment.kind, segment.runs)
            or not (last.proofs and segment.proofs)
        )
    ):
        segments[-1] = last.joined(segment)
    else:
        segments.append(segment)
