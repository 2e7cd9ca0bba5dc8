"""The vblank fit, the scheduler and the resampler, each beside its peers, in simulation."""

import itertools
import json
import time
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from statistics import fmean, linear_regression, median

from judderd.timing.fit import VblankFit, fit_trace
from judderd.timing.jitter import compare, generated_stroke, model_ms
from tests.timing.simulation import (
    broken_cadences,
    display,
    least_squares,
    noisy_trace,
    play_by_timer,
    play_scheduled,
    ppm_off,
    rms,
)

TRACES = Path(__file__).resolve().parents[2] / "shared/traces"
SEEDS = 200


def ours(times, nominal_ns):
    return fit_trace(times, 10**9 / Fraction(nominal_ns)).period_ns


def android(times, nominal_ns):
    """Least squares on the last 20 stamps that are neither 20 % off phase nor duplicates."""
    kept = []
    for stamp in times:
        if kept:
            off_phase = 0.2 <= (stamp - kept[-1]) / nominal_ns % 1 <= 0.8
            if off_phase or min(abs(stamp - other) for other in kept) < 0.2 * nominal_ns:
                kept = kept if len(kept) >= 6 else []  # while it is learning, it starts again
                continue
        kept = [*kept[-19:], stamp]
    if len(kept) < 6:
        return nominal_ns
    offsets = [stamp - min(kept) for stamp in kept]
    return linear_regression([round(offset / nominal_ns) for offset in offsets], offsets).slope


def mpv(times, nominal_ns):
    """The mean of up to 1,000 intervals, once there are 500 and none is a quarter off."""
    gaps = [later - earlier for earlier, later in pairwise(times)][-1000:]
    mean = fmean(gaps)
    steady = len(gaps) >= 500 and all(abs(gap - mean) < mean / 4 for gap in gaps)
    return mean if steady else nominal_ns


METHODS = {"judderd": ours, "Android's method": android, "mpv's method": mpv}


def table(title, heading, rows):
    print(f"\n### {title}\n")
    for row in itertools.chain([heading, ["---"] * len(heading)], rows):
        print("| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in row) + " |")


def verdict(met):
    return "met" if met else "missed"


def fit_rows():
    for hz in (24, 60, 144):
        for label, spoil in (("noise only", {"missing": 0, "late": 0}), ("spoiled", {})):
            errors = {name: [] for name in (*METHODS, "clean")}
            for seed in range(SEEDS):
                true = display(hz, ppm=seed - SEEDS / 2)
                clean, stamps = noisy_trace(true, seed, **spoil)
                errors["clean"].append(ppm_off(least_squares(clean), true))
                for name, method in METHODS.items():
                    errors[name].append(ppm_off(method(stamps, 1e9 / hz), true))
            figures = [rms(values) for values in errors.values()]
            ratio = figures[0] / figures[-1]
            yield f"{hz} Hz, {label}", *figures, ratio, "≤ 1.5", verdict(ratio <= 1.5)


def recorded_rows():
    """With no true rate to go by, a period is judged by how tightly it gathers the stamps."""
    for path in sorted(TRACES.glob("*.json")):
        trace = json.loads(path.read_text())
        stamps = trace["timestamps_ns"]
        cells = []
        for method in METHODS.values():
            period = method(stamps, trace["ideal_period_ns"])
            miss_ns = min(
                median(abs((t - origin + period / 2) % period - period / 2) for t in stamps)
                for origin in stamps
            )
            cells.append(f"{1e9 / period:.3f} Hz, {miss_ns / 1000:.0f} µs")
        yield trace["name"], len(stamps), *cells


def cost_rows():
    true, fit = display(60), VblankFit(Fraction(60), "drm")
    stamps = [true.time_of(30 * index) for index in range(14_400)]
    start = time.process_time()
    for index, stamp in enumerate(stamps):
        fit.add(stamp, 30 * index)
        fit.clock()
    middle = time.process_time()
    android(stamps, true.period_ns)
    for _ in stamps:
        least_squares(stamps[:20])
    cost, peer = (1e6 * s / len(stamps) for s in (middle - start, time.process_time() - middle))
    yield "a sample and a new clock", cost, peer, cost / peer, "< 1000 µs", verdict(cost < 1000)


def film_rows():
    for fps, hz in ((24, 60), (24, 24), (25, 50), (60, 60)):
        broken, peer = (
            broken_cadences(play(fps, hz, ppm=100, seconds=7200), fps, hz)
            for play in (play_scheduled, play_by_timer)
        )
        yield f"{fps} fps on {hz} Hz", broken, peer, broken / peer, 0, verdict(broken == 0)


def jitter_rows():
    rates = Fraction(120), Fraction(90)
    results = {(r.method, r.offset_ms): r for r in compare([generated_stroke(rates[0])], rates[1])}
    none, linear = results["none", None].jitter_ms, results["linear", 5].jitter_ms
    model = model_ms(*rates)
    agrees = verdict(abs(none / model - 1) <= 0.02)
    yield "no resampling, against equation 13", none, model, none / model, "0.98 to 1.02", agrees
    ratio = linear / none
    yield "linear at 5 ms, against none", linear, none, ratio, "≤ 0.1", verdict(ratio <= 0.1)


def main():
    print("## Timing\n\nThe vblank fit, the scheduler and the resampler, in seeded simulations.")
    judged = ["ratio", "target", "result"]
    table(
        f"Error of the period in ppm: RMS over {SEEDS} traces of 10 s, within 100 ppm of nominal",
        ["trace", *METHODS, "least squares on the clean stamps", *judged],
        fit_rows(),
    )
    print("\nNoise is 50 µs. Spoiled: 10 % also missing, and 5 % late by up to half a period.")
    if TRACES.exists():
        title = "Android's test traces: the rate, and the median distance of a stamp from it"
        table(title, ["trace", "stamps", *METHODS], recorded_rows())
    table("Cost in µs", ["step", "judderd", "Android's method in Python", *judged], cost_rows())
    table(
        "Broken cadences in two hours, with ±2 ms of wake-up jitter and 100 ppm of clock error",
        ["playback", "scheduler", "timer only", *judged],
        film_rows(),
    )
    heading = ["method", "figure", "peer", *judged]
    table("Pointer jitter in ms, 120 Hz in and 90 Hz out", heading, jitter_rows())


if __name__ == "__main__":
    main()
