"""The clock, the order, and what a queue takes over from the runs before it."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ions.run import Header, State
from monitor.core.findings import Check
from monitor.demo.vials import leaking
from monitor.planning.forecast import foresee
from monitor.planning.present import present_state
from monitor.planning.queue import Pace
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab
from monitor.samples.sheet import SampleInfo, Sheet
from monitor.views.as_json import runs_json
from tests.builders import START, Shift
from tests.monitor.planning.queues import MEMO, after, alone, failing, samples, vials

# Each method's opening QC, with the run from whose injection its text counts 12 hours.
OPENINGS = {
    "som01-trace": (["BFB", "CCV", "VBLK01"], "BFB"),
    "som01-trace-sim": (["CCV", "VBLK01"], "CCV"),
    "olc02": (["BFB", "CCV", "VBLK01"], "BFB"),
    "8240b": (["BFB", "CCV", "VBLK01"], "BFB"),
    "8260b": (["BFB", "CCV", "VBLK01"], "BFB"),
    "8260d": (["BFB", "CCV", "VBLK01"], "CCV"),
    "624.1": (["BFB", "LCS", "VBLK01"], "VBLK01"),
    "8270e": (["DFTPP", "CCV", "SBLK01"], "CCV"),  # 11.4
    "625.1": (["DFTPP", "CCV", "SLCS01", "SBLK01"], "SBLK01"),  # 13.7
}
NO_DAILY_TUNE = ("8260d", "8270e", "som01-trace-sim")


@pytest.mark.parametrize("method", OPENINGS)
@pytest.mark.parametrize(("late_s", "outside"), [(0, ["W-last"]), (1, ["W-edge", "W-last"])])
def test_a_vial_at_12_hours_is_inside_and_one_just_after_is_not(method, late_s, outside):
    opening, opener = OPENINGS[method]
    names = [*opening, *samples(opening.index(opener) + 15 - len(opening)), "W-edge", "W-last"]
    forecast = alone(method, names, cycle_min=48, late_s=late_s)
    assert [name for name, checks in failing(forecast).items() if "clock" in checks] == outside


@pytest.mark.parametrize(("run_s", "outside"), [(1800, {}), (1799, {"W-124": {"clock"}})])
def test_624_1_counts_from_the_end_of_the_blank(run_s, outside):
    names = ["BFB", "LCS", "VBLK01", *samples(23), "W-123 MS", "W-124"]
    found = failing(alone("624.1", names, cycle_min=30, run_s=run_s))
    assert {name: checks - {"frequency"} for name, checks in found.items() if "clock" in checks} == outside


@pytest.mark.parametrize(("late_s", "outside"), [(0, {}), (1, {"W-112": {"clock"}})])
def test_624_1_allows_14_hours_from_the_tune_at_most(late_s, outside):
    names = ["BFB", "LCS", "VBLK01", *samples(12)]
    assert failing(alone("624.1", names, cycle_min=60, run_s=3000, late_s=late_s)) == outside


@pytest.mark.parametrize(("late_s", "lost"), [(0, 0), (1, 11)])
def test_a_closing_ccv_at_12_hours_closes_the_period_and_one_just_after_does_not(late_s, lost):
    found = failing(alone("som01-trace", ["BFB", "CCV", "VBLK01", *samples(9), "VSTD005"], cycle_min=60, late_s=late_s))
    assert len(found) == lost
    assert all(checks == {"closing-ccv"} for name, checks in found.items() if name != "VSTD005")


@pytest.mark.parametrize("method", [method for method in OPENINGS if method != "625.1"])
def test_each_opening_run_is_missed_and_the_blank_must_follow_the_standard(method):
    opening, _ = OPENINGS[method]
    *tune, standard, blank = opening
    assert failing(alone(method, [*opening, "W-1"])) == {}
    assert failing(alone(method, [*tune, standard, "W-1"])) == {"W-1": {"sequence"}}
    assert failing(alone(method, [*tune, blank, standard, "W-1"])) == {"W-1": {"sequence"}}
    needs_a_daily_tune = method not in NO_DAILY_TUNE
    assert failing(alone(method, [*tune, blank, "W-1"]))["W-1"] == {"sequence" if needs_a_daily_tune else "clock"}
    assert ("clock" in failing(alone(method, [standard, blank, "W-1"])).get("W-1", ())) == needs_a_daily_tune


@pytest.mark.parametrize(
    ("missing", "check"), [("DFTPP", "clock"), ("CCV", "sequence"), ("SLCS01", "sequence"), ("SBLK01", "sequence")]
)
def test_625_1_needs_each_opening_run_before_the_extracts(missing, check):
    opening, _ = OPENINGS["625.1"]
    assert failing(alone("625.1", [*opening, "W-1"])) == {}
    assert check in failing(alone("625.1", [*(name for name in opening if name != missing), "W-1", missing]))["W-1"]


@pytest.mark.parametrize(("late_s", "outside"), [(0, {}), (1, {"W-107": {"clock"}})])
def test_625_1_allows_15_hours_from_the_tune_at_most(late_s, outside):
    assert failing(alone("625.1", [*OPENINGS["625.1"][0], *samples(7)], cycle_min=90, late_s=late_s)) == outside


def test_a_repeat_of_an_over_range_sample_is_held_to_what_that_read():
    shift = Shift().ready().sample("A1", {"Benzene": 70})

    def remarks(name):
        _, *judged = after(shift, f"VIBLK01, {name}, A2, CCV").judged.values()
        return [(each.id, each.status) for run in judged for each in run.findings if each.status != "pass"]

    assert remarks("A1RE") == remarks("A1DL 3X") == [("over-range", "fail"), ("carryover", "warn")]
    assert remarks("A1") == [("over-range", "warn"), ("carryover", "warn")]  # it may be a new sample
    assert (remarks("A1DL 5X"), remarks("A1DL 1000X")) == ([], [("dilution", "warn")])


@pytest.mark.parametrize(("count", "uncovered"), [(20, []), (21, ["W-101"])])
def test_one_matrix_spike_is_needed_for_20_samples(count, uncovered):
    assert list(failing(alone("8260b", ["BFB", "CCV", "MB", *samples(count)], cycle_min=20))) == uncovered


def test_an_ical_is_held_to_its_tune_and_its_levels_and_a_ccv_to_its_level():
    four = "VSTD0.5, VSTD001, VSTD005, VSTD010"
    assert failing(alone("som01-trace", f"BFB, {four}, VSTD020, VBLK01, A1")) == {}
    short = {"VSTD010": {"ical"}, "VBLK01": {"sequence"}, "A1": {"sequence"}}
    assert failing(alone("som01-trace", f"BFB, {four}, VBLK01, A1")) == short
    assert failing(alone("8260d", "ICAL 1, ICAL 2, ICAL 5, ICAL 20, ICAL 50")) == {"ICAL 50": {"ical"}}
    assert failing(alone("8260d", "Rinse, ICAL 1, ICAL 2, ICAL 5, ICAL 20, ICAL 50")) == {}
    assert failing(alone("8260d", "BFB, ICAL 1, ICAL 2, ICAL 5, ICAL 20, ICAL 50, CCV 80 ppb")) == {
        "CCV 80 ppb": {"ccv"}
    }
    assert failing(alone("olc02", "BFB, CCV 25 ppb")) == {"CCV 25 ppb": {"ccv"}}


def test_what_the_names_leave_open_is_not_evaluated():
    unnumbered = alone("8260d", "BFB, CAL1, CAL2, CAL3, CAL4, CAL5, MB, W-1").judged.values()
    assert [each.verdict for each in unnumbered] == ["pass", *["not-evaluated"] * 7]
    *_, orphan, diluted = alone("8260d", "CCV, MB, W-9 MS, W-1 DL").judged.values()
    assert (orphan.verdict, orphan.of(Check.MATRIX_SPIKE)[0].status) == ("not-evaluated", "not-evaluated")
    assert diluted.warned(Check.DILUTION)


def test_the_vendors_fields_give_the_role_and_the_dilution():
    rows = [Header("A", sample_type="CC"), Header("B", sample_type="Blank"), Header("C", dilution=5)]
    found = [(each.role, each.entry.dilution) for each in alone("8260d", rows).judged.values()]
    assert found == [("ccv", 1), ("method-blank", 1), ("sample", 5)]


@pytest.mark.parametrize(("spare_s", "late"), [(0, {}), (-1, {"W-1": {"holding-time"}})])
def test_a_holding_time_is_judged_at_the_samples_turn(spare_s, late):
    collected = START + timedelta(minutes=75, seconds=spare_s) - timedelta(days=14)
    forecast = alone(
        "8260d", "CCV, MB, W-0, W-1", lab=Lab(sheet=Sheet((SampleInfo("W-1", collected=collected, ph=2),)))
    )
    assert failing(forecast) == late
    # Whether the lab reports acrolein is not known without its calibration.
    assert "acrolein and acrylonitrile" in [
        each.subject for each in forecast.judged[forecast.vials[-1]].warned("holding-time")
    ]


def test_the_clock_counts_hours_that_pass_when_summer_time_ends():
    zone = ZoneInfo("America/New_York")
    pace = Pace(datetime(2026, 10, 31, 20, tzinfo=zone), timedelta(hours=1), zone=zone)
    assert pace.time_of(12).isoformat() == "2026-11-01T07:00:00-05:00"
    assert pace.time_of(12) - pace.time_of(0) == timedelta(hours=12)
    assert pace.last_slot_by(datetime(2026, 11, 1, 12, tzinfo=UTC)) == 12


def test_a_queue_that_brings_the_closing_ccv_too_late_fails_the_samples_that_have_been_run():
    shift = Shift().ready().sample("A1")
    assert not after(shift, "CCV", at=12).fails
    too_late = after(shift, "BFB, CCV", at=11.9)
    assert (too_late.fails, failing(too_late)) == (True, {})
    assert [each.run.name for each, _ in too_late.at_stake] == ["VBLK01", "A1"]
    next_day = after(shift, "BFB, CCV", at=24)
    assert (next_day.fails, [each.name for each in next_day.owed()]) == (False, ["A1"])


def test_a_contaminated_system_needs_a_blank_and_the_hot_sample_a_dilution():
    shift = Shift("olc02").ready().sample("A1", {"Benzene": 70})
    assert failing(after(shift, "A2, A3")) == {"A2": {"carryover"}, "A3": {"carryover"}}
    assert failing(after(shift, "VIBLK01, A2")) == {}
    owed = [[each.name for each in after(shift, f"VIBLK01, {name}").owed()] for name in ("A2", "A1 2X", "A1DL 5X")]
    assert owed == [["A1"], ["A1"], []]


def test_where_a_clean_sample_clears_carryover_the_next_one_is_warned():
    first, second = after(Shift().ready().sample("A1", {"Benzene": 60}), "A2, A3").judged.values()
    assert ([each.status for each in first.of(Check.CARRYOVER)], second.of(Check.CARRYOVER)) == (["warn"], [])


def test_a_ccv_that_failed_fails_the_queue_and_one_on_the_column_is_expected_to_pass():
    shift = Shift("8260d").ready()
    running = Shift("8260d").ready().ccv(at=24, state=State.ACQUIRING, until_min=3)
    assert failing(after(running, "MB, W-1")) == {}
    leak = leaking(shift.vials.standard(10), 0.2)
    assert set(failing(after(Shift("8260d").ready().add("CCV", leak, at=24), "MB, W-1"))) == {"MB", "W-1"}
    failing_now = shift.add("CCV", leak, at=24, state=State.ACQUIRING, until_min=14)
    assert set(failing(after(failing_now, "MB, W-1"))) == {"MB", "W-1"}


def test_a_lab_whose_ccv_holds_the_tune_needs_no_tune_in_its_queue():
    shift = Shift().ready()
    assert "CCV" in failing(after(shift, "CCV, VBLK02, A1", at=48))
    shift.add("CCV", [*shift.vials.standard(5), *shift.vials.tune()], at=24)
    assert failing(after(shift, "CCV, VBLK02, A1", at=48)) == {}


def test_foreseeing_changes_nothing_for_the_daemon():
    shift = Shift().ready()
    for name in samples(6):
        shift.sample(name)
    evaluator = SequenceEvaluator(shift.method, shift.lab, MEMO)
    pending, _ = evaluator.finalise(shift.measurements)
    evaluation = evaluator.evaluate(pending)
    before = runs_json(evaluation)
    pace = Pace(START + timedelta(hours=6), timedelta(minutes=25))
    present = present_state(evaluator, pending)
    closed = foresee(present, vials("W-101 RE, CCV"), pace)
    lost = foresee(present, vials("A9, A10"), replace(pace, cycle=timedelta(hours=7)))
    assert evaluator.count > 8
    assert (closed.fails, closed.at_stake, len(lost.at_stake)) == (False, [], 7)
    assert runs_json(evaluation) == before == runs_json(evaluator.evaluate(pending))
