"""Each fault is called while its run acquires, soon after its peak, and nothing is called that the whole run denies."""

from dataclasses import replace

import pytest

from ions.run import State
from monitor.demo.vials import leaking
from monitor.qc.evaluator import SequenceEvaluator
from tests.builders import FOR_EXTRACTS, Shift, extended, failures, hydrocarbon, result
from tests.replay import replay

SOON_S = 25  # after a peak's apex: its tail, and the scans that the replay adds at a time
SCANS_AT_A_TIME = 20
FIRST_STANDARD = "1,4-Difluorobenzene"
MTBE = "Methyl tert-butyl ether"
EARLY_DMCS = ["Vinyl chloride-d3", "Chloroethane-d5", "1,1-Dichloroethene-d2", "Chloroform-d"]


def played(shift):
    """Replays the last run, of which nothing may be withdrawn."""
    evaluator = SequenceEvaluator(shift.method, shift.lab)
    earlier, _ = evaluator.finalise(shift.measurements[:-1])
    counts = range(SCANS_AT_A_TIME, len(shift.runs[-1].scans), SCANS_AT_A_TIME)
    live = replay(evaluator, earlier, shift.measurements[-1].path, shift.runs[-1], shift.method, counts)
    assert live.withdrawn == set()
    return live


def rt_s(live, name):
    return result(live.ended, name).rt_s


def assert_called_after(live, name, check, subject=None, status="fail"):
    assert rt_s(live, name) < live.at_s(check, subject or name, status) < rt_s(live, name) + SOON_S


def live_faults(live):
    return {key for (key, status), each in live.first.items() if status != "pass" and not each.awaited}


def som01():
    return Shift().ready()


def sw846():
    return Shift("8260d").tune().ical().ccv().sample("MB")


def test_a_sample_far_over_range_is_called_before_any_internal_standard():
    live = played(som01().sample("A1", {MTBE: 60}))
    assert_called_after(live, MTBE, "over-range")
    assert live.blank_required_s == live.at_s("over-range", MTBE) < rt_s(live, FIRST_STANDARD)
    first = live.first[("over-range", MTBE), "fail"]
    assert first.value == pytest.approx(60 / 1.4, rel=0.05)  # SOM01 allows an internal standard 140% of its area
    assert first.message.endswith("at best: its internal standard is still to come")


def test_what_an_allowed_internal_standard_could_bring_into_range_waits_for_it():
    live = played(som01().sample("A1", {MTBE: 25}))  # the top standard is 20, and 25 / 1.4 is under that
    assert_called_after(live, FIRST_STANDARD, "over-range", MTBE)


@pytest.mark.parametrize("share", [0.4, 0.62, 1.38, 2.0])
def test_a_vial_in_which_everything_is_high_or_low_fails_only_on_its_internal_standards(share):
    shift = som01()
    live = played(shift.add("A1", leaking(shift.vials.sample({MTBE: 18}), share)))
    assert {check for check, _ in live_faults(live)} == (set() if 0.6 < share < 1.4 else {"is-area"})


def test_saturation_is_called_by_its_compound():
    live = played(som01().sample("A1", {"Benzene": 3000}))
    assert_called_after(live, "Benzene", "saturation")


def test_a_large_non_target_calls_for_a_blank_as_it_elutes():
    live = played(som01().sample("A1", also=[hydrocarbon(150, 3.3)]))
    (warning,) = live.ended.of("non-target")
    assert_called_after(live, warning.subject, "non-target", status="warn")
    assert live.blank_required_s < rt_s(live, FIRST_STANDARD)


@pytest.mark.parametrize(("amount", "is_called"), [(2, True), (0.3, False)])  # the CRQL is 0.5
def test_carryover_into_the_next_run(amount, is_called):
    live = played(som01().sample("A1", {MTBE: 60}).sample("A2", {MTBE: amount}))
    assert live_faults(live) == ({("carryover", MTBE)} if is_called else set())
    if is_called:
        assert_called_after(live, MTBE, "carryover")


def test_a_dirty_blank():
    live = played(Shift().tune().ical().sample("VBLK01", {"Chloroform": 2, "Toluene": 0.2}))
    assert live_faults(live) == {("blank", "Chloroform")}
    assert_called_after(live, "Chloroform", "blank")


def test_surrogates_warn_one_by_one_and_fail_with_the_first_too_many():
    lost = ["Toluene-d8", "2-Hexanone-d5", "1,1,2,2-Tetrachloroethane-d2", "1,2-Dichlorobenzene-d4"]
    live = played(som01().sample("A1", factors=dict.fromkeys(lost, 0.1)))
    assert_called_after(live, lost[2], "surrogate", status="warn")
    assert_called_after(live, lost[3], "surrogate", lost[0])
    assert_called_after(live, FIRST_STANDARD, "surrogate", "Chloroform-d", status="pass")


def test_surrogates_that_no_allowed_internal_standard_could_save_are_called_before_it():
    live = played(som01().sample("A1", factors=dict.fromkeys(EARLY_DMCS, 0.15)))
    assert live.at_s("surrogate", "Chloroform-d") is not None
    assert live.at_s("surrogate", "Chloroform-d") <= live.at_s("is-area", FIRST_STANDARD, "pass")


def test_a_ccv_fails_with_the_first_compound_too_many():
    out = ["Benzene", "Toluene", "Styrene"]  # SOM01 lets two miss 30%, if they are within 40%
    shift = som01().tune(at=13).ccv(factors=dict.fromkeys(out, 0.65))
    live = played(shift)
    assert failures(live.ended) == {"ccv": set(out)}
    assert live.at_s("ccv", "Toluene", "warn") < rt_s(live, "Styrene")
    assert_called_after(live, "Styrene", "ccv", "Benzene")


def test_a_ccv_with_one_compound_nearly_lost_fails_before_its_internal_standard():
    live = played(som01().tune(at=13).ccv(factors={"Carbon disulfide": 0.2}))
    assert_called_after(live, "Carbon disulfide", "ccv")


def test_a_closing_ccv_is_held_to_the_closing_limits():
    live = played(som01().sample("A1").ccv(factors={"Benzene": 0.55, "Styrene": 0.4}))  # they are 50%
    assert {key for key, status in live.called_s if status == "fail"} == {("ccv", "Styrene")}


def test_a_ccv_at_another_level_raises_its_question_and_no_failure():
    shift = sw846()
    live = played(shift.standard("CCV", shift.levels[3], at=13))
    assert live_faults(live) == set()
    assert live.ended.of("level")


@pytest.mark.parametrize("late_s", [-19, 19])
def test_a_good_ccv_that_is_early_or_late_is_left_alone(late_s):
    assert live_faults(played(sw846().ccv(late_s=late_s))) == set()


@pytest.mark.parametrize(("name", "check"), [("ICV", "icv"), ("LCS", "lcs")])
def test_an_icv_or_lcs_fails_as_soon_as_more_are_out_than_it_allows(name, check):
    method = extended("8260d", f"[{check}]\nmay_be_out_percent = 3\nadvisory = false")  # one of about 40 targets
    shift = Shift(method).tune().ical().ccv().sample("MB")
    live = played(shift.standard(name, shift.levels[2], {"Toluene": 0.5, "Styrene": 0.5}))
    assert failures(live.ended) == {check: {"Toluene", "Styrene"}}
    assert_called_after(live, "Styrene", check, "Toluene")


def test_a_look_alike_of_a_surrogate_to_come_moves_no_times():
    shift = sw846()
    (toluene_d8,) = (each for each in shift.vials.sample() if each.name == "Toluene-d8")
    look_alike = replace(toluene_d8, name="", typical_min=toluene_d8.typical_min - 1.2)
    shift.sample("A1", also=[look_alike], state=State.ACQUIRING, until_min=look_alike.typical_min + 0.4)
    shifts_s = shift.judged().rt_correction.shifts_s
    assert shifts_s
    assert max(map(abs, shifts_s)) < 2


def test_a_dirty_instrument_blank_calls_for_another_as_it_elutes():
    live = played(som01().sample("A1").sample("VIBLK01", {"Vinyl chloride": 5}))
    assert live.blank_required_s == live.at_s("blank", "Vinyl chloride") < rt_s(live, FIRST_STANDARD)


@pytest.mark.parametrize("sensitivity", [0.4, 2.2])
def test_a_good_ccv_on_a_day_of_other_sensitivity_is_left_alone(sensitivity):
    shift = som01().tune(at=13)
    gases = dict.fromkeys(["Dichlorodifluoromethane", "Chloromethane", "Vinyl chloride", "Bromomethane"], 0.85)
    vial = shift.vials.standard(5, gases | {"1,1-Dichloroethene": 1.2, "Carbon disulfide": 0.8})
    assert live_faults(played(shift.add("CCV", leaking(vial, sensitivity)))) <= {
        ("is-area", name) for name in shift.method.internal_standards
    }


def test_saturation_is_called_with_no_calibration_too():
    live = played(Shift().tune().sample("A1", {"Benzene": 3000}))
    (failure,) = live.ended.failed("saturation")
    assert live.at_s("saturation", failure.subject) < rt_s(live, "Chlorobenzene-d5")


def test_a_ccv_after_a_failed_calibration_fails_at_its_injection():
    live = played(Shift().tune().ical(factors={1: {"Benzene": 4}}).ccv())
    assert live.at_s("ccv") < rt_s(live, FIRST_STANDARD)


def extracts(method="8270e"):
    return Shift(method, constant_surrogates=True).tune("DFTPP").ical((4, 10, 20, 40, 80))


@pytest.mark.parametrize(
    ("tailing", "broken_down", "faults"),
    [
        (0.3, 0.02, set()),
        (0.3, 0.3, {("breakdown", "4,4'-DDT")}),
        (2.6, 0.02, {("tailing", "Pentachlorophenol"), ("tailing", "Benzidine")}),
    ],
)
def test_tailing_and_breakdown_are_called_before_the_tune_ends(tailing, broken_down, faults):
    shift = Shift("625.1", instrument=replace(FOR_EXTRACTS, tailing=tailing))
    assert live_faults(played(shift.add("DFTPP", shift.vials.tune(broken_down=broken_down)))) == faults


@pytest.mark.parametrize(("share", "status"), [(0.2, "pass"), (0.01, "fail")])
def test_the_surrogates_of_a_diluted_extract_are_held_to_the_diluted_amount(share, status):
    shift = extracts().sample("MB")
    live = played(shift.sample("W1 5x", factors=dict.fromkeys(shift.vials.method.surrogates, share)))
    assert live.at_s("surrogate", "2-Fluorobiphenyl", status) < rt_s(live, "Chrysene-d12")
    assert bool(failures(live.ended)) == (status == "fail")


def test_a_625_ccv_is_called_on_the_compound_that_misses_table_6():
    live = played(extracts("625.1").standard("CCV 40 ppm", 40, {"Fluorene": 0.5}))
    assert_called_after(live, "Fluorene", "ccv")
    assert live_faults(live) == {("ccv", "Fluorene")}


def test_a_625_retest_is_not_called_on_a_compound_that_passed_the_first_test():
    shift = extracts("625.1").standard("CCV 40 ppm", 40, {"Pyrene": 0.4})
    live = played(shift.standard("CCV 40 ppm", 40, {"Fluorene": 0.5}))
    assert (live.at_s("ccv", "Fluorene"), live.ended.verdict) == (None, "warn")
