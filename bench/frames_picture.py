"""The README's picture: how long each frame stayed on the screen, from the camera's takes."""

_FRAMES, _STEP, _LEFT = 72, 10, 62
_PANEL, _TALLEST = 150, 92
# Each has a contrast of about 4:1 or more on white and on a dark page, so no background is needed.
_TEXT, _UNEVEN, _EVEN = "#737d88", "#d4600f", "#2f81d8"


def _panel(top, name, colour, hz, lengths, px_per_ms):
    floor = top + 32 + _TALLEST
    yield f'<text y="{top + 18}" font-size="17" font-weight="bold" fill="{colour}">{name}</text>'
    for length in sorted(set(lengths)):
        ms = 1000 * length / hz
        yield f'<text y="{floor - ms * px_per_ms + 5:.0f}">{ms:.0f} ms</text>'
    bars = (
        f"M{_LEFT + _STEP * index} {floor}v-{1000 * length / hz * px_per_ms:.0f}"
        for index, length in enumerate(lengths)
    )
    yield f'<path stroke="{colour}" stroke-width="{_STEP - 3}" d="{"".join(bars)}"/>'


def draw(without, paced):
    """Each is a refresh rate, and the refreshes for which each picture stayed."""
    takes = [(hz, lengths[:_FRAMES]) for hz, lengths in (without, paced)]
    px_per_ms = _TALLEST / max(1000 * max(lengths) / hz for hz, lengths in takes)
    width, height = _LEFT + _STEP * _FRAMES, 2 * _PANEL + 4
    caption = "Each bar is one frame of a film. Its height is how long it stayed on the screen."
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
        f' font-family="sans-serif" font-size="14" fill="{_TEXT}">',
        *_panel(0, f"Without judderd, at {without[0]} Hz", _UNEVEN, *takes[0], px_per_ms),
        *_panel(_PANEL, f"With judderd, at {paced[0]} Hz", _EVEN, *takes[1], px_per_ms),
        f'<text x="{_LEFT - 4}" y="{height - 6}">{caption}</text>',
        "</svg>",
    ]
    return "\n".join(lines) + "\n"
