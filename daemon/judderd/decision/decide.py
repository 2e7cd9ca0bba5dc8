"""From a request, an output and the config to a choice. Shared by the daemon and judderctl."""

import logging
from dataclasses import replace
from fractions import Fraction
from functools import partial

from judderd.decision.request import Request
from judderd.decision.tuned_modes import load_tuned_modes
from judderd.display.backend import Backend, Output
from judderd.display.displays import Displays
from judderd.display.panel import marked_modes
from judderd.errors import JudderError, StorageFailed
from judderd.selection.choice import UNNOTICED_SPEED_CHANGE, Candidate, Choice, Offer, Rules, choose
from judderd.selection.modes import Mode
from judderd.selection.rates import format_rate

log = logging.getLogger(__name__)


def decide(
    request: Request, displays: Displays, output: Output, home: Mode, rules: Rules
) -> Choice:
    """`home` is the user's own mode: the current one, unless judderd has replaced it."""
    fps, backend = request.pictures_per_second, displays.backend
    if request.tune:
        mode = backend.tune(replace(output, current=home), fps, request.clock_error_ppm)
        return Choice(Candidate.of(fps, mode, rules), f"The tuned mode {mode} is on trial.")
    home = backend.resting_mode(output, home)
    if not request.can_resample:
        bearable = min(rules.max_speed_change, UNNOTICED_SPEED_CHANGE)
        rules = replace(rules, max_speed_change=bearable)
    # A tuned mode that the server lists but nobody confirmed is only on trial.
    modes = [mode for mode in marked_modes(output) if not mode.tuned] + _confirmed(backend, output)
    current = output.current
    if current.tuned:  # the stored copy has the measured rate
        current = next((mode for mode in modes if mode.key == current.key), current)
    # X does not tell whether VRR is on, so there the setting is taken at its word.
    vrr_on = home.vrr or output.vrr_enabled or (output.vrr_capable and output.vrr_enabled is None)
    vrr_range = output.edid.vrr_range if vrr_on and output.edid else None
    can_tune = partial(_can_tune, backend, replace(output, current=home))
    has_neighbour = len(displays.outputs) > 1
    offer = Offer(modes, current, output.find(home) or home, vrr_range, has_neighbour, can_tune)
    # A DVD's film is flagged as interlaced too, and has no field rate.
    in_fields = request.interlaced and fps > 31
    video = request.height, request.width, in_fields
    choice = choose(fps, offer, rules, *video)
    played = request.evidence and request.fps and request.evidence.played_fps
    if played and played != request.fps and choice.winner.mode.key != current.key:
        before = choose(fps * played / request.fps, offer, rules, *video)
        if before.winner.mode.key == current.key:
            rates = f"{format_rate(request.fps)} fps is so near to {format_rate(played)}"
            return Choice(Candidate.of(fps, current, rules), f"{rates} that the mode stays.")
    return choice


def _can_tune(backend: Backend, output: Output, fps: Fraction) -> bool:
    try:
        backend.tune(output, fps, 0.0)
    except JudderError:
        return False
    return True


def _confirmed(backend: Backend, output: Output) -> list[Mode]:
    try:
        stored = load_tuned_modes()
    except StorageFailed as error:
        log.warning("%s", error)
        return []
    return [
        it.mode for it in stored if (it.backend, it.identity) == (backend.name, output.identity)
    ]
