"""Other projects' test videos. No right answer may become wrong, and no sure one unsure."""

import pytest

from judderd.probe.file import probe
from tests.lab import needs
from tests.lab.videos.cases import FILM, NTSC_30


@pytest.mark.parametrize(
    ("name", "kind", "rate", "sure"),
    [
        ("ax_roadtrip-vp92-10bit.webm", "video", FILM, True),
        ("ebml_chrome52.webm", "video", NTSC_30, False),
        ("ebml_firefox55nightly.webm", "video", 30, False),
        ("fate_HPCVFL_BRCM_A.264", "video", 25, True),
        ("skv_bigbuckbunny.mp4", "film", 24, True),
        ("tsd_143.ts", "video", 50, False),
        ("tsd_test-025.ts", "video", 25, True),
        ("tsd_test-026.ts", "video", 25, False),
    ],
)
def test_the_answer_is_no_worse_than_it_was(name, kind, rate, sure):
    verdict = probe(needs.shared(f"videos/{name}")).verdict
    assert (verdict.kind, verdict.rate) == (kind, rate)
    assert verdict.confident or not sure
