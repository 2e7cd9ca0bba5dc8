"""`setup browser`, and what `doctor` says of each link. test_browser.py has the real browsers."""

import json
import os

import pytest

from judderd.installation.browsers import known_browsers
from tests.lab.processes import judderctl, run

HOST = "org.judderd.browser.json"
CHROMIUM = f".config/chromium/NativeMessagingHosts/{HOST}"
FIREFOX = f".mozilla/native-messaging-hosts/{HOST}"
LAUNCHER = ".local/share/judderd/browser-host"


@pytest.fixture
def install(home):
    """Makes a program of that name the next one on an otherwise empty PATH."""
    folder = home.parent / "bin"
    folder.mkdir()
    return lambda name: (folder / name).touch(0o755)


@pytest.fixture
def ctl(home, install):
    def call(*arguments, **variables):
        environment = os.environ | {"PATH": str(home.parent / "bin")} | variables
        return judderctl(*arguments, env=environment, check=False).stdout

    return call


@pytest.fixture
def findings(ctl):
    def examine(name):
        checks = json.loads(ctl("doctor", "--json"))["checks"]
        lines = ("{status}: {detail}; {fix}".format_map(it) for it in checks if it["name"] == name)
        return "\n".join(lines)

    return examine


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_it_serves_the_browsers_that_are_there_and_names_the_last_step(home, install, ctl):
    assert "browser: not found" in ctl("setup")
    assert not (home / LAUNCHER).exists()
    install("brave-browser")
    write(home / ".config/vivaldi/Local State", "{}")  # used, though not on PATH
    (home / "snap/firefox").mkdir(parents=True)
    printed = ctl("setup")
    served = {it.parents[1].name for it in home.rglob(HOST)}
    assert served == {"Brave-Browser", "vivaldi"}
    assert "one step remains: in Brave, open chrome://extensions" in printed
    assert f"choose {home}/.local/share/judderd/browser\n" in printed
    assert "Firefox (Snap) is in a sandbox" in printed
    ctl("setup", "browser", "--remove")
    assert not list(home.rglob("*browser*"))


def test_the_host_runs_from_an_awkward_folder(home, ctl):
    data = home / "it's $HOME é"
    ctl("setup", "browser", XDG_DATA_HOME=str(data))
    assert (data / "judderd/browser/manifest.json").exists()
    (host,) = {json.loads((home / it).read_text())["path"] for it in (CHROMIUM, FIREFOX)}
    assert host == str(data / "judderd/browser-host")
    assert not run(host, input="").stderr


def test_doctor_follows_the_chain_link_by_link(xorg, daemon, home, install, ctl, findings):
    assert findings("browser") == ""
    install("chromium")
    assert "ok: the rate is read from the screen" in findings("browser")
    ctl("setup", "browser")
    assert "failed: the host runs, but judderd is not running" in findings("browser")
    daemon.start()
    found = findings("browser")
    assert "ok: the host runs and reaches the daemon" in found
    assert "warning: no browser may switch a display here; On X11" in found
    write(home / ".config/judderd/config.yaml", "browser: always\n")
    assert "warning" not in findings("browser")
    (home / LAUNCHER).chmod(0o644)
    assert "does not run" in findings("browser")
    (home / CHROMIUM).unlink()
    assert "failed: it does not know the host" in findings("Chromium")
    ctl("setup", "browser")
    assert findings("browser").startswith("ok")
    assert "Load unpacked" in findings("Chromium")
    write(home / CHROMIUM, '{"path": "/gone"}')
    assert "names no host" in findings("Chromium")


@pytest.mark.parametrize(
    ("entry", "verdict"),
    [
        ({"path": "x"}, "ok: it has the extension"),
        ({"disable_reasons": [1]}, "warning: the extension is turned off"),
        (["another shape"], "warning: the extension is not added"),
    ],
)
def test_doctor_reads_the_browsers_own_list(home, install, ctl, findings, entry, verdict):
    install("chromium")
    ctl("setup", "browser")
    listing = {"extensions": {"settings": {known_browsers()[0].extension_id: entry}}}
    write(home / ".config/chromium/Profile 2/Preferences", json.dumps(listing))
    write(home / ".config/chromium/Default/Preferences", "{ cut off")
    assert verdict in findings("Chromium")
