"""judderctl test-card on a real Xorg, driven with xdotool and read back from the screen."""

import json
import signal
import subprocess
from itertools import pairwise

import pytest
from Xlib import X, display
from Xlib.protocol.event import ClientMessage

from judderd.card.trail import Trail
from judderd.card.window import event_time_ns
from judderd.timing.resampler import PointerEvent
from tests.lab.needs import program
from tests.lab.processes import BIN, judderctl, run, running, wait_for
from tests.lab.timings import plain
from tests.lab.xorg import dummy_xorg

BAR, TRAIL = bytes.fromhex("c8c8c8"), bytes.fromhex("30a0ff")  # blue, green, red


@pytest.fixture
def xorg(home):
    """At a size for which the server has no modes of its own."""
    with dummy_xorg([plain(rate, width=656) for rate in (60, 50, 24)]) as server:
        yield server


def xdotool(*words):
    return run(program("xdotool"), *words, check=False).stdout.strip()


class Card:
    def __init__(self, stack, *arguments):
        command = [BIN / "judderctl", "test-card", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.process = stack.enter_context(running(command, text=True, **pipes))
        self.id = wait_for(lambda: self._find("scheduler on, resampler on"))
        self.x = display.Display()
        self.window = self.x.create_resource_object("window", int(self.id))
        xdotool("mousemove", "--window", self.id, 5, 5)

    def press(self, key, title):
        xdotool("key", key)
        wait_for(lambda: self._find(title))

    def row(self, y, width=640):
        return self.window.get_image(0, y, width, 1, X.ZPixmap, 2**32 - 1).data

    def watch_the_bar(self, places=6):
        seen = set()
        wait_for(lambda: seen.add(self.row(400).find(BAR) // 4) or len(seen - {-1, 0}) >= places)

    def result(self):
        printed, errors = self.process.communicate(timeout=60)
        assert self.process.returncode == 0, errors
        return printed

    def _find(self, title):
        assert self.process.poll() is None, self.process.stderr.read()
        return xdotool("search", "--onlyvisible", "--name", f"judderd test card: {title}")


def test_the_bar_moves_in_the_matched_mode_by_scheduler_and_by_timer(xorg, daemon, stack):
    daemon.start()
    card = Card(stack, "--fps", 25, "--json")
    assert xorg.rate() == 50
    card.watch_the_bar()
    card.press("s", "scheduler off")
    card.watch_the_bar()
    xdotool("key", "q")
    runs = json.loads(card.result())["runs"]
    assert [run["pacing"] for run in runs] == ["scheduler", "timer"]
    for it in runs:
        assert (it["refresh_hz"], it["ideal"], it["judged_by"]) == (50, [2], "submit")
        assert it["frames"] == sum(it["lengths"].values()) >= 3
    wait_for(lambda: xorg.rate() == 60)


def test_the_pointer_leaves_a_trail_with_and_without_the_resampler(xorg, stack):
    card = Card(stack, "--keep-mode")
    for x, y, title in ((200, 300, "resampler off"), (400, 350, "resampler on")):
        assert TRAIL not in card.row(y)
        xdotool("mousemove", "--window", card.id, x, y)
        wait_for(lambda x=x, y=y: card.row(y)[4 * x :].startswith(TRAIL))
        card.press("r", f"scheduler on, {title}")


def test_with_no_daemon_it_keeps_the_mode_and_reports_after_ctrl_c(xorg, stack):
    card = Card(stack, "--fps", "24p")
    card.watch_the_bar()
    card.process.send_signal(signal.SIGINT)
    printed = card.result()
    assert printed.startswith("Scheduler, 24 fps on 60 Hz: ")
    assert "This is an estimate" in printed


def test_it_opens_on_its_output_follows_a_resize_and_closes(xorg, stack):
    xorg.plug([plain(75)], "DUMMY1", ["--right-of", "DUMMY0"])
    card = Card(stack, "--keep-mode", "--output", "DUMMY1", "--fps", 5)
    assert card.window.get_geometry().x == 656
    xdotool("windowmove", card.id, 0, 0, "windowsize", card.id, 1000, 480)
    xdotool("mousemove", 900, 300)
    wait_for(lambda: card.row(300, width=1000)[4 * 900 :].startswith(TRAIL))
    card.watch_the_bar(places=3)
    close = 32, [card.x.get_atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]
    protocols = card.x.get_atom("WM_PROTOCOLS")
    card.window.send_event(ClientMessage(window=card.window, client_type=protocols, data=close))
    card.x.flush()
    assert "5 fps on 75 Hz" in card.result()


def test_losing_the_x_server_is_an_error(xorg, stack):
    card = Card(stack, "--keep-mode")
    xorg.process.terminate()
    _, errors = card.process.communicate(timeout=60)
    assert card.process.returncode == 1
    assert errors == "judderctl: the connection to the X server was lost\n"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [("--fps 0", 2, "rate"), ("--seconds -1", 2, "--seconds"), ("--fps 24", 1, "X11 or Xwayland")],
)
def test_refusals(words, status, message):
    done = judderctl("test-card", *words.split(), check=False)
    assert done.returncode == status
    assert message in done.stderr


@pytest.mark.parametrize(("resampled", "steps"), [(True, {100}), (False, {75, 150})])
def test_the_resampler_spaces_the_trail_evenly(resampled, steps):
    """At 120 Hz in and 90 Hz out, in ticks of 1/360 s."""
    trail, tick_ns = Trail(), 2_777_778
    trail.resampled = resampled
    for tick in range(400):
        if tick % 3 == 0:
            trail.add(PointerEvent(tick * tick_ns, 25 * tick, 0))
        if tick % 4 == 0:
            trail.step(tick * tick_ns)
    xs = [x for x, _ in trail.dots]
    assert {round(b - a) for a, b in pairwise(xs)} == steps


def test_event_times_survive_the_wrap_and_a_server_elsewhere():
    ms = 10**6
    now_ns = (2**32 + 3) * ms + 400
    assert event_time_ns(3, now_ns) == now_ns
    assert event_time_ns(2**32 - 2, now_ns) == (2**32 - 1) * ms
    assert event_time_ns(777_777, now_ns) == now_ns
