"""Locating a fixed list of compounds in a simulated standard."""

from dataclasses import replace

import numpy as np
import pytest

from ions.location.locate import locate
from ions.tracing import chromatogram_of
from monitor.demo.instrument import Component, Instrument
from monitor.demo.vials import Vials
from tests.builders import built_in

METHOD = built_in("som01-trace")
USUAL = Instrument()


def misplaced(instrument=USUAL, *, without=(), also=(), analytes=METHOD.analytes):
    """Returns the compounds of a standard that are missed, invented, or put on the wrong peak."""
    components = Vials(METHOD).standard(5, dict.fromkeys(without, 0))
    hits = locate(chromatogram_of(instrument.acquire([*components, *also], seed=1)), analytes)
    true_s = {component.name: instrument.rt_s(component) for component in components}
    off = {name for name in hits.keys() & true_s if abs(hits[name].rt_s - true_s[name]) > 0.6 * instrument.width_s}
    return off | (hits.keys() ^ true_s.keys())


@pytest.mark.parametrize("seed", range(6))
def test_every_compound_is_found_on_another_column_with_other_spectra(seed):
    random = np.random.default_rng(seed)
    moved_s = {analyte.name: random.normal(0, 1.0) for analyte in METHOD.analytes}
    stretch, bend = random.uniform(0.9, 2.2), random.uniform(-0.3, 0.5)
    assert not misplaced(Instrument(stretch, random.uniform(0, 200), bend, moved_s, spectrum_scatter=0.2))


def test_close_neighbours_may_swap():
    moved_s = {"Carbon disulfide": -16, "Methyl tert-butyl ether": -9, "Tetrachloroethene": -14, "Bromoform": 17}
    assert not misplaced(Instrument(moved_s=moved_s))


@pytest.mark.parametrize(
    "absent",
    ["1,3-Dichlorobenzene", "1,4-Dichlorobenzene", "trans-1,2-Dichloroethene", "m,p-Xylene", "Ethylbenzene", "Toluene"],
)
def test_an_absent_compound_is_not_found_in_its_isomer_or_a_fragment(absent):
    assert not misplaced(without=[absent])


def test_an_unlisted_look_alike_does_not_take_a_compounds_place():
    trimethylbenzene = Component("", 11.74, {105: 100, 120: 45, 77: 12, 119: 11, 91: 9, 79: 7}, 105, 8)
    assert not misplaced(also=[trimethylbenzene])


def test_a_compound_with_no_known_place_or_spectrum_is_found_by_its_ions():
    bare = {"Bromoform", "1,2-Dibromoethane", "Styrene"}
    assert not misplaced(
        analytes=[replace(a, typical_s=None, spectrum={}) if a.name in bare else a for a in METHOD.analytes]
    )


def test_a_stated_time_wins_over_the_usual_order():
    pair = "1,2,4-Trichlorobenzene", "1,2,3-Trichlorobenzene"
    stated_s = dict(zip(pair, (60 * 15.26, 60 * 14.72), strict=True))
    assert misplaced(analytes=[replace(a, stated_s=stated_s.get(a.name)) for a in METHOD.analytes]) == set(pair)
