import contextlib
import random
from fractions import Fraction

import pytest

from judderd.errors import InvalidInput, LimitExceeded
from judderd.timing.fit import fit_trace
from judderd.timing.jitter import compare
from judderd.traces.columns import MAX_LINES
from judderd.traces.files import MAX_BYTES, read_pointer_trace, read_vblank_trace

STAMPS = [158_929_578_733_001 + 16_666_667 * index for index in range(8)]
STROKE = [(8_000_000 * index, 100.5 + index, 200.25 - 2 * index) for index in range(8)]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "trace"
        path.write_bytes(text.encode(encoding))
        return path

    return save


def stamps(row="{0}\n", heading=""):
    return heading + "".join(row.format(stamp, index) for index, stamp in enumerate(STAMPS))


def table(row="{ms},{x},{y}\n", heading="t,x,y\n"):
    return heading + "".join(
        row.format(ns=ns, ms=ns // 10**6, s=ns / 1e9, x=x, y=y) for ns, x, y in STROKE
    )


def evemu(reports):
    """Each report is a list of 'type code value'."""
    lines = ["# EVEMU 1.3", "N: Test device #2", "I: 0003 0001 0001 0100", "A: 00 0 4095 0 0 0"]
    for index, events in enumerate(reports):
        lines += [f"E: 0.{8000 * index:06} {e}\t# a note" for e in [*events, "0000 0000 0000"]]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        stamps(),
        stamps("{0}\r\n"),
        stamps(heading="2026-03-01\nTime stamps of HDMI-1, 60 Hz\n"),
        stamps(heading="# 10 s\n"),
        stamps(" {0}\t\n\n", "# recorded on HDMI-1\n"),
        stamps('"{0}";;\n', "Recording of 10 s\ntimestamp_ns;;\n"),
        stamps("{0}.0 # vblank\n"),
        stamps("{0:.18e}\n"),
        stamps("{0:,}\n"),
        stamps('"{0:,}"\n'),
        stamps("{0:,}\n").replace(",", "."),
        stamps("{0:,}\n").replace(",", "\u202f"),
        stamps("{1},{0}\n", "frame,Time (ns)\n"),
        stamps("{1},{0},\n", "frame,time_ns,\n"),
        stamps("{1},{0}\n", "frame,time_ns\n").replace("\n0,", "\n,"),
        "time_s\n" + "".join(f"{t // 10**9},{t % 10**9:09}\n" for t in STAMPS),
    ],
)
def test_vblank_traces_as_people_save_them(saved, text):
    assert read_vblank_trace(saved(text)) == STAMPS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(saved, encoding):
    assert read_vblank_trace(saved(stamps(heading="# écran\n"), encoding)) == STAMPS
    assert read_pointer_trace(saved("# écran\n" + table(), encoding)) == [STROKE]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the trace is empty"),
        ("1\n2\n3\n", "line 3: the trace is too short"),
        ("hello\nworld\n", "line 1: 'hello' is not a time stamp"),
        ("time_ns\n", "line 1: the trace is empty"),
        ("NaN\n" + stamps(), "line 1: 'NaN'"),
        ("time_ns\nabout 5\n" + stamps(), "line 2: 'about 5'"),
        (stamps("{1},\n", "frame,time_ns\n"), "line 2: '' is not a number"),
        ("12x45\n" + stamps(), "line 1: '12x45'"),
        (stamps() + "nan\n", "line 9: 'nan' is not a number"),
        (stamps() + "#VALUE!\n", "line 9"),
        (stamps() + "\x1b[2J\n", "line 9: '\ufffd"),
        (stamps() + "1e99\n", "line 9: .* 64 bits"),
        (stamps("{0:.5E}\n"), "line 2: .* lost its last digits"),
        (stamps("{1} {0}\n"), "line 1: .* name"),
        (stamps("12.0{1}6667\n"), "line 1: the times are not nanoseconds"),
    ],
)
def test_a_bad_vblank_trace_names_the_line(saved, text, message):
    with pytest.raises(InvalidInput, match=message):
        read_vblank_trace(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table(heading=""),
        table(heading="time,x,y\nms,px,px\n"),
        "```csv\n" + table() + "```\n",
        table("{ns}, {x}, {y}\r\n", "Timestamp, X, Y\r\n"),
        table("{s}\t{x}\t{y}\n", "Time (s)\tX (px)\tY (px)\n"),
        table("{s};{x};{y};\n", "My stroke;;;\n;;;\ntime;x;y;\n").replace(".", ","),
        table('"{s}"|"{x}"|"{y}"\n', "t|x|y\n").replace(".", ",").replace("|", ","),
        table("{y}  {x}   {ms}\n", "# y x t_ms\n"),
        table("move,{y},{x},0.5,{ms}\n", "type,clientY,clientX,pressure,timeStamp\n"),
        table("{ms},0,0\n{ms},{x},{y}\n"),
    ],
)
def test_pointer_tables_as_people_save_them(saved, text):
    assert read_pointer_trace(saved(text)) == [STROKE]


def test_fingers_and_rests_make_separate_strokes(saved):
    text = table("{ms},{x},{y},0\n{ms},0,{y},1\n", "t,x,y,finger\n")
    strokes = read_pointer_trace(saved(text + table("1{ms:03},{x},{y},0\n", "")))
    assert [stroke[0] for stroke in strokes] == [
        (0, 100.5, 200.25),
        (10**9, 100.5, 200.25),
        (0, 0, 200.25),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n\n", "line 1: the trace is empty"),
        ("t,x,y\n0,1,2\n8,2,3\n", "line 3: the trace is too short"),
        ("t,x,y\nnow,here,there\n", "line 2: .* is not three numbers"),
        ("t,x,y\n0,1,oops\n" + table(heading=""), "line 2"),
        (",1,2\n" + table(heading=""), "line 1"),
        (table() + "64,1,\n", "line 10: '' is not a number"),
        (table() + "64,1\n", "line 10: the row has 2 cells"),
        (table() + "5,1,1\n", "line 10: the time goes backwards"),
        (table() + "64,1e30,1\n", "line 10: the position"),
        (table().replace(".", ","), "line 2: .* decimal commas"),
        (table("{ms};1,234;5\n", "t;x;y\n"), "line 2: .* decimals or thousands"),
        (table(heading="t,left,top\n"), "line 1: .* one column named x"),
        (evemu([[]]) + "E: 0.1 0003\n", "line 6: .* not an evemu event"),
        (evemu([["0001 001e 0001"]] * 9), "line 22: the trace is too short"),
    ],
)
def test_a_bad_pointer_trace_names_the_line(saved, text, message):
    with pytest.raises(InvalidInput, match=message):
        read_pointer_trace(saved(text))


def test_evemu_mouse_motion_adds_up(saved):
    strokes = read_pointer_trace(saved(evemu([["0002 0000 0010", "0002 0001 -001"]] * 6)))
    assert strokes == [[(8_000_000 * n, 10 * n + 10, -n - 1) for n in range(6)]]


def test_evemu_pen_strokes_end_at_a_lift(saved):
    touch = [["0001 014a 0001", "0003 0000 0000", "0003 0001 0050"]]
    touch += [[f"0003 0000 {x:04}"] for x in range(1, 6)] + [["0001 014a 0000"]]
    strokes = read_pointer_trace(saved(evemu(touch * 2)))
    assert [[event[1:] for event in stroke] for stroke in strokes] == [
        [(x, 50) for x in range(6)]
    ] * 2


def test_evemu_fingers_stay_apart(saved):
    def finger(slot, x):
        return [f"0003 002f {slot:04}", f"0003 0035 {x:04}", "0003 0036 0007"]

    reports = [
        [*finger(0, x), *finger(1, 900 - x), f"0003 0000 {x:04}", "0003 0001 0007"]
        for x in range(6)
    ]
    strokes = read_pointer_trace(saved(evemu(reports)))
    assert [[event.x for event in stroke] for stroke in strokes] == [
        list(range(6)),
        list(range(900, 894, -1)),
    ]


@pytest.mark.parametrize("read", [read_vblank_trace, read_pointer_trace])
def test_limits(saved, read):
    for text in ("1\n" * (MAX_LINES + 1), "1" * 5000):
        with pytest.raises(LimitExceeded, match="line"):
            read(saved(text))
    path = saved("")
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(LimitExceeded):
        read(path)


def test_fuzzed_traces_give_a_result_or_a_clear_error(saved):
    rng = random.Random(1)
    samples = [stamps(), stamps("{1};{0}\n", "n;t\n"), table(), evemu([["0002 0000 0003"]] * 8)]
    pieces = [*"0123456789,.;\t \n\"'#-+eE:x\0²٣µ\u2028", "e999", "9" * 40, "nan", "ms", "\n\n"]
    results = 0
    for _ in range(1500):
        text = rng.choice(samples)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 30]) :]
        path = saved(text)
        with contextlib.suppress(InvalidInput):
            results += fit_trace(read_vblank_trace(path), Fraction(60)).hz > 0
        with contextlib.suppress(InvalidInput):
            results += compare(read_pointer_trace(path), Fraction(60))[0].jitter_px >= 0
    assert 100 < results < 1400
