from tests.lab.mpv import mpv
from tests.lab.processes import wait_for
from tests.lab.stage import stage
from tests.lab.windows import check_a_hosts_window_is_followed


def test_a_hosts_window_is_followed_on_hyprland(stack, bus, daemon):
    hyprland = stack.enter_context(stage("hyprland", size=(640, 360))).desktop

    def hide(_):
        hyprland.hyprctl("dispatch", "togglegroup")
        with mpv("--idle", "--force-window", vo="wlshm", script=False):  # a tab in front of it
            wait_for(lambda: daemon.playbacks[0]["state"] == "hidden")
        wait_for(lambda: daemon.playbacks[0]["state"] == "playing")
        hyprland.hyprctl("dispatch", "workspace", "2")

    check_a_hosts_window_is_followed(daemon.start(), "wlshm", hide)
