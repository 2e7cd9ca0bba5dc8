"""Keeps every released import path working. Nothing is imported until an old path is used."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

MOVED = {
    "bus_call": "system.bus_call",
    "content.analysis": "probe.analysis",
    "content.cadence": "cadence.patterns",
    "content.carrying": "retime.other_streams",
    "content.changes": "cadence.changes",
    "content.checks": "retime.verify",
    "content.clocks": "cadence.rate_fit",
    "content.detector": "cadence.detector",
    "content.drafts": "retime.atomic_file",
    "content.encoding": "retime.encoding",
    "content.feeding": "retime.raw_frames",
    "content.fields": "cadence.fields",
    "content.filters": "probe.live_filter",
    "content.jobs": "retime.frame_plan",
    "content.losses": "retime.losses",
    "content.plan": "retime.interpolation",
    "content.probe": "probe.file",
    "content.programs": "media.programs",
    "content.repeats": "cadence.repeats",
    "content.retime": "retime.file",
    "content.sampling": "media.packets",
    "content.slots": "retime.frame_timing",
    "content.stamps": "retime.stamps",
    "content.streams": "media.streams",
    "content.tracking": "cadence.tracking",
    "content.verdict": "cadence.verdict",
    "display.drm": "display.drm.card",
    "display.drm_vblank": "vblank.drm_vblank",
    "display.kms": "display.drm.backend",
    "display.kscreen": "display.kscreen.backend",
    "display.kscreen_json": "display.kscreen.listing",
    "display.meter": "vblank.meter",
    "display.mutter": "display.mutter.backend",
    "display.mutter_state": "display.mutter.state",
    "display.ports": "display.drm.ports",
    "display.present_vblank": "vblank.present_vblank",
    "display.sway": "display.wlroots.sway",
    "display.udev": "system.udev",
    "display.wlr_randr": "display.wlroots.wlr_randr",
    "display.wlroots": "display.wlroots.backend",
    "display.x_connection": "display.xrandr.x_connection",
    "display.x_present": "display.xrandr.x_present",
    "display.x_requests": "display.xrandr.x_requests",
    "display.xrandr": "display.xrandr.backend",
    "fd_watch": "system.fd_watch",
    "files": "system.files",
    "main_loop": "system.main_loop",
    "mode_list": "cli.mode_list",
    "paths": "system.paths",
    "service.awaited": "service.bus.waiting_calls",
    "service.bus_object": "service.bus.bus_object",
    "service.clocks": "vblank.sampler",
    "service.config": "config.settings",
    "service.decision": "decision.decide",
    "service.director": "service.playbacks.director",
    "service.displays": "display.displays",
    "service.hotplug": "service.switching.hotplug",
    "service.journal": "service.switching.journal",
    "service.kodi_notice": "service.kodi.x11_notice",
    "service.lookout": "service.switching.mode_changes",
    "service.mpris": "service.mpris.watcher",
    "service.mpris.holds": "service.mpris._pauses",
    "service.mpris_files": "service.mpris.files",
    "service.mpris_playback": "service.mpris.playback",
    "service.off_switch": "service.playbacks.off_switch",
    "service.owners": "service.bus.owners",
    "service.pacing": "service.switching.switch_timing",
    "service.plans": "service.playbacks.plans",
    "service.playbacks": "service.playbacks.playback",
    "service.port_memory": "service.switching.port_memory",
    "service.request": "decision.request",
    "service.samples": "service.playbacks.file_reader",
    "service.session": "service.switching.session",
    "service.snapshot": "service.playbacks.snapshot",
    "service.stored": "system.stored",
    "service.strobe": "service.strobe.control",
    "service.strobe_config": "config.strobe_config",
    "service.strobe_process": "service.strobe.process",
    "service.switcher": "service.switching.switcher",
    "service.tuned_modes": "decision.tuned_modes",
    "service.worker": "service.playbacks.worker",
    "service.yaml_reader": "config.yaml_reader",
    "system_gi": "system.glib",
    "timing.columns": "traces.columns",
    "timing.evemu": "traces.evemu",
    "timing.trace_tables": "traces.trace_tables",
    "traces": "traces.files",
    "vblank.clocks": "vblank.sampler",
}
# These have their names from several modules, or had none.
SPLIT = {"content": (), "content.decoding": ("media.decoding", "probe.scan")}


def _successor(name: str) -> ModuleType:
    return importlib.import_module("judderd." + MOVED[name.removeprefix("judderd.")])


class OldPaths:
    """Last in `sys.meta_path`, so it is asked only for modules that are no longer there."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        ours = name.startswith("judderd.") and name.removeprefix("judderd.") in MOVED | SPLIT
        return ModuleSpec(name, self, is_package=True) if ours else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        parts = SPLIT.get(module.__name__.removeprefix("judderd."))
        if parts is None:
            sys.modules[module.__name__] = _successor(module.__name__)
        for part in parts or ():
            names = vars(importlib.import_module(f"judderd.{part}"))
            vars(module).update({it: names[it] for it in names if not it.startswith("_")})


def forward(package: str) -> Callable[[str], object]:
    """The `__getattr__` of a package that took over the name of a module."""

    def find(name: str) -> object:
        if name == "__all__":
            return [it for it in vars(_successor(package)) if not it.startswith("_")]
        # `from package import submodule` asks here first, and must not load the successor.
        if name.startswith("__") or PathFinder.find_spec(name, sys.modules[package].__path__):
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        return getattr(_successor(package), name)

    return find
