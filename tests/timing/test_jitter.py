from fractions import Fraction

import pytest

from judderd.errors import InvalidInput
from judderd.timing.jitter import compare, generated_stroke, model_ms
from judderd.timing.resampler import PointerEvent
from tests.lab.processes import judderctl, judderctl_json


def by_name(methods):
    return {(method["method"], method["offset_ms"]): method for method in methods}


def test_the_model_by_hand():
    # The paper's example: the lag goes 8, 6, 4, 2, 0, 8 ms.
    assert model_ms(Fraction(100), Fraction(125)) == pytest.approx((4 * 2 + 8) / 5)
    assert model_ms(Fraction(120), Fraction(60)) == 0


@pytest.mark.parametrize(
    ("input_hz", "display_hz"), [(120, 90), (100, 125), (125, 60), (1000, 144), (60, 75)]
)
def test_the_simulation_agrees_with_equation_13(input_hz, display_hz):
    rates = Fraction(input_hz), Fraction(display_hz)
    baseline = compare([generated_stroke(rates[0], seconds=3)], rates[1])[0]
    assert baseline.jitter_ms == pytest.approx(model_ms(*rates), rel=0.02)


def test_at_120_in_and_90_out():
    result = judderctl_json("jitter", "--input-hz", "120", "--display-hz", "90")
    methods = by_name(result["methods"])
    none = methods.pop(("none", None))
    assert result["model_ms"] == pytest.approx(100 / 27)
    assert none["jitter_ms"] == pytest.approx(result["model_ms"], rel=0.02)
    assert 0 < methods["linear", 5]["jitter_px"] < 0.1 * none["jitter_px"]
    assert methods["linear", 10]["jitter_px"] == 0  # it only ever interpolates
    # The newest event is on average half an input period old.
    assert methods["linear", 5]["added_latency_ms"] == pytest.approx(5 - 1000 / 240, abs=0.3)
    assert methods["moving average", None]["added_latency_ms"] == pytest.approx(1000 / 240)
    assert methods["linear", 5]["jitter_px"] < methods["double exponential", 5]["jitter_px"]
    assert methods["double exponential", 5]["jitter_px"] < none["jitter_px"]


def test_the_curve_fit_follows_acceleration_better_than_a_line():
    stroke = [PointerEvent(index * 10**7, index**2, 0) for index in range(200)]
    methods = by_name(map(vars, compare([stroke], Fraction(90))))
    assert methods["curve fit", 5]["jitter_px"] < methods["linear", 5]["jitter_px"] / 2


def test_a_recorded_stroke_brings_its_own_rate(tmp_path):
    path = tmp_path / "stroke.csv"
    path.write_text("t,x,y\n" + "".join(f"{round(n / 0.12)},{5 * n},0\n" for n in range(241)))
    result = judderctl_json("jitter", "--display-hz", "90", "--trace", path)
    assert result["input_hz"] == pytest.approx(120)
    assert result["methods"][0]["jitter_px"] == pytest.approx(0.6 * result["model_ms"], rel=0.05)
    assert "linear at 5 ms" in judderctl("jitter", "--display-hz", "90", "--trace", path).stdout


def test_a_gaming_mouse():
    assert judderctl_json("jitter", "--input-hz", "2000", "--display-hz", "24")["input_hz"] == 2000


def test_a_pointer_that_never_moves_is_refused():
    with pytest.raises(InvalidInput, match="moves"):
        compare([[PointerEvent(index * 10**7, 1, 1) for index in range(50)]], Fraction(60))


def test_an_input_rate_is_needed():
    done = judderctl("jitter", "--display-hz", "60", check=False)
    assert done.returncode == 2
    assert "--input-hz" in done.stderr
