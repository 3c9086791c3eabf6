import pytest

from monitor.demo.instrument import Component
from monitor.demo.vials import Vials
from tests.builders import INSTRUMENT, Shift, built_in, detected, hydrocarbon, result

TARGETS = list(built_in("som01-trace").targets)


def sample(targets=None, **how):
    return Shift().ready().sample("A1", targets, **how).judged()


def non_targets(judged):
    return [each for each in judged.results if each.kind == "non-target"]


def test_surrogates_air_bleed_and_the_solvent_front_are_neither_targets_nor_non_targets():
    siloxane = Component("", 11.0, {281: 100, 282: 28, 283: 18, 73: 10}, 281, 10)
    judged = sample(also=[siloxane])
    assert (detected(judged), non_targets(judged)) == ({}, [])


@pytest.mark.parametrize("start", range(6))
def test_each_target_is_measured_and_no_other_is_seen(start):
    amounts = {name: built_in("som01-trace").amount_at(name, 3) for name in TARGETS[start::6]}
    assert detected(sample(amounts)) == pytest.approx(amounts, rel=0.1)


def test_targets_are_found_where_the_run_has_moved_them():
    amounts = {"Vinyl chloride": 2, "1,4-Dichlorobenzene": 2, "o-Xylene": 2}
    assert detected(sample(amounts, late_s=17)) == pytest.approx(amounts, rel=0.1)


def test_times_follow_the_opening_ccv():
    shift = Shift().ready().ccv(late_s=30).sample("VBLK02", late_s=30).sample("A1", {"Benzene": 2}, late_s=45)
    assert shift.judged().verdict == "warn"  # for the closing CCV
    assert detected(shift.judged()) == pytest.approx({"Benzene": 2}, rel=0.05)


def test_the_right_ion_at_the_right_time_is_not_enough():
    judged = sample(also=[Component("", 6.97, {95: 100, 67: 60, 110: 30}, 95, 3)])
    assert "Trichloroethene" not in detected(judged)


def test_the_right_spectrum_outside_the_rrt_window_is_a_non_target():
    toluene = next(c for c in Vials(built_in("som01-trace")).standard(5) if c.name == "Toluene")
    judged = sample(also=[Component("", 9.6, toluene.spectrum, 91, toluene.size)])
    assert (detected(judged), len(non_targets(judged))) == ({}, 1)


def test_a_saturated_peak_is_still_that_compound():
    toluene = result(sample({"Toluene": 2000}), "Toluene")
    assert toluene.saturated
    assert toluene.unclipped == pytest.approx(2000, rel=0.1)


def test_a_non_target_is_estimated_by_tic_area_against_the_nearest_internal_standard():
    standard = next(a for a in built_in("som01-trace").analytes if a.name == "1,4-Dichlorobenzene-d4")
    expected = 4 * 3.2 / (sum(standard.spectrum.values()) / standard.spectrum[152])
    (unknown,) = non_targets(sample(also=[hydrocarbon(4)]))
    assert unknown.on_column == pytest.approx(expected, rel=0.1)
    assert unknown.rt_s == pytest.approx(INSTRUMENT.time_s(13.4), abs=1.5)


def test_the_carbon_13_peak_of_a_dmc_is_not_taken_for_freon_113():
    """1,1-Dichloroethene-d2 has m/z 100, and the two coelute."""
    shift = Shift().ready()
    isotope = Component("", 2.57, {101: 100}, 101, 0.02)
    assert detected(shift.sample("A1", also=[isotope]).judged()) == {}
    assert list(detected(shift.sample("A2", {"1,1,2-Trichloro-1,2,2-trifluoroethane": 0.3}).judged())) != []
