"""Seeded values of the wrong kind, as another program might hand us."""

import copy

_NUMBERS = 0, -1, 1, 2**31, 2**63 - 1, -(2**63), 0.5, 1e308, float("nan"), float("inf")
_TEXTS = "", "N/A", "0/0", "-5", "1e400", "nan", "5000000000", "\x1b[2J", "a.b", "é" * 300


def odd_json(rng, depth=2):
    kind = rng.randrange(5 if depth else 3)
    if kind < 3:
        return rng.choice([_NUMBERS, _TEXTS, (None, True, False)][kind])
    items = [odd_json(rng, depth - 1) for _ in range(rng.randrange(5))]
    return items if kind == 3 else {rng.choice(_TEXTS): it for it in items}


def spoiled(rng, sound):
    """A copy of JSON data, with a few of its parts dropped or replaced."""
    top = [copy.deepcopy(sound)]
    for _ in range(rng.randint(1, 3)):
        owner, key = top, 0
        while isinstance(part := owner[key], dict | list) and part and rng.random() < 0.9:
            owner, key = (
                part,
                rng.choice(list(part) if isinstance(part, dict) else range(len(part))),
            )
        if owner is not top and rng.random() < 0.2:
            del owner[key]
        else:
            owner[key] = odd_json(rng)
    return top[0]


def odd_variant(rng, variant):
    """`variant` is GLib.Variant."""
    kinds = [
        ("x", rng.choice([0, -1, 2**63 - 1, -(2**63)])),
        ("t", 2**64 - 1),
        ("d", float(rng.choice(_NUMBERS))),
        (
            "s",
            rng.choice([*_TEXTS, "file:///", "file:///dev/zero", "/proc/self/cmdline", "Playing"]),
        ),
        ("b", rng.random() < 0.5),
        ("o", "/"),
        ("ay", rng.randbytes(3)),
        ("as", list(_TEXTS)),
        ("aai", [[], [1]]),
        ("(sb)", ("Playing", True)),
        ("a{is}", {1: "x"}),
    ]
    if rng.random() < 0.2:
        keys = rng.sample(["xesam:url", "mpris:length", ""], rng.randrange(4))
        return variant("a{sv}", {key: odd_variant(rng, variant) for key in keys})
    return (
        variant("v", odd_variant(rng, variant))
        if rng.random() < 0.1
        else variant(*rng.choice(kinds))
    )
