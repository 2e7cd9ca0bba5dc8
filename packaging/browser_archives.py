"""Write the extension's archives for the two stores: browser_archives.py OUTPUT_FOLDER"""

import json
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXTENSION = ROOT / "players/browser/extension"
# Each store refuses, or warns of, the keys that are there for the other browser or for an
# unpacked copy: those at the top, and the one under "background".
FOREIGN_KEYS = {
    "chromium": (("key", "browser_specific_settings"), "scripts"),
    "firefox": (("key",), "service_worker"),
}


def write_archive(browser: str, folder: Path) -> None:
    files = {it.name: it.read_bytes() for it in [*sorted(EXTENSION.iterdir()), ROOT / "LICENSE"]}
    manifest = json.loads(files["manifest.json"])
    keys, background = FOREIGN_KEYS[browser]
    del manifest["background"][background]
    kept = {key: value for key, value in manifest.items() if key not in keys}
    files["manifest.json"] = json.dumps(kept, indent=2).encode()
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"judderd-{browser}.zip", "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)  # with no date


if __name__ == "__main__":
    for each in FOREIGN_KEYS:
        write_archive(each, Path(sys.argv[1]))
