"""Wiring the daemon's parts together, and taking them apart again."""

import contextlib
import gc
import logging
import signal
import threading
import time
from pathlib import Path

from judderd.config.settings import Config, load_config
from judderd.display.detect import open_backend
from judderd.display.displays import Displays
from judderd.errors import AlreadyRunning, InvalidInput, NoBus
from judderd.service._early_notice import early_notice
from judderd.service._looking.looks import Looks
from judderd.service._panel.panel import Panel
from judderd.service._screen_lock import ScreenLock
from judderd.service._sound_wait import SoundWait
from judderd.service.bus.bus_object import BusObject
from judderd.service.kodi.x11_notice import KodiNotice
from judderd.service.mpris._pauses import play_on
from judderd.service.mpris.watcher import Mpris
from judderd.service.playbacks._ids import fresh_ids
from judderd.service.playbacks.director import Director
from judderd.service.playbacks.snapshot import Snapshot
from judderd.service.playbacks.worker import Worker
from judderd.service.strobe.control import Strobe
from judderd.service.strobe.process import DriverProcesses
from judderd.service.switching.hotplug import Hotplug
from judderd.service.switching.journal import Journal
from judderd.service.switching.session import NoBackend, Session
from judderd.service.switching.switcher import Switcher
from judderd.service.windows.plugins import PluginWindows
from judderd.service.windows.watch import WindowWatch
from judderd.strobe import devices
from judderd.system import _faults, heap
from judderd.system.bus_call import NAME, call_bus, session_bus
from judderd.system.glib import GLib
from judderd.system.main_loop import call_soon

log = logging.getLogger(__name__)


def serve(config_path: Path | None, backend_name: str | None) -> bool:
    """Run until told to stop. True if every display is as the user had it."""
    _restore_lights()  # before anything that can fail
    heap.share_between_threads()
    _skip_unused_x_extensions()
    config, bus = load_config(config_path), session_bus()
    loop, worker = GLib.MainLoop(), Worker()
    session = Session(backend_name, worker.displays_changed)
    displays = Displays(session.connect)
    strobe = Strobe(DriverProcesses(lambda: bus_object.announce_strobes()), config)
    panel = Panel(bus.con, worker, config)
    bus_object = BusObject(bus, worker, strobe, panel)
    windows = WindowWatch()
    mpris = Mpris(bus.con, worker, windows)
    SoundWait(worker, mpris.stand_in.resume_in_time)
    worker.observers += [KodiNotice(), PluginWindows(worker, windows, mpris), Looks(worker, mpris)]
    worker.observers.append(_trim_when_idle)

    def reload() -> bool:
        try:
            fresh = load_config(config_path)
        except InvalidInput as error:
            log.error("%s (the last good config stays)", error)
        else:
            strobe.reconfigure(fresh)
            panel.reconfigure(fresh)  # which tells the director
            mpris.enable(fresh.mpris)
            mpris._follow_named(fresh.players)
            log.info("reloaded the config")
        return True

    def quit_loop() -> bool:
        loop.quit()
        return True  # a second signal must not cut the restore short

    GLib.unix_signal_add(GLib.PRIORITY_HIGH, signal.SIGHUP, reload)
    for number in (signal.SIGTERM, signal.SIGINT):  # GDBus turns a lost bus into SIGTERM too
        GLib.unix_signal_add(GLib.PRIORITY_HIGH, number, quit_loop)
    bus_object.publish()  # holding the name makes the journal ours
    play_on()
    _hotplug = Hotplug(
        lambda: worker.post_newest(Hotplug, lambda it: it.displays_changed(replugged=True)),
        lambda: worker.post(Director.woke_up),
    )
    _lock = ScreenLock(bus.con, lambda locked: worker.post(lambda it: it.screen_locked(locked)))
    switcher = Switcher(displays, Journal())
    director = Director(displays, switcher, panel.config, time.monotonic_ns, fresh_ids())
    session.is_switched = lambda: any(map(director.switcher.claim, displays.outputs.values()))
    if isinstance(displays.backend, NoBackend):
        director.displays_changed()  # which fails, and so puts the reason in the status

    crashes = []

    def crashed(crash: threading.ExceptHookArgs) -> None:
        """After a bug in the switching, restore what can be: systemd starts a fresh daemon."""
        if worker.runs_in(crash.thread):
            threading.__excepthook__(crash)
            crashes.append(crash)
            call_soon(loop.quit)
        elif crash.exc_value:
            _faults.note("finish a task", crash.exc_value)

    threading.excepthook = crashed
    log.info(
        "ready: %s through %s", ", ".join(displays.outputs) or "no display", displays.backend.name
    )
    director.around_switch.append(lambda playing: early_notice(worker, playing))
    gc.collect()
    gc.freeze()  # so that `heap.trim` has little to look through
    worker.start(director)
    mpris.enable(config.mpris)
    mpris._follow_named(config.players)
    try:
        loop.run()
    finally:
        steady = strobe.shut_down()
        worker.stop()
        restored = director.shut_down()
        mpris.holds.release_all()
        windows.close()
    return restored and steady and not crashes


def restore(backend_name: str | None) -> bool:
    steady, journal = _restore_lights(), Journal()
    play_on()
    if not journal.load():
        return steady
    if _is_running():
        raise AlreadyRunning("judderd is running, and restores the displays itself")
    displays = Displays(lambda working: working or open_backend(backend_name))
    director = Director(displays, Switcher(displays, journal), Config(), time.monotonic_ns)
    return director.shut_down() and steady


def _trim_when_idle(snapshot: Snapshot) -> None:
    """A browser in a window may have a playback for days."""
    if all(it.request.browser and it._barred for it in snapshot.playbacks.values()):
        heap.trim()


def _skip_unused_x_extensions() -> None:
    """python-xlib would load a module for each that the server has, and keep it in memory."""
    from Xlib import ext

    used = "damage", "ge", "randr", "res"
    ext.__extensions__ = [it for it in ext.__extensions__ if it[1] in used]


def _restore_lights() -> bool:
    return not devices.is_owed() or _is_running() or devices.recover()


def _is_running() -> bool:
    with contextlib.suppress(NoBus):
        return bool(call_bus("NameHasOwner", "s", NAME))
    return False
