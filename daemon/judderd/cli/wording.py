"""Plans and clocks in words."""

from collections.abc import Mapping
from typing import Any

from judderd.selection.rates import format_rate

Values = Mapping[str, Any]


def mode_text(values: Values) -> str:
    size = f"{values['width']}x{values['height']}{'i' * values['interlaced']} " * bool(
        values["width"]
    )
    return f"{size}{format_rate(values['refresh_hz'])} Hz{' (tuned)' * values['tuned']}"


def pattern_text(plan: Values) -> str:
    pattern = plan["pattern"] * (2 if len(plan["pattern"]) == 1 else 1)
    return ":".join(map(str, pattern[:8])) + ":…" * (len(pattern) > 8)


def judder_text(plan: Values) -> str:
    if plan["match"] in ("cadence", "drop"):
        return f"{plan['glitches_per_1001s'] / 1001:.3g} glitches a second"
    return slip_text(plan.get("slip_seconds"))


def slip_text(seconds: float | None) -> str:
    if not seconds:
        return "never slips"
    for length, unit in ((86400, "days"), (3600, "h"), (60, "min")):
        if seconds >= 2 * length:
            return f"a slip every {seconds / length:.0f} {unit}"
    return f"a slip every {seconds:.3g} s"


def cadence_text(plan: Values) -> str:
    verdict = {
        "exact": "smooth",
        "near": f"smooth at speed {plan['speed']:.5f}; at normal speed, {judder_text(plan)}",
        "cadence": "judder: the frames stay for unequal times",
        "drop": "judder: the display is too slow to show every frame",
        "vrr": "smooth: VRR follows the frames",
    }[plan["match"]]
    return f"{pattern_text(plan)}, {verdict}"


def clock_text(values: Values, source: str, note: str | None) -> str:
    nominal = f"{values['nominal_hz']:.6f} Hz nominal"
    if values.get("measured_hz") is None:
        return (
            f"{nominal}, not measured: {note}" if note != "measuring" else f"{nominal}, measuring"
        )
    difference = f"{values['difference_ppm']:+.2f} ± {values['uncertainty_ppm']:.2f} ppm"
    return f"{values['measured_hz']:.6f} Hz measured ({source}), {nominal}, {difference}"
