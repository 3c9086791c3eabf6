"""Which blanks and LCSs apply to an extract under 8270E, and what their failures do to it."""

from datetime import date

import pytest

from tests.builders import failures, finding
from tests.monitor.qc.sequence.days import flagged
from tests.monitor.qc.sequence.test_extracts import (
    BLANK_OF_BATCH,
    DEHP,
    calibrated,
    in_batches,
    next_day,
    qualifiers,
    rinse,
    surrogates_at,
)

LCS_OF_BATCH = ("associated-qc", "LCS")


def with_qc():
    return calibrated().sample("MB").standard("LCS 40 ppm", 40)


def bad_lcs(shift, name, **how):
    return shift.standard(name, 40, dict.fromkeys(shift.vials.method.targets, 0.3), **how)


def awaited(judged):
    return {each.subject for each in judged.of("frequency") if each.awaited}


@pytest.mark.parametrize("listed", [[], ["W1", "W2"]])
def test_a_dirty_blank_that_covers_an_earlier_sample_is_held_against_it(listed):
    shift = rinse(in_batches(calibrated(), A=listed)).sample("W1", {DEHP: 20})
    next_day(shift).sample("MB", {DEHP: 10}).sample("W2")
    assert flagged(shift.judged("W1")) == {BLANK_OF_BATCH: "warn"}
    assert qualifiers(shift.judged("W1"), DEHP) == ["U"]


@pytest.mark.parametrize(("name", "row"), [("W1 RX", {}), ("W1 RE", {"extracted": date(2026, 3, 3)})])
def test_a_re_extraction_counts_as_a_sample_and_its_dilution_does_not(name, row):
    shift = with_qc().with_sheet((name, row)).sample("W1")
    next_day(shift).sample(name).sample(f"{name} 2x", factors=surrogates_at(shift, 0.5))
    assert [len(shift.judged(each).of("frequency")) for each in (name, None)] == [3, 0]


def test_a_re_extraction_needs_the_qc_and_the_date_of_its_own_batch():
    first = {"extraction_batch": "A", "collected": date(2026, 2, 20), "extracted": date(2026, 2, 25)}
    rows = [(name, first) for name in ("MB", "LCS 40 ppm", "W1")]
    shift = with_qc().sample("W1").with_sheet(*rows, ("W1 RE", {"extraction_batch": "B"}))
    judged = next_day(shift).sample("W1 RE").judged()
    assert awaited(judged) == {"method blank", "LCS", "MS"}
    assert flagged(judged) == {("holding-time", "extraction"): "not-evaluated"}


@pytest.mark.parametrize(("name", "day", "is_lifted"), [("MB", 0, True), ("MB", 9, False), ("MB RE", 9, True)])
def test_only_a_re_injection_lifts_the_failure_of_a_batchs_blank(name, day, is_lifted):
    shift = rinse(in_batches(calibrated(), A=["MB", "W1"]).sample("MB", {DEHP: 10})).sample("W1", {DEHP: 20})
    if day:
        next_day(shift, day)
    assert flagged(shift.sample(name).judged("W1")) == ({} if is_lifted else {BLANK_OF_BATCH: "fail"})


def test_a_re_injection_does_not_help_a_sample_that_ran_before_the_system_was_shown_clean():
    shift = in_batches(calibrated(), A=["MB", "W1"]).sample("MB", {DEHP: 10}).sample("W1", {DEHP: 20})
    assert failures(shift.sample("MB RE").judged("W1")) == {"sequence": {"method blank"}}


@pytest.mark.parametrize(("name", "expected"), [("LCS 40 ppm RE", {}), ("LCS 40 ppm", {LCS_OF_BATCH: "fail"})])
def test_only_a_re_injection_lifts_the_failure_of_a_batchs_lcs(name, expected):
    shift = bad_lcs(in_batches(calibrated(), A=["LCS 40 ppm", "W1"]).sample("MB"), "LCS 40 ppm").sample("W1")
    assert flagged(next_day(shift, 9).standard(name, 40).judged("W1")) == expected


@pytest.mark.parametrize("column", ["collected", "received", "extracted"])
@pytest.mark.parametrize(("day", "expected"), [(2, set()), (3, {"method blank", "LCS", "MS"})])
def test_qc_from_before_a_sample_existed_does_not_cover_it(column, day, expected):
    shift = with_qc().sample("W0").standard("W0 MS", 40).with_sheet("W1", **{column: date(2026, 3, day)})
    assert awaited(next_day(shift, 2).sample("W1").judged()) == expected


@pytest.mark.parametrize("on_the_next_day", [False, True])
def test_with_no_sheet_a_passing_lcs_of_another_name_does_not_hide_a_failure(on_the_next_day):
    shift = bad_lcs(calibrated().sample("MB"), "LCS-0301 40 ppm").standard("LCS-0302 40 ppm", 40)
    if on_the_next_day:
        next_day(shift)
    assert flagged(shift.sample("W1").judged()) == {LCS_OF_BATCH: "warn"}


def test_with_no_sheet_an_earlier_lcs_does_not_excuse_the_last_one():
    shift = bad_lcs(next_day(with_qc()), "LCS2 40 ppm").sample("W1")
    assert flagged(shift.judged()) == {LCS_OF_BATCH: "fail"}


def test_with_no_sheet_a_blank_that_lost_its_surrogates_warns_the_next_day():
    shift = with_qc()
    next_day(shift.sample("MB2", factors=surrogates_at(shift, 0.3)))
    assert flagged(shift.sample("W1").judged())[BLANK_OF_BATCH] == "warn"


@pytest.mark.parametrize(
    ("on_column", "is_rinsed", "verdict"), [(11, True, "warn"), (9, True, "fail"), (11, False, "fail")]
)
@pytest.mark.parametrize("listed", [[], ["MB", "W1"]])
def test_ten_times_the_blank_is_reckoned_in_the_undiluted_extract(listed, on_column, is_rinsed, verdict):
    shift = in_batches(calibrated(), A=listed).sample("MB", {DEHP: 5})
    if is_rinsed:
        rinse(shift)
    assert shift.sample("W1 5x", {DEHP: on_column}, surrogates_at(shift, 0.2)).judged().verdict == verdict


@pytest.mark.parametrize(("day", "status"), [(40, "warn"), (41, "fail")])
def test_a_batchs_qc_is_awaited_for_the_40_days_that_an_extract_keeps(day, status):
    shift = rinse(in_batches(calibrated(), A=["W1"])).sample("W1")
    assert finding(next_day(shift, day).judged("W1"), "frequency", "LCS").status == status


@pytest.mark.parametrize(
    ("listed", "share", "role", "expected"),
    [
        ([], 0, "instrument-blank", {}),
        ([], 1, "instrument-blank", {("level", "role"): "warn"}),
        (["Blank"], 1, "method-blank", {}),
    ],
)
def test_a_plain_blank_is_solvent_unless_it_has_a_batch(listed, share, role, expected):
    shift = in_batches(calibrated(), A=listed)
    judged = shift.sample("Blank", factors=surrogates_at(shift, share)).judged()
    assert (judged.role, flagged(judged)) == (role, expected)
