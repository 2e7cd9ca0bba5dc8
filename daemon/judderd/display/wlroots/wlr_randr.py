"""Reading what wlr-randr prints: JSON from version 0.3 on, and text before that."""

import json
import re
from dataclasses import replace
from typing import Any

from judderd.display.backend import Output
from judderd.display.compositor import desktop_extent, reported_mode
from judderd.display.tool import parsing
from judderd.text import printable

_HEAD = re.compile(r'(\S+) "(.*)')
_MODE = re.compile(r" {4}(\d+)x(\d+) px(?:, ([\d.]+) Hz)?(.*)")
_FIELD = re.compile(r" {2}(\w[\w ]*): (.*)")


def parse_json(text: str) -> list[Output]:
    with parsing("wlr-randr"):
        return outputs_of(json.loads(text))


def parse_text(text: str) -> list[Output]:
    with parsing("wlr-randr"):
        heads: list[dict[str, Any]] = []
        for line in text.split("\n"):
            if head := _HEAD.fullmatch(line):
                heads.append({"name": head[1], "description": head[2][:-1], "modes": []})
            elif mode := _MODE.fullmatch(line):
                flags = {flag: flag in mode[4] for flag in ("preferred", "current")}
                size = {"width": int(mode[1]), "height": int(mode[2])}
                heads[-1]["modes"].append(size | flags | {"refresh": float(mode[3] or 0)})
            elif field := _FIELD.fullmatch(line):
                heads[-1] |= _json_field(field[1], field[2])
        return outputs_of(heads)


def _json_field(label: str, value: str) -> dict[str, Any]:
    match label:
        case "Make" | "Model" | "Serial" | "Transform" | "Scale":
            return {label.lower(): value}
        case "Enabled":
            return {"enabled": value == "yes"}
        case "Adaptive Sync":
            return {"adaptive_sync": value == "enabled"}
        case "Position":
            return {"position": dict(zip("xy", map(int, value.split(",")), strict=True))}
    return {}


def outputs_of(heads: list[dict[str, Any]]) -> list[Output]:
    """Outputs from the heads of wlr-randr's JSON. The leftmost counts as the primary."""
    lit = (head for head in heads if head["enabled"])
    ordered = sorted(lit, key=lambda it: (it["position"]["x"], it["position"]["y"], it["name"]))
    return list(filter(None, map(_output, ordered)))


def _output(head: dict[str, Any]) -> Output | None:
    modes, current = {}, None
    # wlr-randr takes a size and a rate, so modes that share both are one to us.
    for item in sorted(head["modes"], key=lambda item: bool(item["preferred"])):
        if mode := reported_mode(item["width"], item["height"], item["refresh"]):
            modes[mode.key] = replace(mode, preferred=bool(item["preferred"]))
            current = mode.key if item["current"] else current
    if not current:
        return None
    label = " ".join(filter(None, (head.get("make"), head.get("model"))))
    # Old versions tell only a description, which has the serial number somewhere in it.
    serial = head.get("serial") if label else head["description"]
    adaptive = head.get("adaptive_sync")
    sideways = head["transform"].endswith(("90", "270"))
    return Output(
        printable(head["name"]),
        tuple(modes.values()),
        modes[current],
        label=printable(label),
        serial=printable(serial or ""),
        vrr_enabled=None if adaptive is None else bool(adaptive),
        position=(int(head["position"]["x"]), int(head["position"]["y"])),
        extent=desktop_extent(modes[current].size, float(head["scale"]), sideways),
        settings={"scale": float(head["scale"]), "rotation": printable(head["transform"])},
    )
