"""No run may rely on a QC run that did not pass, and its samples get a finding that says so."""

import pytest

from ions.run import State
from monitor.demo.vials import leaking
from monitor.qc.qualifiers.flags import lab_flags
from monitor.qc.qualifiers.validation import validate_run
from monitor.review.repeats import repeats
from tests.builders import Shift, finding, result, verdicts
from tests.monitor.qc.sequence.days import TARGETS, all_at, calibrated, flagged, verified

LCS = ("associated-qc", "LCS")
FIVE_LOW = all_at(0.45, ["Vinyl chloride", "Bromomethane", "Chloroform", "Benzene", "Trichloroethene"])


class TestLcs:
    @pytest.mark.parametrize(
        ("runs", "status"),
        [
            *(("bad A1", "fail"), ("A1 bad", "fail"), ("bad good A1", None), ("A1 bad good", None)),
            *(("good A1 bad", "warn"), ("bad A1 good", "warn"), ("good A1 good A2 bad", None)),
        ],
    )
    def test_a_sample_has_the_lcs_before_it_and_the_next_after_it(self, runs, status):
        shift = verified().sample("MB")
        for name in runs.split():
            shift.sample(name) if name[0] == "A" else shift.standard("LCS 10 ppb", 10 if name == "good" else 4)
        assert flagged(shift.judged("A1")).get(LCS) == status

    @pytest.mark.parametrize(("found", "status"), [({}, "warn"), ({"Benzene": 5}, "fail")])
    def test_one_that_reads_high_fails_only_the_samples_that_have_its_compounds(self, found, status):
        assert flagged(verified().standard("LCS 10 ppb", 15).sample("MB").sample("A1", found).judged())[LCS] == status

    def test_a_later_ccv_does_not_erase_it(self):
        shift = verified().standard("LCS 10 ppb", 4).standard("CCV 10 ppb", 10).sample("MB").sample("A1")
        assert flagged(shift.judged()) == {LCS: "warn"}

    def test_one_that_is_repeated_until_it_passes_warns(self):
        shift = verified().standard("LCS 10 ppb", 4).standard("LCS 10 ppb", 4).standard("LCS 10 ppb", 10)
        assert flagged(shift.sample("MB").sample("A1").judged()) == {LCS: "warn"}

    def test_a_compound_that_it_let_through_warns_the_samples_that_have_it(self):
        shift = verified().standard("LCS 10 ppb", 10, {"Benzene": 3}).sample("MB").sample("A1", {"Benzene": 5})
        assert [flagged(shift.sample("A2").judged(name)) for name in ("A1", "A2")] == [{LCS: "warn"}, {}]

    def test_an_empty_vial_serves_no_batch(self):
        shift = Shift("olc02").ready().add("VLCS01", []).sample("A1").add("VHBLK01", [])
        judged = shift.with_sheet("A1", "VLCS01", "VHBLK01", batch="S1").judged("A1")
        assert [each.status for each in judged.of("frequency")] == ["warn", "warn"]
        assert flagged(judged)[LCS] == "fail"

    def test_under_624_a_ccv_is_no_first_try_for_the_lcs(self):
        shift = calibrated("624.1").standard("CCV 20 ppb", 20).standard("LCS 20 ppb", 8).sample("MB").sample("A1")
        assert list(verdicts(shift)) == ["LCS 20 ppb", "MB", "A1"]

    def test_under_624_the_duplicate_of_an_lcs_that_passed_only_warns(self):
        shift = calibrated("624.1").standard("LCS", 20).standard("LCSD", 20, {"Bromoform": 0.65})
        assert flagged(shift.sample("MB").sample("A1").judged()) == {("associated-qc", "LCSD"): "warn"}


class TestCcv:
    @pytest.mark.parametrize(("share", "warns"), [(0.53, False), (0.47, True), (0, True)])
    def test_a_compound_under_half_warns_the_samples(self, share, warns):
        """The note to 8260D 11.4.3.2."""
        shift = verified().standard("CCV 10 ppb", 10, {"Bromomethane": share}).sample("MB").sample("A1")
        assert (("associated-qc", "CCV") in flagged(shift.judged())) is warns

    def test_a_non_detect_of_a_compound_that_it_let_through_low_is_an_estimate(self):
        """8260D 11.4.3.2."""
        judged = (
            verified().standard("CCV 10 ppb", 10, {"Benzene": 0.6, "Toluene": 1.4}).sample("MB").sample("A1").judged()
        )
        assert [lab_flags(judged, result(judged, name)) for name in ("Benzene", "Toluene")] == [["U", "J"], ["U"]]

    def test_an_lloq_check_shows_the_sensitivity_all_the_same(self):
        shift = verified().standard("CCV 10 ppb", 10, {"Bromomethane": 0.45}).sample("MB").sample("A1")
        assert flagged(shift.standard("LLOQ", 1, {"Bromomethane": 0.6}).judged("A1")) == {}

    @pytest.mark.parametrize(("failures", "warns"), [(1, False), (2, True)])
    def test_sw846_allows_one_more_aliquot(self, failures, warns):
        shift = verified()
        for _ in range(failures):
            shift.standard("CCV 10 ppb", 6)
        shift.standard("CCV 10 ppb", 10).standard("CCV 10 ppb", 10).sample("MB").sample("A1")
        assert flagged(shift.judged()) == ({("associated-qc", "CCV repeats"): "warn"} if warns else {})

    def test_the_clp_allows_none_until_the_maintenance_is_recorded(self):
        shift = Shift().ready().ccv().tune(at=24).ccv("CCV a", FIVE_LOW).ccv("CCV b").sample("VBLK02").sample("A1")
        assert flagged(shift.judged()) == {("associated-qc", "CCV repeats"): "warn"}
        assert flagged(shift.corrected("CCV b", maintenance="New trap").judged()) == {}

    @pytest.mark.parametrize("state", [State.COMPLETE, State.ABORTED])
    def test_one_that_was_cut_short_verifies_nothing(self, state):
        shift = verified().sample("MB").standard("CCV 10 ppb", 10, until_min=13, state=state).sample("MB").sample("A1")
        assert flagged(shift.judged()) == {("sequence", "opening CCV"): "fail"}

    def test_a_closing_ccv_that_was_cut_short_may_be_injected_again(self):
        shift = Shift().ready().sample("A1").ccv(until_min=8, state=State.ABORTED)
        assert shift.judged("A1").verdict == "warn"
        shift.ccv().sample("VBLK02").sample("A2").ccv()
        assert [shift.judged(name).verdict for name in ("A1", "A2")] == ["pass", "pass"]

    def test_one_that_can_only_close_opens_nothing_though_a_tune_came_before_it(self):
        """SOM01 9.4.2.1."""
        shift = Shift().ready().sample("A1").tune().ccv("CCV1", all_at(0.6, FIVE_LOW)).sample("VBLK02").sample("A2")
        assert shift.judged("A1").verdict == "pass"
        assert verdicts(shift) == {name: {"sequence": {"opening CCV"}} for name in ("VBLK02", "A2")}

    def test_one_at_another_level_than_the_methods_warns(self):
        assert flagged(Shift("olc02").ready().tune(at=24).standard("CCV 10 ppb", 10).judged()) == {
            ("ccv", None): "warn"
        }

    def test_lost_sensitivity_warns_where_the_method_sets_no_limit(self):
        shift = Shift("olc02").ready().tune(at=24)
        shift.add("CCV", leaking(shift.vials.standard(5), 0.3)).add("MB", leaking(shift.vials.sample(), 0.3))
        assert [each.status for each in shift.judged("CCV").of("is-area")] == ["warn"] * 3
        shift.add("A1", leaking(shift.vials.sample(), 0.3))
        assert flagged(shift.judged()) == {("associated-qc", "sensitivity"): "warn"}


class TestBlanks:
    def test_the_worst_method_blank_of_the_period_qualifies_whether_it_came_before_or_after(self):
        solvent = "Methylene chloride"
        before = Shift("olc02").ready().sample("VBLK02", {solvent: 1.8}).sample("VBLK03").sample("A1", {solvent: 8})
        after = Shift("olc02").ready().sample("A1", {solvent: 8}).sample("VBLK02", {solvent: 1.8})
        assert [validate_run(each.judged("A1"))[solvent].qualifier for each in (before, after)] == ["U", "U"]

    def test_a_blank_that_shows_a_later_samples_carryover_qualifies_nothing(self):
        shift = Shift("olc02").ready().sample("A1", {"Benzene": 3}).sample("A2", {"Benzene": 90})
        judged = shift.sample("VBLK02", {"Benzene": 1.5}).judged("A1")
        assert validate_run(judged)["Benzene"].qualifier is None
        assert flagged(judged) == {("associated-qc", "method blank"): "warn"}

    def test_after_a_failed_instrument_blank_any_target_fails_a_som01_sample(self):
        """SOM01 12.1.6.3."""
        shift = Shift().ready().sample("VIBLK01", {"Toluene": 2}).sample("A1").sample("A2", {"Benzene": 6})
        shift.sample("VIBLK02").sample("A3", {"Benzene": 6})
        assert verdicts(shift) == {"VIBLK01": {"blank": {"Toluene"}}, "A2": {"carryover": {"instrument blank"}}}


@pytest.mark.parametrize("batch", ["", "S1"])
def test_a_storage_blank_with_no_batch_applies_to_the_samples_before_it(batch):
    shift = Shift().ready().sample("A1", {"Toluene": 2}).sample("VHBLK01", {"Toluene": 3})
    assert flagged(shift.with_sheet("A1", batch=batch).judged("A1")) == {("associated-qc", "storage blank"): "warn"}


def test_a_calibration_with_no_icv_warns_its_samples():
    assert flagged(calibrated().sample("MB").sample("A1").judged()) == {("icv", None): "warn"}


def test_a_failed_matrix_spike_serves_its_batch_and_warns_its_parent():
    shift = calibrated("624.1").standard("LCS", 20).sample("MB").sample("A1").sample("A2")
    shift.standard("A1 MS", 20, {"Bromoform": 0.3})
    assert [flagged(shift.judged(name)) for name in ("A1", "A2")] == [{("associated-qc", "matrix spike"): "warn"}, {}]
    assert finding(shift.judged("A2"), "frequency", "MS").status == "pass"


def test_a_sample_that_validation_would_reject_in_part_is_no_plain_pass():
    shift = verified().sample("MB").sample("A1")
    assert flagged(shift.judged()) == {}
    shift.standard("A1 MS", 10, {TARGETS[5]: 0.05})
    assert finding(shift.judged("A1"), "validation").details["rejected"] == [TARGETS[5]]


@pytest.mark.parametrize(("unspiked", "qualifier"), [("A1", "UJ"), ("MB", "UJ")])
def test_with_no_surrogates_added_sop_1015_keeps_the_data_for_screening(unspiked, qualifier):
    """SOP 1015 3.6.4."""
    shift = verified()
    for name in ("MB", "A1"):
        shift.sample(name, factors=all_at(0, shift.vials.method.surrogates) if name == unspiked else {})
    assert validate_run(shift.judged())["Benzene"].qualifier == qualifier


def test_a_namesake_is_no_repeat():
    shift = verified().sample("MB").sample("Trip Blank", factors={"Toluene-d8": 0.3}).sample("Trip Blank")
    assert [each.path for each in repeats(shift.evaluate())] == [shift.measurements[-2].path]


def test_under_som01_a_sample_that_was_only_diluted_warns_until_it_is_run_undiluted():
    shift = Shift().ready().sample("A1 5x")
    assert flagged(shift.judged()) == {("dilution", "undiluted analysis"): "warn"}
    assert flagged(shift.sample("A1").judged("A1 5x")) == {}
