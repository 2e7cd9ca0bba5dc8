import json
import os
import shutil
import subprocess
import sys

import pytest

from judderd.installation.manifest import Manifest, Place
from tests.lab.flatpak import install_flatpak, may_talk_to_judderd
from tests.lab.needs import ROOT, program
from tests.lab.processes import BIN, judderctl, judderctl_json, run, running

SCRIPT = ".config/mpv/scripts/judderd"
UNIT = ".config/systemd/user/judderd.service"
AUTOSTART = ".config/autostart/judderd.desktop"
MANIFEST = ".local/state/judderd/installed.json"


def files_in(folder):
    found = {str(it.relative_to(folder)) for it in folder.rglob("*") if it.is_file()}
    return {name for name in found if "flatpak/" not in name}


def only_programs(folder, *names):
    folder.mkdir()
    for name in names:
        (folder / name).symlink_to(program(name))
    return os.environ | {"PATH": str(folder)}


def installation_in(folder):
    """A judderctl and a judderd beside it, as a venv in that folder would have them."""
    folder.mkdir()
    for name in "judderctl", "judderd":
        shutil.copy(BIN / name, folder)
    return folder / "judderctl"


def test_with_no_target_it_serves_the_players_that_are_there(home):
    printed = judderctl("setup", env=only_programs(home.parent / "bin", "mpv")).stdout
    assert {f"{SCRIPT}/main.lua", UNIT, ".config/judderd/config.yaml"} <= files_in(home)
    assert not (home / ".kodi").exists()
    assert "kodi: not found" in printed
    assert "no systemd user manager" in printed
    assert f"Exec={BIN}/judderd --autostart\n" in (home / AUTOSTART).read_text()
    assert printed.partition("\nPlayers:\n")[2].split()[1] == "mpv"


def test_a_named_player_is_served_even_if_it_is_not_there(home):
    judderctl("setup", "kodi", env=only_programs(home.parent / "bin"))
    assert (home / ".kodi/addons/service.judderd/addon.xml").exists()
    assert not (home / ".config").exists()


def test_a_second_run_changes_nothing_and_remove_leaves_nothing(home):
    judderctl("setup")
    stamps = {name: (home / name).stat().st_mtime_ns for name in files_in(home) - {MANIFEST}}
    assert "installed " not in judderctl("setup").stdout
    assert stamps == {name: (home / name).stat().st_mtime_ns for name in stamps}
    judderctl("setup", "--remove")
    assert not files_in(home)
    assert not (home / SCRIPT).exists()
    assert "nothing to remove" in judderctl("setup", "mpv", "--remove").stdout


def test_edits_survive_setup_and_remove(home):
    config = home / ".config/judderd/config.yaml"
    config.parent.mkdir(parents=True)
    config.write_text("linger: 5\n")
    judderctl("setup")
    (home / SCRIPT / "main.lua").write_text("-- mine")
    for options in [], ["--remove"]:
        printed = judderctl("setup", *options).stdout
        assert f"kept {config}" in printed
        assert f"kept {home / SCRIPT}/main.lua" in printed
    assert files_in(home) == {".config/judderd/config.yaml", f"{SCRIPT}/main.lua"}
    assert config.read_text() == "linger: 5\n"
    assert (home / SCRIPT / "main.lua").read_text() == "-- mine"


def test_an_upgrade_replaces_untouched_files_and_drops_old_ones(home):
    names = "main.lua", "bus.lua", "gone.lua", "gone_but_edited.lua"
    base = (home / SCRIPT).parent
    Manifest().install("mpv", {Place(base, f"judderd/{name}"): b"old" for name in names})
    for name in "bus.lua", "gone_but_edited.lua":
        (home / SCRIPT / name).write_text("mine")
    judderctl("setup", "mpv")
    found = [(home / SCRIPT / it).exists() and (home / SCRIPT / it).read_text() for it in names]
    assert found == [(ROOT / "players/mpv/judderd/main.lua").read_text(), "mine", False, "mine"]


def test_a_linked_folder_is_never_written_to_or_emptied(home):
    checkout = shutil.copytree(ROOT / "players/mpv/judderd", home.parent / "checkout")
    (checkout / "bus.lua").unlink()
    before = files_in(checkout)
    (home / SCRIPT).parent.mkdir(parents=True)
    (home / SCRIPT).symlink_to(checkout)
    for options in [], ["--remove"]:
        judderctl("setup", "mpv", *options)
        assert files_in(checkout) == before


@pytest.mark.parametrize(
    ("variable", "target", "expected"),
    [
        ("MPV_HOME", "mpv", "scripts/judderd/main.lua"),
        ("XDG_CONFIG_HOME", "mpv", "mpv/scripts/judderd/main.lua"),
        ("KODI_DATA", "kodi", "addons/service.judderd/addon.xml"),
    ],
)
def test_it_follows_the_players_variables(home, variable, target, expected):
    judderctl("setup", target, env=os.environ | {variable: str(home / "other")})
    assert (home / "other" / expected).exists()
    judderctl("setup", target, "--remove")
    assert not files_in(home)


@pytest.mark.parametrize("old_folder", [False, True])
def test_mpv_loads_the_installed_script(home, old_folder):
    if old_folder:
        (home / ".mpv").mkdir()
    judderctl("setup", "mpv")
    assert (home / SCRIPT).exists() != old_folder
    played = run(
        program("mpv"), "--msg-level=judderd=debug", "--vo=null", "--frames=1", "av://lavfi:testsrc"
    )
    assert "scripts/judderd/main.lua" in played.stdout


@pytest.mark.parametrize(
    ("target", "app", "file"),
    [
        ("mpv", "io.mpv.Mpv", "config/mpv/scripts/judderd/main.lua"),
        ("kodi", "tv.kodi.Kodi", "data/addons/service.judderd/addon.xml"),
    ],
)
def test_a_flatpak_player_gets_the_plugin_and_leave_to_call(home, target, app, file):
    install_flatpak(app)

    def verdict():
        checks = judderctl_json("doctor", check=False)["checks"]
        return next(it["detail"] for it in checks if "(Flatpak)" in it["name"])

    judderctl("setup", target)
    assert (home / ".var/app" / app / file).exists()
    assert may_talk_to_judderd(app)
    assert "sandbox" not in verdict()
    run("flatpak", "override", "--user", "--reset", app)
    assert "sandbox may not call" in verdict()
    judderctl("setup", target)
    judderctl("setup", target, "--remove")
    assert not files_in(home / ".var")
    assert not may_talk_to_judderd(app)


def test_systemd_and_the_bus_find_the_program_under_an_awkward_path(home, xorg):
    ours = installation_in(home / "my 100%h $HOME é")
    (home / "link").symlink_to(ours)  # as pipx makes one
    run(home / "link", "setup", "systemd")
    verify = program("systemd-analyze"), "--user", "--man=no", "verify", home / UNIT
    assert not run(*verify).stderr
    address = f"--address={os.environ['DBUS_SESSION_BUS_ADDRESS']}"
    command = [program("dbus-daemon"), "--session", "--nofork", "--print-address", address]
    # The bus would take the home from the password file.
    environment = os.environ | {"XDG_DATA_HOME": str(home / ".local/share")}
    with running(command, stdout=subprocess.PIPE, env=environment) as bus:
        assert bus.stdout.readline()
        assert judderctl_json("status")["backend"] == "xrandr"
    ours.with_name("judderd").unlink()
    assert str(ours.with_name("judderd")) in run(*verify, check=False).stderr


def test_a_path_that_systemd_refuses_is_named(home):
    done = run(sys.executable, installation_in(home / "it's"), "setup", check=False)
    assert done.returncode == 1
    assert "no quotes" in done.stderr
    assert not (home / UNIT).exists()
    assert (home / ".config/judderd/config.yaml").exists()


def test_a_folder_that_cannot_be_made_is_named_and_the_rest_is_done(home):
    (home / ".config/mpv").mkdir(parents=True)
    (home / ".config/mpv/scripts").touch()
    done = judderctl("setup", check=False)
    assert done.returncode == 1
    assert f"mpv: cannot change {home / SCRIPT}" in done.stderr
    assert (home / UNIT).exists()


@pytest.mark.parametrize("text", ["{", json.dumps({"version": 2, "files": []})])
def test_a_manifest_that_cannot_be_read_stops_it(home, text):
    (home / MANIFEST).parent.mkdir(parents=True)
    (home / MANIFEST).write_text(text)
    done = judderctl("setup", check=False)
    assert (done.returncode, files_in(home)) == (1, {MANIFEST})
    assert "delete it" in done.stderr
