"""A large signal that cannot be measured counts as high, and only a run that could show carryover clears it."""

import pytest

from ions.run import State
from monitor.demo.vials import leaking
from tests.builders import Shift, failures, hydrocarbon
from tests.monitor.qc.sequence.days import all_at, flagged, verified

TCE = "Trichloroethene"
CARRYOVER = ("carryover", TCE)


def test_a_hot_sample_with_no_internal_standards_contaminates():
    shift = Shift().ready()
    shift.sample("A1", {TCE: 100}, all_at(0, shift.method.internal_standards)).sample("A2", {TCE: 3})
    assert flagged(shift.judged()) == {CARRYOVER: "fail"}


def test_so_does_a_large_non_target():
    shift = Shift().ready()
    shift.sample("A1", factors=all_at(0, shift.method.internal_standards), also=[hydrocarbon(300)])
    assert shift.judged().blank_required


def test_a_sample_that_only_lacks_its_internal_standards_does_not():
    shift = Shift().ready()
    shift.sample("A1", {TCE: 5}, all_at(0, shift.method.internal_standards)).sample("A2", {TCE: 3})
    assert flagged(shift.judged()) == {}


def test_a_hot_run_that_was_stopped_before_its_internal_standards_contaminates():
    shift = Shift().ready().sample("A1", {"Vinyl chloride": 100}, until_min=4, state=State.ABORTED)
    assert failures(shift.sample("A2", {"Vinyl chloride": 3}).judged()) == {"carryover": {"Vinyl chloride"}}


def test_a_failed_purge_clears_nothing():
    shift = Shift().ready().sample("A1", {TCE: 100})
    shift.add("A2", leaking(shift.vials.sample(), 0.3)).sample("A3", {TCE: 1.5})
    assert (shift.judged("A2").blank_required, flagged(shift.judged())) == (True, {CARRYOVER: "fail"})


class TestASampleThatWasNotMeasured:
    def cut(self):
        return Shift().ready().sample("A1", until_min=4, state=State.ABORTED)

    def test_leaves_the_next_samples_detects_in_doubt(self):
        shift = self.cut().sample("A2", {TCE: 3, "Vinyl chloride": 3}).sample("A3", {TCE: 6})
        assert [flagged(shift.judged(name)).get(CARRYOVER) for name in ("A2", "A3")] == ["not-evaluated", None]

    def test_but_not_after_a_blank_or_in_its_own_repeat(self):
        for shift in (self.cut().sample("VIBLK01").sample("A2", {TCE: 3}), self.cut().sample("A1RE", {TCE: 3})):
            assert flagged(shift.judged()) == {}

    @pytest.mark.parametrize(("amount", "status"), [(15, None), (30, "not-evaluated")])
    def test_until_its_repeat_shows_that_it_was_in_range(self, amount, status):
        shift = self.cut().sample("A2", {TCE: 3}).sample("A1RE", {TCE: amount})
        assert flagged(shift.judged("A2")).get(CARRYOVER) == status


def test_a_non_target_far_above_the_calibration_contaminates_where_the_method_names_no_limit():
    shift = verified().sample("MB").sample("A1", also=[hydrocarbon(600)]).sample("A2", also=[hydrocarbon(3)])
    assert [each.status for each in shift.judged().of("carryover")] == ["fail"]


def test_an_lcs_is_no_carryover_of_its_own_spike():
    shift = verified().sample("Rinse", {TCE: 0.8}).standard("LCS 10 ppb", 10).sample("MB").sample("A1")
    assert (flagged(shift.judged("LCS 10 ppb")), flagged(shift.judged())) == ({CARRYOVER: "warn"}, {})


def test_a_sample_whose_own_dmc_for_a_compound_is_low_does_not_clear_it():
    shift = Shift().ready().sample("A1", {TCE: 100}).sample("A2", factors={"Toluene-d8": 0.05})
    assert flagged(shift.sample("A3", {TCE: 3}).judged()) == {CARRYOVER: "fail"}


def test_the_doubt_after_a_cut_sample_outlasts_a_failed_purge_and_covers_a_dilution_that_shows_it_was_hot():
    leaked, diluted = (Shift().ready().sample("A1", until_min=0, state=State.ABORTED) for _ in range(2))
    leaked.add("A2", leaking(leaked.vials.sample(), 0.55)).sample("A3", {TCE: 3})
    diluted.sample("A1DL 20X", {TCE: 12})
    assert [flagged(each.judged()).get(CARRYOVER) for each in (leaked, diluted)] == ["not-evaluated"] * 2


@pytest.mark.parametrize("how", [{"until_min": 9, "state": State.ABORTED}, {"factors": {"Fluorobenzene": 0}}])
def test_a_dirty_rinse_contaminates_though_it_is_cut_or_has_no_internal_standard(how):
    shift = verified().sample("MB").sample("Rinse", {"Chloroform": 3}, **how).sample("A1", {"Chloroform": 5})
    assert failures(shift.judged()) == {"carryover": {"Chloroform"}}
