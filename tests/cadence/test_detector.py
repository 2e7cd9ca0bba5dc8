import tracemalloc

import numpy as np

from judderd.cadence import changes
from judderd.cadence.detector import detect


def test_memory_does_not_grow_with_length():
    batch = np.zeros((100, 2, changes.ROWS, changes.COLUMNS), np.float32)
    batch[::5] = batch[3::5] = 8

    def peak(batches):
        tracemalloc.start()
        try:
            (segment,) = detect(batch for _ in range(batches))
            assert segment.end == 100 * batches
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak(10)
    assert peak(30) - short < 20 * batch.nbytes / 2
