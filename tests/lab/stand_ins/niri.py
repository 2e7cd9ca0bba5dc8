"""niri 25.11, from niri-ipc, ipc/server.rs, backend/tty.rs and protocols/output_management.rs."""

import json
import os

from tests.lab.stand_ins.server import RUNTIME, Compositor

LATE_S = 0.1
TRANSFORMS = ("Normal", "90", "180", "270")


class Niri(Compositor):
    def __init__(self):
        super().__init__()
        self.unplugged = {"DP-9": {"scale": 1.5}}
        self.answer(RUNTIME / f"niri.{os.environ['WAYLAND_DISPLAY']}.{os.getpid()}.sock", self.ipc)

    def apply(self, client, configuration, changes):
        self.unplugged = {}  # the request becomes the whole table of outputs
        client.send(configuration, 0)
        for name, wanted in changes.items():
            self.set_by_hand(name, wanted)

    def remembered(self):
        return self.unplugged

    def ipc(self, line):
        match json.loads(line):
            case "Outputs":
                reply = {"Ok": {"Outputs": {name: self.describe(name) for name in self.monitors}}}
            case {"Output": {"output": name, "action": action}}:
                mode = self.mode_for(self.monitors[name], action)
                self.later(LATE_S, lambda: self.set_by_hand(name, {"mode": mode}))
                reply = {"Ok": {"OutputConfigChanged": "Applied"}}
            case _:
                reply = {"Err": "error parsing request"}
        return json.dumps(reply)

    def mode_for(self, monitor, action):
        match action:
            case {"Mode": {"mode": {"Specific": plain}}} | {"CustomMode": {"mode": plain}}:
                mode = [plain["width"], plain["height"], round(plain["refresh"] * 1000)]
                known = mode in monitor["modes"] or "CustomMode" in action
                return mode if known else monitor["modes"][0]
            case {"Modeline": {"hsync_polarity": "PHSync" | "NHSync", **line}}:
                lines = round(line["clock"] * 1000) * 10**6 // line["htotal"]
                rate = (lines + line["vtotal"] // 2) // line["vtotal"]
                return [line["hdisplay"], line["vdisplay"], rate]
        raise AssertionError(action)

    def describe(self, name):
        monitor = self.monitors[name]
        custom = monitor["mode"] not in monitor["modes"]
        modes = [monitor["mode"]] * custom + monitor["modes"]
        sides = monitor["mode"][1::-1] if monitor["transform"] % 2 else monitor["mode"][:2]
        place = [*monitor["position"], *(int(side / monitor["scale"]) for side in sides)]
        return {
            "name": name,
            "make": "Lab",
            "model": name,
            "serial": None,
            "physical_size": None,
            "modes": [
                dict(zip(("width", "height", "refresh_rate"), mode, strict=True))
                | {"is_preferred": mode == monitor["modes"][0]}
                for mode in modes
            ],
            "current_mode": modes.index(monitor["mode"]),
            "is_custom_mode": custom,
            "vrr_supported": False,
            "vrr_enabled": False,
            "logical": dict(zip(("x", "y", "width", "height"), place, strict=True))
            | {"scale": monitor["scale"], "transform": TRANSFORMS[monitor["transform"]]},
        }


if __name__ == "__main__":
    Niri().run()
