from datetime import timedelta

import pytest

from monitor.planning.mending import mend
from monitor.planning.naming import Naming
from monitor.samples.lab import Lab
from monitor.samples.sheet import SampleInfo, Sheet
from tests.builders import START, Shift
from tests.monitor.planning.queues import after, alone, names_of, samples


def changes(forecast):
    mended = mend(forecast)
    assert not mended.forecast.fails
    return [(each.kind, each.vial.name, each.after and each.after.name) for each in mended.changes]


@pytest.mark.parametrize(
    ("method", "given", "expected"),
    [
        ("8260b", "BFB, CCV, MB, W-1", "BFB, CCV, MB, W-1"),
        ("8260b", "CCV, BFB, MB, W-1", "BFB, CCV, MB, W-1"),
        ("8260b", "BFB, MB, CCV, W-1", "BFB, CCV, MB, W-1"),
        ("8260b", "BFB, CCV, W-1, W-2, MB", "BFB, CCV, MB, W-1, W-2"),
        ("8260b", "W-1", "BFB, CCV, Method blank, W-1"),
        ("8260d", "W-1", "CCV, Method blank, W-1"),
        ("624.1", "BFB, MB, W-1", "BFB, LCS, MB, W-1"),
        ("olc02", "BFB, CCV 25 ppb, VBLK01, A1", "BFB, CCV, VBLK01, A1"),
        ("som01-trace", "BFB, VSTD005, VBLK01, A1", "BFB, VSTD005, VBLK01, A1, VSTD005"),
        ("olc02", "VSTD001, VSTD002, VSTD005, VSTD010, VSTD025", "BFB, VSTD001, VSTD002, VSTD005, VSTD010, VSTD025"),
        (
            "olc02",
            "BFB, VSTD001, VSTD005, VSTD010, VSTD025, VBLK01, A1",
            "BFB, VSTD001, VSTD005, VSTD010, VSTD025, VSTD002, VBLK01, A1",
        ),
    ],
)
def test_what_is_out_of_order_is_moved_and_only_what_is_missing_is_added(method, given, expected):
    mended = mend(alone(method, given)).forecast
    assert (", ".join(names_of(mended)), mended.fails) == (expected, False)


def test_a_long_queue_gets_its_closing_ccv_in_the_last_place_and_names_in_the_labs_style():
    forecast = alone("som01-trace", ["BFB01", "VSTD005", "VBLK07", *samples(12), "VSTD005"], cycle_min=60)
    assert changes(forecast) == [("add", "VSTD005", "W-109"), ("add", "VBLK08", "VSTD005")]


def test_a_new_period_keeps_the_level_in_the_ccvs_name_and_the_date_in_the_blanks():
    forecast = alone("8260b", ["BFB 1", "CCV 20", "MB 1031", *samples(12)], cycle_min=60)
    assert changes(forecast) == [("add", "BFB 2", "W-110"), ("add", "CCV 20", "BFB 2"), ("add", "MB 1031", "CCV 20")]


def test_spikes_are_added_beside_a_sample_that_is_not_a_trip_blank():
    forecast = alone("8260b", ["BFB", "CCV", "MB", "Trip blank", *samples(20)], cycle_min=20)
    assert changes(forecast) == [("add", "W-101 MS", "W-101"), ("add", "W-101 MSD", "W-101 MS")]


def test_a_sample_is_moved_ahead_of_its_holding_time_and_one_that_is_past_it_is_left():
    def collected(minutes_left):
        return START + timedelta(days=-14, minutes=minutes_left)

    rows = [SampleInfo(name, collected=collected(left), ph=2) for name, left in (("W-2", 80), ("W-4", 80), ("W-5", -1))]
    mended = mend(alone("8260d", "CCV, MB, W-1, W-2, W-3, W-4, W-5", lab=Lab(sheet=Sheet(tuple(rows))))).forecast
    assert set(names_of(mended)[2:4]) == {"W-2", "W-4"}
    assert [each.run.name for each in mended.judged.values() if each.verdict == "fail"] == ["W-5"]


def test_the_blank_and_the_repeats_that_are_owed_are_added_as_the_lab_names_them():
    shift = Shift().ready().sample("A1", {"Benzene": 50}).sample("VIBLK01").sample("A1_DL_4x", {"Benzene": 12.5})
    shift.sample("A2", factors={"Chlorobenzene-d5": 0.3}).sample("A3", {"Benzene": 70})
    forecast = after(shift, "A4, CCV")
    assert changes(forecast) == [("add", "VIBLK02", None), ("add", "A2 RE", "A4"), ("add", "A3_DL_5x", "A2 RE")]
    assert mend(forecast).forecast.owed() == []


def test_a_calibration_that_failed_is_queued_again():
    shift = Shift("olc02").tune().ical(levels=[1, 2, 5, 10]).sample("VBLK01")
    added = [name for _, name, _ in changes(after(shift, "VBLK02, A1"))]
    assert added == [f"ICAL {level} ppb" for level in (1, 2, 5, 10, 25)]


def test_a_queue_that_needs_an_answer_is_left_as_it_is():
    assert mend(alone("8260d", "BFB, CAL1, CAL2, CAL3, CAL4, CAL5, MB, W-1")).changes == []


def test_spikes_that_push_samples_past_the_clock_move_the_next_period_instead_of_adding_one():
    added = [name for _, name, _ in changes(alone("8260b", ["BFB", "CCV", "MB", *samples(45)]))]
    assert (added.count("BFB"), added.count("CCV"), added.count("MB"), len(added)) == (1, 1, 1, 7)


@pytest.mark.parametrize("minutes_left", [(200, 130, 110), (130, 130, 130)])
def test_each_late_sample_takes_one_move(minutes_left):
    late = ("W-107", "W-108", "W-109")
    rows = [
        SampleInfo(name, collected=START + timedelta(days=-14, minutes=left), ph=2)
        for name, left in zip(late, minutes_left, strict=True)
    ]
    forecast = alone("8260d", ["CCV", "MB", *samples(9)], cycle_min=30, lab=Lab(sheet=Sheet(tuple(rows))))
    assert sorted((kind, name) for kind, name, _ in changes(forecast)) == [("move", name) for name in late]


def test_a_repeat_that_will_be_over_range_again_is_replaced_by_the_dilution():
    forecast = after(Shift().ready().sample("A1", {"Benzene": 70}), "VIBLK01, A1RE, A2, CCV")
    assert changes(forecast) == [("remove", "A1RE", None), ("add", "A1 DL 5X", "VIBLK01")]


@pytest.mark.parametrize(
    ("method", "given", "expected", "still_fails"),
    [
        ("8270e", "W-1", "CCV, Solvent blank, W-1", False),
        ("8270e", "CCV, W-1, Rinse", "CCV, Rinse, W-1, Rinse", False),
        ("8270e", "SSTD020, W-1, SBLK01", "SSTD020, SBLK01, W-1", False),
        ("625.1", "CCV, W-1, SLCS01, SBLK01", "DFTPP, CCV, SBLK01, SLCS01, W-1", False),
        ("625.1", "W-1", "DFTPP, CCV, W-1", True),
    ],
)
def test_an_extract_may_be_moved_but_is_never_added(method, given, expected, still_fails):
    mended = mend(alone(method, given)).forecast
    assert (", ".join(names_of(mended)), mended.fails) == (expected, still_fails)


@pytest.mark.parametrize(
    ("method", "added"), [("8270e", ["SSTD020", "Solvent blank"]), ("625.1", ["DFTPP02", "SSTD020"])]
)
def test_a_new_period_for_extracts_needs_only_what_can_be_made_at_the_instrument(method, added):
    forecast = alone(method, ["DFTPP01", "SSTD020", "SLCS01", "SBLK01", *samples(16)], cycle_min=60)
    assert [name for _, name, _ in changes(forecast)] == added


def test_the_standards_for_extracts_are_named_in_ppm():
    forecast = alone("8270e", "W-1")
    assert Naming(forecast.evaluation.method, []).standard(20).name == "ICAL 20 ppm"
