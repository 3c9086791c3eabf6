"""What labs do every day, and the methods allow."""

from dataclasses import replace

import pytest

from monitor.demo.instrument import Component
from monitor.qc.qualifiers.validation import validate_run
from tests.builders import Shift, failures, verdicts
from tests.monitor.qc.sequence.days import LEVELS, TARGETS, all_at, calibrated, flagged, verified

BFB = "4-Bromofluorobenzene"
FIRST_MIX = TARGETS[::3]
SECOND_MIX = [name for name in TARGETS if name not in TARGETS[::3]]


def test_one_run_is_the_ccv_and_the_lcs():
    shift = calibrated().standard("ICV 10 ppb", 10).standard("CCV/LCS 20 ppb", 20, at=24).sample("MB").sample("A1")
    assert flagged(shift.judged()) == {}
    assert shift.standard("A1 MS", 20).judged().verdict == "pass"


@pytest.mark.parametrize("method", ["8260d", "8260b", "624.1"])
def test_start_up_water_fails_nothing_and_serves_no_sample(method):
    shift = calibrated(method).add("Startup", [], at=24).sample("H2O-R1", {"Toluene": 5}).sample("MB")
    shift.tune().standard("CCV 20 ppb", 20).sample("A1")
    assert [run.verdict for run in shift.evaluate().runs[7:10]] == ["not-evaluated", "warn", "pass"]
    assert failures(shift.judged()) == {"sequence": {"method blank"}}


def test_a_sample_before_the_ccv_is_no_start_up_water():
    assert "clock" in failures(calibrated().sample("Water Tower 3", at=24).standard("CCV", 10).judged("Water Tower 3"))


class TestACcvInMidDay:
    def day(self, **blank):
        return verified().sample("MB", blank).sample("A1").standard("CCV2", 10)

    def test_needs_a_blank_of_any_kind_after_it(self):
        """8260D 11.4.2."""
        assert flagged(self.day().sample("Rinse").sample("A2").judged()) == {}
        assert failures(self.day().sample("A2").judged()) == {"sequence": {"method blank"}}

    def test_does_not_undo_a_dirty_method_blank(self):
        judged = self.day(Toluene=2).sample("Rinse").sample("A2", {"Toluene": 5}).judged()
        assert failures(judged) == {"sequence": {"method blank"}}

    def test_in_the_morning_a_rinse_alone_warns(self):
        assert flagged(verified().sample("Rinse").sample("A1").judged()) == {("sequence", "method blank"): "warn"}


class TestTheTuneInABlank:
    def blank(self, shift, name, changes=None):
        vial = [replace(c, spectrum=c.spectrum | (changes or {})) if c.name == BFB else c for c in shift.vials.sample()]
        return shift.add(name, vial)

    @pytest.mark.parametrize(
        ("first", "last", "passes"), [({96: 15}, None, True), (None, {96: 15}, False)], ids=["good last", "bad last"]
    )
    def test_it_is_read_in_the_last_before_the_calibration(self, first, last, passes):
        shift = self.blank(self.blank(Shift("8260d", constant_surrogates=True), "Rinse", first), "Blank", last)
        assert (shift.ical(LEVELS).judged().verdict == "pass") is passes
        assert not shift.judged("Rinse").of("tune")

    def test_it_does_not_make_up_for_a_tune_that_failed(self):
        shift = Shift("8260d", constant_surrogates=True).tune(changes={96: 15}).sample("Blank").ical(LEVELS)
        assert failures(shift.judged()) == {"ical": {None}}


class TestTwoMixes:
    def first(self, shift, name="CCV A 10 ppb", **changes):
        return shift.standard(name, 10, all_at(0, SECOND_MIX) | changes)

    def second(self, shift, name="CCV B 20 ppb", share=1):
        return shift.standard(name, 20, all_at(0, FIRST_MIX) | all_at(share, SECOND_MIX))

    def test_a_ccv_and_an_lcs_are_judged_over_both_vials(self):
        shift = self.second(self.first(verified()))
        self.second(self.first(shift, "LCS A 10 ppb"), "LCS B 20 ppb").sample("MB").sample("A1")
        assert (verdicts(shift), flagged(shift.judged())) == ({}, {})

    def test_a_miss_in_either_counts(self):
        shift = self.second(self.first(verified(), **all_at(0.6, FIRST_MIX)))
        assert failures(shift.judged()) == {"ccv": set(FIRST_MIX)}
        assert failures(self.second(self.first(verified()), share=0.6).judged()) == {"ccv": set(SECOND_MIX)}

    def test_once_known_the_first_vial_waits_for_the_second_but_serves_no_sample_without_it(self):
        shift = self.first(self.second(self.first(verified())).sample("MB").sample("A1"), "CCV A 10 ppb")
        assert shift.judged().verdict == "not-evaluated"
        assert ("sequence", "opening CCV") in flagged(shift.sample("MB").sample("A2").judged())

    def test_vials_a_day_apart_are_not_one_ccv(self):
        shift = self.first(verified()).standard("CCV B 20 ppb", 20, all_at(0, FIRST_MIX), at=48)
        assert list(verdicts(shift)) == ["CCV A 10 ppb", "CCV B 20 ppb"]

    def test_two_ccvs_that_fail_on_different_compounds_make_no_pass(self):
        shift = verified().standard("CCV A 10 ppb", 10, all_at(0.6, FIRST_MIX))
        shift.standard("CCV B 10 ppb", 10, all_at(0.6, SECOND_MIX))
        assert list(verdicts(shift)) == ["CCV A 10 ppb", "CCV B 10 ppb"]


@pytest.mark.parametrize("name", ["MRL", "LLCCV", "STD 1 ppb", "CCV 1 ppb"])
@pytest.mark.parametrize(("share", "verdict"), [(0.65, "pass"), (0.35, "fail")])
def test_a_check_at_the_reporting_limit_has_its_own_limits_and_is_no_ccv(name, share, verdict):
    """8260D 9.9.1.3: the LCS's 70 to 130%, 20 points wider."""
    shift = verified().sample("MB").standard(name, share).sample("A1")
    assert (shift.judged(name).role, shift.judged(name).verdict) == ("lloq", verdict)
    assert flagged(shift.judged()) == ({("associated-qc", "LLOQ check"): "warn"} if verdict == "fail" else {})


@pytest.mark.parametrize(("share", "qualifier"), [(0.05, "U"), (0.012, "R")])
def test_a_rule_set_does_not_reject_an_rrf_that_the_methods_table_allows(share, qualifier):
    """8260D's Table 4 advises 0.01 for acetone, and SOP 1015 asks 0.05 of every compound."""
    shift = Shift("8260d", constant_surrogates=True).tune()
    levels = (10, 20, 50, 100, 200)
    shift.ical(levels, {level: {"Chloromethane": share} for level in levels}).sample("MB").sample("A1")
    rrf = shift.judged().basis.calibration.curves["Chloromethane"].mean_rrf
    assert 0.01 < rrf < 0.05 if qualifier == "U" else rrf < 0.01, rrf
    assert validate_run(shift.judged())["Chloromethane"].qualifier == qualifier


def test_a_trace_of_bfb_in_a_som01_ccv_is_no_tune():
    shift = Shift().ready().tune(at=24)
    (bfb,) = shift.vials.tune({96: 15})
    judged = shift.add("CCV", [*shift.vials.standard(5), replace(bfb, size=0.1)]).judged()
    assert (judged.run.tune is not None, judged.verdict) == (True, "pass")


def test_dmcs_do_not_fail_a_som01_matrix_spike():
    """SOM01 12.2.5."""
    shift = Shift().ready().sample("A1")
    low = all_at(0.4, list(shift.method.surrogates)[:5])
    assert failures(shift.sample("A1MS", dict.fromkeys(shift.method.matrix_spike.compounds, 5), low).judged()) == {}


def test_a_siloxane_counts_in_a_blank_and_not_in_a_sample():
    siloxane = Component("", 13.4, {207: 100, 208: 20, 209: 13, 96: 14, 191: 9}, 207, 10)
    shift = Shift().ready().sample("A1", also=[siloxane]).sample("VBLK02", also=[siloxane])
    assert list(verdicts(shift)) == ["VBLK02"]
    assert not [result for result in shift.judged("A1").results if result.kind == "non-target"]


def test_a_last_blank_that_serves_no_sample_needs_no_closing_ccv():
    assert verdicts(Shift().ready().sample("A1").ccv().sample("Blank").tune(at=24)) == {}


def test_a_clean_instrument_blank_with_a_dmc_out_fails_no_later_sample():
    """SOM01 12.1.6.3 is about contamination alone."""
    shift = Shift().ready().sample("A1", {"Toluene": 90}).sample("VIBLK01", factors={"Benzene-d6": 0.5})
    assert list(verdicts(shift.sample("A2").sample("A3", {"Benzene": 3}))) == ["A1", "VIBLK01"]
