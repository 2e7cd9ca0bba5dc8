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
        ("linger: 2000", "the limit is 600 s: write a time like 2s or 2000ms"),
        ("linger: -1", "not a number of 0 or more"),
        ("linger: 1,500ms", "thousands or decimals"),
        ("max_speed_change: 0.002", "did you mean '0.2%'"),
        ("allow: [24, fast]", "'fast' is not a rate"),
        ("settle: 1\nSettle: 2", "line 2: 'settle' is given twice"),
        ("settle:1", "a space after the colon"),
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
    with pytest.raises(InvalidInput, match=re.escape(message)):
        load_config(home / "config")


def test_the_audio_delay_goes_by_refresh_rate_and_display():
    parsed = parse_config(
        "audio_delay: {60: 10ms}\ndisplays:\n  HDMI-1:\n    browser: never\n"
        "    audio_delay: {23.976: 140ms, 120: -0.02s}"
    )
    rates = [Fraction(rate) for rate in ("23.976081", "24", "60", "119.88", "119.982")]
    assert [parsed.settings(TV).audio_delay_ms(rate) for rate in rates] == [140, 0, 0, 0, -20]
    assert [parsed.settings().audio_delay_ms(rate) for rate in rates] == [0, 0, 10, 0, 0]
    assert (parsed.settings().browser, parsed.settings(TV).browser) == ("auto", "never")
