"""A light, and the user's brightness that must be restored. Pure."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Claim:
    """While the light is at one of `ours`, it has to go back to `brightness`."""

    brightness: int
    ours: tuple[int, ...]


class Light(Protocol):
    """Levels are the device's own steps. The methods raise JudderError."""

    darkest: int
    brightest: int

    def read(self) -> int: ...

    def write(self, level: int) -> None: ...

    def load_claim(self) -> Claim | None: ...

    def save_claim(self, claim: Claim | None) -> None:
        """Stores the claim where it outlives this process."""


def give_back(light: Light) -> None:
    """Restores the brightness after a strobe, unless the user has set another since."""
    if claim := light.load_claim():
        if light.read() in claim.ours:
            light.write(claim.brightness)
        light.save_claim(None)
