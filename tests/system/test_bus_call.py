"""A dictionary goes on the bus through a text, which no value may break out of."""

import random
import struct

from judderd.system.bus_call import dictionary, pack

TYPES = {"on": "b", "audio_delay_ms": "i", "vblank_ns": "x", "id": "u", "low": "x", "fps": "d"}
TYPES |= {"window": "ai", "outputs_under": "as", "pattern": "au", "none": "aa{sv}", "why": "s"}
TYPES |= {"outputs": "aa{sv}", "strobe": "a{sv}"}


def test_any_text_and_any_number_arrive_as_they_are():
    for seed in range(300):
        rng = random.Random(seed)
        letters = [*"\\\"'<>{}[],:@%u0\n\t\x1b\x7f é\u2028😀", chr(rng.randrange(1, 0xD800))]
        text = "".join(rng.choices(letters, k=rng.randrange(12)))
        (number,) = struct.unpack("d", struct.pack("Q", rng.randrange(2**58, 0x7FF << 52)))
        sent = [True, -40, 2**62, 2**32 - 1, -1, rng.choice([number, -number, 24.0, float("inf")])]
        sent += [[-1, 2], [text], [3, 2], [], text, [{"name": text}, {}], {text + "?": 1.5}]
        values = dict(zip(TYPES, sent, strict=True))
        whole, items = dictionary(values | {"absent": None}), pack(values | {"absent": None})
        assert whole.unpack() == values, seed
        assert {key: it.get_type_string() for key, it in items.items()} == TYPES
        assert all(whole.lookup_value(key).equal(it) for key, it in items.items())


def test_what_the_bus_cannot_carry_is_replaced():
    assert dictionary({"a": "x\0\udce9", "b": 5e-324}).unpack() == {"a": "x??", "b": 0}
