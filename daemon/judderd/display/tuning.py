"""Tuning an output from only those of its modes that are really the display's."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from judderd.display.backend import Output
from judderd.display.panel import is_built_in, mark, marked_modes
from judderd.selection.modes import Mode
from judderd.selection.tuning import derive_mode


def tune_output(
    output: Output, listed: Sequence[Mode], fps: Fraction, clock_error_ppm: float = 0.0
) -> Mode:
    """`listed` are the output's modes with their timings."""
    limits, panel = output.edid.limits if output.edid else None, is_built_in(output)
    if panel:  # its driver accepts nearly any mode, so one added by hand proves nothing
        unvouched = tuple(replace(mode, added=False) for mode in listed)
        listed = marked_modes(replace(output, modes=unvouched))
    elif not limits:  # it may be a panel under another name
        listed = mark(listed)
    real = [mode for mode in listed if not mode.made_up]
    return derive_mode(fps, real, output.current.size, limits, clock_error_ppm, panel=panel)
