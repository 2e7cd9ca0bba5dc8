"""setup and doctor for the programs built on mpv, and for those with MPRIS."""

import json
import os

import pytest

from judderd.installation.loaders import HarunaCommands, JellyfinOptions, SMPlayerOptions
from judderd.installation.manifest import Manifest, Place
from tests.lab.flatpak import install_flatpak, may_talk_to_judderd
from tests.lab.mpv import SCRIPT
from tests.lab.needs import program
from tests.lab.processes import BIN, judderctl, judderctl_json, run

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


INI = ["", "\n", "\ufeff", "a=1", "[a]\r\nb=1", "[advanced]", "a=1\n[advanced]\n"]
INI += ["\ufeff[advanced]\nm=1\n", f"\ufeff[advanced]\r\n{KEY}=-v", f" [advanced] \n\t{KEY} = -v\n"]
JSON = ['{"sections":{}}', '\ufeff{"sections": {"other": {\n}}}\r\n', '{"sections": {"é": {}}}']
JSON += ['{"a": {"other": {}}, "sections": {"other": {"b": 1.50}}}']
JSON += ['{"sections": {"a": {"other_conf": "b"}, "other": {"other_conf": "c"}}}']
JSON += ['{"sections": {"a": {"other_conf": "input-commands=b"}}}']


def tree(folder):
    """Each file's bytes, rights and links."""
    files = (it for it in folder.rglob("*") if it.is_symlink() or it.is_file())
    return {
        it: it.readlink() if it.is_symlink() else (it.read_bytes(), *it.stat()[0:4:3])
        for it in files
    }


@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
@pytest.mark.parametrize(
    ("loader", "text"),
    [(it, text) for it in (SMPlayerOptions(), HarunaCommands()) for text in INI]
    + [(JellyfinOptions(), text) for text in JSON],
)
def test_settings_come_back_with_the_same_bytes_and_links(home, loader, text, link):
    folder = home / ".config/smplayer"
    folder.mkdir(parents=True)
    original = home / "dotfile" if link else folder / loader.file
    original.write_bytes(text.encode())
    if link:
        getattr(folder / loader.file, link)(original)
    before = tree(home)
    assert loader.apply(folder, wanted=True)
    assert not loader.problem(folder)
    during = original.read_text("utf-8-sig")
    if text in JSON:
        assert "load-script" in json.loads(during)["sections"]["other"]["other_conf"]
    elif isinstance(loader, SMPlayerOptions):
        assert during.count("[advanced]") == during.count(KEY) == 1
    assert loader.apply(folder, wanted=False)
    assert tree(home) == before


def test_a_link_to_settings_that_do_not_exist_yet_stays_so(home):
    (home / HarunaCommands.file).symlink_to("dotfile")
    before = tree(home)
    for wanted in True, False:
        assert HarunaCommands().apply(home, wanted=wanted)
    assert tree(home) == before


def test_what_the_program_saves_later_stays_in_its_section(home):
    (folder := home / "smplayer").mkdir()
    (settings := folder / "smplayer.ini").write_text("[gui]\na=1")
    SMPlayerOptions().apply(folder, wanted=True)
    settings.write_text(settings.read_text() + "b=2\n")
    SMPlayerOptions().apply(folder, wanted=False)
    assert settings.read_text() == "[gui]\na=1\n[advanced]\nb=2\n"


def test_a_version_1_list_of_edits_is_undone(home):
    (settings := home / HarunaCommands.file).write_text("a\n[Command_judderd]\n")
    edit = {"before": "a", "added": "\n[Command_judderd]\n", "after": "", "made_file": False}
    (stored := home / ".local/state/judderd/edits.json").parent.mkdir(parents=True)
    stored.write_text(json.dumps({"version": 1, "edits": [edit | {"file": str(settings)}]}))
    HarunaCommands().apply(home, wanted=False)
    assert (settings.read_text(), stored.exists()) == ("a", False)


def test_a_file_that_an_earlier_release_made_is_removed(home):
    (settings := home / HarunaCommands.file).write_text("[Command_judderd]\nType=startup\n")
    HarunaCommands().apply(home, wanted=False)
    assert not settings.exists()


def setup_as_user(*options, env):
    """Root loses its right to pass over a file's permissions."""
    rights = "-dac_override,-dac_read_search"
    limits = [program("setpriv"), f"--bounding-set={rights}", f"--inh-caps={rights}"]
    wrapper = limits if os.geteuid() == 0 else []
    return run(*wrapper, BIN / "judderctl", "setup", *options, env=env, check=False)


@pytest.mark.parametrize("options", [[], ["--remove"]])
@pytest.mark.parametrize(
    ("blocked", "mode"),
    [("smplayer.ini", 0o444), ("smplayer.ini", 0), ("", 0), ("judderd", 0o555), ("judderd", 0)],
)
def test_a_program_that_cannot_be_changed_stays_whole_and_the_others_are_served(
    home, install, options, blocked, mode
):
    programs, folder = install("celluloid", "smplayer", "haruna"), home / ".config/smplayer"
    (folder / "judderd").mkdir(parents=True)
    (folder / "smplayer.ini").write_text("[gui]")
    if options:
        judderctl("setup", "mpv", env=programs)
    before, rights = tree(folder), (folder / blocked).stat().st_mode
    (folder / blocked).chmod(mode)
    done = setup_as_user(*options, env=programs)
    (folder / blocked).chmod(rights)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"{folder / blocked}" in done.stderr
    assert "Permission denied, so nothing was changed for SMPlayer" in done.stderr
    assert tree(folder) == before
    assert len(list(home.glob(".config/[ch]*/**/main.lua"))) == (0 if options else 2)

    judderctl("setup", "--remove", env=programs)
    assert {it: it.read_text() for it in tree(home)} == {folder / "smplayer.ini": "[gui]"}


def test_an_upgrade_that_fails_late_leaves_the_older_script_whole(home, install):
    programs, base = install("smplayer"), home / ".config/smplayer"
    older = {Place(base, f"judderd/{name}.lua"): b"-- older" for name in ("main", "gone")}
    Manifest().install("mpv", older)
    (base / "smplayer.ini").write_text("[gui]", "utf-16")
    before = tree(home)
    assert "is not a text file in UTF-8" in judderctl("setup", env=programs, check=False).stderr
    assert tree(base) == {path: it for path, it in before.items() if base in path.parents}
    (base / "smplayer.ini").unlink()
    judderctl("setup", env=programs)
    assert contents(base / "judderd") == contents(SCRIPT)


def test_the_browsers_host_stays_while_one_browser_still_names_it(home, install):
    programs = install("chromium", "firefox")
    judderctl("setup", "browser", env=programs)
    (home / ".config/chromium").chmod(0)
    done = setup_as_user("browser", "--remove", env=programs)
    (home / ".config/chromium").chmod(0o700)
    assert "nothing was changed for Chromium" in done.stderr
    assert [it.parts[-3] for it in home.rglob("org.judderd.browser.json")] == ["chromium"]
    assert (home / ".local/share/judderd/browser-host").exists()


def test_hyprlands_line_is_in_the_language_of_its_config(home, install):
    programs = install("vlc", "ffprobe") | {"HYPRLAND_INSTANCE_SIGNATURE": "a"}
    assert "add `exec-once = /" in listed(programs)["VLC"]
    (folder := home / ".config/hypr").mkdir(parents=True)
    (folder / "hyprland.conf").write_text("exec-once = judderd --autostart")
    (folder / "hyprland.lua").touch()
    _, line, where = listed(programs)["VLC"].split("`")
    assert line.startswith('hl.on("hyprland.start", ')
    assert where == " to ~/.config/hypr/hyprland.lua"
    (folder / "hyprland.lua").write_text(line)
    assert listed(programs)["VLC"].startswith("ok")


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
