"""Never switching for one player: by the config, a menu or the command."""

import json
import signal

import pytest

from tests.lab.processes import judderctl, wait_for

VERSION_1 = '{"version": 1, "never": [{"name": "vlc"}, {"name": "Plex HTPC"}]}'


@pytest.fixture
def stored(home):
    (home / ".local/state/judderd").mkdir(parents=True)
    return home / ".local/state/judderd/players.json"


def set_player(daemon, name, enabled):
    daemon.client.call("SetPlayerEnabled", "sb", name, enabled)


def test_never_restores_at_once_outlasts_the_daemon_and_can_be_undone(xorg, daemon):
    client = daemon.start(linger=600).client
    config = daemon.config.read_bytes()
    client.play(25, player="vlc (MPRIS)")
    set_player(daemon, "vlc", False)
    wait_for(lambda: xorg.rate() == 60)
    assert daemon.config.read_bytes() == config
    daemon.end(signal.SIGTERM)
    assert daemon.start().client.properties()["NeverPlayers"] == ["vlc"]
    _, plan = client.play(25, player="vlc (MPRIS)")
    assert (xorg.rate(), plan["active"]) == (60, False)
    assert "`judderctl on --player vlc`" in plan["reason"]
    assert judderctl("on", "--player", "VLC").stdout == "judderd may switch for VLC.\n"
    wait_for(lambda: xorg.rate() == 50)
    assert client.properties()["NeverPlayers"] == []


def test_the_config_wins_over_the_menu_and_other_players_still_switch(xorg, daemon, stored):
    stored.write_text(VERSION_1)
    client = daemon.start(players="{Totem: no, VLC: yes}").client
    assert client.properties()["NeverPlayers"] == ["Plex HTPC"]
    for player in "totem (MPRIS)", "plex-htpc":
        assert not client.play(24, player=player)[1]["active"]
    client.play(25, player="vlc (MPRIS)")
    assert (xorg.rate(), client.properties()["Displays"][0]["in_config"]) == (50, True)
    for command in ("off", "--player", "vlc"), ("on", "--player", "totem"):
        done = judderctl(*command, check=False)
        assert (done.returncode, "in the config decides" in done.stderr) == (2, True)
    daemon.reload()
    wait_for(lambda: xorg.rate() == 24)
    assert client.properties()["NeverPlayers"] == ["vlc", "Plex HTPC"]


def test_a_bad_name_or_file_is_refused_and_nothing_is_lost(xorg, daemon, stored):
    later = json.dumps({"version": 2, "never": "vlc"})
    stored.write_text(later)
    daemon.start()
    for name, cause in (" ", "empty"), ("x" * 300, "limit"), ("vlc", "does not know"):
        with pytest.raises(daemon.client.Error, match=cause):
            set_player(daemon, name, False)
    assert (stored.read_text(), daemon.client.play(25, player="vlc")[1]["active"]) == (later, True)
    stored.unlink()
    set_player(daemon, "a\033[2Jb", False)
    assert daemon.client.properties()["NeverPlayers"] == ["a\ufffd[2Jb"]
