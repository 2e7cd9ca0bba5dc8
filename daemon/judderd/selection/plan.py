"""A choice as players and `judderctl` see it."""

from typing import Any

from judderd.selection.choice import Candidate, Choice

Plan = dict[str, Any]


def describe(candidate: Candidate) -> Plan:
    mode, cadence = candidate.mode, candidate.cadence
    return {
        "fps": float(cadence.fps),
        "width": mode.width,
        "height": mode.height,
        "refresh_hz": float(mode.rate),
        "interlaced": mode.interlaced,
        "tuned": mode.tuned,
        "mode_id": mode.id,
        "match": candidate.match,
        "speed": float(cadence.speed) if candidate.even else 1.0,
        "pattern": candidate.pattern,
        "glitches_per_1001s": float(cadence.glitches_per_second * 1001),
        "slip_seconds": cadence.slip_seconds if candidate.even else None,
    }


def make_plan(output: str, choice: Choice) -> Plan:
    """The plan for a mode that needs no switch."""
    still = {"switched": False, "settle_ms": 0, "pending_ms": 0}
    return {"output": output, **describe(choice.winner), **still, "reason": choice.reason}
