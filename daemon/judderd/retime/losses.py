"""What a conversion may lose only with the user's consent."""

from collections.abc import Collection
from typing import Literal

from judderd.errors import JudderError

Loss = Literal["pictures", "sync", "extras"]


class WouldLose(JudderError):
    pass


def flag(loss: Loss) -> str:
    return f"--accept-lost-{loss}"


class Ledger:
    """The losses that were accepted. Any other ends the conversion."""

    def __init__(self, accepted: Collection[Loss]) -> None:
        self.accepted = accepted
        self.lost: list[str] = []

    def lose(self, loss: Loss, *causes: str) -> None:
        if causes and loss not in self.accepted:
            raise WouldLose(
                f"nothing written: {'; '.join(causes)}. Use {flag(loss)} to accept that"
            )
        self.lost += causes
