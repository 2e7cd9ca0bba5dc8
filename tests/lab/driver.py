"""judderctl over a made-up graphics driver, whose vblanks need not be those of the mode."""

import sys
from types import SimpleNamespace


def judderctl_on_driver(real_hz, *arguments):
    """A command. Away from 60 Hz the display runs at `real_hz`: a rate, "mode", or None for dark.

    "wait" is "mode", but says so on stderr and then waits for a line of input.
    """
    return [sys.executable, __file__, real_hz, *arguments]


def _main(real_hz):
    from judderd.cli import main, measure
    from judderd.display.drm.card import Vblank
    from judderd.vblank import meter

    clock = SimpleNamespace(ns=10**12)  # measuring takes no real time

    def sleep(seconds):
        clock.ns += round(seconds * 1e9)

    def vblanks(output):
        rate = output.current.rate
        if rate != 60 and real_hz == "wait":
            print("waiting", file=sys.stderr, flush=True)
            input()
        hz = (
            rate
            if rate == 60
            else float({"mode": rate, "wait": rate, "None": 0}.get(real_hz, real_hz))
        )

        def sample():
            count = int(clock.ns * hz / 10**9)
            return Vblank(round(count * 10**9 / hz), count) if hz else None

        facts = {"name": "drm", "nominal_hz": rate, "vrr_enabled": None}
        return SimpleNamespace(**facts, sample=sample, close=lambda: None)

    meter.DrmVblanks = vblanks
    measure.time = SimpleNamespace(
        monotonic=lambda: clock.ns / 1e9, monotonic_ns=lambda: clock.ns, sleep=sleep
    )
    return main.main()


if __name__ == "__main__":
    sys.path.pop(0)  # the lab's modules must not hide others of the same name
    sys.exit(_main(sys.argv.pop(1)))
