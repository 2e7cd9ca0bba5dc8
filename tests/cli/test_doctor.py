import os
import shutil

import pytest

from judderd.installation.manifest import Manifest, Place
from tests.lab.edid import make_edid
from tests.lab.needs import ROOT, program
from tests.lab.processes import judderctl, judderctl_json, running
from tests.lab.timings import TV, plain


@pytest.fixture
def programs(home):
    """An environment in which only mpv is installed."""
    folder = home.parent / "bin"
    folder.mkdir()
    for name in "mpv", "busctl":
        (folder / name).symlink_to(program(name))
    return lambda: os.environ | {"PATH": str(folder)}


@pytest.fixture
def findings(programs):
    """Name → what was found, for all that is not ok. Each must come with a fix."""

    def examine():
        result = judderctl_json("doctor", check=False, env=programs())
        problems = [check for check in result["checks"] if check["status"] != "ok"]
        assert all(check["fix"] for check in problems)
        assert result["ok"] == all(check["status"] == "warning" for check in problems)
        found = {}
        for check in problems:
            found[check["name"]] = found.get(
                check["name"], ""
            ) + "{status}: {detail}; {fix}\n".format_map(check)
        return found

    return examine


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_a_sound_installation_passes(xorg, daemon, programs, findings):
    judderctl("setup", env=programs())
    daemon.start()
    assert list(findings()) == ["DRM"]  # which the tests stay away from
    printed = judderctl("doctor", env=programs()).stdout
    assert "DUMMY0 offers" in printed
    assert "23.976 Hz at 1920x1080" in printed
    assert not daemon.switches


def test_with_nothing_in_place_each_failure_has_its_fix(programs, findings):
    found = findings()
    assert list(found) == ["bus", "backend", "daemon", "unit", "mpv"]
    assert "DISPLAY is not set" in found["backend"]
    assert "judderctl setup mpv" in found["mpv"]
    done = judderctl("doctor", check=False, env=programs())
    assert (done.returncode, done.stdout.count("fix: ")) == (1, 5)


def test_a_daemon_that_has_lost_the_displays_fails(xorg, daemon, findings):
    daemon.start()
    xorg.process.terminate()
    xorg.process.wait(60)
    with pytest.raises(daemon.client.Error):
        daemon.client.play(24.0)
    assert "failed: it cannot reach the displays" in findings()["daemon"]


def test_being_turned_off_is_shown(xorg, daemon, findings):
    daemon.start()
    judderctl("off")
    assert "judderctl on" in findings()["switching"]
    assert "not tried: judderd is turned off" in judderctl("doctor", "--switch", check=False).stdout


def test_a_desktop_that_cannot_be_driven_is_named_with_advice(daemon, findings, monkeypatch):
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "gamescope")
    daemon.start()
    found = findings()
    finding, _, advice = found["backend"].partition("; ")
    assert "gamescope" in finding
    assert advice in found["daemon"]
    assert "dbus-update-activation-environment" not in found["daemon"]


def test_a_display_with_one_rate_gets_a_hint(xorg, findings):
    xorg.plug([plain(60, 648, 488)])
    assert "resolution: any" in findings()["display"]


@pytest.mark.parametrize(
    ("text", "expected"), [("\nlingr: 2", "line 2"), ("mpris: true", "ffprobe is missing")]
)
def test_a_config_that_cannot_work_fails(home, findings, text, expected):
    write(home / ".config/judderd/config.yaml", text)
    assert expected in findings()["config"]


def test_a_plugin_that_is_old_incomplete_or_not_loaded_is_found(home, findings):
    judderctl("setup", "mpv")
    main = Place(home / ".config/mpv/scripts", "judderd/main.lua")
    for path in main.path.parent.iterdir():
        path.unlink()
    names = [it.name for it in (ROOT / "players/mpv/judderd").iterdir()]
    Manifest().install("mpv", {Place(main.base, f"judderd/{name}"): b"old" for name in names})
    assert "warning: the plugin is from another version" in findings()["mpv"]
    write(home / ".config/mpv/mpv.conf", "load-scripts=no\n")
    assert "failed: it loads no scripts" in findings()["mpv"]
    main.path.unlink()
    assert "failed: the plugin is incomplete" in findings()["mpv"]


def test_a_kodi_addon_that_was_never_enabled_fails(findings):
    judderctl("setup", "kodi")
    assert "failed: the add-on is not enabled" in findings()["Kodi"]


def test_other_switchers_are_named(home, findings):
    judderctl("setup", "mpv")
    scripts = home / ".config/mpv/scripts"
    write(scripts / "autospeed.lua", 'os.execute("xrandr --rate 24")')
    write(scripts / "subtitles.lua", "-- harmless")
    write(scripts / "retired.lua.disable", "xrandr")
    setting = '<setting id="videoplayer.adjustrefreshrate">2</setting>'
    write(home / ".kodi/userdata/guisettings.xml", setting)
    with running([shutil.copy(program("sleep"), home / "kanshi"), 600]):
        kanshi, mpv, kodi = findings()["rivals"].splitlines()
    assert "kanshi is running" in kanshi
    assert "autospeed.lua uses xrandr" in mpv
    assert "Adjust display refresh rate" in kodi


def test_the_report_has_the_modes_but_no_serial_number_or_home(xorg, daemon, home):
    xorg.set_edid(make_edid(TV[:2], serial=987654321))
    identity = daemon.start().output()["identity"]
    model, _, serial_hash = identity.partition("-")
    config = f"displays:\n  {identity}: {{}}\n  {identity}: {{}}\n"
    write(home / ".config/judderd/config.yaml", config)
    assert serial_hash in judderctl("doctor", check=False).stdout.lower()
    text = judderctl("doctor", "--json", check=False).stdout
    for secret in serial_hash, "987654321", str(home):
        assert secret not in text.lower()
    (display,) = judderctl_json("doctor", check=False)["displays"]
    assert display["model"] == model
    assert {round(mode["refresh_hz"], 3) for mode in display["modes"]} >= {23.976, 24, 60}
