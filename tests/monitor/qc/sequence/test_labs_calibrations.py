"""Calibration as labs do it: narrowed ranges, several mixes, extra internal standards, and standards that get lost."""

import pytest

from ions.run import State
from monitor.core.text_files import InputError
from monitor.qc.qualifiers.flags import adjusted_limit
from tests.builders import Shift, built_in, detected, extended, failures, finding, hydrocarbon, result, usual_mix
from tests.monitor.qc.sequence.days import LEVELS, TARGETS, all_at, flagged

LONG = (0.5, 1, 2, 5, 10, 20, 50, 100)
MIXES = {"ICAL": TARGETS[::2], "ICAL APP9": TARGETS[1::2]}


def tuned(method="8260d", **how):
    return Shift(method, constant_surrogates=True, **how).tune()


def with_background(amount, levels=LONG, method="8260d"):
    """Every vial has this much acetone from the lab's water."""
    shift = tuned(method).ical(levels, {level: {"Acetone": 1 + amount / level} for level in levels})
    return shift.sample("MB", {"Acetone": amount})


class TestRanges:
    def test_background_takes_the_lowest_levels_and_raises_the_quantitation_limit(self):
        shift = with_background(4.5).sample("A1", {"Acetone": 44.5})
        assert finding(shift.judged("ICAL 100 ppb"), "ical", "narrowed ranges").details["ranges"] == {
            "Acetone": [5, 100]
        }
        sample = shift.judged()
        assert (shift.judged("MB").verdict, adjusted_limit(sample, result(sample, "Acetone"))) == ("pass", 5)
        assert detected(sample) == pytest.approx({"Acetone": 40}, rel=0.05)

    def test_five_levels_must_be_left(self):
        """8000D 11.5.6.6."""
        curve = with_background(30, LEVELS).judged().basis.calibration.curves["Acetone"]
        assert len(curve.points) == 5

    @pytest.mark.parametrize(("amount", "subject"), [(8, "Acetone"), (30, "Acetone"), (300, "background")])
    def test_background_that_no_range_escapes_is_pointed_out(self, amount, subject):
        assert flagged(with_background(amount, LEVELS).judged("ICAL 50 ppb"))["ical", subject] == "warn"

    def test_no_level_goes_from_inside(self):
        judged = tuned().ical(LONG, {20: all_at(3, TARGETS[:12])}).judged()
        assert failures(judged) == {"ical": set(TARGETS[:12])}

    def test_a_profile_may_state_the_range(self):
        shift = with_background(3, method=extended("8260d", "targets.Acetone.range = { low = 5, high = 100 }"))
        assert flagged(shift.judged("ICAL 100 ppb")) == {}
        assert shift.judged().basis.calibration.curves["Acetone"].lowest == 5

    def test_but_not_with_too_few_levels_or_where_the_method_fixes_them(self):
        shift = tuned(extended("8260d", "targets.Acetone.range = { low = 20 }")).ical(LONG)
        assert "has 3 standards" in finding(shift.judged(), "ical", "Acetone").message
        with pytest.raises(InputError, match="cannot be narrowed"):
            extended("olc02", "targets.Acetone.range = { low = 10 }")

    def test_a_peak_larger_than_the_top_standards_is_over_range_whatever_the_fit_says(self):
        shift = tuned().ical(LEVELS, {50: {"Benzene": 0.75}}).sample("MB").sample("A1", {"Benzene": 42})
        assert detected(shift.judged())["Benzene"] < 50
        assert failures(shift.judged()) == {"over-range": {"Benzene"}}


class TestLevels:
    def test_those_that_the_method_fixes_are_required(self):
        """OLC02.1 III."""
        assert failures(Shift("olc02").tune().ical([2, 5, 10, 25, 50]).judged()) == {"ical": {None}}

    def test_one_more_does_not_widen_the_range(self):
        shift = Shift("olc02").tune().ical([1, 2, 5, 10, 25, 50]).sample("VBLK01").sample("A1", {"Benzene": 40})
        assert flagged(shift.judged("ICAL 50 ppb")) == {("ical", None): "warn"}
        assert failures(shift.judged()) == {"over-range": {"Benzene"}}

    @pytest.mark.parametrize(("lost", "status"), [(5, "not-evaluated"), (1, "warn")])
    def test_a_standard_that_was_cut_short_may_be_left_out_only_at_an_end(self, lost, status):
        shift = tuned()
        for level in LEVELS:
            cut = {"until_min": 5, "state": State.ABORTED} if level == lost else {}
            shift.standard(f"ICAL {level} ppb", level, **cut)
        assert flagged(shift.judged()) == {("ical", None): status}
        assert failures(shift.sample("MB", {"Benzene": 0.7}).judged())["blank"] == {"Benzene"}

    def test_a_standard_with_a_narrow_scan_range_does_not_shorten_the_list(self):
        shift = tuned()
        for level in LEVELS:
            shift.standard(f"ICAL {level} ppb", level, mz=(35, 165) if level == 20 else None)
        assert "Bromoform" in shift.judged().method.targets

    def test_one_standard_may_be_injected_again_even_after_the_icv(self):
        """8000D 11.5.6.4."""
        shift = tuned().ical(LEVELS, {5: all_at(3)}).standard("ICV 10 ppb", 10).standard("ICAL 5 ppb", 5)
        assert flagged(shift.sample("MB").sample("A1").judged()) == {}
        assert flagged(tuned().ical([*LEVELS, 5, 5]).judged()) == {("ical", None): "warn"}


class TestMixes:
    def standard(self, shift, mix, level, name=None, **how):
        others = [each for each in TARGETS if each not in MIXES[mix]]
        return shift.standard(f"{name or mix} {level} ppb", level, all_at(0, others), **how)

    def reads_both(self, shift):
        both = {MIXES["ICAL"][5]: 15, MIXES["ICAL APP9"][5]: 15}
        judged = shift.sample("MB").sample("A1", both).judged()
        return failures(judged) == {} and detected(judged) == pytest.approx(both, rel=0.05)

    def test_level_by_level(self):
        shift = tuned()
        for level in LEVELS:
            for mix in MIXES:
                self.standard(shift, mix, level)
        assert self.reads_both(shift)

    @pytest.mark.parametrize("name", [None, "ICAL"])
    def test_one_after_the_other_under_any_name(self, name):
        shift = tuned()
        for mix in MIXES:
            for level in LEVELS:
                self.standard(shift, mix, level, name)
        assert self.reads_both(shift)

    def test_a_mix_that_is_added_on_another_day_verifies_no_other(self):
        shift = tuned()
        for at, mix in ((1, "ICAL"), (48, "ICAL APP9")):
            shift.tune(at=at)
            for level in LEVELS:
                self.standard(shift, mix, level)
        assert ("sequence", "opening CCV") in flagged(shift.sample("MB").judged())
        assert self.reads_both(shift.standard("CCV", 10))

    def test_each_needs_its_five_levels(self):
        shift = tuned()
        for mix, levels in (("ICAL", LEVELS), ("ICAL APP9", LEVELS[:4])):
            for level in levels:
                self.standard(shift, mix, level)
        assert failures(shift.sample("MB").judged()) == {"sequence": {"initial calibration"}}


@pytest.mark.parametrize("extra", ["Pentafluorobenzene", "tert-Butyl alcohol-d9"])
def test_an_extra_internal_standard_is_watched_beside_the_usual_ones(extra):
    profile = built_in("8260d")
    standards = profile.internal_standards | {extra: profile.other_internal_standards[extra]}
    shift = tuned(mix=usual_mix(profile).changed(internal_standards=standards)).ical(LEVELS).sample("MB")
    assert (flagged(shift.judged()), failures(shift.sample("A1", factors={extra: 0.3}).judged())) == (
        {},
        {"is-area": {extra}},
    )


@pytest.mark.parametrize(("rises", "status"), [(True, "warn"), (False, None)])
def test_a_large_peak_with_no_name_is_pointed_out_if_it_follows_the_level(rises, status):
    shift = tuned()
    for level in LEVELS:
        shift.add(f"ICAL {level} ppb", [*shift.vials.standard(level), hydrocarbon(0.2 * (level if rises else 50))])
    assert flagged(shift.judged()).get(("ical", "unnamed peaks")) == status
