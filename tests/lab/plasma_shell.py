"""Plasma's panel, tray and OSD on Xorg, used with the mouse.

An icon theme paints judderd's icons in plain colours, so that they can be found on the screen.
"""

import contextlib
import os
import subprocess
from pathlib import Path

from Xlib import X, display

from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for

_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
_ICONS = {
    "on": ("folder-videos-symbolic", "ff00ff"),
    "off": ("action-unavailable-symbolic", "00ff00"),
}
_PANEL_HEIGHT, _ROW_HEIGHT = 40, 26
_LOOK = ".local/share/plasma/look-and-feel/lab"
_FILES = {
    ".config/kdeglobals": (
        "[Icons]\nTheme=lab\n[KDE]\nLookAndFeelPackage=lab\nAnimationDurationFactor=0\n"
    ),
    ".local/share/icons/lab/index.theme": (
        "[Icon Theme]\nName=lab\nInherits=breeze\nDirectories=all\n"
        "[all]\nSize=22\nType=Scalable\nMinSize=8\nMaxSize=256\n"
    ),
    f"{_LOOK}/metadata.json": (
        '{"KPackageStructure": "Plasma/LookAndFeel", "KPlugin": {"Id": "lab"}}'
    ),
    f"{_LOOK}/contents/layouts/org.kde.plasma.desktop-layout.js": (
        "var panel = new Panel; panel.location = 'top'; panel.floating = false;"
        f"panel.height = {_PANEL_HEIGHT}; panel.addWidget('org.kde.plasma.systemtray');"
    ),
} | {
    f".local/share/icons/lab/all/{name}.svg": (
        '<svg xmlns="http://www.w3.org/2000/svg" width="22" height="22">'
        f'<rect width="22" height="22" fill="#{colour}"/></svg>'
    )
    for name, colour in _ICONS.values()
}


def _variables():
    """KDE_DEBUG: a crash would else hang in KDE's reporter."""
    ours = {"QT_QUICK_BACKEND": "software", "XDG_CURRENT_DESKTOP": "KDE", "KDE_DEBUG": "1"}
    return os.environ | ours | {"KDE_SESSION_VERSION": "6"}


@contextlib.contextmanager
def tray_watcher():
    """Plasma's registry of tray items."""
    with running([program("kded6")], env=_variables(), **_QUIET):
        call = "busctl", "--user", "--auto-start=no", "call", "org.kde.kded6", "/kded"
        load = *call, "org.kde.kded6", "loadModule", "s", "statusnotifierwatcher"
        wait_for(lambda: "true" in run(*load, check=False).stdout)
        yield


class PlasmaShell:
    def __init__(self, stack):
        for name, text in _FILES.items():
            (Path.home() / name).parent.mkdir(parents=True, exist_ok=True)
            (Path.home() / name).write_text(text)
        stack.enter_context(running([program("openbox")], **_QUIET))
        wait_for(lambda: run(program("wmctrl"), "-m", check=False).returncode == 0)
        stack.enter_context(running([program("plasmashell")], env=_variables(), **_QUIET))
        self._x = display.Display()
        stack.callback(self._x.close)

    def icon(self):
        """Which of judderd's icons the panel shows, and how far from the left. Else None."""
        row = self._x.screen().root.get_image(0, _PANEL_HEIGHT // 2, 400, 1, X.ZPixmap, 2**32 - 1)
        for state, (_, colour) in _ICONS.items():
            pixels = [row.data[at : at + 3] for at in range(0, len(row.data), 4)]
            if (wanted := bytes.fromhex(colour)[::-1]) in pixels:
                return state, pixels.index(wanted) + 8
        return None

    def click_icon(self, state, button=1):
        run("xdotool", "mousemove", 500, 400)  # under the mouse, the icon has another colour
        _, left = wait_for(lambda: (icon := self.icon()) and icon[0] == state and icon)
        run(program("xdotool"), "mousemove", left, _PANEL_HEIGHT // 2, "click", button)

    def choose(self, state, row_from_bottom):
        """Opens the menu of the icon for this state, and clicks a row. 1 is the last."""
        self.click_icon(state)
        menu = wait_for(self._menu)
        top = menu.y + menu.height - round((row_from_bottom - 0.5) * _ROW_HEIGHT) - 3
        run("xdotool", "mousemove", menu.x + 40, top, "click", 1)
        wait_for(lambda: not self._menu())

    def _menu(self):
        menu, kind = map(
            self._x.get_atom, ("_NET_WM_WINDOW_TYPE_POPUP_MENU", "_NET_WM_WINDOW_TYPE")
        )
        self._x.grab_server()  # so that no window goes while it is asked
        try:
            for window in self._x.screen().root.query_tree().children:
                kinds = window.get_full_property(kind, X.AnyPropertyType)
                shown = window.get_attributes().map_state == X.IsViewable
                if shown and kinds and menu in kinds.value:
                    return window.get_geometry()
            return None
        finally:
            self._x.ungrab_server()
            self._x.flush()
