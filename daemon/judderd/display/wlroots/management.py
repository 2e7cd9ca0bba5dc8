"""wlr-output-management spoken directly, for what wlr-randr cannot do."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from judderd.display.backend import Output
from judderd.display.tool import parsing
from judderd.display.wayland import Event, WaylandConnection
from judderd.display.wlroots.wlr_randr import outputs_of
from judderd.errors import BackendFailed, NoDisplay
from judderd.selection.modes import Mode

MANAGER = "zwlr_output_manager_v1"

Head = dict[str, Any]  # as in wlr-randr's JSON, but with the modes by their ids

_CREATE_CONFIGURATION = 0
_ENABLE_HEAD, _DISABLE_HEAD, _APPLY = 0, 1, 2
_SET_MODE, _SET_POSITION = 0, 2
_REFUSALS = {1: "failed", 2: "was cancelled"}
_TEXTS = {0: "name", 1: "description", 10: "make", 11: "model", 12: "serial"}
_TRANSFORMS = ("normal", "90", "180", "270", "flipped", "flipped-90", "flipped-180", "flipped-270")


class OutputManager:
    """One connection's view of the heads. The numbers are the protocol's opcodes."""

    def __init__(self, connection: WaylandConnection) -> None:
        self._connection = connection
        self._heads: dict[int, Head] = {}
        self._owners: dict[int, Head] = {}  # of the modes
        self._serial = 0
        self._configuration: int | None = None
        self._manager = connection.bind(MANAGER, 4)
        self.catch_up()

    @classmethod
    @contextlib.contextmanager
    def connected(cls) -> Iterator["OutputManager"]:
        try:
            connection = WaylandConnection(MANAGER)
        except NoDisplay as error:
            raise BackendFailed(str(error)) from None
        with contextlib.closing(connection), connection.talking(), parsing("the compositor"):
            yield cls(connection)

    def catch_up(self) -> None:
        """Raises BackendFailed if the compositor has refused a configuration meanwhile."""
        for event in self._connection.round_trip():
            self._hear(event)

    def outputs(self) -> list[Output]:
        return outputs_of([self._described(head) for head in self._heads.values()])

    def apply(
        self, modes: Mapping[str, Mode], *, pin_positions: bool = False, name_others: bool = True
    ) -> None:
        """Ask for these outputs' modes. Only Hyprland lets the other heads go unnamed."""
        request, configuration = self._connection.request, self._connection.new_id()
        request(self._manager, _CREATE_CONFIGURATION, configuration, self._serial)
        self._configuration = configuration
        asked = (number for number, head in self._heads.items() if head["name"] in modes)
        named = (
            self._name_heads(configuration)
            if name_others
            else {number: self._enable(configuration, number) for number in asked}
        )
        for number, changes in named.items():
            head = self._heads[number]
            if mode := modes.get(head["name"]):
                if not (listed := self._find(head, mode)):
                    raise BackendFailed(f"the compositor does not list {mode}")
                request(changes, _SET_MODE, listed)
            if pin_positions:
                request(changes, _SET_POSITION, head["position"]["x"], head["position"]["y"])
        request(configuration, _APPLY)
        self.catch_up()

    def _name_heads(self, configuration: int) -> dict[int, int]:
        """For each head that is on, the object that takes its changes."""
        enabled = {}
        for number, head in self._heads.items():
            if head["enabled"]:
                enabled[number] = self._enable(configuration, number)
            else:
                self._connection.request(configuration, _DISABLE_HEAD, number)
        return enabled

    def _enable(self, configuration: int, head: int) -> int:
        changes = self._connection.new_id()
        self._connection.request(configuration, _ENABLE_HEAD, changes, head)
        return changes

    def _described(self, head: Head) -> Head:
        modes = [it | {"current": n == head.get("current")} for n, it in head["modes"].items()]
        return head | {"modes": modes}

    def _find(self, head: Head, wanted: Mode) -> int | None:
        errors = {
            number: abs(mode["refresh"] - wanted.rate)
            for number, mode in head["modes"].items()
            if (mode["width"], mode["height"]) == wanted.size
        }
        return min((n for n in errors if errors[n] < 0.001), key=errors.__getitem__, default=None)

    def _hear(self, event: Event) -> None:
        if event.sender in self._heads:
            self._hear_head(self._heads[event.sender], event)
        elif event.sender in self._owners:
            self._hear_mode(self._owners[event.sender], event)
        elif event[:2] == (self._manager, 0):
            self._heads[event.word()] = {"modes": {}}
        elif event[:2] == (self._manager, 1):
            self._serial = event.word()
        elif event.sender == self._configuration and event.opcode in _REFUSALS:
            raise BackendFailed(f"the compositor's configuration {_REFUSALS[event.opcode]}")

    def _hear_head(self, head: Head, event: Event) -> None:
        match event.opcode:
            case 3:
                head["modes"][event.word()] = {"refresh": 0, "preferred": False}
                self._owners[event.word()] = head
            case 4:
                head["enabled"] = bool(event.word())
            case 5:
                head["current"] = event.word()
            case 6:
                head["position"] = dict(zip("xy", event.integers(), strict=True))
            case 7:
                head["transform"] = _TRANSFORMS[event.word()]
            case 8:
                head["scale"] = event.word() / 256
            case 9:
                del self._heads[event.sender]
            case 13:
                head["adaptive_sync"] = bool(event.word())
            case opcode if opcode in _TEXTS:
                head[_TEXTS[opcode]] = event.text()

    def _hear_mode(self, head: Head, event: Event) -> None:
        mode = head["modes"][event.sender]
        match event.opcode:
            case 0:
                mode["width"], mode["height"] = event.integers()
            case 1:
                mode["refresh"] = event.word() / 1000
            case 2:
                mode["preferred"] = True
            case 3:
                del head["modes"][event.sender]
