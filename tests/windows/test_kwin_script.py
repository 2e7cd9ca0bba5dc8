"""Plasma 6.7's desktop for each screen, in a stand-in for KWin. tests/debian13 has the real 6.3."""

import json
from pathlib import Path

from judderd import windows
from tests.lab.needs import program
from tests.lab.processes import run

KWIN = """
const JUDDERD = [], KWin = {}, signal = { connect() {} };
const callDBus = (...words) => console.log(words.pop());
const plain = { activities: [], normalWindow: true };
const window = (name, id) => ({ output: { name }, desktops: [{ id }], ...plain });
const workspace = {
    windowList: () => [window("TV", "film"), window("TV", "mail"), window("desk", "mail")],
    currentDesktop: { id: "mail" },
    currentDesktopForScreen: (output) => ({ id: output.name === "TV" ? "film" : "mail" }),
    clientArea: () => ({}), windowAdded: signal, windowRemoved: signal,
};
"""


def test_a_window_is_shown_if_its_own_screen_shows_its_desktop():
    script = Path(windows.__file__).with_name("kwin.js").read_text()
    told = json.loads(run(program("node"), input=KWIN + script).stdout)
    assert [it["hidden"] for it in told] == [False, True, False]
