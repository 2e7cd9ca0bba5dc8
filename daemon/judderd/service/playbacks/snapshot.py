"""What the daemon knew at one moment. The bus answers from it, so a hung backend delays nothing."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from judderd import __version__
from judderd.decision.restraint import TURNED_OFF
from judderd.display.backend import Output, pick_output
from judderd.selection.modes import Mode
from judderd.selection.plan import Plan
from judderd.service.bus.waiting_calls import revision
from judderd.service.playbacks.plans import rate_keys
from judderd.service.playbacks.playback import Playback
from judderd.timing.clock import Clock
from judderd.vblank.meter import Reading

# These change all through a steady film.
_ROUTINE = (
    "request",
    "said",
    "stands_for",
    "expires_ns",
    "evidence",
    "dropped_frames",
    "mistimed_frames",
)


@dataclass(frozen=True)
class Snapshot:
    backend: str
    failure: str | None
    outputs: Mapping[str, Output]
    homes: Mapping[str, Mode]
    readings: Mapping[str, Reading]
    playbacks: Mapping[int, Playback]
    enabled: bool = True
    ended: Playback | None = None
    holders: frozenset[int] = frozenset()  # the playback that decides on each output
    clocks: Mapping[str, Clock] = field(default_factory=dict)  # each stays until it is wrong

    def essentials(self) -> object:
        """The parts whose change needs a signal or an answer to a waiting call."""
        playbacks = [
            {
                key: value
                for key, value in (vars(it) | vars(it.request)).items()
                if key not in _ROUTINE
            }
            for it in self.playbacks.values()
        ]
        displays = self.backend, self.failure, self.outputs, self.homes, self.clocks
        return displays, playbacks, self.holders, self.enabled, self.ended and self.ended.id

    def status(self) -> dict[str, Any]:
        return {
            "version": __version__,
            "backend": self.backend,
            "backend_error": self.failure,
            "enabled": self.enabled,
            "why": self._why(),
            "last_playback": self.ended and self._describe_playback(self.ended),
            "outputs": [self._describe_output(output) for output in self.outputs.values()],
            "playbacks": [self._describe_playback(it) for it in self.playbacks.values()],
        }

    def clock(self, name: str) -> dict[str, Any]:
        output = pick_output(list(self.outputs.values()), name)
        reading = self.reading(output)
        clock = reading.clock
        phase = {
            "period_ns": float(clock.period_ns),
            "vblank_ns": clock.vblank_ns,
            "count": clock.count,
        }
        return {"output": output.name, **phase, **reading.describe()}

    def reading(self, output: Output) -> Reading:
        idle = Reading(output.current.rate, note="nothing is playing")
        return self.readings.get(output.name, idle)

    def with_context(self, plan: Plan) -> Plan:
        """Add what a player would otherwise need a second call for."""
        reading = self.readings.get(plan["output"])
        measured = reading.measured if reading and not plan["pending_ms"] else None
        # On bare KMS the player may not have set the planned mode.
        agrees = measured and abs(measured.hz / plan["refresh_hz"] - 1) < 5e-4
        plan = plan | {
            "measured_hz": float(measured.hz) if measured and agrees else None,
            "vblank_uptime_s": _uptime_s(measured.vblank_ns) if measured and agrees else None,
            "backend": self.backend,
            "output_count": len(self.outputs),
        }
        return plan | {"revision": revision(plan)}

    def plans(self, now_ns: int) -> dict[int, Plan]:
        """Each playback's plan, with the settle time that is left now."""
        return {
            it.id: self.with_context(it.plan | rate_keys(it.request))
            | {"settle_ms": it.settle_ms(now_ns)}
            for it in self.playbacks.values()
        }

    def _why(self) -> str:
        """Why the display did or did not switch, for the current or the last playback."""
        if not self.enabled:
            return TURNED_OFF
        if self.failure:
            return f"The displays are out of reach: {self.failure}"
        open_ones = sorted(
            self.playbacks.values(), key=lambda it: (it.is_active, it.id in self.holders)
        )
        if playback := open_ones[-1] if open_ones else self.ended:
            return str(playback.plan["reason"])
        return "No player has reported a video yet: `judderctl doctor` checks the plugins."

    def _describe_output(self, output: Output) -> dict[str, Any]:
        mode, home, reading = output.current, self.homes[output.name], self.reading(output)
        measured = reading.describe()
        vrr_range = output.edid.vrr_range if output.edid and output.vrr_capable else None
        return {
            "name": output.name,
            "display": output.title,
            "identity": output.identity,
            "width": mode.width,
            "height": mode.height,
            "refresh_hz": float(mode.rate),
            "interlaced": mode.interlaced,
            "tuned": mode.tuned,
            "restores_to": None if home.key == mode.key else str(home),
            "clock_source": measured.pop("source"),
            "clock_note": measured.pop("note"),
            **measured,
            "vrr_capable": output.vrr_capable,
            "vrr_enabled": output.vrr_enabled
            if reading.vrr_enabled is None
            else reading.vrr_enabled,
            "vrr_range_hz": vrr_range and list(vrr_range),
        }

    def _describe_playback(self, playback: Playback) -> dict[str, Any]:
        request = playback.request
        return {
            **playback.plan,
            **rate_keys(request),
            "id": playback.id,
            "player": request.player,
            "state": request.state,
            "holds_display": playback.id in self.holders,
            "fps": float(request.fps),
            "output": playback.output,
            "pid": request.pid,
            "detached": request.detach,
            "dropped_frames": request.dropped_frames,
            "mistimed_frames": request.mistimed_frames,
        }


def _uptime_s(monotonic_ns: int) -> float:
    """/proc/uptime also counts the time asleep, and is the one clock that Lua can read."""
    return (monotonic_ns + time.clock_gettime_ns(time.CLOCK_BOOTTIME) - time.monotonic_ns()) / 1e9
