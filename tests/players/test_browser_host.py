"""The real host and daemon, with messages as the extension sends them, and as it never would."""

import json
import os
import signal
import struct
import subprocess

import pytest

from judderd.installation.browsers import host_program
from players.browser.judderd_host.host import MAX_TABS
from players.browser.judderd_host.unrest import CALM_S, NEW_FILM, NEW_RATE, _FlashGuard
from tests.lab.processes import judderctl, running, wait_for
from tests.lab.sound import sound_server
from tests.lab.timings import plain

FILM = 24000 / 1001


def report(fps=FILM, start=0, **changes):
    stamps = [start + round(n / fps, 3) for n in range(int(2.2 * fps))]
    evidence = {"source": 1, "stamps": stamps, "counted_fps": fps, "speed": 1, "duration": 5400}
    place = {"window": [0, 0, 1920, 1080], "screen": [0, 0, 1920, 1080]}
    return {"type": "report", "tab": 1, "frame": 0} | evidence | place | changes


def framed(message):
    data = message if isinstance(message, bytes) else json.dumps(message).encode()
    return struct.pack("=I", len(data)) + data


class Host:
    def __init__(self, stack):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = stack.enter_context(running([host_program().path], **pipes))

    def write(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def send(self, *messages):
        self.write(b"".join(map(framed, messages)))

    def hears(self, kind):
        while True:
            (length,) = struct.unpack("=I", self.process.stdout.read(4))
            if (message := json.loads(self.process.stdout.read(length)))["type"] == kind:
                return message

    def complaints_after(self, *messages):
        """Once it has acted on them all, and gone."""
        _, errors = self.process.communicate(b"".join(map(framed, messages)), 60)
        assert b"Traceback" not in errors, errors.decode()
        return errors.decode().splitlines()


@pytest.fixture
def start_host(stack):
    judderctl("setup", "browser")
    return lambda: Host(stack)


@pytest.fixture
def host(xorg, daemon, start_host):
    daemon.start(browser="always", min_duration="15s")
    return start_host()


def reaches(xorg, hz):
    wait_for(lambda: xorg.rate() == hz)


def test_the_page_pauses_for_a_switch_also_for_one_that_was_held_back(xorg, daemon, host):
    daemon.reload(browser="always", settle="2s", switch_interval="3s")
    host.send(report(tab=7))
    assert host.hears("settle") == {"type": "settle", "tab": 7, "ms": pytest.approx(2000, abs=1999)}
    host.send(report(25, tab=7, source=2, duration=3000))
    assert host.hears("settle")["tab"] == 7
    wait_for(lambda: daemon.switches == ["23.976", "50"])


def test_the_page_also_waits_for_the_sound_devices_and_no_longer(daemon, host, stack):
    stack.enter_context(sound_server())
    daemon.reload(browser="always", settle="100ms")
    host.send(report())
    assert host.hears("settle")["ms"] > 100
    wait_for(lambda: host.hears("settle")["ms"] == 0)


def state(name, tab=1):
    return {"type": "state", "tab": tab, "state": name}


def test_an_older_extension_has_a_few_seconds_to_find_its_film_again(xorg, daemon, host):
    host.send(report(), {"type": "lost", "tab": 1}, report(start=3), report(25, tab=2))
    host.send({"type": "lost", "tab": 2})
    wait_for(lambda: daemon.switches == ["23.976", "50", "23.976"])
    assert [it["state"] for it in daemon.playbacks] == ["playing"]


def test_a_clip_after_the_end_is_no_advert_of_the_last_film(daemon, host):
    clip = report(25, source=2, duration=100)
    host.complaints_after(report(), report(stamps=[], state="ended"), clip)
    assert [rate for rate in daemon.switches if rate != "60"] == ["23.976", "50"]


def test_hidden_tabs_make_room_for_one_that_plays(xorg, host):
    hidden = ([report(tab=n, stamps=[]), state("hidden", n)] for n in range(MAX_TABS))
    host.send(*(message for pair in hidden for message in pair), report(tab=99))
    reaches(xorg, 23.98)


def test_a_film_that_could_be_on_either_display_switches_neither(xorg, daemon, host):
    nowhere = {"window": [0] * 4, "screen": [0] * 4}
    host.send(report(**nowhere))
    reaches(xorg, 23.98)
    xorg.plug([plain(60)], "DUMMY1", ["--pos", "1920x0"])
    wait_for(lambda: host.send(report(stamps=[], **nowhere)) or xorg.rate() == 60)
    assert "hides which display" in daemon.client.status()["why"]


def test_adverts_and_another_quality_keep_the_films_mode(daemon, host):
    advert = [report(25, start, source=2, duration=30) for start in range(0, 30, 2)]
    film_again = report(start=60, source=3, duration=5400.5)
    next_film = report(30, source=4, duration=3000)
    assert host.complaints_after(report(), *advert, film_again, next_film) == []
    assert daemon.switches == ["23.976", "60"]


def test_a_rate_that_changes_for_good_within_a_stream_is_followed(xorg, host):
    host.send(report(), *(report(25, start) for start in range(3, 60, 2)))
    reaches(xorg, 50)


def test_stamps_are_asked_for_only_while_they_could_change_something(host):
    def wanted_after(message):
        host.send(message)
        return host.hears("stamps")["wanted"]

    assert wanted_after(report(stamps=[]))
    assert not wanted_after(report())
    assert wanted_after(report(25, start=3))
    assert not wanted_after(report(start=6))
    too_few_to_judge = report(stamps=[0, 0.04], source=2, duration=3000)
    assert wanted_after(too_few_to_judge)


def test_a_rate_that_differs_too_little_for_a_switch_is_no_unrest(xorg, host):
    close = [report(50 - n % 2 / 5, source=n, duration=1000 + 10 * n) for n in range(6)]
    host.send(*close, report(source=9))
    reaches(xorg, 23.98)


def test_a_film_after_an_advert_gets_its_own_mode_at_once(xorg, daemon, host):
    host.send(report(25, duration=10), report(source=2))
    reaches(xorg, 23.98)
    assert "50" not in daemon.switches


@pytest.mark.parametrize(
    "turn",
    [
        lambda n: [report((FILM, 25)[n % 2], source=n, duration=1000 + 10 * n)],
        lambda n: [report((FILM, 24)[n % 2], source=n, duration=1000 + 10 * n)],
        lambda n: [report(tab=n), {"type": "stop", "tab": n}],
        lambda n: [report(start=3 * n), state("hidden")],
        lambda n: [report(start=3 * n, fullscreen=bool(n % 2))],
        lambda n: [report(start=3 * n, duration=(5400, 5)[n % 2])],
        lambda n: [report((FILM, 25)[n % 2], 100 * n + start) for start in range(0, 40, 2)],
    ],
    ids=["videos", "neighbours", "fullscreen", "states", "sizes", "lengths", "stamps"],
)
def test_a_restless_page_is_ignored_even_with_no_switch_limit(xorg, daemon, host, turn):
    host.complaints_after(*(message for n in range(14) for message in turn(n)))
    wait_for(lambda: not daemon.playbacks)
    reaches(xorg, 60)
    assert 0 < len([rate for rate in daemon.switches if rate != "60"]) <= 6


def test_a_viewer_who_changes_films_is_not_restless_and_a_page_that_rests_is_served_again():
    unrest = _FlashGuard()
    for minute in range(0, 60, 2):
        assert not unrest.is_too_much(60 * minute, NEW_RATE)
        unrest.note(NEW_RATE, 60 * minute)
    for second in range(4000, 4010):
        unrest.note(NEW_FILM, second)
    assert unrest.is_too_much(4009 + CALM_S - 1)
    assert not unrest.is_too_much(4009 + CALM_S)


def test_a_wrong_message_is_named_without_being_quoted_and_changes_nothing(daemon, host):
    wrong = [
        *(b"", b"secret", b"\xff", b"[" * 30_000, ["secret"], {"type": "secret"}, {"type": []}),
        {"type": "stop"},
        report(output="secret"),
        report(tab="secret"),
        report(speed=True),
        report(state="secret"),
        report(fullscreen="secret"),
        state(["secret"]),
        report(duration=None),
        report(duration=float("nan")),
        report(counted_fps=-1),
        report(stamps="secret"),
        report(stamps=["secret"]),
        report(stamps=[10**400]),
        report(stamps=[0] * 1001),
        report(window=[0, 0, 1]),
    ]
    complaints = host.complaints_after(*wrong)
    assert len(complaints) == len(wrong)
    assert "secret" not in "".join(complaints)
    assert not daemon.has_had_a_playback


def test_odd_numbers_in_range_do_not_spoil_the_next_film(xorg, host):
    odd = [
        report(stamps=[5] * 1000),
        report(stamps=[n * 1e-9 for n in range(1000)], counted_fps=1000),
        report(stamps=[-4e9, 4e9], duration=2**53),
        report(speed=0, stamps=[]),
        report(window=[-(2**20), 0, 0, -5], screen=[0, 0, 0, 0], stamps=[]),
    ]
    host.send(*odd, report(start=1.7e9, source=2, duration=0))  # a live stream, timed from 1970
    reaches(xorg, 23.98)


def test_a_message_over_the_limit_ends_the_host_and_its_hold(xorg, host):
    for byte in framed(report()):
        host.write(bytes([byte]))
    reaches(xorg, 23.98)
    host.write(struct.pack("=I", 2**31))
    assert host.process.wait(60) == 1
    assert "larger than the limit" in host.process.stderr.read().decode()
    reaches(xorg, 60)


def test_a_film_outlasts_the_hosts_garbage_collection(daemon, host):
    host.send(report(), *[[[]] * 7000] * 30, report(start=3), {"type": "status"})
    assert [host.hears("status")["ok"] for _ in range(2)] == [True, True]
    assert len(daemon.playbacks) == 1


def test_a_film_outlasts_a_restart_of_the_daemon(xorg, daemon, host):
    host.send(report())
    reaches(xorg, 23.98)
    daemon.end(signal.SIGTERM)
    assert xorg.rate() == 60
    daemon.start(browser="always")
    wait_for(lambda: host.send(report(start=3)) or xorg.rate() == 23.98)


def test_it_finds_the_bus_that_chromium_hides(daemon, host, start_host):
    os.environ["DBUS_SESSION_BUS_ADDRESS"] = "disabled:"
    host = start_host()
    host.send({"type": "status"})
    assert host.hears("status")["lines"][0] == "DUMMY0: 60 Hz"


def test_with_no_bus_it_says_so(start_host):
    host = start_host()
    host.send(report())
    status = host.hears("status")
    assert (status["ok"], "session bus" in status["lines"][0]) == (False, True)


@pytest.mark.parametrize(("setting", "why"), [("auto", "On X11"), ("never", "`browser: never`")])
def test_status_says_why_a_browser_does_not_switch(daemon, host, setting, why):
    daemon.reload(browser=setting)
    host.send(report())
    assert why in host.hears("status")["lines"][-1]
    assert why in judderctl("status").stdout
    assert daemon.switches == []
