from tests.lab.stage import stage
from tests.lab.windows import check_a_hosts_window_is_followed


def test_a_hosts_window_is_followed_on_hyprland(stack, bus, daemon):
    hyprland = stack.enter_context(stage("hyprland", size=(640, 360))).desktop
    check_a_hosts_window_is_followed(
        daemon.start(), "wlshm", lambda _: hyprland.hyprctl("dispatch", "workspace", "2")
    )
