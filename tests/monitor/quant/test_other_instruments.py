"""The same shift gets the same verdicts on any instrument."""

from dataclasses import replace

import pytest

from monitor.demo.instrument import Instrument
from monitor.demo.shift import volatiles_shift
from tests.builders import Shift, built_in, detected, failures

STANDARDS = set(built_in("som01-trace").internal_standards)
EXPECTED = {
    "BFB01": {"tune": {"176"}},
    "MW-02": {"over-range": {"Methyl tert-butyl ether"}},
    "MW-03": {"carryover": {"Methyl tert-butyl ether"}},
    "MW-04": {"is-area": STANDARDS},
}
USUAL = Instrument(scans_per_s=2)
CHANGES = {
    "long column": {"stretch": 1.9, "delay_s": 150, "bend": 0.4, "width_s": 6, "scans_per_s": 1},
    "fast column": {"stretch": 0.55, "bend": -0.2, "width_s": 1.6, "scans_per_s": 5},
    "broad peaks": {"width_s": 6},
    "tailing": {"tailing": 1.6},
    "slow scans": {"scans_per_s": 0.5, "stretch": 1.7, "width_s": 8},
    "fast scans": {"scans_per_s": 10},
    "weak": {"sensitivity": 0.15},
    "strong": {"sensitivity": 3},
    "masses high": {"mass_offset": 0.35},
    "masses low": {"mass_offset": -0.25},
    "tilted up": {"tilt": 0.25, "spectrum_scatter": 0.15},
    "tilted down": {"tilt": -0.35, "spectrum_scatter": 0.15},
}


@pytest.mark.parametrize("change", CHANGES)
def test_verdicts_and_concentrations_do_not_depend_on_the_instrument(change):
    shift = Shift(instrument=replace(USUAL, **CHANGES[change]))
    for injection in volatiles_shift().injections:
        shift.add(injection.name, injection.components)
    runs = shift.evaluate().runs
    assert {run.run.name: failures(run) for run in runs if run.verdict != "pass"} == EXPECTED
    assert [run.run.name for run in runs if run.blank_required] == ["MW-02", "MW-03"]
    assert detected(shift.judged("MW-01")) == pytest.approx({"Benzene": 2.4, "Toluene": 6.1}, rel=0.1)
    assert detected(shift.judged("VBLK01")) == {}
