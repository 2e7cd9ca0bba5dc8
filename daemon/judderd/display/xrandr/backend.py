"""X11, through RandR 1.3."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from Xlib.ext import randr

from judderd.display.backend import Backend, Layout, Output
from judderd.display.tuning import tune_output
from judderd.display.xrandr import x_connection, x_requests, x_settings
from judderd.errors import BackendFailed, NoDisplay
from judderd.selection.modes import Mode
from judderd.system.fd_watch import FdWatch

_EVENTS = (
    randr.RRScreenChangeNotifyMask
    | randr.RRCrtcChangeNotifyMask
    | randr.RROutputChangeNotifyMask
    | randr.RROutputPropertyNotifyMask
)

_MAX_READS = 3


@dataclass(frozen=True)
class _Head:
    """An output and the RandR objects behind it."""

    output: Output
    xid: int
    crtc: int
    crtc_info: Any


class XRandRBackend(Backend):
    name = "xrandr"
    applies_at_once = True

    def __init__(self, forced: bool = False) -> None:
        self._x = _connect()
        self._root = self._x.screen().root
        self._watch: FdWatch | None = None
        self._heads: dict[str, _Head] | None = None
        self._modes: dict[int, Mode] = {}
        self._crtcs: dict[int, Any] = {}
        self._config_time = 0
        # A new server publishes EDIDs at its first probe. Later, that would look like a hotplug.
        if any(output.connector_id and not output.edid_bytes for output in self.outputs()):
            with x_connection.reporting_errors():
                self._root.xrandr_get_screen_resources()

    def outputs(self) -> list[Output]:
        with x_connection.reporting_errors():
            return [head.output for head in self._fresh_heads().values()]

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        with x_connection.reporting_errors():
            # The caller has just read `output`, and its EDID with it.
            head = self._fresh_heads(check_edids=False).get(output.name)
            if not head or head.output.identity != output.identity:
                raise BackendFailed(f"{output.name} is gone")
            self._heads = None
            listed = head.output.find(mode)
            xid = int(listed.id) if listed else self._add_mode(head, mode)
            try:
                if mode.size == head.output.current.size:
                    actual = self._set_crtc(head, xid)
                else:
                    actual = self._resize(head, mode, xid, layout)
            except (BackendFailed, *x_connection.X_ERRORS):
                if not listed:
                    self._remove_mode(head, xid)
                raise
            for ours in head.output.modes:
                if ours.tuned and int(ours.id) != actual:
                    self._remove_mode(head, int(ours.id))
            if actual not in self._modes:
                raise BackendFailed(f"{output.name} went dark or took an unknown mode")
            known = (listed for listed in head.output.modes if listed.id == str(actual))
            return next(known, self._modes[actual])

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        """With no desktop, X keeps sending a port's mode to whatever is plugged in next."""
        return output.current.key == asked.key

    def settings(self, output: Output) -> dict[str, object]:
        with x_connection.reporting_errors():
            head = self._fresh_heads().get(output.name)
            return x_settings.read(self._x, head.xid, head.crtc, head.crtc_info) if head else {}

    def tune(self, output: Output, fps: Fraction, clock_error_ppm: float) -> Mode:
        return tune_output(output, output.modes, fps, clock_error_ppm)

    def watch(self, changed: Callable[[], None]) -> None:
        events = _connect()  # its own connection, since the main loop's thread reads it

        def ready() -> bool:
            try:
                x_connection.take_events(events)
            except x_connection.X_ERRORS:
                return False
            finally:
                changed()
            return True

        self._watch = FdWatch(events.fileno(), ready, lambda: x_connection.disconnect(events))

    def close(self) -> None:
        x_connection.disconnect(self._x)
        if self._watch:
            self._watch.cancel()

    def _fresh_heads(self, *, check_edids: bool = True) -> dict[str, _Head]:
        # The server announces no new EDID. After this round trip, all else has sent its event.
        heads = list(self._heads.values()) if self._heads and check_edids else []
        edids = x_requests.output_properties(self._x, [head.xid for head in heads], "EDID")
        same_displays = edids == [head.output.edid_bytes for head in heads]
        known = self._heads if same_displays else None
        self._heads = None
        # A hotplug between two requests mixes two displays' facts, so read until nothing happened.
        for _ in range(_MAX_READS):
            if not x_connection.take_events(self._x) and known:
                break
            known = self._read_heads()
        self._heads = known or {}
        return self._heads

    def _read_heads(self) -> dict[str, _Head]:
        resources = self._root.xrandr_get_screen_resources_current()  # this one does not probe
        self._config_time = resources.config_timestamp
        self._modes = x_requests.listed_modes(resources)
        primary = self._root.xrandr_get_output_primary().output
        screen = self._root.get_geometry()
        heads, self._crtcs = {}, {}
        for xid, info in x_requests.output_infos(self._x, resources):
            if not info.crtc:
                continue
            crtc = self._x.xrandr_get_crtc_info(info.crtc, self._config_time)
            self._crtcs[info.crtc] = crtc
            # Not `connection`: an output that was given modes by hand may say "disconnected".
            if not info.modes or crtc.mode not in self._modes:
                continue
            # Clones share the CRTC, so a mode must suit them all.
            usable = set(info.modes)
            for clone in set(crtc.outputs) - {xid}:
                usable &= set(self._x.xrandr_get_output_info(clone, self._config_time).modes)
            preferred = info.modes[: info.num_preferred]
            modes = {
                each: replace(self._modes[each], preferred=each in preferred)
                for each in [*info.modes, crtc.mode]
                if each in self._modes and (each in usable or each == crtc.mode)
            }
            capable = x_requests.number_property(self._x, xid, "vrr_capable")
            output = Output(
                info.name,
                tuple(modes.values()),
                modes[crtc.mode],
                primary=xid == primary,
                edid_bytes=x_requests.output_property(self._x, xid, "EDID"),
                connector_id=x_requests.number_property(self._x, xid, "CONNECTOR_ID"),
                vrr_capable=None if capable is None else bool(capable),
                layout={"screen": [screen.width, screen.height], "position": [crtc.x, crtc.y]},
                position=(crtc.x, crtc.y),
                extent=(crtc.width, crtc.height),
            )
            heads[info.name] = _Head(output, xid, info.crtc, crtc)
        return heads

    def _set_crtc(self, head: _Head, mode_xid: int) -> int:
        actual = x_requests.set_crtc(
            self._x, head.crtc, head.crtc_info, mode_xid, self._config_time
        )
        if actual is None:
            raise BackendFailed(f"the X server could not set the mode of {head.output.name}")
        return actual

    def _resize(self, head: _Head, mode: Mode, mode_xid: int, layout: Layout | None) -> int:
        """The screen must hold every CRTC at each step, so it grows first and shrinks last."""
        was, old = head.crtc_info, head.output.current
        factors = [Fraction(mode.width, old.width), Fraction(mode.height, old.height)]
        if was.rotation & (randr.Rotate_90 | randr.Rotate_270):
            factors.reverse()
        others = [info for crtc, info in self._crtcs.items() if crtc != head.crtc]
        corners = [(info.x + info.width, info.y + info.height) for info in others]
        corners.append(
            (was.x + round(was.width * factors[0]), was.y + round(was.height * factors[1]))
        )
        if layout and "screen" in layout:
            corners.append(tuple(layout["screen"]))
        before = head.output.layout["screen"]
        after = [max(axis) for axis in zip(*corners, strict=True)]
        self._set_screen_size(*map(max, before, after))
        try:
            return self._set_crtc(head, mode_xid)
        except (BackendFailed, *x_connection.X_ERRORS):
            after = before
            raise
        finally:
            self._set_screen_size(*after)

    def _set_screen_size(self, width: int, height: int) -> None:
        first = self._x.screen()  # as at connection time: this keeps the DPI
        width_mm = round(width * first.width_in_mms / first.width_in_pixels)
        height_mm = round(height * first.height_in_mms / first.height_in_pixels)
        self._root.xrandr_set_screen_size(width, height, width_mm or 1, height_mm or 1)

    def _add_mode(self, head: _Head, mode: Mode) -> int:
        if not (mode.tuned and mode.timing):
            raise BackendFailed(f"{head.output.name} no longer lists {mode}")
        known = (xid for xid, each in self._modes.items() if each.tuned and each.key == mode.key)
        xid = next(known, None) or x_requests.create_mode(self._root, mode)
        for output in head.crtc_info.outputs:
            self._x.xrandr_add_output_mode(output, xid)
        self._config_time = self._root.xrandr_get_screen_resources_current().config_timestamp
        if xid not in self._x.xrandr_get_output_info(head.xid, self._config_time).modes:
            self._remove_mode(head, xid)
            raise BackendFailed(
                f"the X driver refuses {mode}; NVIDIA's takes unlisted modes only with "
                '`Option "ModeValidation" "AllowNonEdidModes"` in xorg.conf'
            )
        self._modes[xid] = replace(mode, id=str(xid))
        return xid

    def _remove_mode(self, head: _Head, xid: int) -> None:
        for output in head.crtc_info.outputs:
            self._x.xrandr_delete_output_mode(output, xid)
        self._x.xrandr_destroy_mode(xid)  # refused, rightly, while another output has it
        self._x.sync()


def _connect() -> Any:
    connection = x_connection.connect()
    with x_connection.reporting_errors():
        refusal = _refusal(connection)
        if refusal:
            x_connection.disconnect(connection)
            raise NoDisplay(refusal)
        connection.screen().root.xrandr_select_input(_EVENTS)
        connection.sync()
    return connection


def _refusal(connection: Any) -> str | None:
    version = connection.has_extension("RANDR") and connection.xrandr_query_version()
    if not version or (version.major_version, version.minor_version) < (1, 3):
        return "the X server has no RandR 1.3"
    if x_requests.is_xwayland(connection):
        return "the X server is Xwayland, which cannot change the real mode"
    return None
