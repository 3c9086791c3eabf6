"""An internal standard or surrogate gets its own area beside a neighbour that has its quantitation ion."""

import pytest

from ions.identification.library import learn
from ions.identification.reference_compounds import find_reference_compounds
from ions.location.locate import locate
from ions.tracing import Tracing
from tests.columns import METHOD, Column, usual_times_s

STANDARD = "Chlorobenzene-d5"
NEIGHBOUR = "1,1,1,2-Tetrachloroethane"
WIDTH_S = 4.0
OTHERS = ["Toluene-d8", "Toluene", "Tetrachloroethene", "1,2-Dibromoethane", "Styrene", "4-Bromofluorobenzene"]


def column_with(widths_after, name=STANDARD, neighbour=NEIGHBOUR):
    times_s = usual_times_s([*OTHERS, name])
    return Column(times_s | {neighbour: times_s[name] + widths_after * WIDTH_S}, WIDTH_S)


def library_of(column, amounts=None):
    standard = column.run(amounts)
    hits = locate(standard, METHOD.analytes)
    return learn(standard, hits), hits


@pytest.mark.parametrize("in_standard", [0.5, 3])
@pytest.mark.parametrize("widths_after", [-1.2, -0.7, 0, 0.3, 0.7, 1.0, 1.3, 1.7, 2.2])
def test_the_area_is_its_own_however_much_there_is_of_the_neighbour(widths_after, in_standard):
    column = column_with(widths_after)
    library, hits = library_of(column, {NEIGHBOUR: in_standard})
    found = [hits[STANDARD]]
    found += [
        find_reference_compounds(column.run({NEIGHBOUR: amount}, seed=2), library)[0][STANDARD]
        for amount in (0, 0.2, 1, 4 * in_standard)
    ]
    assert [hit.area for hit in found] == pytest.approx([column.area(STANDARD, 117)] * 5, rel=0.09)
    assert [hit.rt_s for hit in found] == pytest.approx([column.times_s[STANDARD]] * 5, abs=1)
    assert library.references[STANDARD].coelutes == ()


def test_a_standard_that_was_lost_is_not_made_up_by_its_neighbour():
    column = column_with(0.7)
    library, _ = library_of(column)
    hits, _ = find_reference_compounds(column.run({STANDARD: 0.3, NEIGHBOUR: 1}, seed=2), library)
    assert hits[STANDARD].area == pytest.approx(0.3 * column.area(STANDARD, 117), rel=0.1)
    hits, _ = find_reference_compounds(column.run({STANDARD: 0, NEIGHBOUR: 1.5}, seed=2), library)
    assert STANDARD not in hits or hits[STANDARD].area < 0.1 * column.area(STANDARD, 117)


def test_an_error_in_the_rough_spectrum_is_the_same_in_every_run():
    surrogate, neighbour = "1,2-Dichloroethane-d4", "1,2-Dichloroethane"
    column = column_with(0.1, surrogate, neighbour)
    column.spectra[neighbour] = column.spectrum(neighbour) | {102: 2}
    library, hits = library_of(column, {neighbour: 3})
    ccv = column.run(seed=2)
    library = learn(ccv, find_reference_compounds(ccv, library)[0])
    areas = [
        find_reference_compounds(column.run({neighbour: amount}, seed=3), library)[0][surrogate].area
        for amount in (0, 8)
    ]
    assert areas == pytest.approx([hits[surrogate].area] * 2, rel=0.03)


def test_a_shoulder_that_the_standard_did_not_have_is_taken_off():
    column = column_with(1.0)
    column.spectra[NEIGHBOUR] = {117: 100, 115: 40}
    library, _ = library_of(column, {NEIGHBOUR: 0})
    hits, _ = find_reference_compounds(column.run({NEIGHBOUR: 0.6}, seed=2), library)
    assert hits[STANDARD].area == pytest.approx(column.area(STANDARD, 117), rel=0.05)


@pytest.mark.parametrize("widths_after", [-1.2, 0.3, 1.2, 1.7])
def test_a_growing_run_has_the_final_area_or_none(widths_after):
    column = column_with(widths_after)
    library, _ = library_of(column)
    final = find_reference_compounds(column.run({NEIGHBOUR: 3}, seed=2), library)[0][STANDARD].area
    scans = column.scans({NEIGHBOUR: 3}, seed=2)
    apex = int(scans.times_s.searchsorted(column.times_s[STANDARD]))
    areas = []
    for count in range(apex - 10, apex + 60):
        hits, _ = find_reference_compounds(Tracing().take(scans.head(count)), library)
        if STANDARD in hits:
            areas.append(hits[STANDARD].area)
    assert len(areas) > 20
    assert areas == pytest.approx([final] * len(areas), rel=1e-6)
