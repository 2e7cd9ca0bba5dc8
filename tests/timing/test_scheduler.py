import random
from dataclasses import replace
from fractions import Fraction

import pytest

from judderd.errors import InvalidInput
from judderd.timing.scheduler import FrameScheduler
from tests.timing.simulation import (
    SECOND,
    UPTIME_NS,
    broken_cadences,
    display,
    lengths,
    play_by_timer,
    play_scheduled,
)

FILM = Fraction(24000, 1001)
MS = 10**6


def play(scheduler, frames, now=UPTIME_NS):
    """A punctual player."""
    slots = []
    for index in frames:
        slots.append(scheduler.slot(index, now))
        now = slots[-1].submit_ns
    return slots


def pattern(slots):
    return lengths([slot.count for slot in slots])


def stamped_pattern(scheduler, stamps):
    return pattern([scheduler.slot_at(stamp, UPTIME_NS) for stamp in stamps])


def test_a_two_hour_film_keeps_its_cadence_where_a_timer_does_not():
    landed = play_scheduled(24, 60, ppm=100, seconds=7200)
    assert len(landed) == 172_800
    assert set(lengths(landed)) == {2, 3}
    assert broken_cadences(landed, 24, 60) == 0
    assert broken_cadences(play_by_timer(24, 60, ppm=100, seconds=7200), 24, 60) > 1000


@pytest.mark.parametrize(("fps", "hz"), [(FILM, FILM), (25, 50), (60, 60), (24, 144), (24, 85)])
def test_other_rates_keep_their_cadence(fps, hz):
    assert broken_cadences(play_scheduled(fps, hz, ppm=-100, seconds=300), fps, hz) == 0


def test_on_the_wall_clock_drift_costs_one_clean_slip_for_each_refresh():
    shown = lengths(play_scheduled(30, 60, ppm=100, seconds=1000, max_speed_change=0))
    assert [length for length in shown if length != 2] == [3] * 6


def test_rate_tells_how_fast_locked_frames_play():
    scheduler = FrameScheduler(24, display(60, ppm=100))
    assert scheduler.cadence == Fraction(5, 2)
    assert scheduler.rate == pytest.approx(1.0001, abs=1e-9)


def test_a_near_match_locks_only_when_allowed():
    assert pattern(play(FrameScheduler(FILM, display(24)), range(2001))).count(2) == 2
    for options in ({"speed": 1.001}, {"max_speed_change": 0.002}):
        scheduler = FrameScheduler(FILM, display(24), **options)
        assert set(pattern(play(scheduler, range(2001)))) == {1}
        assert scheduler.rate == pytest.approx(1.001)


@pytest.mark.parametrize(("hz", "guard_ns"), [(24, 3 * MS), (60, 3 * MS), (250, 2 * MS)])
def test_frames_are_submitted_just_clear_of_the_vblank_before(hz, guard_ns):
    clock = display(hz)
    slots = play(FrameScheduler(24, clock), range(50))
    assert UPTIME_NS <= slots[0].submit_ns <= UPTIME_NS + clock.period_ns
    for slot in slots:
        assert slot.vblank_ns == clock.time_of(slot.count)
        assert slot.submit_ns == clock.time_of(slot.count - 1) + guard_ns
        assert not slot.late
        assert not slot.drop


def test_an_old_uncertain_clock_widens_the_guard():
    clock = replace(display(24), uncertainty_ppm=10)
    slot = FrameScheduler(24, clock).slot(0, UPTIME_NS + 100 * SECOND)
    assert slot.submit_ns - clock.time_of(slot.count - 1) == pytest.approx(6 * MS, rel=0.01)


def test_surplus_frames_are_dropped_evenly():
    slots = play(FrameScheduler(60, display(24)), range(600))
    assert set(pattern([slot for slot in slots if not slot.drop])) == {1}
    assert sum(slot.drop for slot in slots) in (359, 360)


@pytest.mark.parametrize("interrupt", [FrameScheduler.seek, FrameScheduler.pause])
@pytest.mark.parametrize("frame", [0, 10, 5000])
@pytest.mark.parametrize("wait_ns", [0, 200 * MS, 3600 * SECOND])
def test_seek_and_pause_restart_on_the_next_free_vblank(interrupt, frame, wait_ns):
    scheduler = FrameScheduler(24, display(60))
    before = play(scheduler, range(10))[-1]
    interrupt(scheduler)
    now = before.submit_ns + wait_ns
    slots = play(scheduler, range(frame, frame + 5), now)
    assert slots[0].count > before.count
    assert now <= slots[0].submit_ns <= now + 17 * MS
    assert pattern(slots) == [2, 3, 2, 3]
    assert not any(slot.late or slot.drop for slot in slots)


def test_a_loop_needs_no_seek():
    slots = play(FrameScheduler(30, display(60)), [0, 1, 2, 0, 1, 2])
    assert pattern(slots) == [2, 2, 1, 2, 2]


def test_a_new_speed_starts_from_the_last_frame():
    scheduler = FrameScheduler(24, display(60))
    last = play(scheduler, range(101))[-1]
    scheduler.set_speed(1.25)
    assert pattern([last, *play(scheduler, range(101, 120), last.submit_ns)]) == [2] * 19


def test_a_late_frame_does_not_move_the_ones_after_it():
    planned = play(FrameScheduler(20, display(60)), range(6))
    scheduler = FrameScheduler(20, display(60))
    play(scheduler, range(2))
    tardy = scheduler.slot(2, planned[2].vblank_ns + MS)
    assert (tardy.count, tardy.late, tardy.drop) == (planned[2].count + 1, True, False)
    hopeless = scheduler.slot(3, planned[4].submit_ns)
    assert (hopeless.late, hopeless.drop) == (True, True)
    assert play(scheduler, [4, 5], planned[4].submit_ns) == planned[4:]


def test_a_long_stall_restarts_instead_of_dropping_to_catch_up():
    scheduler = FrameScheduler(30, display(60))
    play(scheduler, range(5))
    slots = play(scheduler, range(5, 10), UPTIME_NS + 10 * SECOND)
    assert [slot.late for slot in slots] == [True, False, False, False, False]
    assert pattern(slots) == [2] * 4


def test_a_player_that_stays_behind_still_shows_frames():
    planned = play(FrameScheduler(30, display(60)), range(60))
    scheduler = FrameScheduler(30, display(60))
    slots = [scheduler.slot(n, planned[n].submit_ns + (80 * MS if n else 0)) for n in range(60)]
    assert set(pattern([slot for slot in slots if not slot.drop])) == {7, 8}


def test_asking_again_gives_the_same_slot():
    scheduler = FrameScheduler(60, display(50))
    for index in range(20):
        assert scheduler.slot(index, UPTIME_NS) == scheduler.slot(index, UPTIME_NS)


@pytest.mark.parametrize("phase_ms", [0, 3, 8, 9, 16])
def test_a_measured_clock_takes_over_from_the_nominal_one(phase_ms):
    scheduler = FrameScheduler(24, display(60))
    last = play(scheduler, range(11))[-1]
    scheduler.set_clock(display(60, 80, UPTIME_NS + phase_ms * MS, count=987_654))
    slots = play(scheduler, range(11, 18), last.submit_ns)
    assert abs(slots[0].vblank_ns - last.vblank_ns - SECOND / 30) < 8.4 * MS
    assert pattern(slots) == [3, 2, 3, 2, 3, 2]
    assert not any(slot.late or slot.drop for slot in slots)


@pytest.mark.parametrize(("before", "after"), [(60, 24), (24, 120), (144, 48)])
def test_a_mode_change_with_counts_that_restart(before, after):
    scheduler = FrameScheduler(24, display(before, count=10**6))
    last = play(scheduler, range(100))[-1]
    scheduler.set_clock(display(after, vblank_ns=last.submit_ns - MS))
    slots = play(scheduler, range(100, 110), last.submit_ns)
    assert abs(slots[0].vblank_ns - last.vblank_ns - SECOND / 24) <= SECOND / after
    assert pattern(slots) == [after // 24] * 9
    assert not any(slot.late or slot.drop for slot in slots)


@pytest.mark.parametrize(("fps", "hz"), [(FILM, 60), (24, 85), (FILM, 24)])
def test_stamps_in_whole_milliseconds_keep_the_pattern(fps, hz):
    stamps = [round(Fraction(1000 * index) / fps) * MS for index in range(7, 3000)]
    by_index = pattern(play(FrameScheduler(fps, display(hz)), range(7, 3000)))
    assert stamped_pattern(FrameScheduler(fps, display(hz)), stamps) == by_index


def test_a_variable_rate_follows_its_stamps():
    stamps = [round(ms * MS) for ms in (0, 41.7, 83.3, 116.7, 150, 166.7, 183.3, 2183.3)]
    assert stamped_pattern(FrameScheduler(24, display(60)), stamps) == [2, 3, 2, 2, 1, 1, 120]


def test_wobbling_stamps_cross_a_boundary_once():
    rng = random.Random(1)
    stamps = [round(index * SECOND / 29.97 + rng.uniform(-2, 2) * MS) for index in range(2000)]
    shown = stamped_pattern(FrameScheduler(30, display(60)), stamps)
    assert [length for length in shown if length != 2] == [3] * 4


def test_whatever_happens_frames_are_in_order_and_reachable():
    rng = random.Random(1)
    for _ in range(100):
        scheduler = FrameScheduler(rng.choice([FILM, 25, 60]), display(60))
        now, stamp, shown = UPTIME_NS, 0, None
        for _ in range(200):
            action = rng.random()
            if action < 0.03:
                scheduler.seek()
                shown = None
            elif action < 0.06:
                scheduler.set_speed(rng.choice([0.5, 1, 1.001, 3]))
            elif action < 0.09:
                scheduler.set_clock(display(rng.choice([24, 60, 144]), 0, now, rng.randrange(999)))
                shown = None
            stamp += rng.choice([1, 17, 40, 40, 42, -90]) * MS
            slot = scheduler.slot_at(stamp, now)
            assert slot.vblank_ns > max(now, slot.submit_ns)
            if not slot.drop:
                assert shown is None or slot.count > shown
                shown = slot.count
            now = rng.choice([now, max(now, slot.submit_ns), now + 70 * MS])


@pytest.mark.parametrize(
    "options",
    [{"fps": 0}, {"fps": float("nan")}, {"speed": 0}, {"max_speed_change": -1}, {"guard_ns": -1}],
)
def test_nonsense_is_refused(options):
    with pytest.raises(InvalidInput):
        FrameScheduler(**{"fps": 24, "clock": display(60), **options})
