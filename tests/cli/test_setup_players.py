"""setup and doctor for the programs built on mpv, and for those with MPRIS."""

import json
import os

import pytest

from judderd.installation.loaders import HarunaCommands, JellyfinOptions, SMPlayerOptions
from judderd.installation.manifest import Manifest, Place
from tests.lab.flatpak import install_flatpak, may_talk_to_judderd
from tests.lab.mpv import SCRIPT
from tests.lab.needs import program
from tests.lab.processes import judderctl, judderctl_json

OPTION = "--script=~/.config/smplayer/judderd"
KEY = "mplayer_additional_options"


@pytest.fixture
def install(home):
    """Makes these the only programs. setup looks at no more than their names."""
    folder = home.parent / "usr/bin"
    folder.mkdir(parents=True)
    (folder / "busctl").symlink_to(program("busctl"))

    def only(*names):
        for name in names:
            (folder / name).touch(0o755)
        return os.environ | {"PATH": str(folder)}

    return only


def listed(environment):
    checks = judderctl_json("doctor", check=False, env=environment)["checks"]
    return {it["name"]: "{status}: {detail}; {fix}".format_map(it) for it in checks}


def test_each_program_gets_the_script_an_upgrade_renews_it_and_remove_undoes_it(home, install):
    programs = install("celluloid", "smplayer", "haruna", "jellyfinmediaplayer", "plex-htpc")
    (home / ".config/jellyfin-mpv-shim").mkdir(parents=True)
    assert "judderctl setup mpv" in listed(programs)["Haruna"]
    printed = judderctl("setup", env=programs).stdout
    assert f"changed the options for mpv in {home}/.config/smplayer/smplayer.ini" in printed
    verdicts = [line.split()[0] for line in printed.partition("Players:\n")[2].splitlines()]
    assert verdicts == ["ok"] * 6
    copies = sorted(home.rglob("judderd/main.lua"))
    assert [str(it.parents[1].relative_to(home)) for it in copies] == [
        ".config/celluloid/scripts",
        ".config/haruna",
        ".config/jellyfin-mpv-shim/scripts",
        ".config/smplayer",
        ".local/share/jellyfinmediaplayer/scripts",
        ".local/share/plex/scripts",
    ]
    (home.parent / "usr/bin/smplayer").unlink()
    for copy in copies:
        copy.unlink()
    (home / ".config/haruna/custom-commands.conf").write_text("")
    judderctl("setup", env=programs)
    assert all(it.exists() for it in copies)
    assert listed(programs)["Haruna"].startswith("ok")
    judderctl("setup", "--remove", env=programs)
    assert not [it for it in home.rglob("*") if it.is_file()]


@pytest.mark.parametrize(
    ("before", "during"),
    [
        ("[General]\nosd=1\n", f"[General]\nosd=1\n[advanced]\n{KEY}={OPTION}\n"),
        ("[advanced]\r\na=\xe9\r\n", f"[advanced]\r\n{KEY}={OPTION}\r\na=\xe9\r\n"),
        (f"[advanced]\n{KEY}=\n[gui]\n", f"[advanced]\n{KEY}= {OPTION}\n[gui]\n"),
        (f'[advanced]\n{KEY}="--a=\\"b\\""\n', f'[advanced]\n{KEY}="--a=\\"b\\" {OPTION}"\n'),
        (f"[advanced]\r\n{KEY}=-v\r\n", f"[advanced]\r\n{KEY}=-v {OPTION}\r\n"),
        ("[%General]\nmplayer_bin=/usr/bin/mplayer\n",) * 2,
    ],
)
def test_smplayers_settings_keep_every_other_byte(home, before, during):
    folder, linked = home / ".config/smplayer", home / "dotfile"
    folder.mkdir(parents=True)
    linked.write_bytes(before.encode("latin-1"))
    linked.chmod(0o600)
    (folder / "smplayer.ini").symlink_to(linked)
    for wanted, expected in (True, during), (True, during), (False, before):
        SMPlayerOptions().apply(folder, wanted=wanted)
        assert linked.read_bytes().decode("latin-1") == expected
    assert linked.stat().st_mode & 0o777 == 0o600


def test_the_option_leaves_an_smplayer_that_has_changed_to_mplayer(home, install):
    programs, settings = install("smplayer"), home / ".config/smplayer/smplayer.ini"
    judderctl("setup", "mpv", env=programs)
    settings.write_text(f'[General]\nmplayer_bin=mplayer\n[advanced]\n{KEY}="{OPTION} -v"\n')
    assert "MPlayer refuses" in listed(programs)["SMPlayer"]
    judderctl("setup", "mpv", env=programs)
    assert settings.read_text().endswith(f'{KEY}="-v"\n')


def test_harunas_own_commands_stay(home):
    own = "Counter=1\n\n[Command_0]\nCommand=set mute yes\nType=startup\n"
    (commands := home / "custom-commands.conf").write_text(own)
    HarunaCommands().apply(home, wanted=True)
    commands.write_text(commands.read_text() + "\n[Command_z]\nType=shortcut\n")
    HarunaCommands().apply(home, wanted=False)
    assert commands.read_text() == own + "\n[Command_z]\nType=shortcut\n"


@pytest.mark.parametrize("own", ["", 'title="a"'])
def test_jellyfin_desktop_is_served_once_it_has_a_profile(home, install, own):
    programs, profile = (
        install("jellyfin-desktop"),
        home / ".local/share/jellyfin-desktop/profiles/a",
    )
    assert "start it once" in judderctl("setup", env=programs).stdout
    profile.mkdir(parents=True)
    before = json.dumps({"sections": {"other": {"other_conf": own}}, "version": 7}, indent=4)
    (settings := profile / JellyfinOptions.file).write_text(before)
    judderctl("setup", "mpv", env=programs)
    *others, ours = json.loads(settings.read_text())["sections"]["other"]["other_conf"].split("\n")
    assert others == [own][: len(own)]
    assert listed(programs)["Jellyfin Desktop"].startswith("ok")
    judderctl("setup", "mpv", "--remove", env=programs)
    assert settings.read_text() == before
    assert ours == "input-commands=load-script ~/.local/share/jellyfin-desktop/profiles/a/judderd"


def test_a_flatpak_of_such_a_program_is_served(home):
    install_flatpak(app := "org.kde.haruna")
    judderctl("setup", "mpv")
    folder = home / ".var/app" / app / "config/haruna"
    assert (
        f"load-script ~/.var/app/{app}/config/haruna/judderd\n"
        in (folder / "custom-commands.conf").read_text()
    )
    assert (folder / "judderd/main.lua").exists()
    assert may_talk_to_judderd(app)
    judderctl("setup", "mpv", "--remove")
    assert not may_talk_to_judderd(app)
    assert not list(folder.iterdir())


def test_an_upgrade_takes_an_older_scripts_files_out_of_every_copy(home, install):
    programs, manifest = install("celluloid", "smplayer"), Manifest()
    copies = [home / ".config/celluloid/scripts", home / ".config/smplayer"]
    for base in copies:
        older = {Place(base, f"judderd/{name}.lua"): b"-- older" for name in ("main", "gone")}
        manifest.install("mpv", older)
    judderctl("setup", env=programs)
    for base in copies:
        assert contents(base / "judderd") == contents(SCRIPT)


def contents(folder):
    return {it.name: it.read_bytes() for it in folder.iterdir()}


def test_doctor_names_a_snap_and_a_jellyfin_that_switches_by_itself(home, install):
    programs, snaps = install(), home.parent / "snap/bin"
    snaps.mkdir(parents=True)
    (snaps / "plex-htpc").touch(0o755)
    programs["PATH"] += f":{snaps}"
    (jellyfin := home / ".local/share/jellyfinmediaplayer").mkdir(parents=True)
    (jellyfin / "jellyfinmediaplayer.conf").write_text('{"refreshrate.auto_switch": true}')
    found = listed(programs)
    assert "Plex HTPC" not in found
    assert "install its Flatpak" in found["Plex HTPC (Snap)"]
    assert "Display Refresh Rate Sync" in found["rivals"]


def test_doctor_names_the_one_step_that_an_mpris_player_lacks(xorg, home, install):
    assert "install FFmpeg" in listed(install("vlc", "totem", "clapper"))["VLC"]
    programs = install("ffprobe")
    found = listed(programs)
    assert found["VLC"] == found["Clapper"] == "ok: followed through MPRIS, in full screen; None"
    assert "totem-plugins" in found["Totem"]
    assert "--autostart` to ~/.config/i3/config" in listed(programs | {"I3SOCK": "/i3"})["VLC"]
    (home / ".config/judderd").mkdir(parents=True)
    (home / ".config/judderd/config.yaml").write_text("mpris: no")
    assert "`mpris: auto`" in listed(programs)["VLC"]
