"""What to inject next where samples are extracted in batches."""

from dataclasses import replace

import pytest

from monitor.demo.extracts import FOR_EXTRACTS
from monitor.review.advice import next_injection
from tests.builders import Shift

DIRTY = {"Pyrene": 30}


def advice(shift):
    need = next_injection(shift.evaluate(), shift.runs[-1].header.injected)
    return need.what, need.why, need.urgent


def calibrated(method="8270e"):
    return Shift(method, constant_surrogates=True).tune("DFTPP").ical().standard("ICV 40 ppm", 40)


def solvent_blank(shift):
    return shift.sample("Solvent blank", factors=dict.fromkeys(shift.method.surrogates, 0))


def weak_lcs(shift):
    return shift.standard("LCS 40 ppm", 40, dict.fromkeys(list(shift.vials.method.targets)[:7], 0.2))


@pytest.mark.parametrize("method", ["8270e", "625.1"])
@pytest.mark.parametrize(
    ("tailing", "fault", "cure"),
    [
        (2.5, {}, "cutting the head of the column"),
        (0.3, {"changes": {199: 12}}, "retuning"),
    ],
)
def test_only_a_failed_ion_ratio_calls_for_retuning(method, tailing, fault, cure):
    shift = Shift(method, replace(FOR_EXTRACTS, tailing=tailing))
    assert advice(shift.add("DFTPP", shift.vials.tune(**fault))) == ("DFTPP", f"after {cure}: DFTPP failed", True)


def test_breakdown_calls_for_a_new_liner_even_when_no_tune_was_due():
    shift = calibrated().sample("MB")
    shift.add("DFTPP2", shift.vials.tune(broken_down=0.3))
    assert advice(shift) == ("DFTPP", "after changing the liner: DFTPP2 failed", True)
    assert advice(shift.tune("DFTPP3"))[0] == "the next sample"


def test_a_solvent_blank_opens_an_8270e_day():
    shift = calibrated()
    assert advice(shift) == ("a solvent blank", "or the batch's method blank extract, before any sample", False)
    assert advice(solvent_blank(shift))[0] == "the next sample"


def test_a_dirty_method_blank_is_followed_by_a_solvent_blank_and_not_by_another_method_blank():
    shift = calibrated().sample("MB", DIRTY)
    what, why, is_urgent = advice(shift)
    assert (what, is_urgent) == ("a solvent blank", True)
    assert "its batch's extraction" in why
    assert advice(solvent_blank(shift))[0] == "the next sample"


def test_a_failed_lcs_is_injected_once_more_and_then_its_batch_is_extracted_again():
    shift = weak_lcs(calibrated().sample("MB"))
    assert advice(shift)[0] == "the batch's LCS extract again"
    assert advice(weak_lcs(shift))[:2] == (
        "the extracts of another batch",
        "LCS 40 ppm failed again: re-extract its batch",
    )
    shift.with_sheet(("LCS 40 ppm", {"extraction_batch": "A"}), ("X1", {"extraction_batch": "B"}))
    assert advice(shift.sample("X1"))[0] == "the next sample"


def test_625_asks_for_the_lcs_and_the_blank_of_the_batch_once_and_not_each_day():
    shift = calibrated("625.1")
    assert advice(shift)[0] == "the batch's LCS extract"
    assert advice(shift.standard("LCS 40 ppm", 40))[0] == "the batch's method blank extract"
    assert advice(shift.sample("MB"))[0] == "the next sample"
    assert advice(shift.tune("DFTPP", at=24).standard("CCV 40 ppm", 40))[0] == "the next sample"
