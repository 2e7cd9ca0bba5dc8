"""Checking each link from a browser to the daemon."""

import configparser
import contextlib
import json
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.config.settings import load_config
from judderd.decision.browsers import why_not_for_browsers
from judderd.display.displays import Displays
from judderd.errors import InvalidInput
from judderd.installation import browsers
from judderd.installation.browsers import Browser
from judderd.installation.check import Check, failed, ok, warning
from judderd.installation.manifest import Manifest, State
from judderd.system.files import read_text

_SETUP = "run `judderctl setup browser`"
_MAX_BYTES = 64 * 1024 * 1024
_TIME_LIMIT_S = 30


def check_browsers(manifest: Manifest, displays: Displays | None) -> Iterator[Check]:
    present = [it for it in browsers.known_browsers() if it.present]
    states = {manifest.state(place, data) for place, data in browsers.shared_files().items()}
    if states == {State.MISSING}:
        if present:
            yield ok(
                "browser", "the rate is read from the screen; `judderctl setup browser` is exact"
            )
            yield from _check_desktop(displays) if displays else ()
        return
    yield _check_host(states)
    yield from (_check_browser(browser, manifest) for browser in present)
    for title in browsers.sandboxed_browsers():
        fix = "if the toolbar button finds no helper program, use a browser with no sandbox"
        yield warning(title, "its sandbox may keep it from starting the host", fix)
    if displays:
        yield from _check_desktop(displays)


def is_added(browser: Browser) -> bool:
    """Whether one of its profiles has the extension, turned on."""
    return any(_extension_states(browser))


def _check_desktop(displays: Displays) -> Iterator[Check]:
    with contextlib.suppress(InvalidInput):  # the config has a check of its own
        settings = map(load_config().settings, displays.outputs.values())
        reasons = [why_not_for_browsers(it, displays.backend) for it in settings]
        if reasons and all(reasons):
            yield warning("browser", "no browser may switch a display here", reasons[0])


def _check_host(states: set[State]) -> Check:
    if State.MISSING in states:
        return failed("browser", "the extension or its host is incomplete", _SETUP)
    try:
        answer = _ask_host()
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return failed("browser", f"{browsers.host_program().path} does not run", _SETUP)
    if not answer["ok"]:
        fix = "see the checks of the bus and the daemon"
        return failed("browser", f"the host runs, but {answer['lines'][0]}", fix)
    if State.OUTDATED in states:
        return warning("browser", "the extension is from another version of judderd", _SETUP)
    return ok("browser", "the host runs and reaches the daemon")


def _ask_host() -> Any:
    """Starts the host and sends it a message, as a browser would."""
    question = b'{"type": "status"}'
    done = subprocess.run(
        [browsers.host_program().path],
        input=struct.pack("=I", len(question)) + question,
        capture_output=True,
        timeout=_TIME_LIMIT_S,
    )
    return json.loads(done.stdout[4:])


def _check_browser(browser: Browser, manifest: Manifest) -> Check:
    ((place, data),) = browser.files().items()
    if manifest.state(place, data) in (State.MISSING, State.OUTDATED):
        return failed(browser.title, "it does not know the host", _SETUP)
    host = _json(place.path).get("path")
    if not (isinstance(host, str) and Path(host).is_file()):
        return failed(browser.title, f"{place.path} names no host", f"delete it and {_SETUP}")
    states = _extension_states(browser)
    if any(states):
        return ok(browser.title, "it has the extension, and knows the host")
    if states:
        return warning(browser.title, "the extension is turned off", "turn it on in the browser")
    unseen = " (a temporary one cannot be seen)" * browser.is_firefox
    return warning(browser.title, f"the extension is not added{unseen}", browser.last_step)


def _extension_states(browser: Browser) -> list[bool]:
    """For each profile that has the extension, whether it is on."""
    states, wanted = [], browser.extension_id
    for home in browser.homes:
        # The files are the browser's own, and their shapes are promised to nobody.
        with contextlib.suppress(AttributeError, OSError, TypeError, configparser.Error):
            if browser.is_firefox:
                lists = (_json(it / "extensions.json") for it in _firefox_profiles(home))
                addons = (addon for it in lists for addon in it.get("addons", ()))
                states += [bool(it.get("active")) for it in addons if it.get("id") == wanted]
                continue
            for file in home.glob("*/*Preferences"):
                if entry := _json(file).get("extensions", {}).get("settings", {}).get(wanted):
                    states.append(not entry.get("disable_reasons") and entry.get("state") != 0)
    return states


def _firefox_profiles(home: Path) -> list[Path]:
    listing = configparser.ConfigParser(interpolation=None)
    listing.read_string(_text(home / "profiles.ini"))
    return [home / section["Path"] for section in listing.values() if "Path" in section]


def _json(path: Path) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(values := json.loads(_text(path)), dict):
            return values
    return {}


def _text(path: Path) -> str:
    try:
        return read_text(path, _MAX_BYTES) if path.is_file() else ""
    except InvalidInput:
        return ""
