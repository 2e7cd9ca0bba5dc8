"""Counts the refreshes for which each picture stays on the VM's screen, as `judderctl verify` does.

Every frame of the film has to differ from the one before, with nothing else moving.
"""

from judderd.camera import take
from judderd.camera.checksums import open_checksums, record
from tests.lab.kms import DEBUG

_STARTS_IN_S = 0.3  # turning the checksums on can itself cost the compositor a frame


class Take(take.Take):
    @property
    def refresh_hz(self):
        """As counted, so a picture that froze at either end lowers it."""
        return round(sum(self.lengths) / self.seconds)


def film(seconds):
    with open_checksums(DEBUG / "crtc-0") as seen:
        record([seen], _STARTS_IN_S)
        seen.sums.clear()
        record([seen], seconds)
    filmed = Take(seconds, take.picture_lengths(seen.sums))
    assert filmed.moves, "the picture does not move"
    return filmed
