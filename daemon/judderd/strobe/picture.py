"""Waveforms as an SVG. Pure."""

from collections.abc import Iterator, Mapping, Sequence

from judderd.strobe.waveform import Phase, mean_level, milliseconds

_WIDTH, _MARGIN, _ROW, _PEAK = 880, 20, 190, 110
_ROOM_FOR_A_LABEL = 56

Cycles = Sequence[list[Phase]]


def draw(waveforms: Mapping[str, Cycles]) -> str:
    """A row for each titled waveform, with each refresh's mean as a dashed line."""
    size = f"{_WIDTH + 2 * _MARGIN} {_ROW * len(waveforms)}"
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {size}" '
        'font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
    ]
    for index, (title, cycles) in enumerate(waveforms.items()):
        parts += [
            f'<g transform="translate({_MARGIN} {index * _ROW + _PEAK + 40})">',
            f'<text y="{-_PEAK - 16}" font-size="15">{title}</text>',
            *_row(cycles),
            "</g>",
        ]
    return "\n".join([*parts, "</svg>\n"])


def _row(cycles: Cycles) -> Iterator[str]:
    scale, x = _WIDTH / sum(phase.ns for cycle in cycles for phase in cycle), 0.0
    for cycle in cycles:
        start, mean = x, float(mean_level(cycle))
        for phase in cycle:
            width, height = phase.ns * scale, float(phase.level) * _PEAK
            yield f'<path d="M{x:.2f} 0v{-height:.2f}h{width:.2f}V0z" fill="#f2b134"/>'
            x += width
        yield f'<path d="M{start:.2f} {-_PEAK - 4}V0H{x:.2f}" fill="none" stroke="#888"/>'
        line = f"M{start:.2f} {-mean * _PEAK:.2f}H{x:.2f}"
        yield f'<path d="{line}" stroke="#7a3e00" stroke-width="1.5" stroke-dasharray="5 3"/>'
        if x - start > _ROOM_FOR_A_LABEL:
            length = milliseconds(sum(phase.ns for phase in cycle))
            for y, label in ((16, length), (31, f"{mean:.1%}")):
                middle = (start + x) / 2
                yield f'<text x="{middle:.2f}" y="{y}" text-anchor="middle">{label}</text>'
