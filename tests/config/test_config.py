import re
from fractions import Fraction

import pytest

from judderd.config import settings as config
from judderd.config.settings import Config, Settings, load_config, parse_config
from judderd.display.backend import Output
from judderd.errors import InvalidInput
from judderd.selection.choice import Rules
from judderd.system import paths
from tests.lab.edid import make_edid
from tests.lab.timings import SMALL_TV

TV = Output("HDMI-A-1", tuple(SMALL_TV), SMALL_TV[0], edid_bytes=make_edid(SMALL_TV))
SAMPLE = "# für den TV\nlinger: 1.5s\nmpris: true\ndisplays:\n  HDMI-1:\n    deny: [23.976, 50]\n"


def test_the_shipped_config_shows_the_defaults():
    shipped = paths.shipped("config/config.yaml").read_text()
    for text in (shipped, re.sub(r"(?m)^#(?=\w)", "", shipped)):
        assert parse_config(text).settings() == Settings()
        assert parse_config(text).mpris == Config().mpris
    assert parse_config(re.sub(r"(?m)^#(?=\w|  )", "", shipped)).settings(TV).settle == 4 * 10**9


def test_every_key():
    text = """policy: paper\nmultiple: lowest\nmax_speed_change: 4.3%\nallow: [24, 50]\ndeny: 25
resolution: any\nvrr: adaptive\nlinger: 1min\nsettle: 250ms\nswitch_interval: 0"""
    rules = Rules("paper", "lowest", Fraction(43, 1000), (24, 50), (25,), "any", "adaptive")
    assert parse_config(text).settings() == Settings(rules, 60 * 10**9, 250 * 10**6, 0)


@pytest.mark.parametrize("name", ["HDMI-A-1", "hdmi-1", "LAB TV", "LAB0001", TV.identity])
def test_an_override_names_its_display(name):
    parsed = parse_config(f"settle: 1\ndisplays:\n  {name}: {{settle: 5}}\n  DP-1: {{settle: 9}}")
    assert (parsed.settings().settle, parsed.settings(TV).settle) == (10**9, 5 * 10**9)


def test_the_users_file_lies_over_the_systems(home, monkeypatch):
    monkeypatch.setattr(config, "SYSTEM_FILE", home / "system.yaml")
    config.SYSTEM_FILE.write_text("linger: 7\nsettle: 7")
    (home / ".config/judderd").mkdir(parents=True)
    (home / ".config/judderd/config.yaml").write_text("settle: 0")
    assert load_config().settings() == Settings(linger=7 * 10**9, settle=0)


@pytest.mark.parametrize(
    "saved",
    [
        *(SAMPLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(
            SAMPLE.replace(*change).encode()
            for change in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                ("  ", "\t"),
                ("  HDMI-1:\n    ", "    HDMI-1:\n\t"),
                ("    deny", "    vrr: fixed\n\tdeny"),
                (": ", ":\xa0"),
                (".", ","),
                ("1.5s", "1500 ms"),
                ("1.5s", "“1.5”"),
                ("true", "yes"),
                ("true", "On"),
                ("[23.976, 50]", "23.98, 50 Hz"),
            ]
        ),
        SAMPLE.upper().encode(),
    ],
)
def test_a_file_as_people_save_it(home, saved):
    (home / "config").write_bytes(saved)
    loaded = load_config(home / "config")
    assert loaded.mpris
    assert loaded.settings(TV) == Settings(Rules(deny=(Fraction(24000, 1001), 50)), 15 * 10**8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nlingr: 2", "line 2: unknown key 'lingr': did you mean 'linger'?"),
        ("policy: smoth", "line 1: policy: 'smoth' is not known: did you mean 'smooth'?"),
        ("displays:\n  TV:\n    setle: 2", "line 3: unknown key 'setle'"),
        ("linger: 2000", "above 600, give the unit: write a time like 2000ms"),
        ("linger: 25h", "the limit is 86400 s"),
        ("linger: -1", "not a number of 0 or more"),
        ("min_duration: 1:30", "'1:30' is not a number of 0 or more: write a time like 2s"),
        ("min_duration: 61 minutes", "the limit is 3600 s"),
        ("audio_delay: {24: late}", "write a time like 140ms"),
        ("linger: 1\n---\nsettle: 1", "line 2: expected a single document"),
        ("linger: 1,500ms", "thousands or decimals"),
        ("max_speed_change: 0.002", "did you mean '0.2%'"),
        ("allow: [24, fast]", "'fast' is not a rate"),
        ("settle: 1\nSettle: 2", "line 2: 'settle' is given twice"),
        ("settle:1", "a space after the colon"),
        ("rates: [25, 50]", "line 1: rates: write a table like {25: 25, 23.976: 60}"),
        ("rates:\n  25: 25\n  24: fast", "line 3: the entry '24': 'fast' is not a rate"),
        ("rates:\n  film: 24", "line 2: the entry 'film': 'film' is not a rate"),
        ("rates:\n  23.976: 24\n  23.98: 60", "line 3: the entry '23.98': 23.976 is given twice"),
        ("rates: {23,976: 60}", "with decimal points"),
        ("rates: {25:25}", "a space after each colon"),
        ("audio_delay: 140ms", "line 1: audio_delay: write a table like {23.976: 140ms}"),
        ("audio_delay:\n  24: 140", "line 2: the entry '24': give the unit"),
        ("audio_delay: {24: -140s}", "the limit is 5000ms either way"),
        ("displays:\n  TV:\n    resolution: vidoe", "line 3: resolution: 'vidoe' is not known"),
        ("interlaced: yes", "line 1: interlaced: 'yes' is not known"),
        ("version: 2", "line 1: version"),
        ("a: [", "line 1"),
        ("allow: " + "[" * 5000, "nested deeper than the limit of 16"),
        ("a: &a [1]\nb: [" + "*a," * 65 + "]", "more aliases than the limit of 64"),
        ("allow: &a [*a]", "expected a single value"),
        ("#" * 70_000, "larger than the limit of 64 KiB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_pointed_at(home, text, message):
    (home / "config").write_text(text)
    with pytest.raises(InvalidInput, match=re.escape(message)) as caught:
        load_config(home / "config")
    assert str(home / "config") in str(caught.value)


def test_a_displays_table_replaces_the_general_one():
    parsed = parse_config(
        "rates: {25: 25, 24p: 60 Hz}\ndisplays:\n  HDMI-1:\n    resolution: video\n"
        "    interlaced: prefer\n    rates:\n      23,976: 59,94\n"
    )
    assert parsed.settings().rules == Rules(rates=((24, 60), (25, 25)))
    table = ((Fraction(24000, 1001), Fraction(60000, 1001)),)
    assert parsed.settings(TV).rules == Rules(resolution="video", interlaced="prefer", rates=table)


def test_the_audio_delay_goes_by_refresh_rate_and_display():
    parsed = parse_config(
        "audio_delay: {60: 10ms}\ndisplays:\n  HDMI-1:\n    browser: never\n"
        "    audio_delay: {23.976: 140ms, 120: -0.02s}"
    )
    rates = [Fraction(rate) for rate in ("23.976081", "24", "60", "119.88", "119.982")]
    assert [parsed.settings(TV).audio_delay_ms(rate) for rate in rates] == [140, 0, 0, 0, -20]
    assert [parsed.settings().audio_delay_ms(rate) for rate in rates] == [0, 0, 10, 0, 0]
    assert (parsed.settings().browser, parsed.settings(TV).browser) == ("auto", "never")
