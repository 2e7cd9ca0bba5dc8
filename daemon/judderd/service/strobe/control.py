"""Deciding when each display strobes. Pure: the lights are behind `Drivers`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from judderd.config.settings import Config
from judderd.display.backend import Output, pick_output
from judderd.errors import InvalidConfig, JudderError
from judderd.strobe.waveform import Profile, fit

NO_CONSENT = (
    "flashing light can cause seizures, also in people who never had one, and headaches. If "
    "everyone who sees this screen accepts that, set 'accept_seizure_risk: true' under 'strobe:' "
    "in the config"
)


class Driver(Protocol):
    """Pulses one light. If it dies or hangs, the brightness returns and its state is `failed`."""

    @property
    def status(self) -> Mapping[str, Any]:
        """At least `state`: starting, pulsing, steady or failed."""

    def stop(self) -> None:
        """The user's brightness is back when this returns."""


class Drivers(Protocol):
    def start(self, output: Output, profile: Profile) -> Driver: ...

    def recover(self) -> bool:
        """Restores the brightness that dead drivers left changed. True if all is restored."""


@dataclass(frozen=True)
class _Run:
    terms: tuple[str, str, Profile]  # the display's identity, its mode and its profile
    driver: Driver


class Strobe:
    def __init__(self, drivers: Drivers, config: Config) -> None:
        self._drivers, self._config = drivers, config
        self._outputs: Mapping[str, Output] = {}
        self._playing: Collection[str] = ()
        self._switched: dict[tuple[str, str], bool] = {}  # by hand, for a name and an identity
        self._runs: dict[str, _Run] = {}
        self._obstacles: dict[str, str] = {}

    def follow(self, outputs: Mapping[str, Output], playing: Collection[str]) -> None:
        """Take in the displays as they are now, and the names of those with a playback."""
        self._outputs, self._playing = outputs, playing
        self._align()

    def reconfigure(self, config: Config) -> None:
        self._config = config
        self._align()

    def switch(self, name: str, on: bool) -> dict[str, Any]:
        """With no name, `on` means the primary output and `off` means all of them."""
        outputs = list(self._outputs.values())
        if not (outputs or name or on):
            return {"output": "", "state": "off"}
        output = pick_output(outputs, name)
        if on:
            _check(self._config.settings(output).strobe, output)
            if self.status(output.name)["state"] == "failed":
                self._stop(output.name)  # only the user, or new terms, make it try again
        for each in [output] if name or on else outputs:
            self._switched[each.name, each.identity] = on
        self._align()
        return {"output": output.name, **self.status(output.name)}

    def status(self, name: str) -> dict[str, Any]:
        if name in self._runs:
            return dict(self._runs[name].driver.status)
        if name in self._obstacles:
            return {"state": "steady", "reason": self._obstacles[name]}
        return {"state": "off"}

    def shut_down(self) -> bool:
        self.follow({}, ())
        return self._drivers.recover()

    def _align(self) -> None:
        present = {(name, output.identity) for name, output in self._outputs.items()}
        # `on` lasts as long as the display, and `off` as long as the playback.
        self._switched = {
            key: on
            for key, on in self._switched.items()
            if key in present and (on or key[0] in self._playing)
        }
        self._obstacles = {}
        wanted = {
            name: (output.identity, output.current.key, profile)
            for name, output in self._outputs.items()
            if (profile := self._wanted_profile(output))
        }
        for name, run in list(self._runs.items()):
            if wanted.get(name) != run.terms:
                self._stop(name)
        for name, terms in wanted.items():
            if name not in self._runs:
                self._runs[name] = _Run(terms, self._drivers.start(self._outputs[name], terms[2]))

    def _wanted_profile(self, output: Output) -> Profile | None:
        key, profile = (output.name, output.identity), self._config.settings(output).strobe
        if not self._switched.get(key, profile.follow_playback and output.name in self._playing):
            return None
        try:
            _check(profile, output)
        except JudderError as error:
            self._obstacles[output.name] = str(error)
            if not profile.accept_seizure_risk and self._switched.get(key):
                del self._switched[key]  # a new consent must not start it by surprise
            return None
        return profile

    def _stop(self, name: str) -> None:
        self._runs.pop(name).driver.stop()


def _check(profile: Profile, output: Output) -> None:
    if not profile.accept_seizure_risk:
        raise InvalidConfig(NO_CONSENT)
    fit(profile, output.current.rate)
