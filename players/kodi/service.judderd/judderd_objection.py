"""Settings of Kodi with which a switch would harm the sound."""

from __future__ import annotations

import os

from judderd_kodi import rpc, setting

_CLOCK_CANNOT_FOLLOW = (
    "Kodi cannot pause this stream, and with 'Sync playback to display' on X11 a switch would cut "
    "its sound: turn that off, or turn on Kodi's own 'Adjust display refresh rate'."
)
_PAUSE_MAY_STALL = (
    "On PipeWire, Kodi can stay silent for 5 s after the pause for a switch: set 'Keep audio "
    "device alive' in Kodi's audio settings to anything but Off."
)


def objection(*, can_pause: bool, will_pause: bool, can_resample: bool) -> str:
    """Empty if there is none."""
    if can_pause:
        return _PAUSE_MAY_STALL if will_pause and _pause_may_stall() else ""
    on_x11 = not os.environ.get("WAYLAND_DISPLAY")
    return _CLOCK_CANNOT_FOLLOW if on_x11 and can_resample else ""


def _pause_may_stall() -> bool:
    """A PipeWire stream that Kodi has drained may take no sound until Kodi opens a new one."""
    if setting("audiooutput.streamsilence") != 0:
        return False
    # The chosen device may be a bare "Default". Only those on offer name their sound system.
    page = rpc("Settings.GetSettings", filter={"section": "system", "category": "audio"}) or {}
    return any(
        option["value"].startswith("PIPEWIRE:")
        for it in page.get("settings", ())
        if it["id"] == "audiooutput.audiodevice"
        for option in it.get("options", ())
    )
