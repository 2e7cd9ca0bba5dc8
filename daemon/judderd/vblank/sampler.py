"""Measuring the clock of each output, only while something plays on it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from judderd.display.backend import Output
from judderd.vblank.meter import Reading, VblankMeter

# Quick samples give a first result soon, and a new one after a jump; else the baseline does it.
_QUICK_INTERVAL_NS, _FIRST_SAMPLES = 10**8, 30
_INTERVAL_NS = 5 * 10**8
# Where the player times its own frames, each pause is as long as the steady run before it.
_LONGEST_INTERVAL_NS = 60 * 10**9


@dataclass
class _Watched:
    signal: tuple[str, str]  # the display's identity and its mode
    meter: VblankMeter
    due_ns: int
    samples: int = 0
    seldom: bool = False
    interval_ns: int = _INTERVAL_NS


class VblankSampler:
    def __init__(self) -> None:
        self._watched: dict[str, _Watched] = {}
        self.readings: dict[str, Reading] = {}

    def follow(
        self,
        playing: Sequence[Output],
        backend_name: str,
        now_ns: int,
        *,
        card_is_free: bool = False,
        seldom: Collection[str] = (),
    ) -> None:
        """Sets the outputs to measure. Those in `seldom` are sampled less often."""
        wanted = {output.name: (output.identity, output.current.key) for output in playing}
        for name, watched in list(self._watched.items()):
            if wanted.get(name) != watched.signal:
                self._watched.pop(name).meter.close()
                del self.readings[name]
        for output in playing:
            if output.name not in self._watched:
                meter = VblankMeter(output, backend_name)
                # Opening a free card makes us its master for an instant, and a player that opens
                # it just then gets no picture. So that is done before the player has its answer.
                if card_is_free:
                    meter.sample(now_ns)
                # Else not at once: the player is waiting.
                due_ns = now_ns + _QUICK_INTERVAL_NS
                self._watched[output.name] = _Watched(wanted[output.name], meter, due_ns)
                self.readings[output.name] = meter.read(now_ns)
            watched = self._watched[output.name]
            if watched.seldom and output.name not in seldom:
                watched.due_ns = min(watched.due_ns, now_ns + _INTERVAL_NS)
            watched.seldom = output.name in seldom

    def next_deadline(self) -> int | None:
        live = (it.due_ns for it in self._watched.values() if not it.meter.exhausted)
        return min(live, default=None)

    def tick(self, now_ns: int) -> bool:
        """Take the samples that are due. True if one shows a mode that nobody announced."""
        surprised = False
        for name, watched in self._watched.items():
            if watched.meter.exhausted or watched.due_ns > now_ns:
                continue
            nominal_hz = watched.meter.nominal_hz
            watched.meter.sample(now_ns)
            surprised |= watched.meter.nominal_hz != nominal_hz
            watched.samples += 1
            quick = watched.samples < _FIRST_SAMPLES or watched.meter.is_unsure(now_ns)
            reading = self.readings[name] = watched.meter.read(now_ns)
            steady = watched.seldom and reading.measured and not quick
            longer_ns = min(2 * watched.interval_ns, _LONGEST_INTERVAL_NS)
            watched.interval_ns = longer_ns if steady else _INTERVAL_NS
            watched.due_ns = now_ns + (_QUICK_INTERVAL_NS if quick else watched.interval_ns)
        return surprised


Clocks = VblankSampler  # its released name
