import sys

import pytest

from judderd.cli.main import COMMANDS
from tests.lab.needs import ROOT, program
from tests.lab.processes import BIN, run


def test_the_man_pages_are_current_and_well_formed(home):
    run(sys.executable, ROOT / "packaging/manual.py", home)
    for name in ("judderd.1", "judderctl.1"):
        page = ROOT / "packaging/man" / name
        assert page.read_text() == (home / name).read_text(), "run `make manual`"
        assert run(program("man"), "--warnings", "--local-file", page).stderr == ""


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("", list(COMMANDS)),
        ("status --w", ["--watch"]),
        ("choose 24 --policy ", ["smooth", "paper"]),
        ("strobe o", ["on", "off"]),
        ("setup m", ["mpv", "mpris"]),
        ("setup b", ["browser"]),
        ("run -- mpv --", []),
    ],
)
def test_bash_completion(typed, offered):
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
    _judderctl "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    source = ROOT / "packaging/completion/judderctl.bash"
    done = run("bash", "-c", script, source, BIN / "judderctl", *typed.split(" "))
    assert done.stdout.split() == offered
