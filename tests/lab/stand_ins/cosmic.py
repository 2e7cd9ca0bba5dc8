"""cosmic-comp 1.4.0, from its wayland/{handlers,protocols}/output_configuration."""

from tests.lab.stand_ins.server import Compositor


class Cosmic(Compositor):
    def __init__(self):
        super().__init__()
        self.globals["zcosmic_output_manager_v1"] = (3, self.bind_extension)

    def tells_mode(self, monitor):
        return not monitor.get("mirrors")

    def apply(self, client, configuration, changes):
        for name, wanted in changes.items():
            self.monitors[name].pop("mirrors", None)
            self.monitors[name] |= wanted
        client.send(configuration, 0)
        self.later(0, self.announce)

    def bind_extension(self, client, extension, _version):
        def request(opcode, new, extended):
            if opcode == 0:
                client.send(new, 1, self.monitors[client.monitor_name(extended)].get("mirrors"))
                client.send(client.manager, 1, self.serial)
            elif opcode == 1:
                client.objects[new] = lambda _, *words: mirror(client.objects[extended], *words)

        def mirror(configuration, number, head, source):
            wanted = self.enable_head(client, configuration.changes, number, head)
            wanted["mirrors"] = client.monitor_name(source)

        client.objects[extension] = request


if __name__ == "__main__":
    Cosmic().run()
