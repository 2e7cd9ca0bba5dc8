"""When a display strobes: the config, the switch and playback, with simulated drivers."""

import contextlib
import random
from fractions import Fraction

import pytest

from judderd.config.settings import parse_config
from judderd.display.backend import Output
from judderd.errors import InvalidConfig, JudderError, NotSupported
from judderd.selection.modes import Mode
from judderd.service.strobe.control import Strobe
from judderd.strobe.waveform import Profile
from tests.lab.strobe_simulation import BRIGHTNESS, MS, FakeDrivers

CONSENT = "strobe: {accept_seizure_risk: yes}\n"
FOLLOW = CONSENT + "displays: {A: {strobe: {follow_playback: on}}}"


def outputs(label="", **rates):
    modes = {name: Mode(640, 480, Fraction(hz)) for name, hz in rates.items()}
    return {name: Output(name, (mode,), mode, label=label) for name, mode in modes.items()}


def started(config, playing=(), **rates):
    strobe = Strobe(drivers := FakeDrivers(), parse_config(config))
    strobe.follow(outputs(**rates), playing)

    def states():
        drivers.advance(200 * MS)
        return [strobe.status(name)["state"] for name in rates]

    return strobe, drivers, states


def test_nothing_pulses_without_consent():
    strobe, drivers, states = started("strobe: {follow_playback: yes}", "A", A=120)
    with pytest.raises(InvalidConfig, match=r"seizures.*accept_seizure_risk"):
        strobe.switch("A", True)
    assert (states(), drivers.running) == (["steady"], [])


def test_withdrawn_consent_ends_it_for_good():
    strobe, drivers, states = started(CONSENT, A=120)
    strobe.switch("", True)
    assert states() == ["pulsing"]
    strobe.reconfigure(parse_config(""))
    assert drivers.lights["A"].level == BRIGHTNESS
    strobe.reconfigure(parse_config(CONSENT))
    assert states() == ["off"]


def test_a_slow_mode_is_refused_and_interrupts():
    strobe, drivers, states = started(CONSENT, A=120, B=60)
    with pytest.raises(NotSupported, match="60 Hz"):
        strobe.switch("B", True)
    strobe.switch("A", True)
    strobe.follow(outputs(A=24), ())
    assert (states(), drivers.running) == (["steady", "off"], [])
    strobe.follow(outputs(A=100), ())
    assert states() == ["pulsing", "off"]


def test_another_display_on_the_port_does_not_inherit_the_switch():
    strobe, _, states = started(CONSENT, A=120)
    strobe.switch("A", True)
    strobe.follow(outputs("another", A=120), ())
    assert states() == ["off"]


def test_a_profile_follows_playback_and_off_lasts_for_that_playback():
    strobe, _, states = started(FOLLOW, "AB", A=120, B=120)
    assert states() == ["pulsing", "off"]
    strobe.switch("", False)
    strobe.follow(outputs(A=120), "A")
    assert states()[0] == "off"
    for playing, state in (("", "off"), ("A", "pulsing"), ("", "off")):
        strobe.follow(outputs(A=120), playing)
        assert states()[0] == state


def test_a_failed_driver_is_not_restarted_until_asked():
    strobe, drivers, states = started(FOLLOW, "A", A=120)
    drivers.running[0].kill()
    strobe.follow(outputs(A=120), "A")
    assert states() == ["failed"]
    strobe.switch("A", True)
    assert states() == ["pulsing"]


def test_after_any_history_the_light_is_steady_at_the_users_brightness():
    crashes_in_the_dark = 0
    for seed in range(200):
        rng, wanted = random.Random(seed), BRIGHTNESS
        strobe, drivers, _ = started(FOLLOW, "A", A=120)
        light = drivers.lights["A"]
        for _ in range(15):
            drivers.advance(rng.randrange(300 * MS))
            match rng.choice(["follow", "follow", "switch", "config", "dim", "kill", "crash"]):
                case "follow":
                    strobe.follow(outputs(A=rng.choice([60, 100, 120])), rng.choice(["", "A"]))
                case "switch":
                    with contextlib.suppress(JudderError):
                        strobe.switch("", rng.random() < 0.8)
                case "config":
                    strobe.reconfigure(parse_config(rng.choice(["", CONSENT, FOLLOW])))
                case "dim":
                    ours = light.claim.ours if light.claim else ()
                    light.level = wanted = rng.choice(
                        [it for it in range(1, 999) if it not in ours]
                    )
                case "kill" if drivers.running:
                    drivers.running[0].kill()
                case "crash":
                    crashes_in_the_dark += light.level == 0
                    drivers.daemon_died(with_drivers=rng.random() < 0.7)
                    drivers.recover()
                    strobe = Strobe(drivers, parse_config(FOLLOW))
            assert drivers.running or light.level == wanted, seed
        assert strobe.shut_down()
        assert (drivers.is_steady(), light.level) == (True, wanted), seed
    assert crashes_in_the_dark > 20


def test_an_override_replaces_single_keys():
    system = parse_config("strobe: {pulse: 2ms, level: 50%}\ndisplays: {A: {strobe: {dark: 3ms}}}")
    config = parse_config("displays: {a: {Strobe: {level: '0,8', phase: 500 µs}}}", system)
    a, b = outputs(A=120, B=120).values()
    expected = Profile(dark=3 * MS, pulse=2 * MS, level=Fraction(4, 5), phase=MS // 2)
    assert config.settings(a).strobe == expected
    assert config.settings(b).strobe == Profile(pulse=2 * MS, level=Fraction(1, 2))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("min_hz: 10", "unknown key"),
        ("dark: 40ms", "limit is 13.333 ms"),
        ("pulse: 2", "give the unit"),
        ("level: 80", "percentage"),
        ("level: 0%", "percentage"),
        ("device: intel_backlight", "belongs to one display"),
    ],
)
def test_a_wrong_profile_is_named_with_its_line(line, cause):
    with pytest.raises(InvalidConfig, match=f"line 2: .*{cause}"):
        parse_config(f"strobe:\n  {line}")
