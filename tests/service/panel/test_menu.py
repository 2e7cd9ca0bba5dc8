"""The tray's menu, and the names of programs built on mpv."""

import sys

import pytest

from judderd.installation.players import _HOSTS
from judderd.service._panel.menu import items_of
from judderd.service._panel.names import true_name
from judderd.service._panel.view import View
from tests.lab.processes import running, wait_for


def playing(output, player, **more):
    told = {"summary": f"{player}: staying at 60 Hz", "reason": "Why.", "in_config": False}
    return {"output": output, "player": player} | told | more


def test_the_menu_offers_each_player_once_and_none_that_the_config_decides():
    displays = [
        playing("A", "vlc"),
        playing("B", "VLC"),
        playing("C", "Kodi", in_config=True),
        playing("D", "totem"),
    ]
    items = list(items_of(View(True, displays, ["Totem"])))
    assert len(set(items)) == len(items)
    assert [it.label for it in items[:2]] == ["vlc: staying at 60 Hz (A)", "Why."]
    assert [(it.label, it.call) for it in items if it.call] == [
        ("Turn judderd off", ("SetEnabled", False)),
        ("Never switch for VLC", ("SetPlayerEnabled", "VLC", False)),
        ("Switch for Totem again", ("SetPlayerEnabled", "Totem", True)),
    ]


@pytest.mark.parametrize("host", _HOSTS, ids=lambda host: host.title)
def test_each_flatpak_that_setup_knows_gets_its_title(host):
    assert true_name({"player": "mpv", "window_class": host.app})["player"] == host.title


@pytest.mark.parametrize(
    ("program", "embedded", "name"),
    [
        ("/usr/bin/celluloid", True, "Celluloid"),
        ("/nix/store/x/bin/.haruna-wrapped", True, "Haruna"),
        ("/usr/bin/mpc-qt", True, "mpc-qt"),
        ("/usr/bin/mpv", True, "mpv"),
        ("/opt/renamed", False, "mpv"),
    ],
)
def test_a_program_is_named_by_its_process(tmp_path, program, embedded, name):
    code = f"open({str(tmp_path / 'up')!r}, 'w'); import signal; signal.pause()"
    with running([program, "-c", code], executable=sys.executable) as process:
        wait_for((tmp_path / "up").exists)
        options = {"player": "mpv", "window_pid": process.pid, "embedded": embedded}
        assert true_name(options) == {"player": name, "own_osd": True}


@pytest.mark.parametrize("pid", [0, -1, 2**31, 2**70, True, "1", None])
def test_a_pid_that_names_no_process_leaves_the_name(pid):
    assert true_name({"player": "mpv", "window_pid": pid})["player"] == "mpv"
