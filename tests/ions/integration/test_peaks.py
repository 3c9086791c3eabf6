"""Detecting and integrating the peaks of one simulated trace."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import exponnorm

from ions.integration.integrate import integrate
from ions.integration.noise import Noise

AREA = 400_000


def trace(peaks, *, rate=3.0, width_s=4.0, tailing=0.3, baseline=lambda t: 2000 + 0 * t, ceiling=np.inf, seed=1):
    """Returns the times and signal of a noisy trace with `peaks`, each given as a time and an area."""
    times_s = np.arange(0, 300, 1 / rate)
    sigma_s = width_s / 2.355  # a Gaussian's width at half height is 2.355 sigma
    signal = baseline(times_s) + sum(area * exponnorm.pdf(times_s, tailing, at, sigma_s) for at, area in peaks)
    signal = signal + np.random.default_rng(seed).normal(0, np.sqrt(4 * signal))
    return times_s, np.minimum(signal, ceiling)


def peaks_of(times_s, signal, *, finished=True):
    noise = Noise(np.full(len(times_s), 4.0), np.full(len(times_s), 100.0))
    return integrate(times_s, signal, noise, finished=finished)


@pytest.mark.parametrize("rate", [0.5, 1, 3, 10])
@pytest.mark.parametrize("tailing", [0.1, 1, 3])
@pytest.mark.parametrize("width_s", [4, 12])
def test_area_at_any_scan_rate_width_and_tailing(rate, tailing, width_s):
    peaks = peaks_of(*trace([(100, AREA)], rate=rate, width_s=width_s, tailing=tailing))
    assert [peak.area for peak in peaks if peak.area > AREA / 500] == pytest.approx([AREA], rel=0.04)


@pytest.mark.parametrize("slope", [-15, 15])
def test_a_sloping_baseline_is_not_area(slope):
    (peak,) = peaks_of(*trace([(100, AREA)], baseline=lambda t: 6000 + slope * t))
    assert peak.area == pytest.approx(AREA, rel=0.02)


def test_the_apex_is_found_between_slow_scans():
    (peak,) = peaks_of(*trace([(100.7, AREA)], rate=0.5, tailing=0.01))
    assert peak.apex_s == pytest.approx(100.7, abs=0.25)


def test_neighbours_are_parted_by_a_perpendicular_drop():
    first, second = peaks_of(*trace([(100, AREA), (106.5, AREA / 2)]))
    assert first.end_s == second.start_s
    assert (first.area, second.area) == pytest.approx((AREA, AREA / 2), rel=0.05)


def test_a_small_peak_on_a_tail_is_skimmed():
    times_s, signal = trace([(100, 200 * AREA)], tailing=8)
    _, rider = peaks_of(times_s, signal + AREA * exponnorm.pdf(times_s, 0.3, 150, 1.2))
    assert rider.area == pytest.approx(AREA, rel=0.3)  # a perpendicular drop would give several times as much


def test_a_flat_top_is_one_peak():
    (peak,) = peaks_of(*trace([(100, 100 * AREA)], tailing=0.01, ceiling=1e6))
    assert peak.apex_s == pytest.approx(100, abs=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_noise_bleed_and_a_step_are_no_peaks(seed):
    assert peaks_of(*trace([], baseline=lambda t: 2000 + t**2 / 10 + 20_000 * (t > 150), seed=seed)) == []


def test_a_peak_that_the_end_of_the_run_cuts_off_is_not_reported():
    assert peaks_of(*trace([(298, AREA)])) == []


@given(
    peaks=st.lists(st.tuples(st.floats(20, 250), st.floats(5e3, 5e7)), min_size=1, max_size=6),
    rate=st.floats(0.5, 10),
    tailing=st.floats(0.1, 3),
    shares=st.lists(st.floats(0, 1), min_size=5, max_size=5),
)
def test_a_growing_trace_has_exactly_the_first_peaks_of_the_finished_one(peaks, rate, tailing, shares):
    times_s, signal = trace(peaks, rate=rate, tailing=tailing)
    whole = [(peak.apex_s, peak.area) for peak in peaks_of(times_s, signal)]
    for count in (int(share * len(times_s)) for share in shares):
        so_far = [(peak.apex_s, peak.area) for peak in peaks_of(times_s[:count], signal[:count], finished=False)]
        assert so_far == whole[: len(so_far)]


def test_a_peak_is_reported_within_seconds_of_its_end():
    times_s, signal = trace([(100, AREA)])
    assert [len(peaks_of(times_s[: 3 * end], signal[: 3 * end], finished=False)) for end in (103, 114)] == [0, 1]
