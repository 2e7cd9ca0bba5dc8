"""An empty application, installed by the real flatpak into the test's home."""

import os
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import run


def install_flatpak(app):
    folder = Path(os.environ["XDG_RUNTIME_DIR"])
    build, repository, flatpak = folder / app, folder / "repository", program("flatpak")
    for name in "files", "export":
        (build / name).mkdir(parents=True)
    arch = run(flatpak, "--default-arch").stdout.strip()
    (build / "metadata").write_text(f"[Application]\nname={app}\nruntime=org.lab.None/{arch}/1\n")
    run(flatpak, "build-export", "--disable-sandbox", repository, build)
    run(flatpak, "remote-add", "--user", "--if-not-exists", "--no-gpg-verify", "lab", repository)
    run(flatpak, "install", "--user", "--noninteractive", "--no-deps", "--no-related", "lab", app)


def may_talk_to_judderd(app):
    permissions = run("flatpak", "info", "--show-permissions", app).stdout
    return "org.judderd.Judder1=talk" in permissions
