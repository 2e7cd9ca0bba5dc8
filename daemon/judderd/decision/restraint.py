"""The reasons to leave the display alone, whatever modes it has."""

import shlex
from collections.abc import Iterable

from judderd.config._players import plain_name, player_key
from judderd.config.settings import Config, Settings
from judderd.decision.browsers import why_not_for_browsers
from judderd.decision.placement import are_apart
from judderd.decision.request import Request
from judderd.display.backend import Backend, Output

TURNED_OFF = "judderd is turned off: `judderctl on` turns it on again."
_EXTENSION = "judderd's browser extension reads the rate exactly: see `judderctl setup browser`."


def why_not(request: Request, settings: Settings, backend: Backend) -> str:
    """One plain sentence, with what would help; empty if the display may switch."""
    if reason := why_not_for_player(request, settings, backend):
        return reason
    if is_short(request, settings):
        return (
            f"The video is too short for a switch, at {request.duration_ms / 1000:.3g} s: "
            f"`min_duration` in the config is {settings.min_duration / 1e9:g} s."
        )
    if request._finding and (doubt := request._finding.doubt):
        exact = _EXTENSION if request.browser else "`judderctl play FPS` sets a rate by hand."
        return f"The screen gives no reason to switch, as {doubt}. {exact}"
    if request.evidence and (doubt := request.evidence.doubt):
        return f"The frame rate is in doubt, as {doubt}: `judderctl play FPS` sets one by hand."
    return ""


def why_not_for_player(request: Request, settings: Settings, backend: Backend) -> str:
    """The reasons that depend on the player and its window, not on the video."""
    if reason := _why_never(request.player, settings):
        return reason
    if request.browser and (reason := why_not_for_browsers(settings, backend, request)):
        return reason
    if request.stand_back:
        return request.stand_back
    if not request.visible:
        return "The video is not on screen, or the player is set to switch only in full screen."
    if request.embedded and not (request.fullscreen or request.fills_display):
        return "The video is inside a program's window, so the mode stays until it is full screen."
    return ""


def _why_never(player: str, settings: Settings) -> str:
    name, key = plain_name(player), player_key(player)
    if settings.players.get(key) is False:
        return f"`players` in the config says never to switch for {name}."
    if key in settings.never_players and key not in settings.players:
        undo = f"judderctl on --player {shlex.quote(name)}"
        return f"You chose never to switch for {name}: the menu or `{undo}` undoes that."
    return ""


def why_not_unplaced(request: Request, outputs: Iterable[Output], config: Config) -> str:
    """A reason not to switch while it is unknown which display shows an embedded player."""
    placed = request.output or request.outputs_under or request.window
    if not request.embedded or placed or config.mpris is True or not are_apart(outputs):
        return ""
    return (
        "Nothing tells which display the video is on, so the mode stays: "
        "`mpris: yes` in the config switches the primary one."
    )


def is_short(request: Request, settings: Settings) -> bool:
    return 0 < request.duration_ms * 10**6 < settings.min_duration
