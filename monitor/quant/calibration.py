"""Each compound's response over a ladder of standards."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ions.identification.identify import Identification
from ions.identification.library import Hit
from monitor.core.findings import figures
from monitor.methods.base import Most
from monitor.methods.calibration import CalibrationRule, Model
from monitor.methods.model import Method
from monitor.quant.curves import Fit, choose, fit

_MOST_BACKGROUND = 0.5  # of the response to the lowest standard; with more, a clean blank reads over half that level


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

    @property
    def is_sound(self) -> bool:
        return self.rrf is not None and not self.saturated


@dataclass(frozen=True)
class Curve:
    """One compound over its range, lowest level first."""

    points: tuple[Point, ...]
    fit: Fit | None
    """None if it was found in no standard."""
    dropped: tuple[Point, ...] = ()
    """The points at either end of the ladder that are outside its range."""

    @property
    def is_sound(self) -> bool:
        """Whether it was measured in every standard of its range."""
        return all(point.is_sound for point in self.points)

    @property
    def has_background(self) -> bool:
        """Whether most of the response to its lowest standard would be there without the standard."""
        return self.fit is not None and self.fit.response_at(0) > _MOST_BACKGROUND * self.fit.responses[0]

    @property
    def rrfs(self) -> list[float]:
        return [point.rrf for point in self.points if point.rrf is not None]

    @cached_property
    def mean_rrf(self) -> float | None:
        return sum(self.rrfs) / len(self.rrfs) if self.rrfs else None

    @cached_property
    def rsd(self) -> float:
        """In percent, to one decimal."""
        return round(100 * float(np.std(self.rrfs, ddof=1) / np.mean(self.rrfs)), 1) if len(self.rrfs) > 1 else 0.0

    @property
    def is_regression(self) -> bool:
        return self.fit is not None and self.fit.model is not Model.MEAN

    @cached_property
    def lowest(self) -> float:
        """The lowest standard in which it was found."""
        return figures(next((point for point in self.points if point.rrf), self.points[0]).amount)

    @cached_property
    def highest(self) -> float:
        return figures(self.points[-1].amount)

    def times_the_top(self, response: float) -> float:
        """A response over the top standard's. It does not depend on how well the curve fits."""
        top = next((point for point in reversed(self.points) if point.rrf), None)
        return response / (top.rrf * top.amount) if top and top.rrf else 0.0

    def drift(self, point: Point) -> float | None:
        """How far a standard reads from its true amount, in percent. With the mean RRF this is the %D of the RRF."""
        if self.fit is None or point.rrf is None:
            return None
        return round(100 * (self.fit.amount(point.rrf * point.amount) / point.amount - 1), 1) + 0.0


@dataclass(frozen=True, eq=False)
class Calibration:
    levels: tuple[float, ...]
    curves: dict[str, Curve]
    constant_surrogates: bool
    daily_rrfs: Mapping[str, float] = field(default_factory=dict)
    """For a method that quantifies with the day's standard."""
    lost_levels: tuple[float, ...] = ()
    """Those whose standard was injected but gave nothing: it was cut short, or had no internal standard."""

    @property
    def planned_levels(self) -> tuple[float, ...]:
        """Every level that was injected, lowest first. The defaults of other runs rest on these."""
        return tuple(sorted({*self.levels, *self.lost_levels}))

    def covers(self, level: float) -> bool:
        """Whether a level is inside the ladder of any mix."""
        levels = [point.level for curve in self.curves.values() for point in (*curve.points, *curve.dropped)]
        return min(levels, default=level) <= level <= max(levels, default=level)

    def amount(self, name: str, response: float) -> float | None:
        if name in self.daily_rrfs:
            return response / self.daily_rrfs[name]
        own = self.curves[name].fit
        return own.amount(response) if own else None


def calibrate(method: Method, standards: Sequence[Standard], lost_levels: Sequence[float] = ()) -> Calibration:
    """`standards` have one level each."""
    standards = sorted(standards, key=lambda standard: standard.level)
    slopes = [slope for name in method.surrogates if (slope := rise_with_level(standards, name)) is not None]
    # Some labs spike surrogates at one amount in every standard, others at the level. The responses show which.
    constant = bool(slopes) and bool(np.median(slopes) < 0.5)
    curves = {
        name: curve_of(method, name, [point(method, name, s.level, s.found.hits, constant) for s in standards])
        for name in method.calibrated
    }
    empty = [each.level for each in standards if not each.found.hits.keys() & method.internal_standards.keys()]
    levels = tuple(standard.level for standard in standards)
    return Calibration(levels, curves, constant, lost_levels=tuple(sorted({*lost_levels, *empty})))


def curve_of(method: Method, name: str, points: Sequence[Point]) -> Curve:
    """Over the widest range that serves. Points may go from the ends, never from inside (8000D 11.5.6.6)."""
    rule, stated = method.calibration or CalibrationRule(), method.calibrated[name].range
    kept = [each for each in points if stated is None or stated.hold(figures(each.amount))] or list(points)
    sound = [at for at, each in enumerate(kept) if each.is_sound]
    if rule.open_list and len(sound) >= (rule.fewest_points or rule.fewest_levels):
        kept = kept[sound[0] : sound[-1] + 1]
    curve = _fitted(method, rule, name, kept)
    if rule.open_list and name in method.targets and not (stated and stated.lower):
        curve = _without_spoilt_levels(method, rule, name, curve)
    return replace(curve, dropped=tuple(each for each in points if each not in curve.points))


def _without_spoilt_levels(method: Method, rule: CalibrationRule, name: str, whole: Curve) -> Curve:
    """Drops as few of the lowest levels as it takes for the rest to meet the limits. If they never do, all stay."""
    passing = []
    for start in range(max(len(whole.points) - rule.fewest_levels, 0) + 1):
        curve = _fitted(method, rule, name, whole.points[start:]) if start else whole
        if _meets_limits(method, rule, name, curve):
            if _reads_back(rule, curve):
                return curve
            passing.append(curve)
    clear = [curve for curve in passing if not curve.has_background]
    return clear[0] if clear else passing[-1] if passing else whole


def _meets_limits(method: Method, rule: CalibrationRule, name: str, curve: Curve) -> bool:
    if curve.fit is None or not curve.is_sound:
        return False
    if curve.is_regression and rule.curves and not method.calibrated[name].max_rsd:
        return curve.fit.passes(rule.curves)
    limit = rsd_limit(method, rule, name)
    return limit is None or limit.holds(curve.rsd)


def _reads_back(rule: CalibrationRule, curve: Curve) -> bool:
    """Whether each standard reads as its level, and the lowest stands clear of the background."""
    refits = curve.fit is not None and (rule.curves is None or curve.fit.refits(rule.curves))
    return refits and not curve.has_background


def _fitted(method: Method, rule: CalibrationRule, name: str, points: Sequence[Point]) -> Curve:
    compound = method.calibrated[name]
    pairs = [(each.amount, each.amount * each.rrf) for each in points if each.rrf is not None]
    mean = fit([amount for amount, _ in pairs], [response for _, response in pairs]) if pairs else None
    curve = Curve(tuple(points), mean)
    if mean is None or rule.curves is None or compound.fit is Model.MEAN:
        return curve
    limit = rsd_limit(method, rule, name)
    is_linear = curve.rsd <= rule.curves.above_rsd if rule.curves.above_rsd else not limit or limit.holds(curve.rsd)
    if is_linear and not compound.fit:
        return curve
    return replace(curve, fit=choose(mean, rule.curves, compound.fit, compound.weighting))


def rsd_limit(method: Method, rule: CalibrationRule, name: str) -> Most | None:
    return method.calibrated[name].max_rsd or rule.max_rsd or rule.advised.max_rsd


def point(method: Method, name: str, level: float, hits: Mapping[str, Hit], constant_surrogates: bool) -> Point:
    """RRF = (area / the internal standard's area) x (the internal standard's amount / amount)."""
    amount, measured = method.amount_in_standard(name, level, constant_surrogates), response(method, name, hits)
    saturated = any(hits[n].saturated for n in (name, method.calibrated[name].standard) if n in hits)
    return Point(level, amount, None if measured is None else measured / amount, saturated)


def response(method: Method, name: str, hits: Mapping[str, Hit]) -> float | None:
    """The amount that the compound would have if its RRF were 1."""
    standard = method.calibrated[name].standard
    if name not in hits or standard not in hits:
        return None
    return hits[name].area / hits[standard].area * (method.internal_standards[standard].amount or 1)


def rise_with_level(standards: Sequence[Standard], name: str) -> float | None:
    """The slope of log area on log level: 1 for what follows the level, 0 for what is constant. None for one point."""
    pairs = np.log([(s.level, s.found.hits[name].area) for s in standards if name in s.found.hits])
    if len(pairs) < 2:
        return None
    first, second = np.triu_indices(len(pairs), 1)
    steps = pairs[second] - pairs[first]
    return float(np.median(steps[:, 1] / steps[:, 0]))


def with_daily_rrfs(method: Method, calibration: Calibration, found: Identification, level: float) -> Calibration:
    """The calibration as it quantifies after this standard."""
    if method.calibration is None or method.calibration.quantify_with != "ccv":
        return calibration
    points = {n: point(method, n, level, found.hits, calibration.constant_surrogates) for n in method.calibrated}
    return replace(calibration, daily_rrfs={name: each.rrf for name, each in points.items() if each.rrf})


def quantitation_limit(method: Method, calibration: Calibration, name: str) -> float:
    """On the column. A limit that the method states holds only as far down as the standards go."""
    return max(method.targets[name].quantitation_limit or 0.0, calibration.curves[name].lowest)


def detection_limit(method: Method, name: str, lowest: float) -> float:
    """The lab's own MDL. Without one, a share of the `lowest` standard, up to the method's ceiling."""
    target = method.targets[name]
    share = method.blank.share if method.blank and method.blank.limit == "mdl" else 0.5
    return target.mdl or min(share * lowest, target.max_mdl or math.inf)


def lowest_intended(method: Method, calibration: Calibration, name: str) -> float:
    """A target's lowest standard as the lab meant it. A standard that was lost whole raises no blank's limit."""
    curve = calibration.curves[name]
    below = {each.level for each in curve.dropped if each.level < curve.points[0].level}
    lost = [level for level in calibration.lost_levels if level < curve.points[0].level]
    if lost and below <= set(lost) and not method.targets[name].range:
        return figures(method.amount_at(name, lost[0]))
    return curve.lowest
