"""Following a player's window, on real desktops."""

from tests.lab.desks import Openbox
from tests.lab.desktops import VirtualKWin
from tests.lab.films import make_film
from tests.lab.mpv import mpv
from tests.lab.needs import program
from tests.lab.processes import run, wait_for
from tests.lab.windows import check_a_hosts_window_is_followed


def minimise(player):
    player["window-minimized"] = True


def test_on_kwin_through_a_script_that_leaves_with_the_film(stack, bus, daemon):
    stack.enter_context(VirtualKWin())
    check_a_hosts_window_is_followed(daemon.start(), "wlshm", minimise)
    daemon.client.stop(daemon.playbacks[0]["id"])
    scripting = "org.kde.KWin", "/Scripting", "org.kde.kwin.Scripting"
    ask = "busctl", "--user", "call", *scripting, "isScriptLoaded", "s", "judderd-windows"
    wait_for(lambda: "false" in run(*ask).stdout)


def test_a_flatpaks_window_is_known_by_its_id(stack, daemon, home):
    Openbox(stack)
    (home / "info").write_text("[Application]\nname=org.example.Cinema\n")
    sandbox = [program("bwrap"), "--unshare-pid", "--die-with-parent", "--dev", "/dev"]
    for folder in "/usr", "/etc", "/lib", "/lib64", "/tmp":
        sandbox += ["--bind-try", folder, folder]
    sandbox += ["--ro-bind", home / "info", "/.flatpak-info"]
    names = {"window_class": "org.example.Cinema"}
    check_a_hosts_window_is_followed(daemon.start(), "x11", minimise, sandbox, **names)


def test_a_paused_film_on_another_workspace_gives_the_mode_back(stack, daemon):
    desk = Openbox(stack)
    daemon.start()
    with mpv(make_film("24", seconds=1), "--pause", "--fs", "--screen=0", script=False) as player:
        wait_for(lambda: player["vo-configured"])
        number, plan = daemon.client.play(24.0, window_pid=player.process.pid, fullscreen=True)
        daemon.client.update(number, 24.0, state="paused")
        desk.show_workspace(other=True)
        wait_for(lambda: desk.xorg.rate(plan["output"]) == 60)
        desk.show_workspace(other=False)
        wait_for(lambda: daemon.playbacks[0]["state"] == "paused")
