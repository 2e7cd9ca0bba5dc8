"""How much each region of the picture changes from frame to frame. Pure."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

WIDTH, HEIGHT = 128, 144  # of a thumbnail, whose even and odd lines are the two fields
ROWS, COLUMNS = 8, 8
# Grey levels. Most compression noise, and the steps of a fade, stay below it.
_DEAD_ZONE = 2


def measure(thumbnails: NDArray[np.uint8]) -> Floats:
    """Mean changes into each thumbnail after the first, shaped (frame, field, row, column)."""
    before, after = thumbnails[:-1], thumbnails[1:]
    change = np.maximum(before, after) - np.minimum(before, after)
    change -= np.minimum(change, _DEAD_ZONE)
    lines, across = HEIGHT // ROWS // 2, WIDTH // COLUMNS
    bands = change.reshape(-1, ROWS, lines, 2, WIDTH).sum(axis=2, dtype=np.uint16)
    regions = bands.reshape(-1, ROWS, 2, COLUMNS, across).sum(axis=4, dtype=np.float32)
    return np.asarray(regions.swapaxes(1, 2) / (lines * across), np.float32)


def motion(regions: Floats) -> Floats:
    """One figure for each row of (frame, region). Motion is local and noise is spread evenly."""
    return np.asarray(np.sqrt(np.square(regions).mean(axis=1)), np.float32)
