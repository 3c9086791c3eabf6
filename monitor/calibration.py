"""Response factors from a ladder of standards."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ions.identify import Identification
from ions.library import Hit
from monitor.methods.model import Method


@dataclass(frozen=True, eq=False)
class Standard:
    name: str
    level: float
    found: Identification


@dataclass(frozen=True)
class Point:
    level: float
    amount: float
    rrf: float | None
    """None if the compound or its internal standard was not found."""
    saturated: bool


@dataclass(frozen=True)
class Curve:
    """One compound over the ladder, lowest level first."""

    points: tuple[Point, ...]

    @property
    def rrfs(self) -> list[float]:
        return [point.rrf for point in self.points if point.rrf is not None]

    @property
    def mean_rrf(self) -> float | None:
        return statistics.fmean(self.rrfs) if self.rrfs else None

    @property
    def rsd(self) -> float | None:
        return 100 * float(np.std(self.rrfs, ddof=1) / np.mean(self.rrfs)) if len(self.rrfs) > 1 else None

    @property
    def lowest(self) -> float:
        """Taken as the quantitation limit."""
        return self.points[0].amount

    @property
    def highest(self) -> float:
        return self.points[-1].amount


@dataclass(frozen=True, eq=False)
class Calibration:
    levels: tuple[float, ...]
    curves: dict[str, Curve]
    constant_surrogates: bool


def calibrate(method: Method, standards: Sequence[Standard]) -> Calibration:
    """`standards` have one level each."""
    standards = sorted(standards, key=lambda standard: standard.level)
    constant = _surrogates_are_constant(method, standards)
    curves = {
        name: Curve(tuple(point(method, name, s.level, s.found.hits, constant) for s in standards))
        for name in method.calibrated
    }
    return Calibration(tuple(standard.level for standard in standards), curves, constant)


def point(method: Method, name: str, level: float, hits: Mapping[str, Hit], constant_surrogates: bool) -> Point:
    """RRF = (area / the internal standard's area) x (the internal standard's amount / amount)."""
    held = constant_surrogates and name in method.surrogates
    amount = method.surrogates[name].amount if held else method.amount_at(name, level)
    measured = response(method, name, hits)
    saturated = any(hits[n].saturated for n in (name, method.calibrated[name].standard) if n in hits)
    return Point(level, amount, None if measured is None else measured / amount, saturated)


def response(method: Method, name: str, hits: Mapping[str, Hit]) -> float | None:
    """The amount that the compound would have if its RRF were 1."""
    standard = method.calibrated[name].standard
    if name not in hits or standard not in hits:
        return None
    return hits[name].area / hits[standard].area * method.internal_standards[standard].amount


def _surrogates_are_constant(method: Method, standards: Sequence[Standard]) -> bool:
    """Some labs spike surrogates at one amount in every standard, others at the level. The responses show which."""
    slopes = []
    for name in method.surrogates:
        pairs = [(s.level, r) for s in standards if (r := response(method, name, s.found.hits))]
        if len(pairs) > 1:
            (low, weak), *_, (high, strong) = pairs
            slopes.append(np.log(strong / weak) / np.log(high / low))
    return bool(slopes) and bool(np.median(slopes) < 0.5)
