"""Lights made of files, their claims, and `judderctl strobe test`."""

from fractions import Fraction
from types import SimpleNamespace

import pytest

from judderd.errors import InvalidConfig, NotSupported
from judderd.strobe import devices
from judderd.strobe.devices import is_owed, recover, take_light
from judderd.strobe.light import Claim
from judderd.strobe.speed import measure
from judderd.strobe.waveform import Profile, fit
from judderd.system import paths
from tests.lab.processes import judderctl, judderctl_json
from tests.lab.recorder import BRIGHTNESS, make_light
from tests.lab.strobe_simulation import MS, FakeLight

PWM = {"duty_cycle": 30_000, "period": 50_000, "enable": 1}


def abandon(folder, level):
    with take_light(str(folder), "") as light:
        light.save_claim(Claim(light.read(), (0, 500, 1000)))
        light.write(level)


@pytest.mark.parametrize(("left", "expected"), [(0, BRIGHTNESS), (1000, BRIGHTNESS), (42, 42)])
def test_recovery_undoes_our_levels_and_no_other(home, left, expected):
    abandon(folder := make_light(home / "light"), left)
    assert recover()
    assert (int((folder / "brightness").read_text()), is_owed()) == (expected, False)


def test_the_next_owner_does_not_take_a_leftover_dark_for_the_brightness(home):
    abandon(folder := make_light(home / "pwm", **PWM), 0)
    with take_light(str(folder), "") as light:
        assert (light.read(), light.brightest) == (30_000, 50_000)


def test_a_debt_that_cannot_be_paid_is_kept(home):
    abandon(folder := make_light(home / "light"), 0)
    (folder / "brightness").write_text("")
    assert not recover()
    (folder / "brightness").write_text("0")
    assert recover()
    assert int((folder / "brightness").read_text()) == BRIGHTNESS


def test_a_damaged_claim_does_not_hold_up_another(home):
    abandon(folder := make_light(home / "light"), 0)
    (paths.runtime_dir() / "strobe/0.json").write_text("{")
    assert not recover()
    assert (int((folder / "brightness").read_text()), is_owed()) == (BRIGHTNESS, False)


def test_a_backlight_is_never_powered_down(home):
    (make_light(home / "light") / "subsystem").symlink_to(make_light(home / "backlight"))
    with take_light(str(home / "light"), "") as light:
        assert light.darkest == 1


def test_each_display_gets_its_own_light_or_none(home, monkeypatch):
    def udev_device(name, port=None):
        parent = port and SimpleNamespace(sys_name=port)
        folder = make_light(home / name)
        return SimpleNamespace(sys_name=name, sys_path=str(folder), find_parent=lambda _: parent)

    def found(device, output):
        with take_light(device, output) as light:
            return light.folder.name

    known = {"backlight": [udev_device("acpi")], "leds": [], "pwm": [udev_device("pwmchip0")]}
    make_light(home / "pwmchip0/pwm1", **PWM)
    monkeypatch.setattr(devices, "list_devices", known.get)
    assert (found("", "eDP-1"), found("pwmchip0/pwm1", "DSI-1")) == ("acpi", "pwm1")
    with pytest.raises(InvalidConfig, match="belongs to HDMI-1"):
        found("", "HDMI-1")
    known["backlight"].append(udev_device("intel", "card0-eDP-1"))
    assert found("", "eDP-1") == "intel"
    with pytest.raises(InvalidConfig, match="belongs to eDP-2"):
        found("", "eDP-2")


def test_a_light_has_one_owner(home):
    folder = str(make_light(home / "light"))
    with take_light(folder, ""), pytest.raises(NotSupported, match="in use"):
        take_light(folder, "").__enter__()


@pytest.mark.parametrize(("write_ms", "most_writes"), [(1, 51), (50, 5)])
def test_a_slow_light_is_refused_with_the_figures(write_ms, most_writes):
    light = FakeLight()
    speed = measure(light, 50, lambda: len(light.edges) * write_ms * MS, lambda _: None)
    speed = type(speed)(speed.writes_ns, [MS // 10] * len(speed.writes_ns))
    with pytest.raises(NotSupported, match=f"takes {write_ms} ms .* 0.1 ms late.* 0.5 ms"):
        speed.check(fit(Profile(), Fraction(125)))
    assert len(light.edges) <= most_writes
    assert ({level for _, level in light.edges}, light.level) == ({600, 601}, 600)


def test_strobe_test_gives_figures_and_leaves_the_brightness(home):
    folder = make_light(home / "light")
    options = "--max-hz", 80, "--pulse", "6ms", "--device", folder
    result = judderctl_json("strobe", "test", *options)
    assert result["usable"]
    for key in ("write_ms", "lateness_ms"):
        assert 0 < result[key]["median"] <= result[key]["p99"]
    assert (int((folder / "brightness").read_text()), is_owed()) == (BRIGHTNESS, False)


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ({"brightness": 1, "max_brightness": 7}, "has 8 levels"),
        ({"brightness": 1}, "cannot read"),
        (PWM | {"enable": 0}, "not enabled"),
        (PWM | {"period": 5 * MS}, "too long to shape a pulse"),
    ],
)
def test_an_unfit_light_is_refused(home, attributes, cause):
    folder = make_light(home / "light", **attributes)
    done = judderctl("strobe", "test", "--max-hz", 120, "--device", folder, check=False)
    assert done.returncode == 1
    assert cause in done.stderr
