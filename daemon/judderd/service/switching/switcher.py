"""Setting modes so that the user's own can always be restored.

A mode that we asked for counts as ours until we see it applied and undone, or see the user choose
another. The display server's answer alone proves neither.
"""

import logging
from collections.abc import Collection
from dataclasses import replace

from judderd.display.backend import Output
from judderd.display.displays import Displays
from judderd.errors import BackendFailed, JudderError, StorageFailed
from judderd.selection.modes import Mode
from judderd.service.switching.journal import Claim, ClaimKey, Journal
from judderd.service.switching.port_memory import PortMemory

log = logging.getLogger(__name__)

# Claims on absent displays wait for their return, but not without end.
_MAX_CLAIMS = 64


class Switcher:
    def __init__(self, displays: Displays, journal: Journal) -> None:
        self._displays = displays
        self._journal = journal
        self._claims = {claim.key: claim for claim in journal.load()}
        self.ports = PortMemory()
        for output in displays.outputs.values():
            self.arrived(output)

    def claim(self, output: Output) -> Claim | None:
        """The claim on this very display, unless someone else has set its mode since."""
        claim = self._claims.get(self._key(output))
        return claim if claim and claim.covers(output.current) else None

    def home(self, output: Output) -> Mode:
        """The user's own mode, or the closest that is still listed."""
        claim = self.claim(output)
        return _closest(output, claim.original) if claim else output.current

    def switch(self, output: Output, mode: Mode) -> Mode:
        """Journal, then set. Returns the mode that the display has for now."""
        backend, home, before = self._displays.backend, self.home(output), output.current
        claim = self.claim(output) or Claim(*self._key(output), home, {}, ())
        if before.key == home.key:
            claim = replace(claim, layout=output.layout)
        if backend.applies_at_once:  # then one write serves for before and after
            claim = replace(
                claim, ours=tuple(it.key for it in (before, mode) if it.key != home.key)
            )
        else:
            claim = replace(claim, ours=()).asking_for(mode)
        self._store(claim, required=mode.key != home.key)
        own_to = output.identity if mode.key == home.key else None
        self.ports.add(output.name, mode, own_to)
        self.ports.save()
        undoing_resize = before.size != mode.size == claim.original.size
        try:
            actual = self._displays.set_mode(output, mode, claim.layout if undoing_resize else None)
        except JudderError:  # a server that did not answer may yet act
            self._store(replace(claim, ours=claim.ours or (before.key,)))
            raise
        if actual.key != before.key:
            log.info("%s: switched to %s", output.name, actual)
            claim = claim.showing(actual)
        if actual.key == mode.key and not claim.awaited:
            self.ports.add(output.name, mode, own_to, alone=True)
        elif actual.key not in (mode.key, before.key, home.key):  # the port now has this instead
            self.ports.add(output.name, actual, None)
            self.ports.save()
        self._keep(replace(output, current=actual), replace(claim, ours=(actual.key,)))
        return actual

    def restore(self, output: Output) -> None:
        home, claim = self.home(output), self.claim(output)
        if not claim:
            self.release(output)
        # Asking even for the mode that is shown withdraws a request that the server may have saved.
        elif {output.current.key, *claim.awaited[-1:]} == {home.key}:
            self._keep(output, claim)
        elif (actual := self.switch(output, home)).key != home.key:
            raise BackendFailed(f"the display is at {actual} instead of {home}")

    def release(self, output: Output) -> None:
        self._displays.backend.let_go(output)
        if (key := self._key(output)) not in self._claims:
            return
        self.ports.forget(output.name)
        if any(it.output == output.name and it.key != key for it in self._claims.values()):
            # A display that we still owe its mode may return here, and get this one.
            self.ports.add(output.name, output.current, output.identity)
        self.ports.save()
        self._store(None, dropping=[key])

    def concede(self, output: Output) -> None:
        """Accepts a mode that the user chose, and drops our claims on that display and port."""
        self._displays.backend.let_go(output)
        self.ports.forget(output.name)
        self.ports.set_own_mode(output.identity, output.current)
        self.ports.save()
        self._store(None, dropping=[claim.key for claim in self._claims_on(output)])

    def arrived(self, output: Output) -> None:
        """A display has appeared, perhaps in a mode that was meant for its port's last one."""
        left = self.ports.left_for(output.name, output.identity)
        if not self._covering(output) and any(
            self._displays.backend.may_inherit(output, mode) for mode in left
        ):
            known = [claim.original for claim in self._claims_on(output)]
            known += filter(None, [self.ports.own_mode(output.identity)])
            known += [mode for mode in output.modes if mode.preferred]
            if known and known[0].key != output.current.key:
                self._store(Claim(*self._key(output), known[0], {}, (output.current.key,)))
        self.recognise(output)

    def recognise(self, output: Output) -> bool:
        """Whether judderd asked for this mode, even if it came late or on another port."""
        if claim := self._covering(output):
            moved_from = [claim.key] if claim.key != self._key(output) else []
            if claim.ours and output.current.key not in claim.ours:
                claim = claim.showing(output.current)
            if moved_from:
                claim = Claim(*self._key(output), claim.original, {}, (), claim.awaited)
            self._keep(output, replace(claim, ours=(output.current.key,)), moved_from)
        self.ports.set_own_mode(output.identity, self.home(output))
        return bool(claim)

    def _covering(self, output: Output) -> Claim | None:
        for claim in self._claims_on(output):
            # In its own mode on a new port, it may still have ours waiting on the old one.
            here = claim.key == self._key(output)
            if claim.covers(output.current) and (here or claim.original.key != output.current.key):
                return claim
        return None

    def _claims_on(self, output: Output) -> list[Claim]:
        """On this display, here or on a port that it has left. The newest comes first."""
        backend = self._displays.backend
        twins = {
            it.name for it in self._displays.outputs.values() if it.identity == output.identity
        }
        return [
            claim
            for claim in reversed(self._claims.values())
            if claim.identity == output.identity
            # Backends on one X server know a mode by the same key, but "any mode" is too wide.
            and (claim.backend == backend.name or (claim.ours and backend.sets_modes))
            and (claim.output == output.name or (claim.identity and claim.output not in twins))
        ]

    def _keep(self, output: Output, claim: Claim, dropping: Collection[ClaimKey] = ()) -> None:
        """Stores the claim, unless there is nothing to restore and no request is pending."""
        if {output.current.key, *claim.awaited} == {_closest(output, claim.original).key}:
            self._store(None, dropping=dropping)
            self.release(output)
        else:
            self._store(claim, dropping=dropping)

    def _key(self, output: Output) -> ClaimKey:
        return self._displays.backend.name, output.name, output.identity

    def _store(
        self, claim: Claim | None, *, dropping: Collection[ClaimKey] = (), required: bool = False
    ) -> None:
        gone = {*dropping, claim and claim.key}
        others = [item for item in self._claims.items() if item[0] not in gone][-_MAX_CLAIMS:]
        claims = dict(others) | ({claim.key: claim} if claim else {})
        if claims == self._claims and not required:
            return
        try:
            self._journal.save(claims.values(), durable=self._displays.backend.saves_changes)
        except StorageFailed as error:
            if required:
                raise StorageFailed(f"not switching without a record to undo it: {error}") from None
            log.warning("%s", error)
        self._claims = claims


def _closest(output: Output, lost: Mode) -> Mode:
    return output.find(lost) or min(
        (mode for mode in output.modes if not mode.tuned),
        key=lambda it: (it.size != lost.size, not it.preferred, abs(it.rate - lost.rate)),
        default=output.current,
    )
