"""SOM01's rules as they play out over a sequence. tests/monitor/qc/rules tests each limit's edge."""

from dataclasses import replace
from datetime import timedelta

import pytest

from ions.run import State
from monitor.demo.instrument import Component
from tests.builders import START, Shift, detected, failures, finding, having, hydrocarbon

HIGH_BY_36_PERCENT = dict.fromkeys(["Benzene", "Toluene", "Styrene"], 1.36)  # too many to open, near enough to close
HOT = {"Trichloroethene": 70}


class TestTune:
    def test_the_scans_are_the_apex_its_neighbours_and_one_from_before_the_peak(self):
        shift = Shift().tune()
        details = finding(shift.judged(), "tune", "176").details
        run = shift.measurements[0]
        apex = int(shift.runs[0].scans.eicp(95).argmax()) + 1
        begins = max(run.chromatogram.of_ion(95), key=lambda peak: peak.area).first + 1
        assert details["scans"] == [apex - 1, apex, apex + 1]
        assert begins - 20 <= details["background_scan"] < begins

    def test_background_is_subtracted(self):
        shift = Shift()
        swell = [Component("", minutes / 100, {96: 100}, 96, 0.7) for minutes in range(900, 1400, 3)]
        shift.add("BFB", [*shift.vials.tune(), *swell])
        assert finding(shift.judged(), "tune", "96").value == pytest.approx(7, abs=0.7)

    def test_a_run_with_no_bfb_fails_and_opens_nothing(self):
        shift = Shift().add("BFB", []).ccv()
        assert failures(shift.judged("BFB")) == {"tune": {None}}
        assert "clock" in failures(shift.judged("CCV"))

    @pytest.mark.parametrize(("changes", "failed"), [({}, {}), ({50: 11}, {"tune": {"50"}})])
    def test_bfb_may_be_in_the_ccv(self, changes, failed):
        shift = Shift().ready().ccv()
        shift.add("VSTD005", [*shift.vials.standard(5), *shift.vials.tune(changes)], at=24).sample("VBLK02")
        assert failures(shift.judged("VSTD005")) == failed
        assert ("clock" in failures(shift.judged())) == bool(failed)


class TestClock:
    @pytest.mark.parametrize(("hours", "status"), [(12, "pass"), (12 + 1 / 3600, "fail")])
    def test_a_run_counts_if_it_is_injected_in_time(self, hours, status):
        assert finding(Shift().ready().sample("A1", at=hours).judged(), "clock").status == status

    def test_a_closing_ccv_that_meets_the_opening_limits_opens_the_next_period(self):
        shift = Shift().ready().sample("A1").ccv(at=11).sample("VBLK02").sample("A2", at=22.9).sample("A3", at=23.1)
        assert shift.judged("A1").verdict == "pass"
        assert [finding(shift.judged(name), "clock").status for name in ("A2", "A3")] == ["pass", "fail"]

    def test_a_closing_ccv_that_meets_only_the_closing_limits_opens_nothing(self):
        shift = Shift().ready().sample("A1").ccv(factors=HIGH_BY_36_PERCENT, at=11.9).sample("A2")
        assert [shift.judged(name).verdict for name in ("A1", "CCV")] == ["pass", "warn"]
        assert "clock" in failures(shift.judged("A2"))

    def test_a_failed_tune_ends_the_period(self):
        assert "clock" in failures(Shift().ready().tune(changes={96: 12}).sample("A1").judged())

    def test_hours_are_elapsed_hours_when_the_clocks_go_back(self):
        shift = Shift().ready().sample("A1", at=12.5)
        last = shift.measurements[-1]
        winter = last.injected.astimezone(type(START.tzinfo)(START.utcoffset() - timedelta(hours=1)))
        shift.measurements[-1] = replace(last, header=replace(last.header, injected=winter))
        assert finding(shift.judged(), "clock").value == 12.5


class TestClosingCcv:
    def test_it_is_a_warning_until_it_comes(self):
        assert having(Shift().ready().sample("A1").judged(), "warn") == {"closing-ccv": {None}}

    def test_its_failure_fails_the_periods_samples_and_blanks(self):
        shift = Shift().ready().sample("A1").ccv(factors={"Benzene": 0.4})
        assert failures(shift.judged("CCV")) == {"ccv": {"Benzene"}}
        assert failures(shift.judged("A1")) == failures(shift.judged("VBLK01")) == {"closing-ccv": {None}}

    def test_a_run_after_the_period_shows_that_it_never_came(self):
        assert failures(Shift().ready().sample("A1").tune(at=13).judged("A1")) == {"closing-ccv": {None}}

    def test_a_late_one_closes_nothing(self):
        shift = Shift().ready().sample("A1").ccv(at=12.1)
        assert (failures(shift.judged("A1")), failures(shift.judged())) == ({"closing-ccv": {None}}, {"clock": {None}})


class TestOrder:
    def test_a_sample_needs_a_calibration(self):
        judged = Shift().tune().sample("A1").judged()
        assert failures(judged) == {"sequence": {"initial calibration"}}
        assert {"is-area", "surrogate", "over-range"} <= having(judged, "not-evaluated").keys()

    def test_a_new_period_needs_its_own_ccv_and_blank(self):
        judged = Shift().ready().ccv().tune(at=24).sample("A1").judged()
        assert failures(judged) == {"sequence": {"opening CCV", "method blank"}}

    def test_a_dirty_method_blank_does_not_serve_until_it_is_repeated(self):
        shift = Shift().tune().ical().sample("VBLK01", {"Benzene": 0.8}).sample("A1").sample("VBLK02").sample("A2")
        assert failures(shift.judged("VBLK01")) == {"blank": {"Benzene"}}
        assert [failures(shift.judged(name)) for name in ("A1", "A2")] == [{"sequence": {"method blank"}}, {}]

    def test_a_failed_opening_ccv_may_be_tried_again(self):
        shift = (
            Shift()
            .ready()
            .ccv()
            .tune(at=24)
            .ccv("CCV a", HIGH_BY_36_PERCENT)
            .ccv("CCV b")
            .sample("VBLK02")
            .sample("A1")
        )
        assert failures(shift.judged("CCV a")) == {"ccv": set(HIGH_BY_36_PERCENT)}
        assert failures(shift.judged()) == {}

    def test_a_failed_calibration_is_reported_on_its_last_standard_and_stops_what_follows(self):
        shift = Shift().tune().ical(factors={0.5: {"Benzene": 3}}).sample("VBLK01")
        assert [failures(run) for run in shift.evaluate().runs[4:]] == [
            {},
            {"ical": {"Benzene"}},
            {"sequence": {"initial calibration"}},
        ]

    def test_an_ical_that_stops_short_is_undecided_and_then_fails(self):
        shift = Shift().tune().ical([0.5, 1, 5, 10])
        assert shift.judged().verdict == "not-evaluated"
        assert "ical" in failures(shift.sample("A1").judged("ICAL 10 ppb"))

    def test_a_compound_missing_from_the_standards_fails_the_calibration(self):
        absent = {level: {"Styrene": 0} for level in (0.5, 1, 5, 10, 20)}
        assert failures(Shift().tune().ical(factors=absent).judged()) == {"ical": {"Styrene"}}


class TestSamples:
    def test_internal_standards_are_held_to_the_opening_ccv_and_concentrations_to_the_mean_rrf(self):
        shift = Shift().ready()
        weak = dict.fromkeys([*shift.method.internal_standards, *shift.method.calibrated], 0.5)
        shift.ccv(factors=weak | {"Benzene": 0.6}).sample("VBLK02", factors=weak).sample("A1", {"Benzene": 4}, weak)
        assert finding(shift.judged(), "is-area", "Chlorobenzene-d5").value == pytest.approx(100, abs=3)
        assert detected(shift.judged()) == pytest.approx({"Benzene": 4}, rel=0.05)

    def test_an_absent_internal_standard_fails_and_leaves_its_compounds_unjudged(self):
        judged = Shift().ready().sample("A1", factors={"1,4-Dichlorobenzene-d4": 0}).judged()
        assert failures(judged) == {"is-area": {"1,4-Dichlorobenzene-d4"}}
        assert having(judged, "not-evaluated").keys() == {"is-rt", "surrogate", "over-range"}

    def test_range_and_recoveries_are_judged_before_the_dilution_factor(self):
        assert failures(Shift().ready().sample("A1 10x", {"Toluene": 15}).judged()) == {}

    def test_the_advised_dilution_builds_on_the_one_already_made(self):
        judged = Shift().ready().sample("A1 10x", HOT).judged()
        assert finding(judged, "over-range", "Trichloroethene").details["dilution"] == 50

    @pytest.mark.parametrize("state", [State.ABORTED, State.COMPLETE])
    def test_a_run_that_stops_early_is_no_pass_and_no_method_blank(self, state):
        shift = Shift().tune().ical().sample("VBLK01", until_min=13.5, state=state).sample("A1").ccv()
        assert shift.judged("VBLK01").verdict == "not-evaluated"
        assert failures(shift.judged("A1")) == {"sequence": {"method blank"}}


class TestCarryover:
    def required(self, shift):
        return [run.blank_required for run in shift.evaluate().runs[7:]]

    def test_a_clean_next_sample_clears_the_system(self):
        shift = Shift().ready().sample("A1", HOT).sample("A2", {"Trichloroethene": 0.4, "Benzene": 5})
        assert (self.required(shift), failures(shift.judged())) == ([True, False], {})

    def test_it_lasts_until_a_blank_is_clean(self):
        shift = Shift().ready().sample("A1", HOT).sample("A2", {"Trichloroethene": 2})
        shift.sample("VIBLK01", {"Trichloroethene": 0.7}).sample("VIBLK02").sample("A3", {"Trichloroethene": 2})
        assert self.required(shift) == [True, True, True, False, False]
        assert [failures(shift.judged(name)) for name in ("A2", "A3")] == [{"carryover": {"Trichloroethene"}}, {}]

    def test_a_large_non_target_contaminates_and_is_known_again_in_the_next_run(self):
        shift = Shift().ready().sample("A1", also=[hydrocarbon(200)]).sample("A2", also=[hydrocarbon(5)])
        shift.sample("A3", also=[hydrocarbon(5, typical_min=4.6)])
        assert self.required(shift) == [True, True, False]
        assert [list(failures(shift.judged(name))) for name in ("A1", "A2", "A3")] == [[], ["carryover"], []]

    def test_a_saturated_non_target_fails_and_contaminates(self):
        judged = Shift().ready().sample("A1", also=[hydrocarbon(900)]).judged()
        assert (list(failures(judged)), judged.blank_required) == (["saturation"], True)
