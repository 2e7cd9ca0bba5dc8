"""Each way of installing gives programs that do the main job, and goes away again."""

import json
import os
import sys
import zipfile
from pathlib import Path

from judderd import __version__
from tests.lab.films import make_film
from tests.lab.needs import ROOT, program
from tests.lab.processes import BIN, run, running, wait_for


def make(*arguments):
    return run(program("make"), "-C", ROOT, *arguments, timeout=280)


def files_in(folder):
    return {str(it.relative_to(folder)) for it in folder.rglob("*") if not it.is_dir()}


def assert_the_shell_extension_is_shipped(programs):
    """tests/debian13 has the real shell. This one only tells its version."""
    folder, name = Path(os.environ["XDG_RUNTIME_DIR"]), "judderd@judderd.org"
    (folder / "gnome-shell").write_text("#!/bin/sh\necho GNOME Shell 45.0")
    (folder / "gnome-shell").chmod(0o755)
    run(programs / "judderctl", "setup", "gnome", env=os.environ | {"PATH": str(folder)})
    copy = Path.home() / ".local/share/gnome-shell/extensions" / name
    assert files_in(copy) == files_in(ROOT / "gnome-shell" / name)


def assert_the_main_job_works(programs, xorg, daemon):
    run(programs / "judderctl", "setup", "mpv")
    daemon.start(program=programs / "judderd")
    with running([program("mpv"), "--no-terminal", "--vo=x11", "--ao=null", make_film()]):
        wait_for(lambda: xorg.rate() == 23.98)
        assert "mpv, 23.976 fps" in run(programs / "judderctl", "status").stdout
    wait_for(lambda: xorg.rate() == 60)
    assert_the_shell_extension_is_shipped(programs)
    run(programs / "judderctl", "setup", "browser")
    assert "the host runs and reaches" in run(programs / "judderctl", "doctor", check=False).stdout


def test_make_install_for_one_user(xorg, daemon, home):
    """pip builds the wheel here and installs it into a plain venv, with no compiler."""
    make("install", "CC=false")  # make hands CC on to pip
    assert_the_main_job_works(home / ".local/bin", xorg, daemon)
    assert ".local/share/man/man1/judderctl.1" in files_in(home)
    make("uninstall")
    assert list(home.rglob("*judder*")) == []


def test_make_install_for_packagers(home):
    places = f"DESTDIR={home}/a b", "PREFIX=/opt/j"
    make("install", *places)
    root = home / "a b/opt/j"
    assert len(files_in(home)) == len(files_in(root))
    assert "ExecStart=/opt/j/bin/judderd" in (root / "lib/systemd/user/judderd.service").read_text()
    assert not any(b"a b/opt" in (root / name).read_bytes() for name in files_in(root))
    make("uninstall", *places)
    assert files_in(home) == set()


def test_the_debian_package(xorg, daemon, home):
    """dpkg installs it under a root of its own, and it runs on the distribution's libraries."""
    run(ROOT / "packaging/build-deb", home)
    (package,) = home.glob("judderd_*_all.deb")
    run(program("apt-get"), "--simulate", "--no-install-recommends", "install", package)
    root = home / "root"
    (root / "var/lib/dpkg").mkdir(parents=True)
    dpkg = [program("dpkg"), f"--root={root}", f"--log={home}/dpkg.log"]
    dpkg += ["--force-depends,not-root,script-chrootless,bad-path"]
    run(*dpkg, "--install", package)
    os.environ["PYTHONPATH"] = str(root / "usr/lib/python3/dist-packages")
    os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
    assert_the_main_job_works(root / "usr/bin", xorg, daemon)
    run(*dpkg, "--purge", "judderd")
    assert not (root / "usr").exists()


def test_each_store_gets_the_whole_extension_with_only_its_own_keys(home):
    run(sys.executable, ROOT / "packaging/browser_archives.py", home)
    for store, background in ("chromium", "service_worker"), ("firefox", "scripts"):
        with zipfile.ZipFile(home / f"judderd-{store}.zip") as archive:
            names, manifest = set(archive.namelist()), json.loads(archive.read("manifest.json"))
        assert names == files_in(ROOT / "players/browser/extension") | {"LICENSE"}
        assert (list(manifest["background"]), manifest["version"]) == ([background], __version__)
        assert "key" not in manifest
        assert ("browser_specific_settings" in manifest) == (store == "firefox")
        assert manifest["permissions"] == ["nativeMessaging", "storage"]


def test_without_pygobject_the_package_to_install_is_named(home):
    hidden = Path("/usr/lib/python3/dist-packages/gi")
    sandbox = [program("bwrap"), "--dev-bind", "/", "/", "--tmpfs", hidden]
    for command in ([BIN / "judderd"], [BIN / "judderctl", "status"]):
        done = run(*sandbox, *command, check=False)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert "install python3-gi" in done.stderr
