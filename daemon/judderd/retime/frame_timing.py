"""Giving pictures their places on an even clock. Pure. Times count ticks of that clock."""

import math
from array import array

import numpy as np
from numpy.typing import NDArray

from judderd.cadence.changes import Flags

Times = NDArray[np.float64]
Ticks = NDArray[np.int64]

_OFF_TICK = 0.9  # further from its tick than any wandering stamp
_PASSAGE = 48  # frames
_STATES = 6
_OVERRUN = 1e3  # the cost of a slot beyond the end
_DROP = 1e6  # so that no picture goes for the sake of better timing


def own_ticks(times: Times) -> tuple[Ticks, float] | None:
    """A tick of its own for each frame, and the time of tick 0. None if they follow no clock."""
    ahead = times - np.arange(len(times))
    # Missing frames make this rise for good, and wandering stamps only for a moment.
    rising = (np.maximum.accumulate(ahead) + np.minimum.accumulate(ahead[::-1])[::-1]) / 2
    phase = float(np.angle(np.exp(math.tau * 1j * rising).sum())) / math.tau
    ticks = np.round(rising - phase).astype(np.int64) + np.arange(len(times))
    errors = times - phase - ticks
    if np.abs(errors).max() > _OFF_TICK:
        return None
    for start in range(0, len(times) - _PASSAGE, _PASSAGE // 2):
        passage = slice(start, start + _PASSAGE)
        if np.ptp(ticks[passage]) > 1.1 * _PASSAGE and errors[passage].std() > 0.2:
            steps = np.diff(times[passage])
            if steps.std() < 0.05:  # a passage at a slower rate, which the ticks would make judder
                return None
    return ticks - ticks[0], phase + int(ticks[0])


def fill(due: Times, costs: Times, count: int, spare: Flags | None = None) -> Ticks | None:
    """A slot for each picture within one of its time, or −1 for one that had to be left out.

    `costs` are those of leaving each out, and infinite where that would lose something. None if
    such pictures do not fit. Only the `spare` ones, which are likely repeats, may go for the sake
    of timing. The slots should end at `count`. This is Viterbi's algorithm.
    """
    if spare is None:  # earlier releases marked them by the sign
        spare, costs = costs < 0, np.abs(costs)
    costs = np.where(spare, costs, _DROP * (1 + costs))
    # For each state, which is the last slot taken: the least cost, and its place in `trail`.
    states = {-1: (0.0, -1)}
    trail = array("i")  # a picture's number, its slot and the place of the picture before
    for number in range(len(due)):
        time, cost = float(due[number]), float(costs[number])
        reached = {last: (total + cost, at) for last, (total, at) in states.items() if number}
        for slot in range(math.ceil(time - 1), math.floor(time + 1) + 1) if number else (0,):
            total, at = min(
                (it for last, it in states.items() if last < slot), default=(math.inf, 0)
            )
            total += (slot - time + 1e-3) ** 2 + _OVERRUN * (slot >= count)
            if total < reached.get(slot, (math.inf,))[0]:
                reached[slot] = total, len(trail)
                trail.extend((number, slot, at))
        states = _worthwhile(reached)
        if not states:
            return None
    slots = np.full(len(due), -1)
    _, at = min(states.values())
    while at >= 0:
        number, slot, at = trail[at : at + 3]
        slots[number] = slot
    return slots


def _worthwhile(states: dict[int, tuple[float, int]]) -> dict[int, tuple[float, int]]:
    """Keeps a later slot only if it costs less, since it leaves less room for the rest."""
    kept, least = {}, math.inf
    for slot in sorted(states):
        if states[slot][0] < least:
            kept[slot], least = states[slot], states[slot][0]
    return dict(list(kept.items())[-_STATES:])
