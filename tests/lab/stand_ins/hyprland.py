"""Hyprland 0.52.0, and 0.56.2 with a Lua config.

From protocols/OutputManagement.cpp, CMonitor::applyMonitorRule and the monitor rules' lookup.
"""

import copy
from collections import ChainMap

from tests.lab.stand_ins.server import RUNTIME, Compositor

FRAME_S = 0.1


class Hyprland(Compositor):
    takes_some_heads, checks_serials = True, False

    def __init__(self):
        super().__init__()
        self.globals["hyprland_toplevel_export_manager_v1"] = (2, None)
        self.rules = copy.deepcopy(self.monitors)
        self.overrides = {}  # by client: they count only while it is connected
        self.unanswered, self.draws, self.wants_reload = [], True, False
        self.restless, self.rates = False, {name: [] for name in self.monitors}
        (folder := RUNTIME / "hypr/lab").mkdir(parents=True, exist_ok=True)
        (folder / "hyprland.lock").write_text("1\nwayland-1\n")
        self.listen(folder / ".socket.sock", self.serve)

    def serve(self, connection):
        with connection:
            connection.sendall(self.hyprctl(connection.recv(1024).decode()).encode())

    def apply(self, client, configuration, changes):
        self.overrides[client] = changes
        if self.version < [0, 53]:
            client.send(configuration, 0)
        else:
            self.unanswered.append((client, configuration))
        self.wants_reload = True
        if self.draws:
            self.later(FRAME_S, self.frame)

    def leave(self, client):
        super().leave(client)
        if self.restless and client in self.overrides:
            self.reload(force=False)

    def frame(self):
        if self.wants_reload:
            self.reload(force=False)
        self.wants_reload = False
        while self.unanswered:
            client, configuration = self.unanswered.pop()
            client.send(configuration, 0)

    def reload(self, force):
        override = ChainMap(*(self.overrides.get(it, {}) for it in self.clients))
        right = 0
        for name, monitor in self.monitors.items():
            rule = self.rules[name] | override.get(name, {})
            if self.rules[name].get("modeline"):
                rule["mode"] = self.rules[name]["mode"]
            if rule.get("automatic") and "position" not in override.get(name, {}):
                rule["position"] = [right, 0]
            near = rule["mode"][:2] == monitor["mode"][:2]
            near &= abs(rule["mode"][2] - monitor["mode"][2]) < 1000
            if near and not force and self.version < [0, 56]:
                rule["mode"] = monitor["mode"]
            if rule["mode"] != monitor["mode"]:
                self.rates[name].append(rule["mode"][2] / 1000)
            monitor |= rule
            side = monitor["mode"][monitor["transform"] % 2]
            right = monitor["position"][0] + round(side / monitor["scale"])
        self.announce()

    def hyprctl(self, line):
        lua = self.version >= [0, 55]
        known = "hl.dsp.force_renderer_reload()" if lua else "forcerendererreload"
        if line != f"/dispatch {known}":
            return "error: no such dispatcher" if lua else "Invalid dispatcher"
        self.reload(force=True)
        self.wants_reload = True
        self.later(FRAME_S, self.frame)
        return "ok"

    def set_by_hand(self, name, changes):
        self.rules[name] |= changes
        self.reload(force=True)

    def idle(self):
        self.draws = False

    def reload_at_the_worst_time(self):
        """Which is right after a client that asked for a mode has left."""
        self.restless = True

    def changes_of_rate(self, name):
        return self.rates[name]


if __name__ == "__main__":
    Hyprland().run()
