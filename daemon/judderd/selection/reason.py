"""One sentence on a choice: why this mode, what stands in the way of a better one, what helps."""

from collections.abc import Iterator
from dataclasses import replace

from judderd.selection.cadence import EXACT
from judderd.selection.modes import Mode
from judderd.selection.rates import format_rate, look_up, nearest_common_rate
from judderd.selection.sizes import pick
from judderd.selection.steps import Pick
from judderd.selection.terms import UNNOTICED_SPEED_CHANGE, Candidate, Offer, Rules, Video


def explain(found: Pick, video: Video, offer: Offer, rules: Rules) -> str:
    mode = found.winner.mode
    stays = mode == offer.current == offer.own
    clauses = [_finding(found, video, stays)]
    if mode.size != offer.own.size:
        clauses.append(f"`resolution: {rules.resolution}` takes {mode.width}x{mode.height}")
    elif rules.resolution == "video" and not video.height:
        clauses.append("`resolution: video` needs the video's size, which is not known")
    if (named := look_up(video.fps, rules.rates)) and found.step != "table":
        clauses.append(f"`rates` asks for {format_rate(named)} Hz, which is not on offer")
    if stays or not found.fits:
        clauses += _obstacles(found, video, offer, rules)
    if not found.fits:
        clauses += _remedy(video, offer, rules, ask_backend=stays)
    sentence = "The mode stays: " * stays + "; ".join(clauses)
    return f"{sentence[0].upper()}{sentence[1:]}."


def _finding(found: Pick, video: Video, stays: bool) -> str:
    winner, cadence = found.winner, found.winner.cadence
    hz, fps = _hz(winner.mode), f"{format_rate(video.fps)} fps"
    common = nearest_common_rate(video.fps)
    if found.step == "table":
        return f"the config's `rates` gives {fps} {hz}"
    if found.step == "odd":
        shows = f"{hz} {'already ' * stays}shows evenly"
        return f"{fps} is close to {format_rate(common)} fps, which {shows}"
    if winner.even:
        held = "once" if cadence.multiple == 1 else f"{cadence.multiple} times"
        shows = f"{hz} {'already ' * stays}shows each frame of {fps}"
        if winner.match == "exact":
            return f"{shows} exactly {held}"
        change = f"at a speed change of {float(cadence.speed - 1):+.3%}"
        return f"{shows} {held}, {change}{_passed_over(found) * stays}"
    if common != video.fps and Candidate.of(common, winner.mode, Rules()).even:
        return f"no usable mode is a multiple of {fps}, and {hz} suits {format_rate(common)} fps"
    if winner.match == "drop":
        return f"no usable mode is as fast as {fps}, and {hz} drops the fewest frames"
    if even := next((it for it in found.candidates if it.even), None):
        return f"{_hz(even.mode)} is no exact multiple of {fps}, and {hz} is taken instead"
    pattern = ":".join(map(str, winner.pattern)) if 1 < len(winner.pattern) <= 6 else "pulldown"
    best = f"a regular {pattern} at {hz} is the best on offer"
    return f"no usable mode is a multiple of {fps}, and {best}"


def _passed_over(found: Pick) -> str:
    closest = min(found.candidates, key=lambda it: it.cadence.error)
    gain = found.winner.cadence.error - closest.cadence.error
    return f", and {_hz(closest.mode)} would be no visible gain" * (gain > EXACT)


def _obstacles(found: Pick, video: Video, offer: Offer, rules: Rules) -> Iterator[str]:
    """What rules out a better mode. Each obstacle is found by choosing again without it."""

    def without(offer: Offer = offer, rules: Rules = rules) -> Mode | None:
        other = pick(video, offer, rules)
        return other.winner.mode if other and other.winner.mode != found.winner.mode else None

    unlisted = replace(rules, allow=(), deny=())
    if rules != unlisted and (mode := without(rules=unlisted)) and not rules.permits(mode.rate):
        key = "deny" if replace(rules, deny=()).permits(mode.rate) else "allow"
        yield f"the config's `{key}` rules out {_hz(mode)}"
    if any(mode.made_up for mode in offer.modes):
        believed = [replace(mode, made_up=False) for mode in offer.modes]
        if mode := without(replace(offer, modes=believed)):
            yield f"the desktop made up {_hz(mode)}, which the built-in panel does not have"
    may_grow = offer.has_neighbour and rules.resolution != "keep"
    if may_grow and (mode := without(replace(offer, has_neighbour=False))):
        yield f"{mode} would cover another display"


def _remedy(video: Video, offer: Offer, rules: Rules, *, ask_backend: bool) -> list[str]:
    bearable = max(rules.max_speed_change, UNNOTICED_SPEED_CHANGE)
    changes = {
        "policy: smooth": replace(rules, policy="smooth"),
        "max_speed_change: 0.2%": replace(rules, max_speed_change=bearable),
        "interlaced: prefer": replace(rules, interlaced="prefer") if video.interlaced else rules,
        "resolution: any": replace(rules, resolution="any"),
    }
    for setting, changed in changes.items():
        if changed != rules and (other := pick(video, offer, changed)) and other.fits:
            return [f"`{setting}` would allow {other.winner.mode}"]
    if ask_backend and offer.can_tune and offer.can_tune(video.fps):
        unlisted = pick(video, offer, replace(rules, allow=(), deny=()))
        if not (unlisted and unlisted.fits):
            return [f"`judderctl tune {format_rate(video.fps)}` can try to make one"]
    return []


def _hz(mode: Mode) -> str:
    return f"{format_rate(mode.rate)} Hz{' interlaced' * mode.interlaced}"
