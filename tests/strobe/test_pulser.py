"""The edges, in simulated time."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest

from judderd.display.backend import Output
from judderd.selection.modes import Mode
from judderd.strobe.waveform import Profile
from tests.lab.strobe_simulation import BRIGHTNESS, MS, FakeDrivers

MEAN = 250


class Rig:
    def __init__(self, hz=125, brightness=BRIGHTNESS, darkest=0, **profile):
        mode = Mode(640, 480, Fraction(hz))
        self.drivers = FakeDrivers()
        self.light, self.advance = self.drivers.lights["A"], self.drivers.advance
        self.light.level, self.light.darkest = brightness, darkest
        self.driver = self.drivers.start(Output("A", (mode,), mode), Profile(**profile))
        self.advance(200 * MS)

    def until(self, level):
        for _ in range(200_000):
            if self.light.level == level:
                return
            self.advance(MS // 2)
        pytest.fail(f"the light never reaches {level}")

    def levels(self, length_ns):
        self.light.edges.clear()
        self.advance(length_ns)
        return [level for _, level in self.light.edges]

    def cycles(self):
        """The length and the mean level from each dark edge to the next."""
        edges = self.light.edges
        starts = [index for index, (_, level) in enumerate(edges) if level == self.light.darkest]
        for first, last in pairwise(starts):
            energy = sum(a[1] * (b[0] - a[0]) for a, b in pairwise(edges[first : last + 1]))
            yield (length := edges[last][0] - edges[first][0]), energy / length


def test_edges_follow_the_profile():
    rig = Rig(dark=3 * MS, pulse=1 * MS, phase=2 * MS, level=Fraction(4, 5))
    rig.advance(rig.driver.vblank_ns - rig.drivers.now_ns)
    vblank = rig.drivers.now_ns
    assert rig.levels(8 * MS) == [0, 800, 200]
    assert [time - vblank for time, _ in rig.light.edges] == [2 * MS, 5 * MS, 6 * MS]


@pytest.mark.parametrize("options", [{}, {"phase": 0}, {"phase": 7 * MS}, {"darkest": 1}])
@pytest.mark.parametrize("brightness", [BRIGHTNESS, 37])
def test_the_mean_is_the_same_at_any_variable_rate(options, brightness):
    rig, rng = Rig(hz=144, brightness=brightness, **options), random.Random(3)
    for _ in range(200):
        rig.driver.interval_ns = max(10**9 // 144, rng.randint(6 * MS, 13 * MS))
        rig.advance(10 * MS)
    lengths, means = zip(*rig.cycles(), strict=True)
    assert len(set(lengths)) > 100
    assert means == pytest.approx([min(MEAN, brightness)] * len(means), rel=1e-3)


def test_the_usual_delay_of_a_write_is_cancelled():
    rig = Rig()
    write = rig.light.write

    def slow_write(level):
        rig.drivers.now_ns += 200_000
        write(level)

    rig.light.write = slow_write
    rig.advance(1000 * MS)
    dark_ns = next(time for time, level in reversed(rig.light.edges) if level == 0)
    assert (dark_ns - rig.driver.vblank_ns) % (8 * MS) == pytest.approx(MS, abs=5000)


@pytest.mark.parametrize(
    ("interval_ms", "reason"), [(13.5, "below 75 Hz"), (10**6, "no vblanks"), (7, "mode changed")]
)
def test_wrong_vblanks_bring_the_mean_at_once_and_the_users_brightness_soon(interval_ms, reason):
    rig = Rig()
    rig.driver.interval_ns = round(interval_ms * MS)
    rig.advance(25 * MS)
    assert rig.light.level == MEAN
    assert reason in rig.driver.pulser.reason
    rig.driver.hz = 60
    assert rig.levels(5000 * MS) == [BRIGHTNESS]
    assert not rig.light.claim


def test_a_slow_mode_never_pulses():
    assert Rig(hz=Fraction("74.973")).levels(3000 * MS) == []


def test_a_missed_deadline_ends_the_dark_and_skips_the_pulse():
    rig = Rig(dark=2 * MS, pulse=2 * MS)
    rig.until(0)
    rig.drivers.now_ns += 3 * MS + MS // 2
    assert rig.levels(900 * MS) == [500]
    assert "late" in rig.driver.pulser.reason
    assert 0 in rig.levels(300 * MS)


def test_rests_grow_and_repeated_misses_end_the_strobe():
    rig, starts = Rig(), []
    for _ in range(5):
        rig.until(0)
        starts.append(rig.drivers.now_ns)
        rig.drivers.now_ns += 7 * MS + MS // 2
        rig.advance(MS)
    assert [round((b - a) / 1e9) for a, b in pairwise(starts)] == [1, 2, 4, 8]
    bright = [b[0] - a[0] for a, b in pairwise(rig.light.edges) if a[1] == BRIGHTNESS]
    assert len(bright) == 2
    assert min(bright) >= 1000 * MS
    assert "keep being missed" in rig.driver.status["reason"]
    assert rig.light.level == BRIGHTNESS


def test_a_rate_that_hovers_at_the_limit_makes_no_slow_flashes():
    rig, rng = Rig(), random.Random(4)
    for _ in range(2000):
        rig.driver.interval_ns = rng.randint(12 * MS, 13 * MS + MS // 2)
        rig.advance(13 * MS)
    gaps = [length for length, _ in rig.cycles() if length > 10**9 / 75]
    assert len(gaps) > 2
    assert min(gaps) >= 1000 * MS


@pytest.mark.parametrize("wish", [120, 1000])
def test_a_brightness_set_meanwhile_stands(wish):
    rig = Rig()
    rig.until(0)
    rig.light.level = wish
    assert rig.levels(1900 * MS) == []
    assert max(rig.levels(500 * MS)) == min(wish * 4, 1000)
    rig.driver.stop()
    assert rig.light.level == wish


def test_a_key_that_echoes_the_dark_is_no_wish():
    rig = Rig()
    rig.until(1000)
    rig.light.level = 0
    rig.driver.stop()
    assert rig.light.level == BRIGHTNESS


def test_a_light_that_the_user_turned_off_stays_off():
    rig = Rig(brightness=0)
    assert rig.levels(2000 * MS) == []
    assert "too low" in rig.driver.pulser.reason
