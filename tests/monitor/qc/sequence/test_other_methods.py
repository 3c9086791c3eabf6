"""What is each method's own, over whole simulated sequences."""

import pytest

from monitor.demo.vials import leaking
from monitor.review.advice import next_injection
from tests.builders import Shift, built_in, detected, extended, failures, finding, having, usual_mix, verdicts

SECOND = 1 / 3600
FIVE = ["1,1-Dichloroethene", "Trichloroethene", "Benzene", "Toluene", "Chlorobenzene"]


def advice(shift):
    return next_injection(shift.evaluate(), shift.runs[-1].header.injected).what


def everything(shift, level, **others):
    return dict.fromkeys(shift.vials.method.targets, level) | others


class TestOlc02:
    def test_samples_are_quantified_with_the_days_rrf(self):
        up = {"Benzene": 1.25}
        shift = Shift("olc02").ready().tune(at=24).ccv(factors=up).sample("VBLK02").sample("A1", {"Benzene": 8}, up)
        assert (verdicts(shift), detected(shift.judged())) == ({}, pytest.approx({"Benzene": 8}, rel=0.03))

    def test_bfb_as_a_surrogate_makes_no_run_a_tune(self):
        assert verdicts(Shift("olc02").ready().ccv(at=24)) == {"CCV": {"clock": {None}}}
        assert verdicts(Shift("olc02").ready().ccv("BFB/CCV", at=24).sample("VBLK02")) == {}

    def test_only_a_blank_clears_carryover(self):
        shift = Shift("olc02").ready().sample("A1", {"Toluene": 60}).sample("A2").sample("VIBLK01").sample("A3")
        assert verdicts(shift) == {"A1": {"over-range": {"Toluene"}}, "A2": {"carryover": {"Toluene"}}}

    def test_the_lcs_has_its_twelve_compounds(self):
        spiked = dict.fromkeys(built_in("olc02").lcs.compounds, 5) | {"Bromoform": 2.5}
        assert verdicts(Shift("olc02").ready().sample("VLCS01", spiked)) == {"VLCS01": {"lcs": {"Bromoform"}}}


class Test8240b:
    def test_the_ccvs_internal_standards_are_held_to_the_last_one_that_passed(self):
        shift = Shift("8240b").ready().tune(at=24)
        for name, share in (("CCV a", 0.6), ("CCV b", 0.25), ("CCV c", 0.35)):
            shift.add(f"{name} 50 ppb", leaking(shift.vials.standard(50), share))
        assert verdicts(shift) == {"CCV b 50 ppb": {"is-area": set(shift.method.internal_standards)}}

    def test_a_second_ccv_in_a_period_needs_no_new_blank(self):
        assert verdicts(Shift("8240b").ready().sample("A1").ccv().sample("A2")) == {}

    def test_a_check_compound_that_is_not_calibrated_is_pointed_out(self):
        shift = Shift("8240b", mix=usual_mix(built_in("8240b"), without=["Chloromethane", "Styrene"])).tune().ical()
        listed = finding(shift.judged(), "ical", "compound list")
        assert (listed.status, listed.message.partition("; ")[0]) == (
            "warn",
            "Not found in the standards: Chloromethane",
        )

    def test_internal_standards_far_from_the_stated_amount_are_pointed_out(self):
        shift = Shift("8240b").tune()
        for level in shift.levels:
            shift.standard(f"ICAL {level:g} ppb", level, dict.fromkeys(shift.method.internal_standards, 0.1))
        assert "internal standards" in having(shift.judged(), "warn")["ical"]


def test_a_whole_8260b_sequence():
    shift = Shift("8260b", mix=usual_mix(built_in("8260b"), also=["Dibromofluoromethane", "Naphthalene"]))
    shift.tune("BFB a", {174: 108, 175: 8, 176: 106, 177: 7}).tune("BFB b")
    shift.ical(factors={10: {"Acetone": 2}, 20: {"Acetone": 1.5}, 50: {"Acetone": 1.2}, 100: {"Acetone": 1.1}})
    shift.sample("MB 1").sample("W-1", {"Benzene": 30, "Naphthalene": 15})
    shift.tune("BFB c", at=24).ccv("CCV a", {"Toluene": 0.75}).ccv("CCV b", {"Bromomethane": 0.6})
    shift.sample("MB 2", {"Chloroform": 7}).sample("W-2").sample("MB 3").sample("LCS", everything(shift, 50))
    shift.sample("W-3", {"Trichloroethene": 700}).sample("W-4", {"Trichloroethene": 4}).sample("Rinse")
    shift.sample("W-3 5x", {"Trichloroethene": 140}).sample("W-5", factors={"Toluene-d8": 0.8})
    shift.sample("W-6", late_s=35).sample("W-1 MS", dict.fromkeys(FIVE, 50) | {"Benzene": 80, "Naphthalene": 15})
    shift.sample("W-1 MSD", dict.fromkeys(FIVE, 50) | {"Benzene": 65, "Naphthalene": 15}).sample("W-7", at=36.5)
    assert verdicts(shift) == {
        "BFB a": {"tune": {"95"}},
        "CCV a": {"ccv": {"Toluene"}},
        "MB 2": {"blank": {"Chloroform"}},
        "W-2": {"sequence": {"method blank"}},
        "W-3": {"over-range": {"Trichloroethene"}},
        "W-4": {"carryover": {"Trichloroethene"}},
        "W-5": {"surrogate": {"Toluene-d8"}},
        "W-6": {"is-rt": set(shift.method.internal_standards)},
        "W-7": {"clock": {None}},
    }
    assert finding(shift.judged("ICAL 200 ppb"), "ical", "Acetone").details["fit"] == "linear"
    assert having(shift.judged("CCV b"), "warn") == {"ccv": {"Bromomethane"}}
    assert having(shift.judged("W-1 MSD"), "warn") == {"matrix-spike": {"Benzene"}, "rpd": {"Benzene"}}
    assert detected(shift.judged("W-1")) == pytest.approx({"Benzene": 30, "Naphthalene": 15}, rel=0.05)


class Test8260d:
    def calibrated(self, **vials):
        return Shift("8260d", **{"constant_surrogates": True} | vials).tune().ical()

    @pytest.mark.parametrize(("late", "status"), [(0, "pass"), (SECOND, "fail")])
    def test_the_last_standard_or_a_ccv_opens_the_period_with_no_tune(self, late, status):
        shift = self.calibrated().sample("MB").sample("A1", at=12 + 125 / 60 + late)
        shift.ccv(at=48).sample("MB").sample("A2", at=60 + late)
        assert [finding(shift.judged(name), "clock").status for name in ("A1", "A2")] == [status] * 2

    def test_a_calibration_needs_a_tune_before_it(self):
        assert failures(Shift("8260d").ical().judged()) == {"ical": {None}}
        stale = self.calibrated().sample("MB").sample("A1").standard("ICAL 2 ppb", 2, at=100).ical([4, 10, 20, 40])
        assert failures(stale.judged()) == {"ical": {None}}

    def test_a_failed_ccv_opens_nothing(self):
        low = dict.fromkeys(list(usual_mix(built_in("8260d")).targets)[:12], 0.7)
        shift = self.calibrated().ccv(factors=low, at=24).sample("A1")
        assert verdicts(shift) == {"CCV": {"ccv": set(low)}, "A1": {"clock": {None}, "sequence": {"opening CCV"}}}

    def test_a_ccv_whose_internal_standards_have_moved_opens_nothing(self):
        shift = self.calibrated().ccv(late_s=35, at=24).sample("MB")
        assert [set(each) for each in verdicts(shift).values()] == [{"is-rt"}, {"clock", "sequence"}]

    def test_a_dirty_blank_fails_only_the_samples_that_it_affects(self):
        shift = self.calibrated().sample("MB", {"Toluene": 1.5}).sample("A1", {"Toluene": 5})
        shift.sample("A2", {"Benzene": 5}).sample("A3", {"Toluene": 30})
        assert verdicts(shift) == {"MB": {"blank": {"Toluene"}}, "A1": {"sequence": {"method blank"}}}

    def test_a_failed_icv_warns_the_samples_after_it(self):
        shift = self.calibrated()
        assert advice(shift) == "the ICV"
        shift.standard("ICV 10 ppb", 6.5)
        assert (list(failures(shift.judged())), advice(shift)) == (["icv"], "the ICV again")
        assert "icv" in having(shift.sample("MB").sample("A1").judged(), "warn")

    def test_surrogates_that_followed_the_level_are_taken_at_the_internal_standards_amount(self):
        shift = self.calibrated(constant_surrogates=False).sample("MB").sample("A1", factors={"Toluene-d8": 0.5})
        assert "taken as 10 ug/L" in finding(shift.judged("MB"), "level", "surrogates").message
        assert verdicts(shift) == {"A1": {"surrogate": {"Toluene-d8"}}}

    def test_surrogates_that_are_all_off_that_amount_are_a_question_and_no_new_amount(self):
        shift = self.calibrated(constant_surrogates=False)
        blank = shift.sample("MB", factors=dict.fromkeys(shift.vials.method.surrogates, 0.5)).judged()
        assert (blank.verdict, blank.method.surrogates["Toluene-d8"].amount) == ("not-evaluated", 10)

    def test_the_labs_own_list_and_internal_standards_are_found_in_its_standards(self):
        profile = built_in("8260d")
        mix = usual_mix(built_in("8260d"), without=["Styrene"], also=["Acrylonitrile"])
        others = {n: profile.other_internal_standards[n] for n in ("Pentafluorobenzene", "1,4-Difluorobenzene")}
        standards = others | {n: s for n, s in profile.internal_standards.items() if n != "Fluorobenzene"}
        shift = self.calibrated(mix=mix.changed(internal_standards=standards)).sample("MB")
        method = shift.sample("A1", {"Chloroform": 7}).judged().method
        assert (list(method.internal_standards), set(method.calibrated)) == (list(standards), set(mix.calibrated))
        assert method.targets["Chloroform"].standard == "Pentafluorobenzene"
        assert (verdicts(shift), detected(shift.judged())) == ({}, pytest.approx({"Chloroform": 7}, rel=0.05))

    def test_a_compound_with_no_known_place_is_found_by_its_ions(self):
        spectrum = "{ 93 = 100, 66 = 42, 92 = 22, 78 = 19, 39 = 25, 65 = 15, 51 = 14 }"
        mix = usual_mix(
            extended("8260d", f"targets.2-Picoline = {{ typical_min = 13.4, spectrum = {spectrum} }}"),
            also=["2-Picoline"],
        )
        shift = self.calibrated(mix=mix).sample("MB").sample("A1", {"2-Picoline": 7})
        assert detected(shift.judged()) == pytest.approx({"2-Picoline": 7}, rel=0.05)

    def test_compounds_that_coelute_on_a_quantitation_ion_are_pointed_out(self):
        mix = usual_mix(built_in("8260d"), also=["1,2,3-Trichloropropane", "trans-1,4-Dichloro-2-butene"])
        assert (
            "1,2,3-Trichloropropane (m/z 75)" in finding(self.calibrated(mix=mix).judged(), "ical", "coelution").message
        )

    def test_a_compound_that_the_last_calibration_had_and_this_one_lacks_is_pointed_out(self):
        shift = self.calibrated().sample("MB")
        listed = finding(
            shift.ical(factors={level: {"Bromomethane": 0} for level in shift.levels}).judged(),
            "ical",
            "compound list",
        )
        assert (listed.status, listed.message.partition("; ")[0]) == (
            "warn",
            "Not found in the standards: Bromomethane",
        )

    def test_standards_with_nothing_in_them_calibrate_nothing(self):
        shift = Shift("8260d").tune()
        for level in shift.levels:
            shift.sample(f"ICAL {level:g} ppb")
        assert failures(shift.judged()) == {"ical": {"compound list"}}


class Test624:
    def calibrated(self):
        return Shift("624.1", constant_surrogates=True).tune().ical([4, 10, 20, 40, 80])

    def test_a_whole_sequence(self):
        shift = self.calibrated().sample("Out-1").standard("LCS a", 20).sample("Blank").sample("Out-2", {"Toluene": 25})
        shift.tune(at=24).standard("LCS b", 20, {"Chloroform": 0.6}).sample("Blank").sample("Out-3")
        shift.standard("LCS c", 20, {"Benzene": 1.5}).standard("LCS d", 20, {"Toluene": 1.4}).sample("Blank")
        shift.sample("Out-4", {"Benzene": 300}).sample("Out-5").sample("Rinse").sample("Out-4 5x", {"Benzene": 60})
        shift.sample("Out-6", factors={"Fluorobenzene": 0.45, "1,2-Dichloroethane-d4": 0.45})
        shift.add("Out-7", leaking(shift.vials.sample(), 0.4))
        shift.sample("Out-2 MS", everything(shift, 20, Toluene=45))
        shift.sample("Out-2 MSD", everything(shift, 20, Toluene=45, Bromoform=7))
        assert verdicts(shift) == {
            "Out-1": {"sequence": {"LCS", "method blank"}},
            "LCS b": {"lcs": {"Chloroform"}},
            "Blank": {"sequence": {"LCS"}},
            "Out-3": {"sequence": {"LCS"}},
            "LCS c": {"lcs": {"Benzene"}},
            "Out-4": {"over-range": {"Benzene"}},
            "Out-5": {"carryover": {"Benzene"}},
            "Out-7": {"is-area": set(shift.method.internal_standards)},
            "Out-2 MSD": {"matrix-spike": {"Bromoform"}, "rpd": {"Bromoform"}},
        }
        assert having(shift.judged("LCS d"), "warn") == {"lcs": {"Toluene"}, "ccv": {"repeats"}}
        assert having(shift.judged("Out-6"), "warn")["is-area"] == {"Fluorobenzene"}
        assert detected(shift.judged("Out-2")) == pytest.approx({"Toluene": 25}, rel=0.05)

    @pytest.mark.parametrize(("late", "status"), [(0, "pass"), (SECOND, "fail")])
    @pytest.mark.parametrize("blank_at", [25, 27])
    def test_twelve_hours_from_the_end_of_the_blank_and_fourteen_from_bfb(self, blank_at, late, status):
        shift = self.calibrated().tune(at=24).standard("LCS", 20).sample("MB", at=blank_at)
        end = min(blank_at + round(shift.runs[-1].scans.times_s[-1]) * SECOND + 12, 38)
        shift.sample("A1").sample("MB 2").sample("A2", at=end + late)
        assert finding(shift.judged(), "clock").status == status

    def test_internal_standards_are_held_to_the_middle_standard_and_not_to_the_lcs(self):
        shift = self.calibrated()
        assert advice(shift) == "the LCS"
        shift.add("LCS", leaking(shift.vials.standard(20), 0.6)).add("MB", leaking(shift.vials.sample(), 0.45))
        assert list(verdicts(shift)) == ["MB"]
