"""How many pairs of a real display and a common frame rate get an even cadence, or a switch."""

from collections import Counter, defaultdict
from unittest import SkipTest

from judderd.display.tuning import tune_output
from judderd.errors import NotSupported
from judderd.selection.choice import Offer, Rules, choose
from judderd.selection.rates import format_rate
from tests.lab.displays import COMMON_RATES, real_displays


def tune_all(display):
    tuned, refusals = [], {}
    for fps in COMMON_RATES:
        try:
            tuned.append(tune_output(display, display.modes, fps))
        except NotSupported as refusal:
            refusals[fps] = str(refusal).replace(f"{format_rate(fps)} fps", "it")
    return tuned, refusals


def main():
    displays = list(real_displays())
    counts, switches, to_pulldown, rest = Counter(), Counter(), Counter(), defaultdict(list)
    for display in displays:
        tuned, refusals = tune_all(display)
        offers = {
            "Listed modes": ([], "keep"),
            "With tuned modes (target: 97 %)": (tuned, "keep"),
            "With tuned modes and `resolution: any`": (tuned, "any"),
        }
        for name, (extra, resolution) in offers.items():
            offer = Offer([*display.modes, *extra], display.current)
            for fps in COMMON_RATES:
                winner = choose(fps, offer, Rules(resolution=resolution)).winner
                counts[name] += winner.even
                if winner.mode != display.current:
                    switches[name] += 1
                    to_pulldown[name] += not winner.even
                if not winner.even and "target" in name:
                    rest[display.name, refusals[fps]].append(format_rate(fps))
    pairs = len(displays) * len(COMMON_RATES)
    print("## Even cadence on real displays\n")
    print(f"{len(displays)} displays of linuxhw/EDID (CC-BY-4.0) at their preferred size, with")
    print(f"{len(COMMON_RATES)} common frame rates. Tuned modes are counted on paper.\n")
    print(f"| Choice from | Even, of {pairs} pairs | Switches | Of those, to a pulldown |")
    print("|---|---|---|---|")
    for name, count in counts.items():
        share = f"{count} ({count / pairs * 100:.1f} %)"
        print(f"| {name} | {share} | {switches[name]} | {to_pulldown[name]} |")
    print("\n| Display | Frame rate | Why tuning cannot help |\n|---|---|---|")
    for (name, why), rates in rest.items():
        print(f"| {name} | {', '.join(rates)} | {why} |")


if __name__ == "__main__":
    try:
        main()
    except SkipTest as absence:
        print(f"## Even cadence on real displays\n\nNot measured: {absence}.")
