"""Backlights, LEDs and PWM channels in sysfs, and the files that record the user's brightness."""

import contextlib
import fcntl
import logging
import os
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from judderd.display.backend import port_name
from judderd.errors import BackendFailed, InvalidConfig, JudderError, NotSupported, StorageFailed
from judderd.strobe.light import Claim, give_back
from judderd.system import paths
from judderd.system.stored import read_list, write_list
from judderd.system.udev import list_devices
from judderd.text import quoted, suggestion

log = logging.getLogger(__name__)

MIN_STEPS = 15
_LONGEST_PWM_PERIOD_NS = 200_000
_BUILT_IN = ("EDP", "LVDS", "DSI")


class SysfsLight:
    def __init__(self, folder: Path) -> None:
        self.folder = folder = folder.resolve()
        self.is_pwm = (folder / "duty_cycle").exists()
        self._file = folder / ("duty_cycle" if self.is_pwm else "brightness")
        self._claim_file = _claims_folder() / f"{zlib.crc32(bytes(folder)):08x}.json"
        self._in_sysfs = folder.is_relative_to("/sys")
        # At 0 some drivers cut the backlight's power, and take many refreshes to bring it back.
        self.darkest = int((folder / "subsystem").resolve().name == "backlight")
        self.brightest = self.attribute("period" if self.is_pwm else "max_brightness")
        try:
            self._fd = os.open(self._file, os.O_RDWR | os.O_CLOEXEC)
        except OSError as error:
            hint = ": install judderd's udev rule and join the video group"
            denied = isinstance(error, PermissionError)
            raise BackendFailed(f"{_failure('open', self._file, error)}{hint * denied}") from None

    def attribute(self, name: str) -> int:
        try:
            return int((self.folder / name).read_text())
        except (OSError, ValueError) as error:
            raise _failure("read", self.folder / name, error) from None

    def read(self) -> int:
        try:
            return int(os.pread(self._fd, 32, 0).partition(b"\n")[0])
        except (OSError, ValueError) as error:
            raise _failure("read", self._file, error) from None

    def write(self, level: int) -> None:
        try:
            length = os.pwrite(self._fd, b"%d\n" % level, 0)
            if not self._in_sysfs:
                os.ftruncate(self._fd, length)
        except OSError as error:
            raise _failure("write", self._file, error) from None

    def load_claim(self) -> Claim | None:
        return next(iter(read_list(self._claim_file, "lights", _claim)), None)

    def save_claim(self, claim: Claim | None) -> None:
        if claim:
            item = {"folder": str(self.folder), **vars(claim)}
            write_list(self._claim_file, "lights", [item], durable=False)
        else:
            _remove(self._claim_file)

    def lock(self) -> bool:
        """Held until `close` or death. Waits a moment, for an owner that is on its way out."""
        for _ in range(50):
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(self._fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            time.sleep(0.01)
        return False

    def close(self) -> None:
        os.close(self._fd)


@contextlib.contextmanager
def take_light(device: str, output_name: str) -> Iterator[SysfsLight]:
    """A light that can strobe, at the user's brightness, and for this process alone."""
    folder = find_light(device) if device else _panel_backlight(output_name)
    with contextlib.closing(SysfsLight(folder)) as light:
        if light.brightest < MIN_STEPS:
            raise NotSupported(
                f"{folder.name} has {light.brightest + 1} levels, and needs {MIN_STEPS + 1}"
            )
        if light.is_pwm and not light.attribute("enable"):
            raise NotSupported(f"the PWM channel {folder} is not enabled")
        if light.is_pwm and light.brightest > _LONGEST_PWM_PERIOD_NS:
            raise NotSupported(
                f"the PWM period of {light.brightest} ns is too long to shape a pulse: "
                f"the limit is {_LONGEST_PWM_PERIOD_NS} ns"
            )
        if not light.lock():
            raise NotSupported(f"{folder.name} is in use by a running strobe")
        give_back(light)
        yield light


def is_owed() -> bool:
    return any(_claims_folder().glob("*.json"))


def recover(folder: str | None = None) -> bool:
    """Restores the brightness of one light, or of all. What fails is kept for a later try."""
    recovered = True
    for file in _claims_folder().glob("*.json"):
        try:
            for owed in read_list(file, "lights", lambda item: Path(item["folder"])):
                if not owed.exists():
                    _remove(file)
                elif folder in (None, str(owed)):
                    with contextlib.closing(SysfsLight(owed)) as light:
                        light.lock()  # an owner that keeps it is stuck, perhaps in the dark
                        give_back(light)
        except JudderError as error:
            log.error("cannot restore the brightness: %s", error)
            recovered = False
            if isinstance(error, StorageFailed):
                with contextlib.suppress(OSError):
                    file.replace(file.with_suffix(".damaged"))
    return recovered


def find_light(device: str) -> Path:
    if device.startswith("/"):
        folder = Path(device)
        return folder.parent if folder.name in ("brightness", "duty_cycle") else folder
    lights = {
        it.sys_name: Path(it.sys_path) for it in list_devices("backlight") + list_devices("leds")
    }
    for chip in list_devices("pwm"):
        for channel in Path(chip.sys_path).glob("pwm[0-9]*"):
            lights[f"{chip.sys_name}/{channel.name}"] = channel
    if device not in lights:
        hint = suggestion(device, lights) if lights else "this machine has none"
        raise InvalidConfig(f"there is no backlight, LED or PWM channel {quoted(device)}: {hint}")
    return lights[device]


def _panel_backlight(output_name: str) -> Path:
    """The panel's backlight, only if that is certain: another would pulse out of step."""
    name, lights = port_name(output_name), list_devices("backlight")
    own = [
        light
        for light in lights
        if (port := light.find_parent("drm")) is not None
        and port_name(port.sys_name.partition("-")[2]) == name
    ]
    if len(found := own or lights * name.startswith(_BUILT_IN)) != 1:
        raise InvalidConfig(
            f"no backlight clearly belongs to {output_name}: name one as its strobe's 'device'"
        )
    return Path(found[0].sys_path)


def _claims_folder() -> Path:
    """In memory where possible: a full disk does not matter, and a reboot clears it."""
    return (paths.runtime_dir() or paths.state_dir()) / "strobe"


def _claim(item: Any) -> Claim:
    return Claim(int(item["brightness"]), tuple(map(int, item["ours"])))


def _remove(file: Path) -> None:
    try:
        file.unlink(missing_ok=True)
    except OSError as error:
        raise _failure("remove", file, error) from None


def _failure(verb: str, file: Path, error: Exception) -> BackendFailed:
    cause = error.strerror if isinstance(error, OSError) else "it holds no number"
    return BackendFailed(f"cannot {verb} {file}: {cause}")
