"""Measuring one output's real clock, from the best source of vblank times that it has."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from judderd.display.backend import Output
from judderd.display.drm.card import Vblank
from judderd.display.servers import on_x11
from judderd.errors import NoVblank
from judderd.timing.clock import Clock
from judderd.timing.fit import VblankFit
from judderd.vblank.drm_vblank import DrmVblanks

_SILENCE_NS = 3 * 10**9
# No crystal is this far off. VRR at rest is, and so is Present when it follows another output.
_MAX_CLOCK_ERROR = 0.005


class VblankSource(Protocol):
    name: str
    nominal_hz: Fraction
    vrr_enabled: bool | None

    def sample(self) -> Vblank | None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Reading:
    nominal_hz: Fraction
    measured: Clock | None = None
    note: str | None = None  # why nothing is measured
    vrr_enabled: bool | None = None
    stray: Clock | None = None  # steady vblanks at another rate than the mode's
    has_source: bool = True

    @property
    def steady(self) -> Clock | None:
        return self.measured or self.stray

    @property
    def clock(self) -> Clock:
        """With nothing measured, the nominal rate at an arbitrary phase, labelled so."""
        return self.measured or Clock(float(10**9 / self.nominal_hz), 0, 0)

    def describe(self) -> dict[str, Any]:
        hz = float(self.measured.hz) if self.measured else None
        return {
            "nominal_hz": float(self.nominal_hz),
            "measured_hz": hz,
            "difference_ppm": hz and (hz / self.nominal_hz - 1) * 1e6,
            "uncertainty_ppm": self.measured and float(self.measured.uncertainty_ppm),
            "source": self.clock.source,
            "note": self.note,
        }


class VblankMeter:
    def __init__(self, output: Output, backend_name: str) -> None:
        self._output = output
        self._untried: list[Callable[[Output], VblankSource]] = [DrmVblanks]
        # A desktop's backend may run on X11. Under Wayland, asking X could start Xwayland.
        if backend_name == "xrandr" or on_x11():
            from judderd.vblank.present_vblank import PresentVblanks

            self._untried.append(PresentVblanks)
        self._refusals: list[str] = []
        self._source: VblankSource | None = None
        self._fit: VblankFit | None = None
        self._unanswered_ns: int | None = None  # since when samples have brought nothing
        self.nominal_hz = output.current.rate

    @property
    def exhausted(self) -> bool:
        return not (self._source or self._untried)

    def is_unsure(self, now_ns: int) -> bool:
        return bool(self._fit and self._fit.unsure and not self._is_silent(now_ns))

    def sample(self, now_ns: int) -> None:
        """Takes one sample. The hardware's count covers the vblanks between two calls."""
        while not self.exhausted:
            try:
                if self._source:
                    self._take(self._source, now_ns)
                else:
                    self._source, self._unanswered_ns = self._untried.pop(0)(self._output), now_ns
                return
            except NoVblank as refusal:
                self._refusals.append(str(refusal))
                self.close()

    def read(self, now_ns: int) -> Reading:
        if not self._source:
            note = "; ".join(self._refusals) or "measuring"
            return Reading(self.nominal_hz, note=note, has_source=not self.exhausted)
        vrr = self._source.vrr_enabled
        if self._is_silent(now_ns):
            note = "no vblanks arrive: the display is blanked or refreshes itself"
            return Reading(self.nominal_hz, note=note, vrr_enabled=vrr)
        clock = self._fit.clock() if self._fit else None
        if self._fit and self._fit.variable:
            return Reading(self.nominal_hz, note="the refresh rate varies (VRR)", vrr_enabled=vrr)
        if clock and abs(clock.hz / self.nominal_hz - 1) > _MAX_CLOCK_ERROR:
            note = f"vblanks come at {clock.hz:.3f} Hz: VRR is on, or they are another output's"
            return Reading(self.nominal_hz, note=note, vrr_enabled=vrr, stray=clock)
        return Reading(self.nominal_hz, clock, None if clock else "measuring", vrr)

    def close(self) -> None:
        if self._source:
            self._source.close()
        self._source = self._fit = None

    def _is_silent(self, now_ns: int) -> bool:
        return self._unanswered_ns is not None and now_ns - self._unanswered_ns > _SILENCE_NS

    def _take(self, source: VblankSource, now_ns: int) -> None:
        vblank = source.sample()
        if not self._fit or source.nominal_hz != self.nominal_hz:
            self.nominal_hz = source.nominal_hz
            self._fit = VblankFit(self.nominal_hz, source.name)
        elif vblank:
            if self._is_silent(now_ns):  # the display woke up at a new phase
                self._fit = VblankFit(self.nominal_hz, source.name)
            self._fit.add(vblank.time_ns, vblank.count)
            self._unanswered_ns = None
        elif self._unanswered_ns is None:
            self._unanswered_ns = now_ns
