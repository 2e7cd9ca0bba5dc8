"""Where judderd's files live."""

import os
from pathlib import Path
from urllib.parse import unquote_to_bytes


def _xdg(variable: str, default: str) -> Path:
    value = os.environ.get(variable, "")
    return Path(value) if value.startswith("/") else Path.home() / default


def config_home() -> Path:
    return _xdg("XDG_CONFIG_HOME", ".config")


def data_home() -> Path:
    return _xdg("XDG_DATA_HOME", ".local/share")


def state_dir() -> Path:
    return _xdg("XDG_STATE_HOME", ".local/state") / "judderd"


def runtime_dir() -> Path | None:
    value = os.environ.get("XDG_RUNTIME_DIR")
    return Path(value) / "judderd" if value else None


def local_path(url: object) -> Path | None:
    """Not urlsplit: some players leave # and ? in a file's name unescaped."""
    for start in ("file:///", "file://localhost/"):
        if isinstance(url, str) and url[: len(start)].lower() == start:
            name = unquote_to_bytes(url[len(start) :])
            return None if b"\0" in name else Path("/", os.fsdecode(name))
    return None


def shipped(name: str) -> Path:
    """A file that `setup` installs: inside a wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package / "data" if (package / "data").is_dir() else package.parents[1]) / name
