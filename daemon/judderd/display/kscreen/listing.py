"""Reading `kscreen-doctor --json`, of Plasma 5 and 6."""

import json
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from judderd.display.backend import Output
from judderd.display.compositor import desktop_extent, reported_mode
from judderd.display.kscreen.interlace import Interlaced, by_the_kernels_order
from judderd.display.tool import parsing
from judderd.selection.modes import Mode
from judderd.text import printable

_VRR_POLICIES = {0: "never", 1: "always", 2: "automatic"}
_SIDEWAYS = (2, 8, 32, 128)  # left and right, plain and flipped
_SETTINGS = {key: key for key in ("scale", "rotation", "hdr", "wcg", "overscan")} | {
    "rgbRange": "rgb_range",
    "replicationSource": "mirrors",
}


@dataclass(frozen=True)
class Screen:
    output: Output
    # For each `Mode.id`, the arguments that set it. KScreen's own ids change with a hotplug.
    arguments: dict[str, list[str]]


def parse_screens(text: str, interlaced: Interlaced = by_the_kernels_order) -> list[Screen]:
    with parsing("kscreen-doctor"):
        # Qt and its plugins may print lines of their own around it.
        config, _ = json.JSONDecoder().raw_decode(text, f"\n{text}".index("\n{"))
        lit = {it["id"]: it for it in config["outputs"] if it["enabled"] and it["connected"]}
        screens = (
            _screen(it, lit.get(it.get("replicationSource"), it), interlaced) for it in lit.values()
        )
        return list(filter(None, screens))


def _screen(item: dict[str, Any], source: dict[str, Any], interlaced: Interlaced) -> Screen | None:
    """`source` is the output that this one mirrors, or else itself."""
    name = printable(item["name"])
    prefix = f"output.{int(item['id']) if '.' in name else name}"
    policy = _VRR_POLICIES[item["vrrPolicy"]] if "vrrPolicy" in item else None
    modes, arguments, current = [], {}, None
    listed = _fixed_modes(item)
    for kscreen_id in listed.keys() & interlaced(name, listed):
        listed[kscreen_id] = replace(listed[kscreen_id], interlaced=True)
    for kscreen_id, fixed in listed.items():
        # Each VRR policy makes a mode of its own, so that the journal brings the policy back.
        for each in _VRR_POLICIES.values() if policy else [None]:
            mode = fixed
            if each not in (None, "never"):
                mode = replace(fixed, id=f"{fixed.id}+{each}", vrr=True, preferred=False)
            modes.append(mode)
            arguments[mode.id] = [f"{prefix}.mode.{kscreen_id}"]
            if each != policy:
                arguments[mode.id].append(f"{prefix}.vrrpolicy.{each}")
            elif kscreen_id == item["currentModeId"]:
                current = mode
    if not current:
        return None
    output = Output(
        name,
        tuple(modes),
        current,
        primary=bool(item.get("primary")) or item.get("priority") == 1,
        # With no EDID to be had, only this tells two displays apart.
        serial="{width:d}x{height:d} mm".format_map(item["sizeMM"]) if "sizeMM" in item else "",
        vrr_capable=bool(policy),
        vrr_enabled=current.vrr,
        position=(int(source["pos"]["x"]), int(source["pos"]["y"])),
        extent=desktop_extent(current.size, item["scale"], item["rotation"] in _SIDEWAYS),
        settings={name: item[key] for key, name in _SETTINGS.items() if key in item},
    )
    return Screen(output, arguments)


def _fixed_modes(item: dict[str, Any]) -> dict[str, Mode]:
    modes: dict[str, Mode] = {}
    seen: Counter[str] = Counter()
    for listed in sorted(item["modes"], key=lambda it: (len(it["id"]), it["id"])):
        size, kscreen_id = listed["size"], printable(listed["id"])
        if mode := reported_mode(size["width"], size["height"], listed["refreshRate"]):
            handle = f"{mode.width}x{mode.height}@{float(mode.rate):.3f}"
            seen[handle] += 1
            # Of twins the first is the display's choice. The bracket makes the other lose a tie.
            handle = f"({seen[handle]}){handle}" if seen[handle] > 1 else handle
            preferred = kscreen_id in item.get("preferredModes", ())
            modes[kscreen_id] = replace(mode, id=handle, preferred=preferred)
    return modes
