"""Ion profiles at nominal mass, and saturation of the detector."""

import numpy as np

from ions.integration.saturation import SaturationFinder
from ions.scans import Scans


def find_saturations(scans):
    return SaturationFinder().update(scans, scans)


def test_slightly_misassigned_masses_fall_on_their_nominal_mass_and_add():
    scans = Scans.of([1, 2, 3], [4, 0, 1], [94.55, 94.7, 95.5, 95.65, 95.0], [1, 10, 100, 1000, 7])
    assert scans.eicps([94, 95, 96, 300]).tolist() == [[1, 0, 0], [110, 0, 7], [1000, 0, 0], [0, 0, 0]]
    assert scans.tic.tolist() == [1111, 0, 7]


def one_ion(abundances):
    count = len(abundances)
    return Scans.of(np.arange(count), [1] * count, [91] * count, abundances)


def test_one_scan_at_agilents_ceiling_is_saturation():
    (stretch,) = find_saturations(one_ion([200, 4e6, 8_388_096, 4e6, 200]))
    assert (stretch.start_s, stretch.ions) == (2, (91,))


def test_another_detectors_ceiling_shows_as_a_flat_top():
    (stretch,) = find_saturations(one_ion([20, 4e4, 65535, 65535, 65535, 4e4, 20]))
    assert (stretch.start_s, stretch.end_s) == (2, 4)


def test_neither_a_tall_peak_nor_a_flat_background_is_saturation():
    assert find_saturations(one_ion([20, 4e6, 9e7, 9e7, 4e6, 20])) == []
    assert find_saturations(one_ion([150, 200, 200, 200, 200, 150])) == []
