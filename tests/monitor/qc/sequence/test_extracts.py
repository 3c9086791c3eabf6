"""Simulated sequences of extracts under 8270E: their volumes, surrogates, batches and qualifiers."""

from dataclasses import replace
from datetime import date

import pytest

from monitor.qc.qualifiers.flags import concentration, lab_flags
from monitor.qc.qualifiers.validation import validate_run
from monitor.review.diagnosis import likely_cause
from monitor.samples.sheet import Matrix
from tests.builders import FOR_EXTRACTS, Shift, failures, finding, result, verdicts
from tests.monitor.qc.sequence.days import flagged

DEHP = "Bis(2-ethylhexyl)phthalate"
BLANK_OF_BATCH = ("associated-qc", "method blank")


def calibrated(**how):
    """A tune, an ICAL from 8 to 160 ug/mL and its ICV."""
    return Shift("8270e", constant_surrogates=True, **how).tune("DFTPP").ical().standard("ICV 40 ppm", 40)


def surrogates_at(shift, share):
    return dict.fromkeys(shift.vials.method.surrogates, share)


def rinse(shift):
    return shift.sample("Solvent blank", factors=surrogates_at(shift, 0))


def next_day(shift, day=1):
    return rinse(shift.standard("CCV 40 ppm", 40, at=24 * day))


def in_batches(shift, **batches):
    """Puts the runs of each keyword's list in the extraction batch of that name."""
    return shift.with_sheet(*((name, {"extraction_batch": batch}) for batch, own in batches.items() for name in own))


def qualifiers(judged, *names):
    return [validate_run(judged)[name].qualifier for name in names]


def test_a_lab_with_no_sheet_passes_with_a_solvent_blank_on_the_second_day():
    shift = calibrated().sample("MB").standard("LCS 40 ppm", 40).sample("W1").standard("W1 MS", 40)
    next_day(shift).sample("W2", {"Pyrene": 20})
    assert {run.verdict for run in shift.evaluate().runs} == {"pass"}


@pytest.mark.parametrize(
    ("name", "row", "share", "expected", "units"),
    [
        ("W1", {}, 1, 20, "ug/L"),
        ("W1 5x", {}, 0.2, 100, "ug/L"),
        ("W1", {"volume_ml": 250, "final_ml": 2}, 0.5, 160, "ug/L"),
        ("W1", {"matrix": Matrix.SOIL, "weight_g": 30, "percent_solids": 80}, 1, 833.3, "ug/kg"),
    ],
)
def test_results_follow_the_volumes_and_the_surrogates_are_diluted_with_the_extract(name, row, share, expected, units):
    shift = calibrated().sample("MB").with_sheet("W1", **row)
    judged = shift.sample(name, {"Pyrene": 20}, surrogates_at(shift, share)).judged()
    assert concentration(judged, result(judged, "Pyrene")) == pytest.approx(expected, rel=0.03)
    assert [each.value for each in judged.of("surrogate")] == pytest.approx([100] * 6, rel=0.05)
    assert (judged.preparation.units, shift.judged("ICV 40 ppm").preparation.units) == (units, "ug/mL")


def test_surrogates_that_were_not_diluted_with_the_extract_fail_and_those_diluted_out_warn():
    shift = calibrated().sample("MB")
    assert len(failures(shift.sample("W1 5x").judged())["surrogate"]) == 6
    judged = shift.sample("W2 20x", factors=surrogates_at(shift, 0.05)).judged()
    assert "diluted out" in finding(judged, "surrogate").message


@pytest.mark.parametrize("row", [{"matrix": Matrix.SOIL}, {"extraction_problem": "volume_ml: expected a number"}])
def test_an_extract_that_the_sheet_does_not_describe_has_no_results(row):
    judged = calibrated().sample("MB").with_sheet("W1", **row).sample("W1", {"Pyrene": 20}).judged()
    assert (judged.verdict, concentration(judged, result(judged, "Pyrene"))) == ("not-evaluated", None)


def test_an_lcs_in_a_larger_extract_is_weaker_on_the_column():
    shift = calibrated().sample("MB").with_sheet("LCS 40 ppm", final_ml=2)
    assert shift.standard("LCS 40 ppm", 20, surrogates_at(shift, 0.5)).judged().verdict == "pass"


@pytest.mark.parametrize(
    ("low", "verdict", "expected"),
    [
        ({"Phenol-d6": 0.4, "Terphenyl-d14": 0.4}, "warn", [None, "U", None, "U"]),
        ({"Phenol-d6": 0.4, "2-Fluorophenol": 0.4}, "fail", ["J", "UJ", None, "U"]),
        ({"Nitrobenzene-d5": 0.4, "Terphenyl-d14": 1.5}, "fail", [None, "U", "J", "UJ"]),
        ({"Phenol-d6": 0.05}, "fail", ["J", "R", None, "U"]),
    ],
)
def test_surrogates_are_counted_and_qualify_by_fraction(low, verdict, expected):
    judged = calibrated().sample("MB").sample("W1", {"Phenol": 20, "Pyrene": 20}, low).judged()
    assert judged.verdict == verdict
    assert qualifiers(judged, "Phenol", "2-Chlorophenol", "Pyrene", "Fluorene") == expected


@pytest.mark.parametrize("blank_first", [True, False])
def test_a_dirty_blank_reaches_its_own_batch_on_another_day_and_no_other(blank_first):
    def blanks():
        rinse(shift.sample("MB2").sample("MB1", {DEHP: 10}))

    def samples():
        shift.sample("W1", {DEHP: 20}).sample("W2").sample("X1", {DEHP: 20})

    shift = in_batches(calibrated(), A=["MB1", "W1", "W2"], B=["MB2", "X1"])
    for day, add in enumerate([blanks, samples] if blank_first else [samples, blanks], 1):
        next_day(shift, day)
        add()
    assert verdicts(shift) == {"MB1": {"blank": {DEHP}}, "W1": {"associated-qc": {"method blank"}}}
    assert flagged(shift.judged("W2")) == {BLANK_OF_BATCH: "warn"}
    own, other = shift.judged("W1"), shift.judged("X1")
    assert (lab_flags(own, result(own, DEHP)), lab_flags(other, result(other, DEHP))) == (["B"], [])
    assert (finding(own, "frequency", "method blank").message) == "Covered by method blank MB1"


def test_the_dirty_blank_of_another_batch_stops_a_sample_until_the_system_is_shown_clean():
    shift = in_batches(calibrated(), A=["MB1"], B=["X1", "X2"]).sample("MB1", {DEHP: 10}).sample("X1", {DEHP: 20})
    rinse(shift).sample("X2", {DEHP: 20})
    assert verdicts(shift) == {"MB1": {"blank": {DEHP}}, "X1": {"sequence": {"method blank"}}}


def test_a_blank_of_another_batch_does_not_excuse_a_sample_from_its_own():
    shift = in_batches(calibrated(), A=["MB1", "W1"], B=["MB2"]).sample("MB1", {DEHP: 10}).sample("MB2")
    assert failures(shift.sample("W1", {DEHP: 20}).judged()) == {"associated-qc": {"method blank"}}


def test_a_blank_that_passes_when_it_is_injected_again_replaces_its_first_injection():
    shift = in_batches(calibrated(), A=["MB1", "W1"]).sample("MB1", {DEHP: 10}).sample("MB1 RE")
    assert flagged(shift.sample("W1", {DEHP: 20}).judged()) == {}


def test_with_no_sheet_a_dirty_blank_fails_its_period_and_warns_the_next():
    shift = rinse(calibrated().sample("MB", {DEHP: 10})).sample("W1", {DEHP: 20})
    next_day(shift).sample("W2", {DEHP: 20})
    assert failures(shift.judged("W1")) == {"sequence": {"method blank"}}
    assert flagged(shift.judged("W2")) == {BLANK_OF_BATCH: "warn"}


def test_a_failed_lcs_reaches_back_to_its_own_batch_only():
    shift = in_batches(calibrated(), A=["LCS 40 ppm", "W1"], B=["X1"]).sample("MB").sample("W1").sample("X1")
    next_day(shift).standard("LCS 40 ppm", 40, dict.fromkeys(shift.vials.method.targets, 0.4)).sample("X1 RE")
    assert verdicts(shift).keys() == {"LCS 40 ppm", "W1"}
    assert failures(shift.judged("W1")) == {"associated-qc": {"LCS"}}


@pytest.mark.parametrize(("batch", "status"), [("A", "fail"), ("", "warn")])
def test_a_21st_sample_with_no_lcs_fails_the_first_only_if_the_batch_is_known(batch, status):
    names = [f"W{count}" for count in range(21)]
    shift = calibrated().sample("MB").with_sheet(*names, extraction_batch=batch)
    for name in names[:20]:
        shift.sample(name)
    assert finding(shift.judged("W0"), "frequency", "LCS").awaited
    found = finding(shift.sample(names[20]).judged("W0"), "frequency", "LCS")
    assert (found.status, found.awaited) == (status, False)


def test_with_no_sheet_an_lcs_after_its_samples_covers_them():
    shift = calibrated().sample("MB").sample("W1").standard("LCS 40 ppm", 40)
    assert finding(shift.judged("W1"), "frequency", "LCS").status == "pass"


@pytest.mark.parametrize(
    ("name", "share", "amount", "expected"),
    [
        ("W1", 1, 28, ["U", None]),
        ("W1", 1, 33, [None, None]),
        ("W1", 1, 13, ["U", "U"]),
        ("W1 4x", 0.25, 9, [None, None]),
    ],
)
def test_phthalates_have_the_10x_rule_on_the_whole_extract(name, share, amount, expected):
    shift = calibrated().sample("MB", {DEHP: 3, "Pyrene": 3})
    judged = shift.sample(name, {DEHP: amount, "Pyrene": amount}, surrogates_at(shift, share)).judged()
    assert qualifiers(judged, DEHP, "Pyrene") == expected


@pytest.mark.parametrize(("day", "expected"), [(8, [None, "U"]), (9, ["J", "UJ"])])
def test_a_late_extraction_qualifies_every_result(day, expected):
    shift = calibrated().sample("MB").with_sheet("W1", collected=date(2026, 2, 1), extracted=date(2026, 2, day))
    assert qualifiers(shift.sample("W1", {"Pyrene": 20}).judged(), "Pyrene", "Phenol") == expected


def test_unresolved_isomers_warn_the_standards_and_the_samples_that_have_one():
    b, k = "Benzo(b)fluoranthene", "Benzo(k)fluoranthene"
    shift = calibrated(instrument=replace(FOR_EXTRACTS, moved_s={k: -1.7})).sample("MB")
    shift.sample("W1", {k: 20}).sample("W2", {"Anthracene": 20})
    warned = [run.run.name for run in shift.evaluate().runs if ("resolution", f"{b} / {k}") in flagged(run)]
    assert warned == ["ICAL 40 ppm", "ICV 40 ppm", "W1"]
    assert validate_run(shift.judged("W1"))[k].judgement


def test_the_likely_cause_of_low_late_standards_is_that_of_an_injection():
    judged = calibrated().sample("MB").sample("W1", factors={"Perylene-d12": 0.3}).judged()
    assert "liner" in likely_cause(judged)
