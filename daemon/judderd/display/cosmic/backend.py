"""COSMIC, through wlr-output-management and its own extension of that.

A configuration that does not name a mirror as one ends the mirroring, and wlr-randr cannot.
`cosmic-randr mode` can, but it also moves the outputs.
"""

from fractions import Fraction

from judderd.display.backend import Output
from judderd.display.compositor import kernel_view, with_edids
from judderd.display.wayland import Event, WaylandConnection
from judderd.display.wlroots.backend import WlrootsBackend
from judderd.display.wlroots.management import Head, OutputManager
from judderd.selection.modes import Mode

_EXTENSION = "zcosmic_output_manager_v1"
_GET_HEAD, _GET_CONFIGURATION = 0, 1
_MIRROR_HEAD = 0
_MIRRORING = 1  # an extended head's event


class CosmicBackend(WlrootsBackend):
    name = "cosmic"
    saves_changes = True
    _tool = None
    _mark = _EXTENSION

    def may_inherit(self, output: Output, asked: Mode) -> bool:
        return False

    def _takes_modelines(self) -> bool:
        return False

    def _list(self) -> list[Output]:
        with _MirrorManager.connected() as manager:
            return manager.outputs()

    def _apply(self, output: Output, wanted: Mode) -> None:
        with _MirrorManager.connected() as manager:
            manager.apply({output.name: wanted})


class _MirrorManager(OutputManager):
    def __init__(self, connection: WaylandConnection) -> None:
        self._extended: dict[int, Head] = {}
        self._extended_configuration = 0
        super().__init__(connection)
        self._extension = connection.bind(_EXTENSION, 1)
        for number, head in self._heads.items():
            self._extended[extended := connection.new_id()] = head
            connection.request(self._extension, _GET_HEAD, extended, number)
        self.catch_up()

    def _hear(self, event: Event) -> None:
        if event.sender in self._extended and event.opcode == _MIRRORING:
            self._extended[event.sender]["mirrors"] = event.text()
        super()._hear(event)

    def _source(self, head: Head) -> int | None:
        return next((n for n, it in self._heads.items() if it["name"] == head.get("mirrors")), None)

    def _described(self, head: Head) -> Head:
        if source := self._source(head):
            head = head | {
                "position": self._heads[source]["position"],
                "current": head.get("current") or self._kernel_mode(head),
            }
        return super()._described(head)

    def _kernel_mode(self, head: Head) -> int | None:
        """COSMIC does not tell a mirror's mode."""
        (port,) = with_edids([Output(head["name"], (), Mode(0, 0, Fraction(0)))])
        shown = kernel_view(port).shown
        return self._find(head, shown) if shown else None

    def _name_heads(self, configuration: int) -> dict[int, int]:
        self._extended_configuration = extended = self._connection.new_id()
        self._connection.request(self._extension, _GET_CONFIGURATION, extended, configuration)
        return super()._name_heads(configuration)

    def _enable(self, configuration: int, head: int) -> int:
        if not (source := self._source(self._heads[head])):
            return super()._enable(configuration, head)
        changes = self._connection.new_id()
        self._connection.request(self._extended_configuration, _MIRROR_HEAD, changes, head, source)
        return changes
