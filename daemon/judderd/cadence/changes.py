"""How much each region of the picture changes from frame to frame. Pure."""

import functools

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Pixels = NDArray[np.uint8]
Flags = NDArray[np.bool_]

WIDTH, HEIGHT = 128, 144  # of a thumbnail, whose even and odd lines are the two fields
ROWS, COLUMNS = 8, 8
# Grey levels. Most compression noise, and the steps of a fade, stay below it.
_DEAD_ZONE = 2
_ACROSS, _DOWN = 4, 2  # points averaged into one of a thumbnail

# What is remembered of each frame.
ROW = np.dtype(
    [
        ("frame", "i4"),  # its place among the stored frames
        ("time", "f8"),
        ("mean", "f4"),  # change of the top field
        ("motion", "f4", 2),  # in each field
        ("peak", "u1", 2),  # the largest change anywhere in each field
        ("spread", "u1"),  # a change that many regions reach
        ("regions", "u1", ROWS),  # a bit for each region that comes near the peak
        ("fits", "f2", (2, 2)),  # see fields.fits
    ]
)
Rows = NDArray[np.void]


def thumbnails_of(luma: Pixels) -> Pixels:
    """Scales (frame, line, column) from video levels to full range, each field by itself."""
    points = _points(*luma.shape[1:])
    sums = [frame.take(points).sum(axis=0, dtype=np.uint16) for frame in luma]
    return np.asarray(_FULL_RANGE.take(sums)).reshape(-1, HEIGHT, WIDTH)


@functools.lru_cache(1)
def _points(height: int, width: int) -> NDArray[np.intp]:
    """Where in a frame each point of a thumbnail comes from, shaped (source, point)."""
    lines = _spaced(height // 2, HEIGHT // 2 * _DOWN).reshape(-1, _DOWN, 1) * 2 + np.arange(2)
    columns = _spaced(width, WIDTH * _ACROSS).reshape(-1, _ACROSS)
    places = lines.swapaxes(0, 1).reshape(_DOWN, 1, HEIGHT, 1) * width + columns.T[:, None]
    return np.ascontiguousarray(places.reshape(_DOWN * _ACROSS, -1))


_FULL_RANGE = (
    ((np.arange(255 * _ACROSS * _DOWN + 1) / (_ACROSS * _DOWN) - 16) * 255 / 219)
    .round()
    .clip(0, 255)
    .astype(np.uint8)
)


def _spaced(size: int, count: int) -> NDArray[np.intp]:
    return (2 * np.arange(count) + 1) * size // (2 * count)


def distance(one: Pixels, other: Pixels) -> Pixels:
    larger = np.maximum(one, other)
    larger -= np.minimum(one, other)
    return larger


def peaks(plane: Pixels) -> Pixels:
    """The largest change of any one point, shaped like `measure`. It catches even tiny motion."""
    count, height, width = plane.shape
    pairs = plane.reshape(count, height // 2, 2, width)
    # A band at a time stays in the processor's cache.
    split = np.array_split(pairs, ROWS, axis=1)
    bands = np.stack([distance(band[:-1], band[1:]).max(axis=1) for band in split], axis=2)
    return np.maximum.reduceat(bands, np.arange(COLUMNS) * width // COLUMNS, axis=3)


def measure(thumbnails: NDArray[np.uint8]) -> Floats:
    """Mean changes into each thumbnail after the first, shaped (frame, field, row, column)."""
    change = distance(thumbnails[:-1], thumbnails[1:])
    change -= np.minimum(change, _DEAD_ZONE)
    lines, across = HEIGHT // ROWS // 2, WIDTH // COLUMNS
    bands = change.reshape(-1, ROWS, lines, 2, WIDTH).sum(axis=2, dtype=np.uint16)
    regions = bands.reshape(-1, ROWS, 2, COLUMNS, across).sum(axis=4, dtype=np.float32)
    return np.asarray(regions.swapaxes(1, 2) / (lines * across), np.float32)


def motion(regions: Floats) -> Floats:
    """One figure of motion for each row of (frame, region). Noise, which is even, counts little."""
    return np.asarray(np.sqrt(np.square(regions).mean(axis=1)), np.float32)
