"""Simulated sequences under 625.1."""

from dataclasses import replace
from datetime import date

import pytest

from monitor import api
from tests.builders import FOR_EXTRACTS, Shift, extended, failures, finding, verdicts
from tests.monitor.qc.sequence.days import flagged
from tests.monitor.qc.sequence.test_extracts import in_batches, surrogates_at

RUN_H = FOR_EXTRACTS.time_s(16.2) / 3600
LEVELS = (4, 10, 20, 40, 80)


def calibrated():
    return Shift("625.1", constant_surrogates=True).tune("DFTPP").ical(LEVELS)


def verified():
    return calibrated().standard("CCV 40 ppm", 40)


def ready():
    return verified().standard("LCS 40 ppm", 40).sample("MB")


def test_two_days_from_raw_files_and_a_sheet(tmp_path):
    shift = calibrated().standard("ICV 40 ppm", 40).standard("SLCS01 40 ug/L", 40).sample("SBLK01")
    shift.sample("EFF-1", {"Phenol": 12}).standard("EFF-1 MS", 40, {"Phenol": 1.3})
    shift.standard("EFF-1 MSD", 40, {"Phenol": 1.3}).sample("INF-1", {"Naphthalene": 300})
    shift.sample("DCM", factors=surrogates_at(shift, 0))
    shift.instrument = replace(FOR_EXTRACTS, tailing=2.5)
    shift.tune("DFTPP tails", at=24)
    shift.instrument = FOR_EXTRACTS
    shift.sample("EFF-2").tune("DFTPP").standard("CCV 40 ppm", 40)
    shift.sample("INF-1 5x", {"Naphthalene": 60}, surrogates_at(shift, 0.2)).sample("EFF-3").sample("OTHER")
    sheet = tmp_path / "sheet.csv"
    rows = ["sample,prep batch,collected,extracted,volume", "SLCS01 40 ug/L,A,,,", "SBLK01,A,,,"]
    rows += ["EFF-1,A,2026-02-20,2026-02-27,500 mL", "INF-1,A,2026-02-20,2026-02-27,1 L", "EFF-2,A,,,"]
    sheet.write_text("\n".join([*rows, "EFF-3,A,2026-02-19,2026-02-27,", "OTHER,B,,,"]), "utf-8")

    runs = api.check(shift.write(tmp_path / "runs"), method="625.1", sheet=sheet)["runs"]

    roles = (
        "tune ical ical ical ical ical icv lcs method-blank sample ms msd sample instrument-blank tune sample tune ccv"
    )
    assert [run["role"] for run in runs] == [*roles.split(), "sample", "sample", "sample"]
    failed = {
        run["name"]: {(check["id"], check["subject"]) for check in run["checks"] if check["status"] == "fail"}
        for run in runs
        if run["verdict"] not in ("pass", "warn")
    }
    assert failed == {
        "INF-1": {("over-range", "Naphthalene")},
        "DFTPP tails": {("tailing", "Pentachlorophenol"), ("tailing", "Benzidine")},
        "EFF-2": {("clock", None)},
        "EFF-3": {("holding-time", "extraction")},
        "OTHER": {("sequence", "LCS"), ("sequence", "method blank")},
    }
    found = {(run["name"], each["name"]): each["concentration"] for run in runs for each in run["compounds"]}
    assert (found["EFF-1", "Phenol"], found["INF-1 5x", "Naphthalene"]) == pytest.approx((24, 300), rel=0.04)


def test_a_new_calibration_needs_its_verification():
    assert "opening CCV" in failures(calibrated().standard("LCS 40 ppm", 40).judged())["sequence"]


@pytest.mark.parametrize(("name", "check"), [("CCV 40 ppm", "ccv"), ("ICV 40 ppm", "icv")])
def test_a_verification_has_the_q_limits_of_table_6(name, check):
    judged = calibrated().standard(name, 40, {"Phenol": 0.52, "Fluorene": 0.66}).judged()  # 48 and 70% at least
    assert failures(judged) == {check: {"Fluorene"}}


@pytest.mark.parametrize(("role", "start"), [("CCV", calibrated), ("LCS", verified)])
def test_a_retest_counts_only_for_what_failed_and_there_is_no_third(role, start):
    shift = start().standard(f"{role} 40 ppm", 40, {"Fluorene": 0.4}).standard(f"{role} 40 ppm", 40, {"Pyrene": 0.4})
    assert shift.judged().verdict == "warn"
    assert shift.standard(f"{role} 40 ppm", 40, {"Fluorene": 0.4}).judged().verdict == "fail"


@pytest.mark.parametrize(("pause_h", "verdict"), [(0.95, "warn"), (1.05, "fail")])
@pytest.mark.parametrize(("method", "name"), [("625.1", "CCV 40 ppm"), ("624.1", "LCS 40 ppb")])
def test_a_retest_must_follow_the_first_test(method, name, pause_h, verdict):
    shift = Shift(method, constant_surrogates=True).tune("Tune").ical(LEVELS).standard(name, 40, at=4)
    ended_h = 4 + shift.runs[-1].scans.times_s[-1] / 3600
    assert shift.standard(name, 40, {"Pyrene": 0.3, "Benzene": 0.3}, at=ended_h + pause_h).judged().verdict == verdict


def test_samples_are_warned_of_a_compound_that_a_retest_excused():
    shift = verified().standard("CCV 40 ppm", 40, {"Pyrene": 0.3}).standard("LCS 40 ppm", 40).sample("MB").sample("W1")
    assert "Pyrene" in finding(shift.judged(), "associated-qc", "CCV retest").message


def test_each_surrogate_of_a_ccv_is_held_to_the_level_whatever_a_sample_gets():
    method = extended("625.1", '[surrogates]\n"2-Fluorophenol".amount = 100\n"Terphenyl-d14".amount = 50')
    judged = Shift(method).tune("DFTPP").ical(LEVELS).standard("CCV 40 ppm", 40).judged()
    assert [each.value for each in judged.of("surrogate")] == pytest.approx([100] * 6, rel=0.05)


def test_a_late_sample_is_told_of_the_tune_that_failed():
    shift = ready().tune("DFTPP 2", {199: 20}, at=24).sample("W1")
    assert "DFTPP 2" in finding(shift.judged(), "clock").message


@pytest.mark.parametrize(("broken_down", "verdict"), [(0.02, "pass"), (0.3, "fail")])
def test_a_breakdown_check_needs_no_dftpp_and_leaves_the_period_open(broken_down, verdict):
    shift = ready()
    others = [shift.method.tune.compound, "Pentachlorophenol", "Benzidine"]
    shift.add("DDT breakdown", shift.vials.tune(broken_down=broken_down, without=others)).sample("W1")
    assert shift.judged("DDT breakdown").verdict == verdict
    assert flagged(shift.judged()) == ({} if verdict == "pass" else {("sequence", "tune"): "warn"})
    assert shift.add("Breakdown check", []).judged().verdict == "not-evaluated"


def test_qc_from_before_a_samples_extraction_is_not_its_own():
    shift = ready().tune("DFTPP", at=48).standard("CCV 40 ppm", 40).with_sheet("W1", extracted=date(2026, 3, 3))
    assert failures(shift.sample("W1").judged()) == {"sequence": {"LCS", "method blank"}}


def test_the_lcs_and_the_blank_must_pass_before_the_samples():
    shift = in_batches(verified(), A=["LCS 40 ppm", "MB", "W1", "W2"]).sample("W1")
    shift.standard("LCS 40 ppm", 40, {"Fluorene": 0.4}).sample("MB").sample("W2")
    assert verdicts(shift)["W1"]["sequence"] == {"LCS", "method blank"}
    assert verdicts(shift)["W2"] == {"sequence": {"LCS"}}


@pytest.mark.parametrize(("late_h", "status"), [(-0.01, "pass"), (0.01, "fail")])
@pytest.mark.parametrize(("ccv_h", "end_h"), [(24.5, 24.5 + RUN_H + 12), (27, 24 + 15)])
def test_the_shift_is_12_hours_from_the_end_of_its_qc_and_15_from_dftpp(ccv_h, end_h, late_h, status):
    shift = ready().tune("DFTPP", at=24).standard("CCV 40 ppm", 40, at=ccv_h)
    assert finding(shift.sample("W1", at=end_h + late_h).judged(), "clock").status == status


def test_a_samples_internal_standards_are_compared_with_the_lcs_and_a_ccvs_with_the_calibration():
    shift = ready().sample("W1").standard("CCV 40 ppm", 40)
    references = [finding(shift.judged(name), "is-area", "Chrysene-d12").details["reference"] for name in ("W1", None)]
    assert references == ["LCS 40 ppm", "ICAL 20 ppm"]


def test_a_repeat_is_due_40_days_after_the_extraction():
    shift = ready().with_sheet("W9", collected=date(2026, 2, 20), extracted=date(2026, 2, 25))
    assert "2026-04-06" in str(shift.report()["sequences"])
