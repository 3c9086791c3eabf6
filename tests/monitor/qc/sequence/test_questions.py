"""What a run is comes from what the lab said. Its responses can only raise a question for the analyst."""

import pytest

from monitor.review.advice import next_injection
from tests.builders import Shift, extended, finding
from tests.monitor.qc.sequence.days import FIVE, LEVELS, TARGETS, all_at, calibrated, flagged, verified


@pytest.mark.parametrize(
    ("name", "level"),
    [("CCV", 10), ("CCV 5", 10), ("CCV2", 10), ("CCV Dec 20", 10), ("CCV 20", 20), ("CCV2-20", 20), ("CCV 5 ppb", 5)],
)
@pytest.mark.parametrize("made_at", [5, 20])
def test_a_ccvs_level_is_that_of_its_name_or_the_middle_whatever_it_holds(name, level, made_at):
    judged = calibrated().standard(name, made_at, at=24).judged()
    assert (judged.level, judged.verdict == "pass") == (level, level == made_at)


def test_a_ccv_that_responds_like_another_level_holds_up_its_samples_until_the_analyst_answers():
    shift = calibrated().standard("ICV 10 ppb", 10).standard("CCV", 20, at=24).sample("MB").sample("A1")
    assert finding(shift.judged("CCV"), "level").details["suggested"] == {"level": 20}
    assert flagged(shift.judged()) == {("sequence", "opening CCV"): "not-evaluated"}
    assert "question on CCV" in next_injection(shift.evaluate(), shift.runs[-1].header.injected).why
    assert flagged(shift.corrected("CCV", level=20).judged()) == {}


def test_the_answer_holds_for_later_days_and_calibrations():
    shift = calibrated().standard("CCV", 20, at=24).corrected("CCV", level=20).tune(at=48).ical(LEVELS)
    shift.standard("CCV1", 20, at=72).standard("CCV2", 10)
    assert [(shift.judged(n).level, shift.judged(n).verdict) for n in ("CCV1", "CCV2")] == [(20, "pass"), (20, "fail")]


def test_correcting_a_level_that_the_name_states_changes_that_vial_alone():
    shift = calibrated().standard("ICAL 5 ppb", 4).corrected("ICAL 5 ppb", level=4).sample("MB")
    assert shift.tune(at=48).ical(LEVELS).judged("ICAL 5 ppb").level == 5


def test_a_standards_level_in_question_holds_up_the_calibration_and_the_answer_serves_the_next():
    def calibrate(shift):
        for name, level in {"5 CAL": 0.5, "1 CAL": 1, "2 CAL": 2, "10 CAL": 10, "20 CAL": 20, "50 CAL": 50}.items():
            shift.standard(name, level)
        return shift.sample("MB")

    shift = calibrate(Shift("8260d", constant_surrogates=True).tune())
    assert flagged(shift.judged()) == {("sequence", "initial calibration"): "not-evaluated"}
    calibrate(shift.corrected("5 CAL", level=0.5).tune(at=48))
    assert (shift.judged("5 CAL").level, shift.judged().verdict) == (0.5, "pass")


def test_a_level_in_the_profile_is_no_question():
    shift = calibrated(extended("8260d", "ccv.level = 20")).standard("CCV", 10, at=24)
    assert (shift.judged().level, shift.judged().verdict) == (20, "fail")


def test_a_matrix_spike_is_at_the_level_of_the_lcs():
    shift = verified().standard("LCS 20 ppb", 20).sample("MB").sample("A1").standard("A1 MS", 20)
    assert (shift.judged().level, flagged(shift.judged())) == (20, {})


def test_an_lcs_of_five_compounds_is_a_question_and_the_answer_is_kept():
    short = all_at(0, [name for name in TARGETS if name not in FIVE])
    shift = verified().standard("LCS", 10, short)
    assert sorted(finding(shift.judged(), "level", "spike list").details["suggested"]["spiked"]) == sorted(FIVE)
    assert shift.judged().verdict == "not-evaluated"
    shift.corrected("LCS", spiked=FIVE).standard("LCS2", 10, short | all_at(0, FIVE[:2]))
    assert [shift.judged(name).verdict for name in ("LCS", "LCS2")] == ["pass", "fail"]


def test_an_lcs_that_lost_most_compounds_fails():
    assert verified().standard("LCS 10 ppb", 10, all_at(0.1, TARGETS[12:])).judged().verdict == "fail"


def test_a_spike_that_the_method_has_no_limits_for_is_no_pass():
    judged = Shift().ready().standard("LCS", 5).judged()
    assert flagged(judged) == {("lcs", None): "not-evaluated"}


def test_findings_cannot_be_changed_in_place():
    judged = Shift().tune().judged()
    with pytest.raises(TypeError):
        judged.findings[0] = judged.findings[1]
    with pytest.raises(AttributeError):
        judged.findings[0].status = "fail"
