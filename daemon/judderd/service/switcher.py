"""Setting modes such that the user's own can always be brought back."""

import logging
from dataclasses import replace

from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, JudderError, StorageFailed
from judderd.selection.modes import Mode
from judderd.service.journal import Claim, Journal

log = logging.getLogger(__name__)

# Claims on absent displays wait for their return, but not without end.
_MAX_CLAIMS = 64


class Switcher:
    def __init__(self, displays: Displays, journal: Journal) -> None:
        self._displays = displays
        self._journal = journal
        self._claims = {(it.backend, it.output, it.identity): it for it in journal.load()}

    def claim(self, output: Output) -> Claim | None:
        """The claim on this very display, unless someone else has set its mode since."""
        claim = self._claims.get(self._key(output))
        return claim if claim and claim.covers(output.current) else None

    def home(self, output: Output) -> Mode:
        """The user's own mode, or the closest that is still listed."""
        if not (claim := self.claim(output)):
            return output.current
        lost = claim.original
        return output.find(lost) or min(
            (mode for mode in output.modes if not mode.tuned),
            key=lambda it: (it.size != lost.size, not it.preferred, abs(it.rate - lost.rate)),
            default=output.current,
        )

    def switch(self, output: Output, mode: Mode) -> Mode:
        """Journal, then set. Returns the mode that the display really took."""
        home = self.home(output)
        claim = self.claim(output) or Claim(*self._key(output), home, output.layout, ())
        self._store(output, replace(claim, ours=()), required=mode.key != home.key)
        undoing_resize = output.current.size != mode.size == claim.original.size
        try:
            actual = self._displays.set_mode(output, mode, claim.layout if undoing_resize else None)
        except JudderError:  # a server that did not answer may yet act
            self._store(output, replace(claim, ours=(output.current.key, mode.key)), required=False)
            raise
        log.info("%s: switched to %s", output.name, actual)
        if actual.key == home.key:
            self.release(output)
        else:
            self._store(output, replace(claim, ours=(actual.key,)), required=False)
        return actual

    def restore(self, output: Output) -> None:
        home = self.home(output)
        if home.key == output.current.key:
            self.release(output)
        elif (actual := self.switch(output, home)).key != home.key:
            raise BackendFailed(f"{output.name} took {actual} instead of {home}")

    def release(self, output: Output) -> None:
        if self._key(output) in self._claims:
            self._store(output, None, required=False)

    def _key(self, output: Output) -> tuple[str, str, str]:
        return self._displays.backend.name, output.name, output.identity

    def _store(self, output: Output, claim: Claim | None, *, required: bool) -> None:
        key = self._key(output)
        others = [item for item in self._claims.items() if item[0] != key][-_MAX_CLAIMS:]
        claims = dict(others) | ({key: claim} if claim else {})
        try:
            self._journal.save(claims.values(), durable=self._displays.backend.saves_changes)
        except StorageFailed as error:
            if required:
                raise StorageFailed(f"not switching without a record to undo it: {error}") from None
            log.warning("%s", error)
        self._claims = claims
