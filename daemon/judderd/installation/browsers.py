"""Where browsers look for native messaging hosts, and the files that connect them to judderd."""
# ruff: noqa: PTH112 (pathlib raises an error at a folder that it may not read)

import base64
import hashlib
import json
import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from judderd.installation.manifest import Files, Place, shipped_files
from judderd.system import paths

HOST = "org.judderd.browser"
_EXTENSION = "players/browser/extension"
# The title, the folder under ~/.config, and the programs.
_CHROMIUM_FAMILY = (
    ("Chromium", "chromium", ("chromium", "chromium-browser")),
    ("Chrome", "google-chrome", ("google-chrome-stable", "google-chrome")),
    ("Chrome Beta", "google-chrome-beta", ("google-chrome-beta",)),
    ("Chrome Dev", "google-chrome-unstable", ("google-chrome-unstable",)),
    ("Brave", "BraveSoftware/Brave-Browser", ("brave-browser", "brave")),
    ("Edge", "microsoft-edge", ("microsoft-edge-stable", "microsoft-edge")),
    ("Vivaldi", "vivaldi", ("vivaldi-stable", "vivaldi")),
)
_FIREFOXES = "firefox", "firefox-esr", "firefox-developer-edition", "firefox-nightly"
_SANDBOXED = {
    "snap/firefox": "Firefox (Snap)",
    "snap/chromium": "Chromium (Snap)",
    ".var/app/org.mozilla.firefox": "Firefox (Flatpak)",
    ".var/app/org.chromium.Chromium": "Chromium (Flatpak)",
    ".var/app/com.google.Chrome": "Chrome (Flatpak)",
    ".var/app/com.brave.Browser": "Brave (Flatpak)",
}


@dataclass(frozen=True)
class Browser:
    title: str
    hosts: Path
    homes: tuple[Path, ...]  # the folders that may hold its profiles
    programs: tuple[str, ...]
    is_firefox: bool = False

    @property
    def present(self) -> bool:
        # Not the folder itself, which setup or another host's installer may have made.
        used = (home / name for home in self.homes for name in ("Local State", "profiles.ini"))
        return any(map(shutil.which, self.programs)) or any(map(os.path.exists, used))

    @property
    def extension_id(self) -> str:
        manifest = extension_manifest()
        if self.is_firefox:
            return str(manifest["browser_specific_settings"]["gecko"]["id"])
        digest = hashlib.sha256(base64.b64decode(manifest["key"])).hexdigest()
        return "".join(chr(ord("a") + int(digit, 16)) for digit in digest[:32])

    @property
    def last_step(self) -> str:
        if self.is_firefox:
            return (
                f"in {self.title}, open about:debugging#/runtime/this-firefox, press Load "
                f"Temporary Add-on and choose {extension_folder()}/manifest.json; to keep it past "
                "a restart, see docs/using/browser.md"
            )
        return (
            f"in {self.title}, open chrome://extensions, turn on Developer mode, press Load "
            f"unpacked and choose {extension_folder()}"
        )

    def files(self) -> Files:
        if self.is_firefox:
            allowed = {"allowed_extensions": [self.extension_id]}
        else:
            allowed = {"allowed_origins": [f"chrome-extension://{self.extension_id}/"]}
        manifest = {"name": HOST, "description": "judderd", "path": str(host_program().path)}
        text = json.dumps(manifest | {"type": "stdio"} | allowed, indent=2, ensure_ascii=False)
        return {Place(self.hosts, f"{HOST}.json"): f"{text}\n".encode(errors="surrogateescape")}


def known_browsers() -> list[Browser]:
    """Chromium is the first and Firefox the last."""
    config, mozilla = paths.config_home(), Path.home() / ".mozilla"
    family = [
        Browser(title, config / folder / "NativeMessagingHosts", (config / folder,), programs)
        for title, folder, programs in _CHROMIUM_FAMILY
    ]
    homes = mozilla / "firefox", config / "mozilla/firefox"
    hosts = mozilla / "native-messaging-hosts"
    return [*family, Browser("Firefox", hosts, homes, _FIREFOXES, is_firefox=True)]


def sandboxed_browsers() -> list[str]:
    return [title for folder, title in _SANDBOXED.items() if os.path.isdir(Path.home() / folder)]


def extension_folder() -> Path:
    return paths.data_home() / "judderd/browser"


def extension_manifest() -> Any:
    return json.loads(paths.shipped(f"{_EXTENSION}/manifest.json").read_bytes())


def host_program() -> Place:
    return Place(paths.data_home(), "judderd/browser-host")


def shared_files() -> Files:
    """The unpacked extension and the host's launcher, which all browsers use."""
    base = paths.data_home()
    extension = {
        Place(base, f"judderd/browser/{place.name.partition('/')[2]}"): data
        for place, data in shipped_files(_EXTENSION, base).items()
    }
    return extension | {host_program(): _launcher()}


def _launcher() -> bytes:
    """The script that starts the host. A browser passes on no arguments or variables of ours."""
    ours = [paths.shipped("players/browser"), Path(__file__).parents[2]]
    folders = [*map(str, ours), *(it for it in sys.path if it.endswith("site-packages"))]
    start = (
        f"import sys; sys.path += {list(dict.fromkeys(folders))!a}; "
        "from judderd_host.main import main; sys.exit(main())"
    )
    command = shlex.join([sys.executable, "-IB", "-c", start])
    return f'#!/bin/sh\nexec {command} "$@"\n'.encode(errors="surrogateescape")
