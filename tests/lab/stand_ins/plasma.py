"""The globals of KWin 6.7, from plasma-wayland-protocols and libkscreen 6.7.4."""

from tests.lab.stand_ins.server import Compositor


class Plasma(Compositor):
    def __init__(self):
        super().__init__()
        self.outputs = []
        self.globals = {
            "kde_output_management_v2": (21, None),
            "kde_output_device_registry_v2": (23, self.bind_registry),
            "wl_output": (4, lambda client, output, _: self.outputs.append((client, output))),
        }

    def bind_registry(self, client, registry, version):
        assert version >= 21
        for _ in self.monitors:
            client.send(registry, 1, client.new_id())

    def announce(self):
        for client, output in self.outputs:
            client.send(output, 1, 1, *next(iter(self.monitors.values()))["mode"])
            client.send(output, 2)

    def unplug(self):
        self.monitors = {}


if __name__ == "__main__":
    Plasma().run()
