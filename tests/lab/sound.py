"""A private sound server whose devices play into nothing, and a recording of what each played."""

import contextlib
import json
import os
import shutil
import subprocess
from pathlib import Path

from tests.lab.needs import program
from tests.lab.processes import run, running, wait_for

RATE = 48_000
SERVERS = "pipewire", "pulseaudio"

# One cycle takes 43 ms, which a busy machine can keep to.
_LONG_CYCLES = "context.properties = { default.clock.quantum=2048 default.clock.min-quantum=2048 }"
# WirePlumber 0.4 and 0.5, with none of this machine's own devices.
_NO_HARDWARE = {
    "main.lua.d/90-enable-all.lua": """load_module("metadata") default_access.enable()
device_defaults.enable() stream_defaults.enable() load_script("intended-roles.lua")""",
    "bluetooth.lua.d/90-enable-all.lua": "",
    "wireplumber.conf.d/lab.conf": """wireplumber.profiles = { main = { hardware.audio = disabled
hardware.bluetooth = disabled hardware.video-capture = disabled } }""",
}


def ahead_of_others():
    """A command's prefix. Sound must be on time, whatever else runs, where the system allows it."""
    prefix = ["chrt", "--rr", "5"]
    allowed = shutil.which("chrt") and run(*prefix, "true", check=False).returncode == 0
    return prefix if allowed else []


def pactl(*arguments):
    return run(program("pactl"), *arguments).stdout


class Recording:
    """What one device played. It can be read while it grows."""

    def __init__(self, path):
        self._path = path

    @property
    def seconds(self):
        return self._path.stat().st_size / 4 / RATE

    def samples(self):
        """Left and right, in 16 bits."""
        import numpy as np  # slow to load in the VM

        samples = np.fromfile(self._path, "<i2")
        return samples[: len(samples) // 2 * 2].reshape(-1, 2)


class SoundServer:
    """Its first device is the default one."""

    def __init__(self, kind, devices):
        self.kind, self.devices = kind, devices
        self.mpv_options = ("--ao=pipewire",) if kind == "pipewire" else ("--ao=pulse",)
        self._modules, self._recorders, self._recordings = {}, {}, {}
        self._folder = Path(os.environ["XDG_RUNTIME_DIR"])

    def plug(self, device):
        # With rewinds PulseAudio renders 2 s ahead, and its monitor loses what is rendered again.
        options = [f"sink_name={device}", f"rate={RATE}", "channels=2"]
        options += ["format=s16le", "norewinds=1"] * (self.kind == "pulseaudio")
        self._modules[device] = pactl("load-module", "module-null-sink", *options).strip()
        wait_for(lambda: f"\t{device}\t" in pactl("list", "short", "sinks"))
        if device in self._recordings:
            self._record(device)

    def unplug(self, device):
        """What a switch does to HDMI sound. A recording goes on when the device is back."""
        if device in self._recorders:
            self._recorders.pop(device).close()
        pactl("unload-module", self._modules.pop(device))

    def formats(self):
        """Of the streams that are open now, such as `float32le 2ch 48000Hz`."""
        streams = json.loads(pactl("--format=json", "list", "sink-inputs"))
        return [it["sample_specification"] for it in streams]

    @contextlib.contextmanager
    def recording(self, device=None):
        """It has begun on entry, and can be read during and after."""
        device = device or self.devices[0]
        self._path(device).write_bytes(b"")
        self._recordings[device] = Recording(self._path(device))
        try:
            self._record(device)
            yield self._recordings[device]
        finally:
            del self._recordings[device]
            self._recorders.pop(device, contextlib.ExitStack()).close()

    def _path(self, device):
        return self._folder / f"{device}.raw"

    def _record(self, device):
        command = [*ahead_of_others(), program("parec"), f"--device={device}.monitor", "--raw"]
        command += ["--latency-msec=40", "--format=s16le", "--channels=2", f"--rate={RATE}"]
        command += ["--property=node.dont-reconnect=true"]
        before = self._recordings[device].seconds
        stack = self._recorders[device] = contextlib.ExitStack()
        file = stack.enter_context(self._path(device).open("ab"))
        stack.enter_context(running(command, stdout=file))
        wait_for(lambda: self._recordings[device].seconds > before)


def _pulseaudio():
    options = "-n", "--exit-idle-time=-1", "--use-pid-file=no"
    # Else a monitor is the default source, and its recorder moves when the default does.
    modules = "--load=module-null-source", "--load=module-native-protocol-unix"
    yield [program("pulseaudio"), *options, *modules]


def _pipewire():
    files = {f"wireplumber/{name}": text for name, text in _NO_HARDWARE.items()}
    for name, text in (files | {"pipewire/pipewire.conf.d/lab.conf": _LONG_CYCLES}).items():
        path = Path.home() / ".config" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    yield [program("pipewire")]
    wait_for(Path(os.environ["XDG_RUNTIME_DIR"], "pipewire-0").exists)
    yield [program("wireplumber")]
    yield [program("pipewire-pulse")]


@contextlib.contextmanager
def sound_server(kind="pulseaudio", devices=("lab",)):
    """Enter it within `private_home()` and `private_bus()`, where players then find it."""
    # pipewire-pulse exits if a client makes this folder at the same moment as it does.
    Path(os.environ["XDG_RUNTIME_DIR"], "pulse").mkdir(0o700, exist_ok=True)
    with contextlib.ExitStack() as entered:
        for command in _pipewire() if kind == "pipewire" else _pulseaudio():
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            entered.enter_context(running([*ahead_of_others(), *command], **quiet))
        wait_for(lambda: run(program("pactl"), "info", check=False).returncode == 0)
        server = SoundServer(kind, devices)
        for device in devices:
            server.plug(device)
        wait_for(lambda: pactl("get-default-sink").strip() in devices)
        pactl("set-default-sink", devices[0])
        if kind == "pulseaudio":
            pactl("set-default-source", "source.null")
        wait_for(lambda: pactl("get-default-sink").strip() == devices[0])
        yield server
