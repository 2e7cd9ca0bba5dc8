"""What a panel shows, worked out from a snapshot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from judderd.config._players import plain_name, player_key
from judderd.selection.rates import format_rate
from judderd.service.playbacks.playback import Playback
from judderd.service.playbacks.snapshot import Snapshot

ICON = "folder-videos-symbolic"  # a film strip; Breeze has no symbolic display
_NAME_WIDTH = 32


@dataclass(frozen=True)
class View:
    enabled: bool
    displays: list[dict[str, Any]]
    never_players: list[str]

    @property
    def playing(self) -> list[dict[str, Any]]:
        return [it for it in self.displays if "player" in it]

    @property
    def is_worth_showing(self) -> bool:
        return bool(self.playing) or not self.enabled


def view_of(snapshot: Snapshot, configured: Mapping[str, bool], never: Mapping[str, str]) -> View:
    """`configured` and `never` are the players of the config and of the menu, by key."""
    displays = []
    for name, output in snapshot.outputs.items():
        display = {
            "output": name,
            "mode": str(output.current),
            "refresh_hz": float(output.current.rate),
            "switched": output.current.key != snapshot.homes[name].key,
        }
        if playback := _foremost(snapshot, name):
            player = plain_name(playback.request.player)
            display |= {
                "player": player,
                "fps": float(playback.request.pictures_per_second),
                "reason": playback.plan["reason"],
                "summary": f"{short_name(player)}: {rates_text(snapshot, playback)}",
                "in_config": player_key(player) in configured,
            }
        displays.append(display)
    undoable = [name for key, name in never.items() if key not in configured]
    return View(snapshot.enabled, displays, undoable)


def short_name(player: str) -> str:
    return player if len(player) <= _NAME_WIDTH else player[: _NAME_WIDTH - 1] + "…"


def rates_text(snapshot: Snapshot, playback: Playback) -> str:
    refresh = f"{format_rate(snapshot.outputs[playback.output].current.rate)} Hz"
    if (fps := playback.request.pictures_per_second) and playback.is_active:
        return f"{format_rate(fps)} fps on {refresh}"
    return f"staying at {refresh}"


def _foremost(snapshot: Snapshot, output: str) -> Playback | None:
    """Of the videos on this output, the one that the user most likely watches."""

    def rank(it: Playback) -> tuple[bool, bool, bool, int]:
        return it.is_active, it.id in snapshot.holders, it.request.state == "playing", it.id

    here = (it for it in snapshot.playbacks.values() if it.output == output and it.plan)
    return max(filter(_may_be_film, here), key=rank, default=None)


def _may_be_film(playback: Playback) -> bool:
    """A browser tells music from video in no way, so in a window it is left out."""
    request = playback.request
    in_window = playback.stands_for and request.browser and not request.fullscreen
    return request.state != "ended" and not in_window
