"""What every way of listing and setting modes has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from judderd.display.edid import Edid, parse_edid
from judderd.errors import NoDisplay, NotSupported, UnknownOutput
from judderd.selection.modes import Mode
from judderd.text import quoted, suggestion

# No call to a display server may take longer.
TIME_LIMIT_S = 5

# A backend's own JSON record of whatever a change of size disturbs: positions, scale, screen size.
Layout = dict[str, Any]

# Begins the id of a mode that is listed only while it is shown. The backend can make it again.
CUSTOM = "custom"


class UnsupportedDesktop(NoDisplay):
    """A desktop is running, but judderd cannot set its modes."""

    def __init__(self, finding: str, advice: str) -> None:
        super().__init__(f"{finding}: {advice}")
        self.finding, self.advice = finding, advice


@dataclass(frozen=True)
class Output:
    """A connected display that is switched on."""

    name: str
    modes: tuple[Mode, ...]
    current: Mode  # one of `modes`
    primary: bool = False
    edid_bytes: bytes = b""
    label: str = ""  # the make and model as a compositor tells them
    serial: str = ""
    connector_id: int | None = None
    vrr_capable: bool | None = None  # None: unknown
    vrr_enabled: bool | None = None
    layout: Layout = field(default_factory=dict)
    # In the desktop's coordinates, after scale and rotation. Mirrored outputs share a position.
    position: tuple[int, int] | None = None
    extent: tuple[int, int] | None = None
    settings: dict[str, object] = field(default_factory=dict)  # see `Backend.settings`

    @cached_property
    def edid(self) -> Edid | None:
        return parse_edid(self.edid_bytes)

    @property
    def identity(self) -> str:
        """Tells this display from another on the same port."""
        return self.edid.identity if self.edid else f"{self.label} {self.serial}".strip()

    @property
    def title(self) -> str:
        return (self.edid.name or self.edid.model) if self.edid else self.label

    def find(self, mode: Mode) -> Mode | None:
        """The currently listed mode that equals one from an earlier listing."""
        if any(listed is mode for listed in self.modes):  # spares working out every key
            return mode
        same = (listed for listed in self.modes if listed.key == mode.key)
        remade = mode if mode.id.startswith(CUSTOM) else None
        return max(same, key=lambda listed: listed.id == mode.id, default=remade)


class Backend(ABC):
    """Its constructor raises NoDisplay where it does not apply; its methods, BackendFailed.

    Calls may block for TIME_LIMIT_S, so the daemon makes them all from one worker thread.
    """

    name: str
    bus_name: str = ""  # of the desktop's service, which may appear after its display server
    sets_modes = True
    saves_changes = False  # a mode outlives a power cut, so the journal must too
    card_is_free = False  # nobody is DRM master until the player opens the card
    applies_at_once = False  # what `set_mode` returns or raises is final: nothing lands later

    @abstractmethod
    def outputs(self) -> list[Output]: ...

    @abstractmethod
    def set_mode(self, output: Output, mode: Mode, layout: Layout | None = None) -> Mode:
        """Change nothing but this output's mode, and return the mode that it really has then.

        `layout` is an earlier `Output.layout`, given when a change of size is being undone.
        """

    @abstractmethod
    def watch(self, changed: Callable[[], None]) -> None:
        """Call `changed` from the GLib main loop when outputs may differ or the server is gone."""

    @abstractmethod
    def close(self) -> None: ...

    def let_go(self, output: Output) -> None:  # noqa: B027
        """Ends whatever keeps an earlier `set_mode` in force on this output."""

    def resting_mode(self, output: Output, found: Mode) -> Mode:
        """The mode that counts as the user's own, on an output that was `found` in this one."""
        return found

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        """Whether a new display may have got its mode from `asked`, set earlier on its port."""
        return False

    def settings(self, output: Output) -> dict[str, object]:
        """What a switch must leave alone, as far as it is known: `scale`, `rotation`, `hdr`."""
        return next((it.settings for it in self.outputs() if it.name == output.name), {})

    def tune(self, output: Output, fps: Fraction, clock_error_ppm: float) -> Mode:
        """An unlisted mode for `fps` that `set_mode` can apply."""
        raise NotSupported(
            f"{self.name} offers no way to set a mode that the display does not list"
        )


def pick_output(outputs: Sequence[Output], name: str | None) -> Output:
    """The output of that name; with no name, the primary one."""
    if not outputs:
        raise NoDisplay("no display is connected and switched on")
    if not name:
        return max(outputs, key=lambda output: output.primary)
    for spelling in (str, port_name):
        for output in outputs:
            if spelling(output.name) == spelling(name):
                return output
    known = [output.name for output in outputs]
    raise UnknownOutput(f"there is no output {quoted(name)}: {suggestion(name, known)}")


def port_name(name: str) -> str:
    """One spelling for the kernel's HDMI-A-1 and the HDMI-1 of X and GNOME."""
    return name.upper().replace("HDMI-A-", "HDMI-")
