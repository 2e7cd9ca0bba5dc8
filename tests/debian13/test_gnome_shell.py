"""The extension in real GNOME Shell, with two monitors. A login is slow, so checks share one."""

import contextlib
import json
import os
import signal

import pytest

from judderd.system.bus_call import NAME
from tests.lab.bus import Connection
from tests.lab.desks import desktop_bus
from tests.lab.films import make_film
from tests.lab.gnome_shell import GnomeShell
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import judderctl, judderctl_json, run, wait_for

UUID = "judderd@judderd.org"
EXTENSION = "org.judderd.Shell1", "/org/judderd/Shell1", "org.judderd.Shell1"
QUICK_SETTINGS = "Main.panel.statusArea.quickSettings"
TOGGLE = f"{QUICK_SETTINGS}.menu._grid.get_children().find(it => it.title == 'judderd')"
ITEMS = f"{TOGGLE}.menu._getMenuItems()"
HOME, FILM = (60, 60), (60, 23.976)
RECORD_OSD = """globalThis.said = [];
Main.osdWindowManager._osdWindows.forEach((osd, monitor) =>
    osd.connect('show', () => said.push([monitor, osd._label.text])))"""
# The actors in Quick Settings, and the shell's handlers of the signals that we listen to.
CENSUS = f"""(() => {{
    const {{GObject}} = imports.gi;
    const actors = it => it.get_children().reduce((sum, child) => sum + actors(child), 1);
    const handlers = ([it, signalId]) => {{
        GObject.signal_handlers_block_matched(it, {{signalId}});
        return GObject.signal_handlers_unblock_matched(it, {{signalId}});
    }};
    const signals = [[global.display, 'window-created'], [Main.layoutManager, 'monitors-changed']];
    signals.push(...global.display.list_all_windows().map(it => [it, 'shown']));
    const parts = [{QUICK_SETTINGS}, {QUICK_SETTINGS}.menu.actor];
    return [...parts.map(actors), ...signals.map(handlers)];
}})()"""


def setting(key, *value):
    return run(
        "gsettings", "set" if value else "get", "org.gnome.shell", key, *value
    ).stdout.strip()


def finding():
    (check,) = (
        it for it in judderctl_json("doctor", check=False)["checks"] if "GNOME" in it["name"]
    )
    return check["fix"] or check["detail"]


def switches(user):
    lines = (it for it in user.log.splitlines() if ": switched to " in it)
    return [(it.split(": ")[1], it.split()[-2]) for it in lines]


@pytest.mark.timeout(900)  # five players in turn, perhaps on a busy machine
def test_each_player_switches_the_monitor_that_it_fills_and_no_other(new_user):
    def shell_after_setup(stack):
        judderctl("setup", "gnome")
        return GnomeShell(stack)

    user, film = new_user(shell_after_setup), make_film("24000/1001", seconds=120)
    shell = user.desk
    for name in "celluloid", "totem", "haruna", "clapper", "showtime":
        before = len(switches(user))
        player = user.start(program(name), film)
        window = wait_for(lambda name=name: shell.window(name))
        wait_for(lambda: user.playbacks)
        shell.fill_tv(window)
        wait_for(lambda: shell.rates() == FILM)
        assert shell.output_of(window) == shell.tv, name  # Mutter alone would throw some back
        player.kill()
        wait_for(lambda n=before: not user.playbacks and len(switches(user)) > n + 1)
        assert switches(user)[before:] == [(shell.tv, "23.976"), (shell.tv, "60")], name


def test_the_life_of_the_extension(new_user, stack, home):
    user = new_user(GnomeShell)
    shell = user.desk
    assert "gnome: one step remains: log out and in again" in user.printed
    assert "log out and in again" in judderctl("status").stdout
    assert "log out and in again" in finding()
    setting("enabled-extensions", f"['a@b', '{UUID}', 'c@d']")
    setting("disable-user-extensions", "true")
    assert "turn extensions on" in finding()

    shell.log_in()
    shell.shrink_primary()
    film = make_film("24", seconds=1, name="A private title.mkv")
    player = stack.enter_context(mpv(film, "--pause", vo="wlshm", script=False))
    window = wait_for(lambda: shell.window("mpv"))
    without = shell.evaluate(CENSUS)
    setting("disable-user-extensions", "false")
    wait_for(lambda: shell.evaluate(f"{TOGGLE}?.visible"))
    assert finding() == "the extension runs"
    assert "extension" not in judderctl("status").stdout

    def play():
        user.client.play(23.976, player="<b>Cinema", embedded=True, window_pid=player.process.pid)
        wait_for(lambda: shell.rates() == FILM)

    shell.evaluate(RECORD_OSD)
    shell.fill_tv(window)
    play()
    assert wait_for(lambda: shell.evaluate("said")) == [[1, "judderd: 23.976 fps on 23.976 Hz"]]
    check_the_toggle(shell)
    check_what_is_seen(user, window)

    os.kill(user.daemon_pid(), signal.SIGTERM)
    wait_for(lambda: not shell.evaluate(f"{TOGGLE}.visible"))
    check_only_judderd_is_told_and_only_of_the_named(player.process.pid, str(window))
    play()
    wait_for(lambda: shell.evaluate(f"{TOGGLE}.visible && {TOGGLE}.checked"))

    assert all(now > then for now, then in zip(shell.evaluate(CENSUS), without, strict=True))
    judderctl("setup", "gnome", "--remove")
    wait_for(lambda: shell.evaluate(CENSUS) == without)
    assert shell.evaluate(f"Main.extensionManager.lookup('{UUID}').errors ?? []") == []
    assert setting("enabled-extensions") == "['a@b', 'c@d']"
    assert not list(home.glob(".local/share/gnome-shell/extensions/*"))
    assert "judderctl setup gnome" in finding()
    wait_for(lambda: shell.rates() == HOME)  # nothing tells any more that it fills the TV


def test_setup_changes_the_files_and_the_list_together_or_neither(stack, home):
    folder, database = home / ".local/share/gnome-shell/extensions", home / ".config/dconf"
    assert "from your desktop" in judderctl("setup", "gnome").stdout  # there is no bus yet
    assert not folder.exists()
    stack.enter_context(desktop_bus())
    folder.mkdir(0o555, parents=True)
    assert "nothing was changed for GNOME Shell" in judderctl("setup", "gnome", check=False).stderr
    assert setting("enabled-extensions") == "@as []"

    folder.chmod(0o755)
    judderctl("setup", "gnome")
    database.chmod(0o555)
    done = judderctl("setup", "gnome", "--remove", check=False)
    assert "cannot change the setting org.gnome.shell enabled-extensions" in done.stderr
    assert (folder / UUID / "extension.js").exists()

    database.chmod(0o755)
    setting("disabled-extensions", f"['{UUID}']")
    judderctl("setup", "gnome", "--remove")
    assert setting("enabled-extensions") == setting("disabled-extensions") == "@as []"
    assert not list(folder.iterdir())


def check_the_toggle(shell):
    def labels():
        return shell.evaluate(f"{ITEMS}.map(it => it.label.clutter_text.text)")

    def choose(label):
        wait_for(lambda: label in labels())
        shell.evaluate(f"{ITEMS}.find(it => it.label.text == '{label}').activate(null)")

    assert labels() == ["<b>Cinema: 23.976 fps on 23.976 Hz", "Never switch for <b>Cinema"]
    assert shell.evaluate(f"{TOGGLE}.subtitle") == "23.976 Hz"
    for rates in HOME, FILM:
        shell.evaluate(f"{TOGGLE}.emit('clicked', 1)")
        wait_for(lambda rates=rates: shell.rates() == rates)
        wait_for(lambda rates=rates: shell.evaluate(f"{TOGGLE}.checked") == (rates == FILM))
    choose("Never switch for <b>Cinema")
    wait_for(lambda: shell.rates() == HOME)
    choose("Switch for <b>Cinema again")
    wait_for(lambda: shell.rates() == FILM)


def check_what_is_seen(user, window):
    shell = user.desk
    for hide, show in (
        (lambda: shell.show_workspace(other=True), lambda: shell.show_workspace(other=False)),
        (lambda: shell.tell(window, "minimize()"), lambda: shell.tell(window, "unminimize()")),
    ):
        hide()
        wait_for(lambda: user.playbacks[0]["state"] == "hidden")
        show()
        wait_for(lambda: user.playbacks[0]["state"] == "playing" and shell.rates() == FILM)

    shell.leave_full_screen(window)
    wait_for(lambda: not user.playbacks[0]["active"])
    shell.fill_tv(window)
    wait_for(lambda: user.playbacks[0]["active"] and shell.rates() == FILM)

    before = switches(user)
    shell.lock(locked=True)
    wait_for(lambda: user.playbacks[0]["state"] == "hidden")
    assert not shell.evaluate(f"{TOGGLE}.visible")
    shell.lock(locked=False)
    wait_for(lambda: user.playbacks[0]["state"] == "playing")
    assert shell.evaluate(f"{TOGGLE}.visible")
    assert (shell.rates(), switches(user)) == (FILM, before)


def check_only_judderd_is_told_and_only_of_the_named(pid, window_id):
    """The test takes the daemon's place on the bus."""

    def call(target, method, signature, *arguments):
        parameters = us.Variant(signature, arguments)
        return us.gio.call_sync(*target, method, parameters, None, 0, 60_000, None).unpack()[0]

    def watch(pids, names):
        return json.loads(call(EXTENSION, "Watch", "(auas)", pids, names))

    bus = "org.freedesktop.DBus", "/", "org.freedesktop.DBus"
    with contextlib.closing(Connection()) as us:
        with pytest.raises(us.Error, match="AccessDenied"):
            watch([pid], [])
        with pytest.raises(us.Error, match="AccessDenied"):
            call(EXTENSION, "Pictures", "(sb)", window_id, True)
        assert call(bus, "RequestName", "(su)", NAME, 0) == 1
        assert watch([os.getpid()], ["totem"]) == []
        told = {"pid": pid, "names": ["mpv"], "fullscreen": True, "hidden": False}
        told |= {"desktop": "gnome", "id": window_id}
        told |= {"output": "", "area": [720, 0, 800, 600]}  # only the daemon names the outputs
        assert watch([pid], []) == watch([], ["mpv"]) == [told]
        call(bus, "ReleaseName", "(s)", NAME)
