"""What an extract is told under 8270E of later tunes, of limits and amounts that are assumed, and in which words."""

import re
from dataclasses import replace
from datetime import date

import pytest

from monitor.review.diagnosis import likely_cause
from monitor.samples.sheet import Matrix
from tests.builders import FOR_EXTRACTS, Shift, built_in, extended, failures, finding, usual_mix
from tests.monitor.qc.sequence.days import flagged
from tests.monitor.qc.sequence.test_extracts import DEHP, calibrated, next_day, rinse, surrogates_at

FAILED_TUNE = {("sequence", "tune"): "warn"}
PROBES = ["Pentachlorophenol", "Benzidine", "4,4'-DDT", "4,4'-DDE", "4,4'-DDD"]


@pytest.mark.parametrize("fault", [{"broken_down": 0.6}, {"changes": {199: 20}}])
def test_a_failed_daily_tune_warns_the_samples_until_one_passes(fault):
    shift = calibrated().sample("MB")
    next_day(shift.add("DFTPP 2", shift.vials.tune(**fault), at=23.5)).sample("W1").tune("DFTPP 3").sample("W2")
    assert (flagged(shift.judged("W1")), flagged(shift.judged("W2"))) == (FAILED_TUNE, {})


def test_a_tune_with_no_ddt_does_not_lift_a_failed_breakdown_but_maintenance_does():
    shift = calibrated().sample("MB")
    shift.add("DFTPP 2", shift.vials.tune(broken_down=0.6)).add("DFTPP 3", shift.vials.tune(without=PROBES))
    assert flagged(shift.sample("W1").judged()) == FAILED_TUNE
    assert flagged(shift.corrected("DFTPP 3", maintenance="New liner").judged()) == {}


def test_tailing_in_a_ccv_warns_its_samples_until_an_lloq_check_passes():
    isomers = [name for pair in built_in("8270e").resolution.pairs for name in pair]
    shift = calibrated(mix=usual_mix(built_in("8270e"), without=isomers)).sample("MB")
    shift.instrument = replace(FOR_EXTRACTS, tailing=3)
    next_day(shift).sample("W1")
    assert flagged(shift.judged("CCV 40 ppm")) == {("tailing", "Pentachlorophenol"): "warn"}
    assert flagged(shift.judged("W1")) == {("associated-qc", "tailing"): "warn"}
    assert flagged(shift.standard("LLOQ 8 ppm", 8).judged("W1")) == {}


@pytest.mark.parametrize(("share", "status"), [(1, "warn"), (2, "not-evaluated")])
def test_no_extract_passes_on_an_assumed_amount_of_surrogate(share, status):
    shift = Shift("8270e").tune("DFTPP").ical().standard("ICV 40 ppm", 40).sample("MB").standard("LCS 40 ppm", 40)
    judged = shift.sample("W1", factors={"Phenol-d6": share, "2-Fluorophenol": share}).judged()
    assert (judged.verdict, flagged(judged)["level", "surrogates"]) == (status, "warn")


def test_no_surrogate_may_be_out_in_a_blank():
    assert failures(calibrated().sample("MB", factors={"Phenol-d6": 0.6}).judged()) == {"surrogate": {"Phenol-d6"}}


def test_a_miss_of_default_limits_asks_for_the_labs_own():
    low = {"Phenol-d6": 0.3, "2-Fluorophenol": 0.45}
    shift = calibrated().sample("MB")
    shift.standard("LCS 40 ppm", 40, dict.fromkeys(shift.vials.method.targets, 0.6)).sample("W1", factors=low)
    failed = [each for name in ("LCS 40 ppm", "W1") for each in shift.judged(name).having(shift.judged().verdict)]
    assert {each.id for each in failed} == {"lcs", "surrogate", "associated-qc"}
    assert all("own limits in a profile" in each.action for each in failed)


def test_the_labs_own_limits_are_not_called_a_default():
    method = extended("8270e", 'surrogates."Phenol-d6".recovery = { low = 40, high = 94 }')
    shift = Shift(method, constant_surrogates=True).tune("DFTPP").ical().sample("MB", factors={"Phenol-d6": 0.3})
    found = finding(shift.judged(), "surrogate", "Phenol-d6")
    assert ("default" in found.message, "profile" in found.action) == (False, False)


def test_a_soil_lcs_may_state_its_level_in_the_soil():
    shift = calibrated().sample("MB").with_sheet("LCS 1333 ug/kg", matrix=Matrix.SOIL, weight_g=30)
    assert shift.standard("LCS 1333 ug/kg", 40).judged().verdict == "pass"


@pytest.mark.parametrize(("day", "expected"), [(8, []), (9, ["fail"])])
def test_with_no_date_of_collection_receipt_can_fail_an_extraction_and_never_pass_it(day, expected):
    shift = calibrated().sample("MB").with_sheet("W1", received=date(2026, 2, 1), extracted=date(2026, 2, day))
    held = shift.sample("W1").judged().of("holding-time")
    assert [each.status for each in held if each.subject == "extraction"] == expected


def test_no_finding_of_a_bad_day_speaks_of_a_purge_or_a_trap():
    shift = Shift("8270e", constant_surrogates=True).tune("DFTPP")
    lost = dict.fromkeys(shift.vials.method.targets, 0)
    shift.ical(factors={8: lost, 16: lost, 40: lost}).tune("DFTPP").ical().sample("MB").sample("W1", {"Pyrene": 300})
    shift.add("W2", []).sample("DCM", {DEHP: 10}, surrogates_at(shift, 0))
    rinse(shift).sample("W1 50x", factors=surrogates_at(shift, 0.02)).sample("W3", factors=surrogates_at(shift, 0.05))
    runs = shift.evaluate().runs
    faults = [each for run in runs for each in run.findings if each.status != "pass"]
    assert {each.id for each in faults} >= {"ical", "is-area", "blank", "carryover", "surrogate", "dilution"}
    texts = [*(f"{each.message} {each.action}" for each in faults), *filter(None, map(likely_cause, runs))]
    assert [text for text in texts if re.search("purg|trap|sparg|vial is left", text, re.I)] == []
