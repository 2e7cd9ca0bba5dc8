"""judderctl doctor --switch: one real switch and restore, watched from outside the daemon."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from judderd.cli.status import read_status
from judderd.cli.trial import Trial, ask, comes_true, hears_yes, measure_now
from judderd.cli.wording import Values, mode_text
from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.display.drm.ports import open_connector
from judderd.errors import JudderError, NoVblank, UnknownPlayback
from judderd.installation.check import Check, failed, ok, warning
from judderd.installation.system_checks import JOURNAL, TURN_ON
from judderd.selection.mode_json import mode_to_json
from judderd.selection.rates import format_rate, parse_rate_list
from judderd.system.bus_call import call_daemon, pack

_VIDEO_RATES = parse_rate_list("23.976 24 25 29.97 30")
_MEASURE_S, _RESTORE_S = 2, 10
_LEASE_MS = 30_000  # ends the test if this process is stopped, as by Ctrl-Z
# Wider than a crystal's error, and narrower than the step from 23.976 to 24.
_TOLERANCE_PPM = 400
_REPORT = f"report it, with `judderctl doctor --switch --json` and {JOURNAL}"


@dataclass
class SwitchCheck:
    checks: list[Check]  # the findings are added to these
    stages: dict[str, Any] = field(default_factory=dict)  # before, during and after

    def run(self, displays: Displays, output: Output, *, consented: bool) -> None:
        if obstacle := _obstacle(displays):
            self.checks.append(obstacle)
        elif not (plan := _other_mode(output)):
            detail = (
                f"not tried: judderd would keep {output.name} at {output.current} for any video"
            )
            self.checks.append(warning("switch", detail, "`judderctl choose 23.976` says why"))
        elif consented or _consents(output, plan):
            self._switch(displays, output, plan)
        else:
            fix = "answer yes, or add --yes"
            self.checks.append(failed("switch", "not tried without your consent", fix))

    def _switch(self, displays: Displays, output: Output, plan: Values) -> None:
        self.stages["before"] = before = _observe(displays, output.name, switched=False)
        options = {"player": "judderctl doctor", "output": output.name, "lease_ms": _LEASE_MS}
        trial = None
        try:
            trial = Trial(plan["fps"], options)
            trial.reaches(plan["refresh_hz"])
            self.stages["during"] = _observe(displays, output.name)
            self.checks.append(_judge_mode("switch", self.stages["during"], plan))
        except JudderError as error:
            self.checks.append(failed("switch", error, _REPORT))
        finally:
            with contextlib.suppress(UnknownPlayback):
                if trial:  # unlike a playback that is stopped, one that runs out does not linger
                    trial.update(lease_ms=1)
        comes_true(lambda: _is_back(displays, output), _RESTORE_S)
        self.stages["after"] = after = _observe(displays, output.name)
        self.checks.append(_judge_mode("restore", after, before["mode"]))
        self.checks.append(self._judge_settings(output.name))

    def _judge_settings(self, name: str) -> Check:
        before, changes = self.stages["before"], []
        for stage in sorted(self.stages.keys() - {"before"}, reverse=True):
            seen = self.stages[stage]
            # Another size moves things by right, until it is undone.
            if stage == "after" or _size(seen["mode"]) == _size(before["mode"]):
                found = _differences(before["settings"], seen["settings"])
                changes += [f"{stage} the switch, {it}" for it in found]
        if changes:
            return failed(
                "settings", "; ".join(changes), f"set that back if need be, and {_REPORT}"
            )
        known = before["settings"][name]
        unknown = [key for key in ("scale", "position", "rotation", "hdr") if key not in known]
        untold = f"; nothing here tells of {', '.join(unknown)}" * bool(unknown)
        return ok("settings", f"unchanged: {', '.join(known)}{untold}")


def _obstacle(displays: Displays) -> Check | None:
    status = read_status()
    if not status.get("enabled", True):
        return failed("switch", "not tried: judderd is turned off", TURN_ON)
    if not displays.backend.sets_modes:
        detail = "not tried: with no display server, only the player can set a mode"
        return failed("switch", detail, "try `judderctl run -- mpv --vo=drm FILE`")
    # A browser is listed for as long as a tab has any sound, even paused.
    films = [it for it in status["playbacks"] if it["fps"] or it.get("holds_display", True)]
    if films or any(it["restores_to"] for it in status["outputs"]):
        fix = "stop it, and wait for your own mode to return"
        return failed("switch", "not tried: a video is playing, or has just ended", fix)
    return None


def _other_mode(output: Output) -> Values | None:
    """A mode to try: the daemon's plan for the first frame rate that needs a switch."""
    listed = sorted({mode.rate for mode in output.modes if mode.size == output.current.size})
    for fps in [*_VIDEO_RATES, *listed]:
        (plan,) = call_daemon("Choose", "da{sv}", float(fps), pack({"output": output.name}))
        if not _same_mode(plan, mode_to_json(output.current)):
            return {**plan, "fps": float(fps)}
    return None


def _consents(output: Output, plan: Values) -> bool:
    ask(
        f"{output.name} will switch to {mode_text(plan)} for a few seconds and back, and may go "
        "black each time. Go on? [y/N]"
    )
    return hears_yes()


def _is_back(displays: Displays, output: Output) -> bool:
    with contextlib.suppress(JudderError):  # a TV may drop off the port while it resyncs
        displays.read()
        return displays.pick(output.name).current.key == output.current.key
    return False


def _observe(displays: Displays, name: str, *, switched: bool = True) -> dict[str, Any]:
    reading = measure_now(displays, name, _MEASURE_S)
    if switched and not reading.has_source:
        time.sleep(_MEASURE_S)  # for the display to resync, and the desktop to react
    displays.read()
    return {
        "mode": mode_to_json(displays.pick(name).current),
        "measured_hz": reading.steady and reading.steady.hz,
        "source": reading.steady and reading.steady.source,
        "note": reading.note,
        "settings": {
            it.name: _settings(displays, it, with_mode=it.name != name)
            for it in displays.outputs.values()
        },
    }


def _settings(displays: Displays, output: Output, *, with_mode: bool) -> dict[str, object]:
    settings = {
        "mode": str(output.current) if with_mode else None,
        "position": output.position and list(output.position),
        "extent": output.extent and list(output.extent),
        "primary": output.primary,
        **displays.backend.settings(output),
    }
    with contextlib.suppress(NoVblank, OSError):
        card, connector = open_connector(output)
        with contextlib.closing(card):  # what is sent, whatever the desktop believes
            if (sent := card.switch_property(connector.id, "HDR_OUTPUT_METADATA")) is not None:
                settings |= {"hdr": settings.get("hdr", sent), "hdr_signal": sent}
    return {key: value for key, value in settings.items() if value is not None}


def _differences(before: Values, after: Values) -> Iterator[str]:
    for name in sorted(before.keys() ^ after.keys()):
        yield f"{name} was turned {'off' if name in before else 'on'}"
    for name in sorted(before.keys() & after.keys()):
        for key, old in before[name].items():
            if (new := after[name].get(key)) != old:
                yield f"the {key} of {name} went from {old} to {new}"


def _judge_mode(name: str, seen: Values, wanted: Values) -> Check:
    shown, hz = mode_text(seen["mode"]), seen["measured_hz"]
    if not _same_mode(seen["mode"], wanted):
        return failed(name, f"the display is at {shown} instead of {mode_text(wanted)}", _REPORT)
    if not hz:
        detail = f"the desktop reports {shown}, which could not be measured: {seen['note']}"
        return warning(name, detail, "compare it with the rate in the display's own menu")
    if abs(hz / wanted["refresh_hz"] - 1) * 1e6 > _TOLERANCE_PPM:
        detail = f"the desktop reports {shown}, but the display runs at {format_rate(hz)} Hz"
        return failed(name, detail, "turn VRR off; else the driver ignores this mode: `deny` it")
    return ok(name, f"{shown}, measured at {hz:.4f} Hz ({seen['source']})")


def _size(mode: Values) -> tuple[int, int]:
    return mode["width"], mode["height"]


def _same_mode(one: Values, other: Values) -> bool:
    """A tuned mode's plan has its measured rate, and X lists it by its nominal one."""
    slack = _TOLERANCE_PPM / 1e6 if one["tuned"] or other["tuned"] else 1e-6
    same_picture = (_size(one), one["interlaced"]) == (_size(other), other["interlaced"])
    return same_picture and bool(abs(one["refresh_hz"] / other["refresh_hz"] - 1) < slack)
