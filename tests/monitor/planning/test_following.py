"""Whether a queue's file is in use, which it need not be: it stays on the disk when its sequence is over."""

from datetime import timedelta

import pytest

from ions.run import Header
from monitor.planning.following import progress_in
from monitor.planning.queue import Queue
from monitor.samples.planned_run import planned_run
from tests.builders import START
from tests.monitor.planning.queues import AS_VOLATILES, vials

NIGHT = "BFB, VSTD005, VBLK01, A1, A2, VSTD005"
TODAY = 24


def at(hours):
    return START + timedelta(hours=hours)


def state(queue, saved, now, *sequences, is_silent=False, failed=()):
    """Each sequence is the hour of its start and its names. Its runs are half an hour apart."""
    runs = [
        planned_run(f"{start}-{place}.D", Header(name, at(start + place / 2)), 900)
        for start, names in sequences
        for place, name in enumerate(names.split(", "))
    ]
    progress = progress_in(Queue(vials(queue), []), at(saved), runs, at(now), AS_VOLATILES, failed)
    return progress.state(is_acquiring=False, is_silent=is_silent), progress.done


def test_a_queue_waits_runs_stops_and_ends():
    assert state(NIGHT, 0, 0.1) == ("waiting", 0)
    assert state(NIGHT, 0, 2, (0, "BFB, VSTD005, VBLK01, A1")) == ("running", 4)
    assert state(NIGHT, 0, 9, (0, "BFB, VSTD005, VBLK01, A1"), is_silent=True) == ("stopped", 4)
    assert state(NIGHT, 0, 9, (0, NIGHT), is_silent=True) == ("ended", 6)


@pytest.mark.parametrize("saved", [0, 4, TODAY])
@pytest.mark.parametrize("today", ["BFB", "BFB, VSTD005, VBLK01", "BFB, VSTD005, VBLK01, B1, B2, B3, B4, B5, B6, B7"])
def test_a_finished_queue_stays_ended_when_the_next_day_begins_with_the_same_qc(saved, today):
    now = TODAY + today.count(",") / 2 + 0.2
    assert state(NIGHT, saved, now, (0, NIGHT), (TODAY, today)) == ("ended", 6)


def test_a_finished_queue_that_is_saved_again_is_followed_from_its_first_sample():
    assert state(NIGHT, TODAY, TODAY + 2, (0, NIGHT), (TODAY, "BFB, VSTD005, VBLK01, A1")) == ("running", 4)


def test_a_queue_of_standards_that_is_saved_again_is_a_new_one():
    ical = "BFB, VSTD001, VSTD005"
    assert state(ical, 0, TODAY, (0, ical)) == ("ended", 3)
    assert state(ical, TODAY, TODAY, (0, ical)) == ("waiting", 0)


def test_a_queue_that_was_given_up_or_never_begun_goes_out_of_use():
    assert state(NIGHT, 0, 12, (0, "BFB, VSTD005, VBLK01, A1"), (12, "BFB"))[0] == "unused"
    assert state(NIGHT, 0, 2, (0.5, "B1, B2, B3"))[0] == "unused"
    assert state(NIGHT, 0, 25)[0] == "unused"
    assert state(NIGHT, 0, 73, (72, "BFB, VSTD005"))[0] == "unused"  # its own runs are no longer among the recent ones


def test_a_blank_that_is_put_in_by_hand_leaves_the_queue_running():
    assert state(NIGHT, 0, 2.2, (0, "BFB, VSTD005, VBLK01, A1, VIBLK01")) == ("running", 4)


def test_a_finished_queue_that_is_saved_again_for_the_next_quarter_waits():
    assert state(NIGHT, 2200, 2200.1, (0, NIGHT)) == ("waiting", 0)


def test_a_failed_ccv_is_the_queues_own_unless_the_queue_was_saved_after_it():
    queue = "VSTD005, VBLK01, A1"
    assert state(queue, 0, 1.5, (0.5, "BFB, VSTD005"), failed={"0.5-1.D"}) == ("running", 1)
    assert state(queue, 1.4, 1.5, (0.5, "BFB, VSTD005"), failed={"0.5-1.D"}) == ("waiting", 0)
