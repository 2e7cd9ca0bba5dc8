"""The rule that picks among the modes of one size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from judderd.selection.cadence import EXACT
from judderd.selection.modes import Mode
from judderd.selection.rates import answers_to, look_up, nearest_common_rate
from judderd.selection.terms import (
    UNNOTICED_SPEED_CHANGE,
    Candidate,
    Offer,
    Rules,
    Video,
    precedence,
)

# At 24 fps, a frame slips once in three minutes. Curing that is not worth seconds of black.
UNSEEN = Fraction(250, 10**6)
_ODD = Fraction(2, 100)

Step = Literal["table", "even", "odd", "uneven"]


@dataclass(frozen=True)
class Pick:
    winner: Candidate
    step: Step
    candidates: Sequence[Candidate]

    @property
    def fits(self) -> bool:
        """Whether this is good enough that no other size need be tried."""
        return self.step != "uneven"


def pick_among(modes: Sequence[Mode], video: Video, offer: Offer, rules: Rules) -> Pick:
    """`modes` are usable, of one size, and at least one."""
    current = offer.current
    # max() and min() return the first of equals, so this order settles every remaining tie.
    modes = sorted(modes, key=lambda it: (it.rate, it == current, precedence(it)), reverse=True)
    every = [Candidate.of(video.fps, mode, rules) for mode in modes]
    for_fields = [it for it in every if carries_fields(it, video, offer, rules)]
    progressive = [it for it in every if not it.mode.interlaced] or every
    shown = progressive if progressive is every else for_fields + progressive

    named = look_up(video.fps, rules.rates)
    found = _named(named, for_fields) or _named(named, progressive)
    step: Step
    winner, step = (found, "table") if found else _best(for_fields or progressive, current, rules)
    staying = next((it for it in every if it.mode == current), None)
    if rules.policy != "paper" and staying and staying is not winner:
        if _looks_alike(staying, winner):
            winner = staying
            step = "uneven" if step == "even" and not staying.even else step
        elif step != "table" and _is_less_even(winner, staying) and staying not in shown:
            winner, step, shown = staying, "even" if staying.even else "uneven", [staying, *shown]
    return Pick(winner, step, shown)


def carries_fields(candidate: Candidate, video: Video, offer: Offer, rules: Rules) -> bool:
    """One field of the video in each field of the mode, so that the TV can deinterlace."""
    mode = candidate.mode
    wanted = rules.interlaced == "prefer" or (rules.interlaced == "keep" and offer.own.interlaced)
    one_for_one = candidate.even and candidate.cadence.multiple == 1
    return wanted and video.interlaced and mode.interlaced and one_for_one


def _named(rate: Fraction | None, fastest_first: list[Candidate]) -> Candidate | None:
    if rate is None:
        return None
    found = [it for it in fastest_first if answers_to(it.mode.rate, rate)]
    return min(found, key=lambda it: abs(it.mode.rate - rate), default=None)


def _best(
    fastest_first: list[Candidate], current: Mode | None, rules: Rules
) -> tuple[Candidate, Step]:
    if rules.policy == "paper":
        multiples = [it for it in fastest_first if it.cadence.error == 0]
        winner = multiples[0] if multiples else _most_regular(fastest_first)
        return winner, "even" if winner.even else "uneven"
    if even := [it for it in fastest_first if it.even]:
        return _most_even(even, current, rules), "even"
    fps = fastest_first[0].cadence.fps
    common = nearest_common_rate(fps)
    # An odd rate may be a misread common one, which must be no worse off than it is now.
    now = Candidate.of(common, current, Rules()) if current else None
    suited = now.mode if now and now.even else None
    fast_enough = {it.mode: it for it in fastest_first if it.mode.rate >= fps or it.mode == suited}
    if fast_enough and 0 < abs(fps / common - 1) <= _ODD:
        mode, step = _as_for(common, list(fast_enough), current, rules)
        return fast_enough[mode], step
    as_common = ((it, Candidate.of(common, it.mode, Rules())) for it in fastest_first)
    no_worse = [it for it, as_if in as_common if not (now and _is_less_even(as_if, now))]
    return _pulldown(no_worse or fastest_first), "uneven"


def _most_even(even: list[Candidate], current: Mode | None, rules: Rules) -> Candidate:
    best = min(even, key=lambda it: it.cadence.error)
    # Whoever tunes a mode does care about the last ppm.
    tie = best.cadence.error + (EXACT if best.mode.tuned else UNSEEN)
    tied = [it for it in even if it.cadence.error <= tie]
    if rules.multiple == "lowest":
        return min(tied, key=lambda it: (it.cadence.multiple, it.mode != current, it.cadence.error))
    return min(tied, key=lambda it: (it.mode != current, -it.cadence.multiple, it.cadence.error))


def _as_for(
    common: Fraction, modes: list[Mode], current: Mode | None, rules: Rules
) -> tuple[Mode, Step]:
    """Chooses as for the nearest common rate: an odd one is mostly that, misread."""
    unbent = replace(rules, max_speed_change=UNNOTICED_SPEED_CHANGE)
    as_if = [Candidate.of(common, mode, unbent) for mode in modes]
    if named := _named(look_up(common, rules.rates), as_if):
        return named.mode, "table"
    if not (even := [it for it in as_if if it.even]):
        return _pulldown(as_if).mode, "uneven"
    winner = _most_even(even, current, rules)
    # The video is further from the common rate than any of these, so none looks better.
    for it in even:
        low_enough = rules.multiple != "lowest" or it.cadence.multiple <= winner.cadence.multiple
        if it.mode == current and low_enough:
            return it.mode, "odd"
    return winner.mode, "odd"


def _pulldown(fastest_first: list[Candidate]) -> Candidate:
    floor = fastest_first[0].mode.rate * Fraction(2, 3)
    return _most_regular([it for it in fastest_first if it.mode.rate >= floor])


def _most_regular(fastest_first: list[Candidate]) -> Candidate:
    """The mode with the most glitches, since a steady rhythm is less visible than rare ones."""
    fast_enough = [it for it in fastest_first if it.mode.rate >= it.cadence.fps]
    return max(fast_enough, key=lambda it: it.cadence.glitches_per_second, default=fastest_first[0])


def _looks_alike(staying: Candidate, winner: Candidate) -> bool:
    # In a made-up mode, a panel runs at its real rate nearby.
    close = abs(winner.mode.rate - staying.mode.rate) <= (
        1 if staying.mode.made_up else staying.mode.rate * UNSEEN
    )
    return close and winner.mode.interlaced == staying.mode.interlaced and not winner.mode.tuned


def _is_less_even(one: Candidate, other: Candidate) -> bool:
    if one.even and other.even:
        return one.cadence.error > other.cadence.error + UNSEEN
    return other.even or (one.match == "drop" and other.mode.rate > one.mode.rate * (1 + UNSEEN))
