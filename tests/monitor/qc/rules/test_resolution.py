"""The valley between isomers, on both sides of the limits of 8270E 11.6.1.4 and 625.1 13.3."""

import numpy as np
import pytest
from scipy.optimize import brentq

from ions.tracing import chromatogram_of
from monitor.qc.rules.resolution import check_resolution
from monitor.quant.results import Kind, Result
from tests.builders import built_in, extended
from tests.monitor.qc.rules.test_inertness import scans_of

B, K = "Benzo(b)fluoranthene", "Benzo(k)fluoranthene"
TIMES_S = np.arange(0, 100, 0.05)


def trace(apart_s, second):
    return np.exp(-0.5 * (TIMES_S - 50) ** 2) + second * np.exp(-0.5 * (TIMES_S - 50 - apart_s) ** 2)


def true_valley(apart_s, second):
    signal = trace(apart_s, second)
    between = np.flatnonzero((TIMES_S > 50.5) & (49.5 + apart_s > TIMES_S))
    lowest = between[signal[between].argmin()]
    return 200 * signal[lowest] / (signal[:lowest].max() + signal[lowest:].max())


def judge(method, apart_s, second=1.0, names=(B, K)):
    signal = trace(apart_s, second)
    chromatogram = chromatogram_of(scans_of({252: 1e6 * signal}, TIMES_S))
    apexes_s = [peak.apex_s for peak in chromatogram.of_ion(252)]
    apexes_s = apexes_s if len(apexes_s) == 2 else [50, 50 + apart_s]
    results = [Result(name, Kind.TARGET, rt_s) for name, rt_s in zip(names, apexes_s, strict=False)]
    return list(check_resolution(method, method.resolution, chromatogram, results))


@pytest.mark.parametrize("second", [1, 0.6])
@pytest.mark.parametrize(
    ("method", "percent", "status"),
    [("8270e", 50, "pass"), ("8270e", 50.1, "warn"), ("625.1", 49.9, "pass"), ("625.1", 50, "warn")],
)
def test_the_valley_on_each_side_of_its_limit(method, percent, status, second):
    apart_s = brentq(lambda apart_s: true_valley(apart_s, second) - percent, 3, 5)
    (found,) = judge(built_in(method), apart_s, second)
    assert (found.subject, found.value, found.status) == (f"{B} / {K}", percent, status)


def test_a_shoulder_with_no_dip_is_not_resolved_however_small_it_is():
    (found,) = judge(built_in("8270e"), 2.2, second=0.2)
    assert (found.value, found.status) == (100, "warn")


def test_one_of_a_pair_alone_may_be_both_unless_the_other_is_rare_or_left_out():
    (found,) = judge(built_in("8270e"), 0, names=[B])
    assert (found.status, "may be either or both" in found.message) == ("warn", True)
    assert judge(built_in("8270e"), 0, names=["Benzo(a)pyrene"]) == []
    assert judge(extended("8270e", 'without = ["Benzo[k]fluoranthene"]'), 0, names=[B]) == []
