from dataclasses import replace
from datetime import timedelta

import pytest

from ions.run import Header
from monitor.planning.progress import count_already_run
from monitor.planning.queue import label_reader
from monitor.samples.planned_run import planned_run
from tests.builders import START, built_in
from tests.monitor.planning.queues import AS_VOLATILES, vials

QUEUE = "BFB, CCV, MB, W-1, W-2, W-3, CCV"


def count(queue, folder, hours_later=0.4, files=None, paths=None, failed=(), read=AS_VOLATILES):
    names = folder.split(", ") if folder else []
    paths = paths or [f"{at}.D" for at in range(len(names))]
    runs = [
        planned_run(path, Header(name, START + timedelta(minutes=25 * at)), 0)
        for at, (name, path) in enumerate(zip(names, paths, strict=True))
    ]
    listed = vials(queue)
    if files:
        listed = [replace(vial, file=file) for vial, file in zip(listed, files, strict=True)]
    now = (runs[-1].injected if runs else START) + timedelta(hours=hours_later)
    return count_already_run(listed, runs, now, read, failed)


@pytest.mark.parametrize(
    ("folder", "hours_later", "expected"),
    [
        ("", 0, 0),
        ("A9, BFB", 0.4, 1),
        ("A9, BFB, CCV, MB", 0.4, 3),
        ("A9, BFB, CCV, MB", 20, 0),  # the same QC, on another day
        ("BFB, CCV, MB, A8, A9", 0.4, 0),
        ("BFB, CCV, MB, A9, CCV", 0.4, 0),
        ("bfb, CCV, MB, w-1", 20, 4),
        ("BFB, BFB, CCV, MB, W-1, Rinse, W-2", 0.4, 5),  # runs were put in
        ("BFB, CCV, MB, W-1, W-2, Rinse", 0.4, 5),
        ("BFB, CCV, MB, W-1, W-3", 0.4, 6),  # a row was passed over
        ("BFB, CCV, MB, W-1, A1, A2, A3, A4, A5", 0.4, 0),  # the well was sampled before
        ("BFB, CCV, MB, A1, W-2, A3", 0.4, 5),
        (QUEUE, 30, 7),
        ("BFB, CCV, MB, W-1", 90, 4),  # it stopped before a long weekend
        ("BFB, CCV, MB, W-1", 168, 0),  # the wells are sampled each week
        (QUEUE, 2200, 0),
    ],
)
def test_the_rows_that_have_been_run_are_told_by_their_names_and_order(folder, hours_later, expected):
    assert count(QUEUE, folder, hours_later) == expected


def test_data_files_tell_a_new_queue_from_an_old_one_of_the_same_names():
    files = [f"0302-{at}" for at in range(7)]
    old = [f"0301-{at}.D" for at in range(4)]
    assert count(QUEUE, "BFB, CCV, MB, W-1", files=files, paths=old) == 0
    paths = [*(f"March/{file}.d" for file in files[:4]), *(f"x{at}.D" for at in range(6))]
    assert count(QUEUE, "BFB, CCV, MB, W-1, A1, A2, A3, A4, A5, A6", files=files, paths=paths) == 4


def test_a_row_that_the_data_system_has_marked_is_not_planned():
    first, *others = vials(QUEUE)
    assert count_already_run([replace(first, is_completed=True), *others], [], START, AS_VOLATILES) == 1


def test_a_dilution_of_the_last_sample_is_not_taken_for_that_run():
    assert (count([Header("W-1", dilution=10), "W-2"], "MB, W-1"), count("W-1, W-2", "MB, W-1")) == (0, 1)


def test_a_data_file_counts_only_if_it_is_recent_and_most_rows_before_it_have_theirs():
    files = [f"{at}" for at in range(7)]
    assert count(QUEUE, "BFB, CCV, MB, W-1", 2200, files) == 0
    assert count(QUEUE, "A1, A2, A3, A4, W-2", files=files) == 0
    assert count([Header("W-1", dilution=5), "W-2"], "W-1", files=files[:2]) == 0


def test_a_queue_that_starts_with_the_qc_run_that_has_just_failed_is_its_retry():
    assert (count("CCV, MB", "BFB, CCV"), count("CCV, MB", "BFB, CCV", failed={"1.D"})) == (1, 0)
    assert count("BFB, CCV, MB", "BFB, CCV", failed={"1.D"}) == 2


def test_the_qc_of_semivolatiles_is_not_taken_for_samples_that_show_a_queue_has_begun():
    as_extracts = label_reader(lambda _: built_in("8270e"))
    assert count("DFTPP, SSTD020, SBLK01, W-1", "DFTPP, SSTD020, SBLK01", 20, read=as_extracts) == 0
