"""Built-in panels, which often have one real timing whatever the display server lists.

Xorg and Mutter add standard modes to a panel's own. The driver scales those to the real timing,
so a switch to one blanks the screen and leaves the rate as it was.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from judderd.display.backend import CUSTOM, Output
from judderd.display.compositor import kernel_view
from judderd.selection.modes import Mode

_BLOCK, _SLOT = 128, 18
_CTA_EXTENSION = 0x02
_ROUNDING = Fraction(1, 4000)  # of a rate that a compositor reports


def is_built_in(output: Output) -> bool:
    return is_panel_port(output.name) or _has_a_panels_edid(output)


def is_panel_port(name: str) -> bool:
    return name.upper().startswith(("EDP", "LVDS", "DSI"))


def marked_modes(output: Output) -> list[Mode]:
    """The output's modes, with `made_up` set on those that its panel does not have."""
    if not is_built_in(output):
        return list(output.modes)
    in_edid = _detailed_timings(output.edid_bytes) if output.edid else ()
    return mark(output.modes, [*kernel_view(output).modes, *in_edid])


def mark(listed: Sequence[Mode], real: Sequence[Mode] = ()) -> list[Mode]:
    """Marks the made-up modes. With no `real` ones known: those within 1 Hz of the preferred."""
    if real:
        true = {mode for it in real for mode in _listings(it, listed)}
    else:
        own = [mode.rate for mode in listed if mode.preferred]
        true = {mode for mode in listed if all(abs(mode.rate - rate) >= 1 for rate in own)}
    return [
        mode if mode in true or _is_vouched_for(mode) else replace(mode, made_up=True)
        for mode in listed
    ]


def _is_vouched_for(mode: Mode) -> bool:
    return mode.preferred or mode.added or mode.tuned or mode.id.startswith(CUSTOM)


def _listings(real: Mode, listed: Sequence[Mode]) -> list[Mode]:
    """Only the nearest in rate: a made-up 59.934 Hz must not pass for a real 59.94."""
    off = {mode: abs(mode.rate / real.rate - 1) for mode in listed if mode.size == real.size}
    nearest = min([_ROUNDING, *off.values()])
    return [mode for mode in off if off[mode] == nearest]


def _has_a_panels_edid(output: Output) -> bool:
    """NVIDIA calls a panel DP-0. Unlike a monitor, it has no name and lists no standard modes."""
    if not output.edid or output.edid.name:
        return False
    data = output.edid_bytes
    standard = any(data[35:38]) or not set(data[38:54]) <= {0, 1}
    return not standard and _CTA_EXTENSION not in data[_BLOCK::_BLOCK]


def _detailed_timings(edid: bytes) -> Iterator[Mode]:
    starts = list(range(54, 126, _SLOT))
    for block in range(_BLOCK, len(edid) - _BLOCK + 1, _BLOCK):
        if edid[block] == _CTA_EXTENSION and edid[block + 2] >= 4:
            starts += range(block + edid[block + 2], block + _BLOCK - _SLOT, _SLOT)
    for slot in (edid[start : start + _SLOT] for start in starts):
        clock_hz = int.from_bytes(slot[:2], "little") * 10_000
        (width, htotal), (height, vtotal) = (
            _active_and_total(slot[2:5]),
            _active_and_total(slot[5:8]),
        )
        if clock_hz and htotal and vtotal:
            yield Mode(width, height, Fraction(clock_hz, htotal * vtotal))


def _active_and_total(packed: bytes) -> tuple[int, int]:
    active = packed[0] | packed[2] >> 4 << 8
    return active, active + (packed[1] | (packed[2] & 15) << 8)
