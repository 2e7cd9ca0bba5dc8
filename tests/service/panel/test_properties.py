"""What a panel reads from the real daemon, and the line for the OSD."""

import time

from tests.lab.processes import run, wait_for

NAME = "org.judderd.Judder1"
OBJECT = NAME, "/org/judderd/Judder1", NAME


def heard(daemon):
    """The properties, as a panel knows them from the signals alone."""
    changes = daemon.client.signals("PropertiesChanged")
    return {key: value for _, news, _ in changes for key, value in news.items()}


def test_the_properties_follow_a_film_and_announce_each_change(xorg, daemon):
    client = daemon.start().client
    idle = {"output": "DUMMY0", "mode": "1920x1080 at 60 Hz", "refresh_hz": 60, "switched": False}
    assert client.properties() == {"Enabled": True, "Displays": [idle], "NeverPlayers": []}
    number, plan = client.play(25, player="vlc (MPRIS)")
    playing = {
        "output": "DUMMY0",
        "mode": "1920x1080 at 50 Hz",
        "refresh_hz": 50,
        "switched": True,
        "player": "vlc",
        "fps": 25,
        "reason": plan["reason"],
        "summary": "vlc: 25 fps on 50 Hz",
        "in_config": False,
    }
    assert client.properties()["Displays"] == [playing]
    wait_for(lambda: heard(daemon).get("Displays") == [playing])
    client.call("Toggle")
    assert client.properties()["Displays"][0]["summary"] == "vlc: staying at 60 Hz"
    wait_for(lambda: heard(daemon) == client.properties())
    assert run("busctl", "--user", "get-property", *OBJECT, "Enabled").stdout == "b false\n"
    client.stop(number)
    wait_for(lambda: heard(daemon)["Displays"] == [idle])


def test_a_property_is_read_only_and_an_unknown_one_is_an_error(xorg, daemon):
    daemon.start()
    for call in (["set-property", *OBJECT, "Enabled", "b", "no"], ["get-property", *OBJECT, "X"]):
        assert run("busctl", "--user", *call, check=False).returncode == 1
    assert daemon.client.properties()["Enabled"]


def test_of_two_videos_the_one_that_decides_is_shown(xorg, daemon):
    client = daemon.start().client
    client.play(24, player="film")
    client.play(25, player="clip", embedded=True)
    assert client.properties()["Displays"][0]["summary"] == "film: 24 fps on 24 Hz"


def test_a_switch_is_announced_once_the_picture_is_back(xorg, daemon):
    client, began = daemon.start(settle="500ms").client, time.monotonic()
    client.play(25, player="vlc (MPRIS)")
    assert wait_for(lambda: client.signals("Announced")) == [("DUMMY0", "judderd: 25 fps on 50 Hz")]
    assert time.monotonic() - began > 0.499


def test_only_a_switch_for_a_player_with_no_line_of_its_own_is_announced(xorg, daemon):
    client = daemon.start().client
    client.play(60, player="needs no switch")
    client.play(24, player="mpv")
    client.play(25, player="Kodi")
    client.play(24, player="viewer", own_osd=True)
    client.play(25, player="test card")
    client.play(24000 / 1001, player="Firefox")
    lines = wait_for(lambda: client.signals("Announced"))
    assert lines == [("DUMMY0", "judderd: 23.976 fps on 23.976 Hz")]
