"""The backend and what it last reported, kept alive across restarts of the display server."""

import logging
from collections.abc import Callable
from dataclasses import replace

from judderd.display.backend import Backend, Layout, Output, pick_output
from judderd.errors import JudderError
from judderd.selection.modes import Mode

log = logging.getLogger(__name__)


class Displays:
    def __init__(self, connect: Callable[[Backend | None], Backend]) -> None:
        """`connect` returns the backend to use. It gets the current one, and may keep that."""
        self._connect = connect
        self.backend = connect(None)
        self.outputs = {output.name: output for output in self.backend.outputs()}
        self.failure: str | None = None

    def read(self) -> None:
        """After a failure there are no outputs until a later read succeeds."""
        try:
            self.backend = self._connect(None if self.failure else self.backend)
            self.outputs = {output.name: output for output in self.backend.outputs()}
        except JudderError as error:
            if not self.failure:
                log.warning("lost the displays: %s", error)
            self.outputs, self.failure = {}, str(error)
            raise
        if self.failure:
            log.info("found the displays again, through %s", self.backend.name)
        self.failure = None

    def pick(self, name: str | None) -> Output:
        return pick_output(list(self.outputs.values()), name)

    def set_mode(self, output: Output, mode: Mode, layout: Layout | None) -> Mode:
        actual = self.backend.set_mode(output, mode, layout)
        modes = output.modes if actual in output.modes else (*output.modes, actual)
        self.outputs = self.outputs | {output.name: replace(output, modes=modes, current=actual)}
        return actual
