"""A Wayland server with wlr-output-management, and a socket for the test's own hand."""

import contextlib
import itertools
import json
import os
import selectors
import socket
import struct
import sys
import time
from pathlib import Path

RUNTIME = Path(os.environ["XDG_RUNTIME_DIR"])


def pack(argument):
    if isinstance(argument, int):
        return struct.pack("=I", argument % 2**32)
    if argument is None:
        return pack(0)
    data = argument.encode() + b"\0"
    return pack(len(data)) + data.ljust(-(-len(data) // 4) * 4, b"\0")


class Client:
    """`objects` maps an id to what takes its requests: `handler(opcode, *words)`."""

    def __init__(self, connection):
        self.connection, self.unread, self.objects = connection, b"", {}
        self.new_id = itertools.count(0xFF000000).__next__
        self.manager = None
        self.heads, self.modes = {}, {}  # ids by the monitor's name; [width, height, mHz] by id

    def send(self, sender, opcode, *arguments):
        body = b"".join(map(pack, arguments))
        with contextlib.suppress(OSError):
            self.connection.sendall(pack(sender) + pack(len(body) + 8 << 16 | opcode) + body)

    def monitor_name(self, head):
        return next(name for name, number in self.heads.items() if number == head)


class Compositor:
    """`monitors` maps names to `modes`, `mode`, `position`, `scale`, `transform` and the like."""

    takes_some_heads, checks_serials = False, True

    def __init__(self):
        self.version, self.monitors = json.loads(sys.argv[1])
        self.globals = {"zwlr_output_manager_v1": (4, self.bind_manager)}
        self.clients, self.serial = [], 1
        self._selector, self._timers = selectors.DefaultSelector(), []

    def run(self):
        self.listen(RUNTIME / os.environ["WAYLAND_DISPLAY"], self._accept)
        self.answer(RUNTIME / "stand-in", lambda line: json.dumps(self.command(*json.loads(line))))
        print("ready", flush=True)
        while True:
            wait = min((due - time.monotonic() for due, _ in self._timers), default=None)
            for key, _ in self._selector.select(wait and max(wait, 0)):
                key.data()
            for timer in [it for it in self._timers if it[0] <= time.monotonic()]:
                self._timers.remove(timer)
                timer[1]()

    def later(self, seconds, action):
        self._timers.append((time.monotonic() + seconds, action))

    def listen(self, path, accepted):
        path.unlink(missing_ok=True)
        server = socket.socket(socket.AF_UNIX)
        server.bind(str(path))
        server.listen()
        self._selector.register(server, selectors.EVENT_READ, lambda: accepted(server.accept()[0]))

    def answer(self, path, reply):
        """A socket that takes a line and gives one."""

        def serve(connection):
            with connection, connection.makefile() as lines, contextlib.suppress(OSError):
                if line := lines.readline():
                    connection.sendall(f"{reply(line)}\n".encode())

        self.listen(path, serve)

    def command(self, name, *arguments):
        return getattr(self, name)(*arguments)

    def state(self):
        return self.monitors

    def set_by_hand(self, name, changes):
        self.monitors[name] |= changes
        self.announce()

    def apply(self, client, configuration, changes):
        """`changes` has, for each head that is to be on, the properties that were set."""
        raise NotImplementedError

    def leave(self, client):
        self.clients.remove(client)

    def announce(self):
        self.serial += 1
        for client in self.clients:
            if client.manager:
                for name in client.heads:
                    self.send_state(client, name)
                client.send(client.manager, 1, self.serial)

    def send_state(self, client, name):
        head, monitor = client.heads[name], self.monitors[name]
        client.send(head, 4, 1)
        for number, (owner, mode) in client.modes.items():
            if (owner, mode) == (name, monitor["mode"]) and self.tells_mode(monitor):
                client.send(head, 5, number)
        client.send(head, 6, *monitor["position"])
        client.send(head, 7, monitor["transform"])
        client.send(head, 8, round(monitor["scale"] * 256))

    def tells_mode(self, monitor):
        return True

    def bind_manager(self, client, manager, version):
        client.manager = manager
        client.objects[manager] = lambda _, *words: self._configure(client, *words)
        for name, monitor in self.monitors.items():
            client.heads[name] = head = client.new_id()
            client.send(manager, 0, head)
            client.send(head, 0, name)
            client.send(head, 1, f"Lab {name}")
            for index, mode in enumerate(monitor["modes"]):
                client.modes[number := client.new_id()] = name, mode
                client.send(head, 3, number)
                client.send(number, 0, *mode[:2])
                client.send(number, 1, mode[2])
                if index == 0:
                    client.send(number, 2)
            self.send_state(client, name)
            for opcode, text in {10: "Lab", 11: name}.items() if version >= 2 else ():
                client.send(head, opcode, text)
        client.send(manager, 1, self.serial)

    def enable_head(self, client, changes, number, head):
        wanted = changes[client.monitor_name(head)] = {}

        def set_property(opcode, *words):
            if opcode == 0:
                wanted["mode"] = client.modes[words[0]][1]
            elif opcode == 2:
                wanted["position"] = list(words)
            elif opcode == 3:
                wanted["transform"] = words[0]
            elif opcode == 4:
                wanted["scale"] = words[0] / 256

        client.objects[number] = set_property
        return wanted

    def _configure(self, client, configuration, serial):
        changes = {}

        def request(opcode, *words):
            assert opcode != 1, "a head was switched off"
            if opcode == 0:
                self.enable_head(client, changes, *words)
            elif opcode == 2 and self.checks_serials and serial != self.serial:
                client.send(configuration, 2)
            elif opcode == 2:
                assert self.takes_some_heads or changes.keys() == self.monitors.keys()
                self.apply(client, configuration, changes)

        request.changes = changes
        client.objects[configuration] = request

    def _accept(self, connection):
        client = Client(connection)
        self.clients.append(client)
        offers = list(self.globals.items())

        def bind(_, number, *words):
            offers[number - 1][1][1](client, words[-1], words[-2])

        def display(opcode, new):
            if opcode == 0:
                client.send(new, 0, 0)
                return
            client.objects[new] = bind
            for number, (interface, (version, _)) in enumerate(offers, 1):
                client.send(new, 0, number, interface, version)

        client.objects[1] = display
        self._selector.register(connection, selectors.EVENT_READ, lambda: self._read(client))

    def _read(self, client):
        data = b""
        with contextlib.suppress(OSError):
            data = client.connection.recv(65536)
        if not data:
            self.leave(client)
            self._selector.unregister(client.connection).fileobj.close()
        client.unread += data
        while len(client.unread) >= 8:
            target, opcode, size = struct.unpack_from("=I2H", client.unread)
            if size > len(client.unread):
                break
            words = struct.unpack_from(f"={size // 4 - 2}I", client.unread, 8)
            client.unread = client.unread[size:]
            client.objects.get(target, lambda *_: None)(opcode, *words)
