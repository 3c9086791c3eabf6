"""Inputs to the rules with no noise in them, so that a value can sit exactly on a limit."""

import numpy as np

from ions.identification.identify import Identification
from ions.identification.library import Hit, Library
from ions.identification.reference_compounds import RtCorrection
from ions.integration.peaks import Peak
from monitor.quant.calibration import Calibration, Point, curve_of
from monitor.quant.results import Kind, Result

ALL = ["som01-trace", "som01-trace-sim", "olc02", "8240b", "8260b", "8260d", "624.1"]
LEVELS = (1, 2, 5, 10, 20)


def edges(limits, step=0.1):
    """For each end of some limits: the last value inside, with True, and the first outside, with False."""
    ends = [(limits.low, 0, -1), (limits.above, 1, -1), (limits.high, 0, 1), (limits.below, 1, 1)]
    return [
        (round(end + way * step * (out - excluded), 6), not out)
        for end, excluded, way in ends
        if end is not None
        for out in (0, 1)
    ]


def bound_edges(bound, step):
    way = 1 if bound.sign == "<" else -1
    return [(round(bound.value + way * step * (out - bound.excluded), 8), not out) for out in (0, 1)]


def calibration(method, rrfs=None, levels=None):
    """A calibration with these `rrfs`, by compound and level. Every other compound's RRF is 1."""
    levels = levels or method.calibration.levels or LEVELS
    curves = {}
    for name in method.calibrated:
        own = (rrfs or {}).get(name, [1.0] * len(levels))
        points = [Point(x, method.amount_at(name, x), rrf, False) for x, rrf in zip(levels, own, strict=True)]
        curves[name] = curve_of(method, name, points)
    return Calibration(tuple(levels), curves, False)


def scattered(rsd):
    """Five RRFs with a mean of 1 and this %RSD, in an order that no curve can follow."""
    return [1 + rsd / 100 * sign for sign in (1, -1, 0, 1, -1)]


def results(method, amounts=None):
    """A run's results, with these `amounts` on the column. Surrogates default to 100%, and targets to absent."""
    amounts = {name: each.amount for name, each in method.surrogates.items()} | (amounts or {})
    kinds = dict.fromkeys(method.targets, Kind.TARGET) | dict.fromkeys(method.surrogates, Kind.SURROGATE)
    return [
        *(Result(name, Kind.INTERNAL_STANDARD, 60, 1e5) for name in method.internal_standards),
        *(Result(n, kind, 60, amounts.get(n), amounts.get(n), amounts.get(n)) for n, kind in kinds.items()),
    ]


def unknown(amount):
    return Result("Unknown", Kind.NON_TARGET, 300, amount, amount, amount, spectrum={57: 1.0}, standard_time_s=300)


def internal_standards(method, area=1000.0, rt_s=400.0):
    peak = Peak(rt_s, rt_s - 5, rt_s + 5, 0, 9, area, area / 3, 0, 0, np.ones(10))
    hits = {a.name: Hit(a, peak, area, area) for a in method.analytes if a.name in method.internal_standards}
    return Identification(Library({}), hits, RtCorrection())


def statuses(findings):
    return {finding.subject: finding.status for finding in findings}
