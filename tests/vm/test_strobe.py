"""The strobe on the kernel's real vblank events, with a recorder as the backlight."""

import contextlib
import fcntl
import grp
import os
import resource
import signal
import statistics
import struct
from pathlib import Path

import pytest

from judderd.errors import InvalidConfig, NotSupported
from judderd.strobe.devices import find_light, take_light
from judderd.strobe.priority import real_time
from tests.lab import kms
from tests.lab.needs import ROOT
from tests.lab.processes import run, wait_for
from tests.lab.recorder import (
    BRIGHTNESS,
    MEAN,
    PEAK,
    Recorder,
    freeze_in_the_dark,
    start_pulsing,
    wait_for_pulses,
)
from tests.lab.strobe_edges import Edges, plug_fast_display

RULES = "90-judderd-strobe.rules"


@pytest.fixture(autouse=True)
def tv(udevd):
    plug_fast_display()


def test_edges_are_locked_to_the_vblanks(home, stack, xorg):
    # Later tests' compositors take real-time priority too, and the driver's limit would kill them.
    limit = resource.RLIMIT_RTTIME
    stack.callback(resource.setrlimit, limit, resource.getrlimit(limit))
    errors = []
    with contextlib.closing(Edges(home / "light")) as edges, real_time():
        wait_for(lambda: errors.extend(edges.driver_turn()) or len(errors) >= 60, timeout=120)
    assert statistics.median(errors) < edges.shape.tolerance_ns


def test_it_pulses_with_vblank_and_always_finds_its_way_back(home, stack, xorg, daemon):
    light = stack.enter_context(contextlib.closing(Recorder(home / "light")))
    daemon.start(**light.config("HDMI-1"))

    def strobe():
        return daemon.output()["strobe"]

    def saw_a_whole_cycle():
        return any(
            light.levels[at : at + 4] == [0, PEAK, MEAN, 0] for at in range(len(light.levels))
        )

    def rests(reason):
        wait_for(lambda: reason in strobe().get("reason", ""))
        wait_for(lambda: light.level == BRIGHTNESS)

    start_pulsing(daemon, light)
    wait_for(saw_a_whole_cycle)
    xorg.xrandr("--output", "HDMI-1", "--rate", 60, "--mode", "640x480")
    rests("the mode has 60 Hz")
    xorg.xrandr("--output", "HDMI-1", "--rate", 80, "--mode", "640x480")

    wait_for_pulses(daemon, light)
    run("xset", "dpms", "force", "off")  # the daemon hears nothing of this
    wait_for(lambda: kms.kernel_rate() is None)
    rests("no vblanks arrive")
    run("xset", "dpms", "force", "on")

    os.kill(freeze_in_the_dark(daemon, light), signal.SIGKILL)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for(lambda: strobe()["state"] == "failed")
    assert light.level == BRIGHTNESS


@contextlib.contextmanager
def keyboard_led():
    """A real LED in sysfs: the Caps Lock light of a keyboard made through uinput."""
    set_event_bit, set_led_bit, create, led_events, caps_lock = (
        0x40045564,
        0x40045569,
        0x5501,
        17,
        1,
    )
    before = set(Path("/sys/class/leds").iterdir())
    with Path("/dev/uinput").open("wb", buffering=0) as device:
        fcntl.ioctl(device, set_event_bit, led_events)
        fcntl.ioctl(device, set_led_bit, caps_lock)
        device.write(struct.pack("80s4HI1024x", b"lab keyboard", 3, 1, 1, 1, 0))
        fcntl.ioctl(device, create)
        (led,) = set(Path("/sys/class/leds").iterdir()) - before
        yield led


def test_a_real_led_is_found_and_the_udev_rule_opens_it(stack):
    rules = (ROOT / "systemd" / RULES).read_text().replace("*backlight*", "*capslock")
    (installed := Path("/run/udev/rules.d", RULES)).write_text(rules)
    stack.callback(installed.unlink)
    run("udevadm", "control", "--reload")
    with keyboard_led() as led:
        wait_for(lambda: (led / "brightness").stat().st_mode & 0o020)
        assert (led / "brightness").stat().st_gid == grp.getgrnam("video").gr_gid
        assert find_light(led.name) == led.resolve()
        with pytest.raises(InvalidConfig, match=f"did you mean '{led.name}'"):
            find_light(led.name + "s")
        with pytest.raises(NotSupported, match="has 2 levels"):
            stack.enter_context(take_light(led.name, ""))
    with pytest.raises(InvalidConfig, match="no backlight clearly belongs to HDMI-1"):
        stack.enter_context(take_light("", "HDMI-1"))
