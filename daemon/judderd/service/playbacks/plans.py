"""The plans of playbacks that do not get their choice, and what every plan carries."""

from judderd.config.settings import Settings
from judderd.decision.request import Request
from judderd.display.backend import Output
from judderd.selection.choice import Candidate, Choice
from judderd.selection.plan import Plan, make_plan
from judderd.service.playbacks.playback import Playback

_RESTING = {
    "loading": "The next video is still opening",
    "paused": "The video is paused",
    "hidden": "The video is minimised or on another workspace",
    "ended": "The video has ended",
}


def plan_as_it_is(request: Request, output: Output, settings: Settings, reason: str) -> Plan:
    fps = request.pictures_per_second
    actual = Candidate.of(fps or output.current.rate, output.current, settings.rules)
    return plan_for(request, output, settings, Choice(actual, reason)) | {"fps": float(fps)}


def plan_to_stand_back(request: Request, output: Output, settings: Settings, reason: str) -> Plan:
    """A plan that asks nothing. `speed` is 1, for old plugins that ignore `active`."""
    return plan_as_it_is(request, output, settings, reason) | {"active": False, "speed": 1.0}


def _why_resting(request: Request) -> str | None:
    if request.state == "hidden" and request.locked:
        return "The screen is locked"
    return _RESTING.get(request.state)


def plan_without_choice(
    playback: Playback, output: Output, settings: Settings, holder: Playback | None, overruled: bool
) -> Plan:
    resting = _why_resting(playback.request)
    if playback.restraint or resting:
        reason = playback.restraint or f"{resting}, so it causes no switch."
        return plan_to_stand_back(playback.request, output, settings, reason)
    if playback is not holder:
        why = "A newer playback decides the mode"
    elif overruled:
        why = "The mode was changed by hand"
    else:
        why = "The display did not take the best mode"
    return plan_as_it_is(playback.request, output, settings, f"{why}: it is {output.current}.")


def plan_for(request: Request, output: Output, settings: Settings, choice: Choice) -> Plan:
    plan = make_plan(output.name, choice)
    if request.plays_unseen:
        plan["reason"] = f"{_why_resting(request)}, and the mode stays for now: the sound goes on."
    return plan | {
        "active": True,
        "audio_delay_ms": settings.audio_delay_ms(choice.winner.mode.rate),
        "max_speed_change": float(settings.rules.max_speed_change),
    }


def rate_keys(request: Request) -> Plan:
    if not (evidence := request.evidence):
        return {"rate_source": "player", "rate_note": "the player"}
    rate = evidence.follower.rate
    note = rate.reason if rate.confident else "a guess"
    keys = {"rate_source": rate.source, "rate_note": note, "rate_is_sure": rate.confident}
    return keys | {"report_ms": evidence.wanted_in_ms}
