"""The docs' links lead somewhere, and their command lines and config examples parse."""

import re
import shlex

import pytest

from judderd.cli import main as judderctl
from judderd.config.settings import parse_config
from judderd.errors import InvalidConfig
from judderd.service import main as judderd
from tests.lab.needs import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.S | re.M)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCE.sub("", page.read_text())


def blocks(page, *languages):
    return [text for _, language, text in FENCE.findall(page.read_text()) if language in languages]


def code_spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings}


def links(page):
    """Each local one, as its file and its anchor."""
    parts = [it.partition("#") for it in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))]
    return [((page.parent / name).resolve() if name else page, anchor) for name, _, anchor in parts]


def broken_links(page):
    return [
        (file.name, anchor)
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


def parses(words):
    if words[0] == "judderd":
        parser = judderd.build_parser()
    else:
        parser = judderctl.build_parser([it for it in words[1:2] if it in judderctl.COMMANDS])
    try:
        parser.parse_args(words[1:])
    except SystemExit as stop:
        return stop.code == 0  # as after --help
    return True


def wrong_commands(page):
    """Optional parts are tried too, and a placeholder in capitals stands for a 1."""
    typed = [line for text in blocks(page, "sh", "console") for line in text.splitlines()]
    names = {"judderd", "judderctl", *(f"judderctl {name}" for name in judderctl.COMMANDS)}
    wrong = []
    for line in typed + [span for span in code_spans(page) if span not in names]:
        if found := re.match(r" *(?:\$ |sudo |exec )*(judder(?:d|ctl)(?: .*|$))", line):
            command = re.sub(r"(?<= )[A-Z]+(?= |$)", "1", re.sub(r"[][]", "", found[1]))
            wrong += [] if parses(shlex.split(command, comments=True)) else [line]
    return wrong


def wrong_configs(page):
    wrong = []
    settings = [span for span in code_spans(page) if re.match(r"[a-z_]+: \S", span)]
    for text in blocks(page, "yaml") + settings:
        try:
            parse_config(text)
        except InvalidConfig:
            wrong.append(text)
    return wrong


@each_page
def test_every_link_leads_somewhere(page):
    assert broken_links(page) == []


@each_page
def test_every_command_line_parses(page):
    assert wrong_commands(page) == []


@each_page
def test_every_config_example_parses(page):
    assert wrong_configs(page) == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {file for file, _ in links(ROOT / "README.md")} == {ROOT / "README.md"}


def test_the_pages_that_the_code_names_exist():
    folders = "daemon", "players", "packaging", "config", "systemd"
    files = [it for name in folders for it in (ROOT / name).rglob("*") if it.is_file()]
    texts = [it.read_bytes() for it in [*files, ROOT / "Makefile"] if it.suffix != ".pyc"]
    named = {it.decode() for text in texts for it in re.findall(rb"docs/[\w/-]+\.\w+", text)}
    assert named
    assert [it for it in named if not (ROOT / it).exists()] == []


def test_mistakes_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# It's `here`\n[a](#its-here) [b](page.md#there) [c](gone.md) `judderctl run`\n"
        "`judderctl stop [ID]` `sudo judderctl\nverify --loud` `settle: 2s` `setle: 2s`\n"
        "1. Then:\n   ```yaml\n   linger: long\n   ```\n```sh\njudderctl run  # what?\n```\n"
    )
    assert broken_links(page) == [("page.md", "there"), ("gone.md", "")]
    assert wrong_commands(page) == ["judderctl run  # what?", "sudo judderctl verify --loud"]
    assert wrong_configs(page) == ["   linger: long\n", "setle: 2s"]
