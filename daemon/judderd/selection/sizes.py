"""Which modes may be used, and which size of them is taken."""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from judderd.selection.modes import Mode
from judderd.selection.steps import Pick, carries_fields, pick_among
from judderd.selection.terms import Offer, Rules, Video

Size = tuple[int, int]

# 1080 lines are often coded as 1088.
_PADDING = Fraction(101, 100)


def pick(video: Video, offer: Offer, rules: Rules) -> Pick | None:
    """None if no mode can be used."""
    own, by_size = offer.own.size, defaultdict(list)
    for mode in offer.modes:
        if (mode.size == own or rules.resolution != "keep") and _is_usable(mode, offer, rules):
            by_size[mode.size].append(mode)
    at_home = pick_among(by_size[own], video, offer, rules) if own in by_size else None
    first, last_resorts = [own], []
    if rules.resolution == "video" and video.height:
        first = _sizes_for(video, set(by_size), own)
    if rules.resolution == "any" or (rules.resolution == "video" and video.height):
        last_resorts = _other_sizes(set(by_size), own, video)

    uneven = []
    for size in dict.fromkeys(it for it in [*first, *last_resorts] if it in by_size):
        if at_home and size == own:
            found = at_home
        else:
            found = pick_among(by_size[size], video, offer, rules)
            if found.winner.mode.interlaced and not carries_fields(
                found.winner, video, offer, rules
            ):
                continue
            compared = at_home.candidates if at_home else ()
            found = replace(found, candidates=[*found.candidates, *compared])
        if found.fits:
            return found
        if size in first and not (at_home and _drops_more(found, at_home)):
            uneven.append(found)
    return uneven[0] if uneven else at_home


def _is_usable(mode: Mode, offer: Offer, rules: Rules) -> bool:
    own = offer.own
    covers = offer.has_neighbour and (mode.width > own.width or mode.height > own.height)
    unreal = (mode.made_up or mode.doublescan) and mode != own
    return not (mode.vrr or covers or unreal) and rules.permits(mode.rate)


def _drops_more(one: Pick, other: Pick) -> bool:
    return one.winner.match == "drop" and one.winner.mode.rate < other.winner.mode.rate


def _sizes_for(video: Video, sizes: set[Size], own: Size) -> list[Size]:
    """The smallest that holds the video first; then the largest, down to the desktop's."""
    # The TV would stretch the black bars of any other shape, and the picture with them.
    shapes = [own, (video.width, video.height)]
    ordered = sorted(
        (size for size in sizes if any(_same_shape(size, shape) for shape in shapes)),
        key=lambda size: (_area(size), size),
    )
    holding = [size for size in ordered if _holds(size, video)]
    return holding + [size for size in reversed(ordered) if _area(size) >= _area(own)]


def _other_sizes(sizes: set[Size], own: Size, video: Video) -> list[Size]:
    """The best first: the desktop's shape, room for the video, no growth, the nearest height."""

    def drawbacks(size: Size) -> tuple[bool, bool, bool, int, Size]:
        height = size[1]
        reshaped = not _same_shape(size, own)
        return reshaped, height < video.height, height > own[1], abs(height - own[1]), size

    # Below 720 lines the lost detail is worse than any judder.
    return sorted((size for size in sizes - {own} if size[1] >= min(720, own[1])), key=drawbacks)


def _holds(size: Size, video: Video) -> bool:
    return video.width <= size[0] * _PADDING and video.height <= size[1] * _PADDING


def _same_shape(size: Size, other: Size) -> bool:
    return abs(size[0] * other[1] - size[1] * other[0]) * 50 <= size[1] * other[0]


def _area(size: Size) -> int:
    return size[0] * size[1]
