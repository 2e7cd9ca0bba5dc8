"""sway, Wayfire, labwc and the others with wlr-output-management, through wlr-randr.

Compositors on which wlr-randr does harm have subclasses, with their own `_list` and `_apply`.

Adaptive sync is no part of a mode here. Several of these compositors turn it on and off as
windows go full screen, which must not pass for the user choosing another mode.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction

from judderd.display.backend import CUSTOM, Backend, Layout, Output
from judderd.display.compositor import (
    kernel_view,
    same_display,
    still_listed,
    with_edids,
)
from judderd.display.tool import require_tool, run_tool
from judderd.display.tuning import tune_output
from judderd.display.wayland import WaylandLink
from judderd.display.wlroots import sway, wlr_randr
from judderd.display.wlroots.management import MANAGER
from judderd.errors import BackendFailed, NotSupported
from judderd.selection.modes import Mode

_TOOL = "wlr-randr"
_ATTEMPTS = 3
_ROUNDING = Fraction(1, 1000)  # rates come in mHz


class WlrootsBackend(Backend):
    name = "wlroots"
    _tool: str | None = _TOOL
    _mark: str | None = None  # a Wayland global that only this compositor has

    def __init__(self, forced: bool = False) -> None:
        self._link = WaylandLink(MANAGER, *[self._mark] if self._mark and not forced else [])
        if self._tool:
            require_tool(self._tool, otherwise=self._link.close)
        self._has_json = True
        self._tuned_keys: set[str] = set()

    def outputs(self) -> list[Output]:
        self._link.check()
        listed = self._list()
        self._link.check()  # or the answer may be that of a compositor that has restarted meanwhile
        return [self._with_kernel_facts(output) for output in with_edids(listed)]

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        if mode.tuned:
            self._tuned_keys.add(mode.key)
        for attempts_left in reversed(range(_ATTEMPTS)):
            fresh = same_display(self.outputs(), output)
            try:
                self._apply(fresh, replace(still_listed(fresh, mode), tuned=mode.tuned))
                break
            except BackendFailed as error:  # cancelled: another client changed something first
                if not (attempts_left and "cancelled" in str(error)):
                    raise
        actual = self._shown(output)
        return mode if mode.tuned and actual.key == mode.key else actual

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        """sway keeps a mode by the port, and settles for another rate if it lacks that one."""
        if output.current.size != asked.size:
            return False
        rates = [mode.rate for mode in output.modes if mode.size == asked.size]
        nearest = min(rates, key=lambda rate: abs(rate - asked.rate))
        highest = nearest != asked.rate and sway.settles_for_the_highest_rate()
        return output.current.rate == (max(rates) if highest else nearest)

    def tune(self, output: Output, fps: Fraction, clock_error_ppm: float) -> Mode:
        if not self._takes_modelines():
            raise NotSupported(
                "only sway (with SWAYSOCK) and niri from 25.11 take the exact timing "
                "of a mode that the display does not list: a plain custom mode gets a longer "
                "line and a clock rounded to 250 kHz"
            )
        if not (listed := kernel_view(output).modes):
            raise NotSupported(
                f"a mode that {output.name} does not list needs its timings, and so access to DRM"
            )
        exact = tune_output(output, listed, fps, clock_error_ppm)
        mode = _as_reported(exact)
        if _among(mode, listed):
            raise NotSupported("a listed mode is already as close as the compositor can tell")
        return replace(mode, id=f"{CUSTOM} {sway.modeline(exact)}", tuned=True)

    def watch(self, changed: Callable[[], None]) -> None:
        self._link.watch(changed)

    def close(self) -> None:
        self._link.close()

    def _takes_modelines(self) -> bool:
        return sway.running()

    def _shown(self, output: Output) -> Mode:
        return same_display(self.outputs(), output).current

    def _list(self) -> list[Output]:
        if self._has_json:
            try:
                return wlr_randr.parse_json(run_tool(_TOOL, "--json"))
            except BackendFailed as error:
                if "unrecognized option" not in str(error):
                    raise
                self._has_json = False
        return wlr_randr.parse_text(run_tool(_TOOL))

    def _with_kernel_facts(self, output: Output) -> Output:
        """Only the kernel's list tells the display's own modes from custom ones."""
        kernel, current = kernel_view(output), output.current
        if kernel.modes and not _among(current, kernel.modes):
            exact = kernel.shown and _among(current, [kernel.shown]) and sway.modeline(kernel.shown)
            current = replace(current, id=f"{CUSTOM} {exact}" if exact else CUSTOM)
        current = replace(current, tuned=current.key in self._tuned_keys)
        # Old wlroots goes on listing a custom mode, even one that the user saw fail.
        others = [
            mode
            for mode in output.modes
            if mode.key not in (current.key, *self._tuned_keys)
            and (not kernel.modes or _among(mode, kernel.modes))
        ]
        capable = output.vrr_enabled or kernel.vrr_capable
        return replace(output, modes=(current, *others), current=current, vrr_capable=capable)

    def _apply(self, output: Output, wanted: Mode) -> None:
        spec = f"{wanted.width}x{wanted.height}@{float(wanted.rate):.3f}Hz"
        custom, _, modeline = wanted.id.partition(" ")
        if modeline and sway.running():
            sway.configure(output.name, f"modeline {modeline}")
        elif wanted.tuned:
            raise BackendFailed(f"only sway can set the tuned mode {wanted}")
        elif output.current.id and sway.running():  # a modeline outranks what wlr-randr asks for
            sway.configure(output.name, f"mode {'--custom ' * bool(custom)}{spec}")
        else:
            run_tool(_TOOL, "--output", output.name, "--custom-mode" if custom else "--mode", spec)


def _among(mode: Mode, kernel_modes: Iterable[Mode]) -> bool:
    return any(it.size == mode.size and abs(it.rate - mode.rate) < _ROUNDING for it in kernel_modes)


def _as_reported(mode: Mode) -> Mode:
    """A modeline the way wlroots will list it: by its nominal rate, in whole mHz."""
    timing = mode.timing
    assert timing
    line_millihertz = timing.clock_hz * 1000 // timing.htotal
    millihertz = (line_millihertz + timing.vtotal // 2) // timing.vtotal
    return Mode(mode.width, mode.height, Fraction(millihertz, 1000))
