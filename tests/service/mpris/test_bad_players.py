"""Whatever one player does, the daemon lives, others are served, and the mode returns."""

import random

from tests.lab.films import make_film
from tests.lab.mpris import PLAYER, ROOT
from tests.lab.odd_values import odd_variant
from tests.lab.processes import wait_for
from tests.lab.timings import TV
from tests.service.mpris.test_players import film, holders, players, wait_until_seen

KEYS = """PlaybackStatus Metadata Rate Position CanPause Fullscreen CanSetFullscreen DesktopEntry
SupportedMimeTypes"""


def test_values_of_any_type_in_any_order(xorg, daemon, scripted):
    daemon.start(mpris=True)
    rng, films = random.Random(1), [film(), film("30"), "http://127.0.0.1:9/a", ""]
    for number in range(16):  # each is quiet enough to be heard to its end
        player = scripted(f"odd{number}", plays=["video/mp4"])
        player.show(films[0])
        wait_for(lambda name=f"odd{number} (MPRIS)": name in players(daemon))
        for _ in range(40):
            if rng.random() < 0.3:
                player.show(rng.choice(films), rng.choice(["Playing", "Paused", "Stopped"]))
            keys = rng.sample(KEYS.split(), 3)
            values = {key: odd_variant(rng, player.Variant) for key in keys[:2]}
            player.signal(
                "(sa{sv}as)", rng.choice([ROOT, PLAYER]), values, keys[2 : rng.randrange(4)]
            )
        if number % 4:
            player.close()
        else:
            player.set_status("Stopped")
    wait_until_seen(daemon, scripted)
    wait_for(lambda: xorg.rate() == 60 and not daemon.playbacks)
    assert "last_fault" not in daemon.client.status()


def test_a_flood_of_changes_keeps_nobody_waiting_and_the_last_one_counts(xorg, daemon, scripted):
    client = daemon.start(mpris=True).client
    (player := scripted()).show(film())
    wait_for(lambda: xorg.rate() == 24)
    player.chatter(2000)
    number, _ = client.play(25.0)  # 512 waiting jobs would have it refused
    client.stop(number)
    player.chatter(2000)
    player.show(film("50"))
    wait_for(lambda: [it["fps"] for it in daemon.playbacks] == [50])
    player.chatter(2000)
    player.set_status("Stopped")
    wait_for(lambda: xorg.rate() == 60 and not daemon.playbacks)


def test_many_players_that_start_at_once_are_all_followed(xorg, daemon, scripted):
    daemon.start(mpris=True)
    crowd, clip = [scripted(f"player{n}") for n in range(20)], film()
    for player in crowd:
        player.show(clip)
    wait_for(lambda: [it["fps"] for it in daemon.playbacks] == [24] * 20)
    for player in crowd:
        player.close()
    wait_for(lambda: daemon.switches == ["24", "60"])


def test_a_file_whose_clock_starts_late_has_its_rate(xorg, daemon, scripted):
    late = film(options=["-output_ts_offset", "5000000000"])
    daemon.start(mpris=True)
    scripted().show(late, length=2_000_000)
    wait_for(lambda: xorg.rate() == 24)
    assert daemon.client.play(0.0, path=str(late))[1]["fps"] == 24


def test_a_film_that_starts_while_the_tv_is_off_switches_when_it_is_on(xorg, daemon, scripted):
    daemon.start(mpris=True)
    xorg.xrandr("--output", xorg.output, "--off")
    wait_for(lambda: not daemon.client.status()["outputs"])
    scripted().show(film())
    wait_for(lambda: "no display is connected" in daemon.log)
    xorg.set_by_hand(TV[0])
    wait_for(lambda: xorg.rate() == 24 and holders(daemon) == ["fake (MPRIS)"])


def test_a_download_that_was_empty_switches_once_it_has_a_film(xorg, daemon, scripted, home):
    whole = make_film("24", seconds=2).read_bytes()
    (home / "download.mkv").touch()
    daemon.start(mpris=True)
    scripted().show(home / "download.mkv")
    wait_for(lambda: "last_playback" in daemon.client.status())  # it was read, and is no video
    (home / "download.mkv").write_bytes(whole)
    wait_for(lambda: xorg.rate() == 24)
