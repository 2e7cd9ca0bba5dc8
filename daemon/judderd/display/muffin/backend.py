"""Cinnamon, whose Muffin has Mutter's DisplayConfig under another name."""

from judderd.display.mutter.backend import MutterBackend


class MuffinBackend(MutterBackend):
    name = "muffin"
    bus_name = "org.cinnamon.Muffin.DisplayConfig"
