"""What each desktop's source of times does, and the choice among them."""

from abc import ABC, abstractmethod

from judderd.display.backend import Output


class PictureSource(ABC):
    """Any call may block, and may raise a JudderError."""

    @abstractmethod
    def watch(self, seconds: float) -> list[int]:
        """The times of new pictures in ns, on any clock. A next call goes on with no gap."""

    @abstractmethod
    def rest(self) -> None:
        """From now until the next `watch`, it costs nothing."""

    @abstractmethod
    def close(self) -> None: ...


def open_pictures(desktop: str, window_id: str, output: Output) -> PictureSource:
    """A window's own damage where the desktop tells of it, and else the display's flips."""
    if desktop == "x11":
        from judderd.camera._pictures.x11 import Damage

        return Damage(int(window_id))
    if desktop == "gnome":
        from judderd.camera._pictures.gnome_shell import ShellPictures

        return ShellPictures(window_id)
    if desktop == "kwin":
        from judderd.camera._pictures.kwin import KWinPictures

        return KWinPictures(window_id)
    from judderd.camera._pictures.flips import Flips

    return Flips(output)
