"""Damaged input gives a result or an error of ours, and never another exception."""

import contextlib
import json
import random
from fractions import Fraction

import pytest

from judderd.cli.mode_list import read_mode_list
from judderd.config.settings import load_config
from judderd.decision.tuned_modes import load_tuned_modes
from judderd.display.edid import parse_edid
from judderd.errors import JudderError
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.mode_json import mode_to_json
from judderd.selection.rates import parse_rate_list
from judderd.selection.tuning import derive_mode
from judderd.service.switching.journal import Journal
from judderd.system import paths
from tests.lab.edid import make_edid
from tests.lab.timings import SMALL_TV
from tests.service.test_storage import JOURNAL_V1, TUNED_V1

SPLINTERS = (
    r"""0 -1 1e999 NaN 99999999999999999999 null true [] {} "" [ { : , / . % *a &a ! ? \ ²"""
)
CONFIG = """linger: 1.5s\nallow: [23.976, 50]\nmax_speed_change: 4%\nmpris: no
displays:\n  TV: &a {settle: 2, strobe: {dark: 2ms, level: 80%}}\n  DP-1: *a"""


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([rng.randbytes(1), rng.choice(SPLINTERS.split()).encode(), b""])
        data[at : at + rng.choice([0, 1, len(new), 6])] = new
    return bytes(data)


def rates(path):
    assert all(1 <= rate <= 1000 for rate in parse_rate_list(path.read_text("latin-1")))


def edid(path):
    if parsed := parse_edid(path.read_bytes()):
        assert (parsed.name + parsed.identity).isprintable()
        derive_mode(Fraction(35), SMALL_TV[:1], (640, 480), parsed.limits)


def mode_list(path):
    modes = read_mode_list(path)
    assert choose(Fraction(24), Offer(modes), Rules(resolution="any")).winner.mode in modes
    derive_mode(Fraction(24), modes, modes[0].size, None)


def journal(_):
    if not Journal().load():
        raise JudderError("set aside")


@pytest.mark.parametrize(
    ("name", "sample", "read"),
    [
        ("rates", b"23,976; 24000/1001; 59.94 Hz", rates),
        ("edid", make_edid(SMALL_TV), edid),
        ("modes", json.dumps([mode_to_json(it) for it in SMALL_TV[:2]]).encode(), mode_list),
        ("config", CONFIG.encode(), lambda path: load_config(path).settings()),
        ("journal.json", JOURNAL_V1.encode(), journal),
        ("tuned-modes.json", TUNED_V1.encode(), lambda _: load_tuned_modes()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_input(home, monkeypatch, name, sample, read):
    monkeypatch.setenv("XDG_DATA_HOME", str(paths.state_dir().parent))
    path, rng, accepted = paths.state_dir() / name, random.Random(name), 0
    path.parent.mkdir(parents=True)
    for _ in range(1500):
        path.write_bytes(damaged(rng, sample))
        with contextlib.suppress(JudderError):
            read(path)
            accepted += 1
    assert 0 < accepted < 1500
