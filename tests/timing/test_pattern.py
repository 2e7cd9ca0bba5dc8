import re
from fractions import Fraction
from itertools import accumulate

import pytest

from judderd.selection.rates import parse_rate
from judderd.timing.patterns import scheduled_pattern, spread, timer_pattern
from tests.lab import needs
from tests.lab.processes import judderctl, judderctl_json


@pytest.mark.parametrize("hz", [60, 72, 75, 85])
@pytest.mark.parametrize("fps", ["24", "25", "29.97", "50"])
def test_biggss_pairs_are_optimal(fps, hz):
    ideal = hz / parse_rate(fps)
    pattern = scheduled_pattern(parse_rate(fps), Fraction(hz), 2500)
    assert max(pattern) - min(pattern) <= 1
    errors = [0, *(count - frame * ideal for frame, count in enumerate(accumulate(pattern), 1))]
    assert max(errors) - min(errors) == spread(pattern, parse_rate(fps), Fraction(hz)) < 1


def test_the_exact_timer_gives_biggss_table():
    text = needs.shared("papers/refresh-syncing.txt").read_text()
    rows = re.findall(r"refresh-(\d+)fps-(\d+)hz-exact.txt ([\d ]+)", text)
    assert len(rows) == 16
    for fps, hz, row in rows:
        rate = parse_rate(fps.replace("2997", "29.97"))
        assert timer_pattern(rate, Fraction(hz), 23, "exact") == list(map(int, row.split()))


def test_pattern_prints_pulldown():
    assert judderctl_json("pattern", "24", "60", "--frames", "4")["refreshes"] == [2, 3, 2, 3]
    assert "2 3 2 3" in judderctl("pattern", "24p", "60Hz").stdout
    assert "dropped" in judderctl("pattern", "60", "50").stdout


def test_a_near_match_shows_its_repeated_frame():
    refreshes = judderctl_json("pattern", "23.976", "24", "--frames", "1000")["refreshes"]
    assert sorted(refreshes) == [1] * 999 + [2]


def test_compare_sets_the_timers_beside_it():
    # Due at 5, 46.7, 88.3, 130 and 171.7 ms; a refresh every 13.9 ms.
    result = judderctl_json("pattern", "24", "72", "--frames", "4", "--compare")
    assert {name: timer["refreshes"] for name, timer in result["timers"].items()} == {
        "exact": [3, 3, 3, 3],
        "nearest": [3, 3, 3, 3],
        "next": [3, 3, 3, 3],
        "prev": [2, 3, 4, 3],
    }
    assert (result["spread"], result["timers"]["prev"]["spread"]) == (0, 1)
    assert "timer, nearest" in judderctl("pattern", "24", "72", "--compare").stdout


@pytest.mark.parametrize("words", [["0", "60"], ["24", "fast"], ["24", "60", "--frames", "0"]])
def test_bad_arguments_are_refused(words):
    done = judderctl("pattern", *words, check=False)
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1
