"""The waveform, and `judderctl strobe plan`."""

import random
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from judderd.strobe.waveform import Profile, fit
from tests.lab.processes import judderctl, judderctl_json


def random_shape(rng):
    hz = rng.randint(75, 500)
    period = 10**9 // hz
    pulse = rng.randint(100_000, period - 100_000)
    dark = rng.choice([None, rng.randint(100_000, period - pulse)])
    level = Fraction(rng.randint(1, 100), 100)
    return period, fit(Profile(dark=dark, pulse=pulse, level=level), Fraction(hz))


def mean(phases):
    return sum(it["level"] * it["ms"] for it in phases) / sum(it["ms"] for it in phases)


def test_every_cycle_has_the_same_mean_and_the_same_pulse():
    rng = random.Random(1)
    for _ in range(300):
        period, shape = random_shape(rng)
        lengths = [period, *(rng.randint(period, 20 * 10**6) for _ in range(10))]
        means = []
        for length in lengths:
            cycle = shape.cycle(length)
            assert sum(it.ns for it in cycle) == length
            means.append(sum(it.level * it.ns for it in cycle) / length)
            if length <= 10**9 / 75:
                assert cycle[:2] == shape.cycle(period)[:2]
                assert cycle[0].level == 0
            else:
                assert len(cycle) == 1
        assert max(means) / min(means) < 1.001


def test_whole_steps_keep_the_mean_at_the_held_level():
    rng, checked = random.Random(2), 0
    for _ in range(1000):
        steps = rng.choice([15, 100, 255, 96000])
        brightness = rng.randint(0, steps)
        if shape := random_shape(rng)[1].in_steps(steps, brightness):
            checked += 1
            assert (shape.level * steps).denominator == 1
            assert shape.level <= 1
            assert float(shape.mean * steps) == pytest.approx(round(shape.mean * steps), rel=1e-4)
            assert 1 <= round(shape.mean * steps) <= brightness
    assert checked > 800


def test_plan_shows_the_waveform_beside_a_fixed_pulse(tmp_path):
    svg = tmp_path / "plan.svg"
    options = "--max-hz 125 --frame-ms 8,10,12.5,20 --pulse 2ms --level 80% --svg"
    plan = judderctl_json("strobe", "plan", *options.split(), svg)
    second = [(it["level"], it["ms"]) for it in plan["cycles"][1]["phases"]]
    assert second == [(0, 6), (0.8, 2), (0.2, 2)]
    assert [mean(it["phases"]) for it in plan["cycles"]] == pytest.approx([0.2] * 4)
    naive = [mean(it["phases"]) for it in plan["naive_cycles"]]
    assert naive == pytest.approx([0.2, 0.16, 0.128, 0.08])
    labels = [it.text for it in ElementTree.parse(svg).iterfind(".//{*}text")]
    assert (labels.count("20.0%"), labels.count("8.0%")) == (5, 1)


@pytest.mark.parametrize("typed", ["6.9,8.5", "6,94; 8,5", "6.944 ms, 8.5 ms"])
def test_plan_reads_times_as_people_type_them(typed):
    plan = judderctl_json("strobe", "plan", "--max-hz", "144 Hz", "--frame-ms", typed)
    assert [it["ms"] for it in plan["cycles"]] == pytest.approx([1000 / 144, 8.5])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--max-hz 74.973 --frame-ms 20", "never pulses below 75 Hz"),
        ("--max-hz 144 --frame-ms 5", "shorter than the 6.944 ms"),
        ("--max-hz 144 --frame-ms 8,nan", "'nan' is not a time"),
        ("--max-hz 144 --frame-ms 8 --pulse 7ms", "must fit the 6.944 ms"),
        ("--max-hz 144 --frame-ms 8 --pulse 2", "--pulse: give the unit"),
    ],
)
def test_plan_names_what_is_wrong(options, cause):
    done = judderctl("strobe", "plan", *options.split(), check=False)
    assert done.returncode == 2
    assert cause in done.stderr
