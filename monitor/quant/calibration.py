"""Builds each compound's calibration curve from the standards of an ICAL, and derives its limits from the curve."""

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

_MAX_BACKGROUND = 0.5  # of the response to the lowest standard; with more, a clean blank reads over half that level
_CONSTANT_BELOW = 0.5  # of `rise_with_level`: halfway between a constant amount (0) and one that follows the level (1)
_DEFAULT_MDL_SHARE = 0.5  # of the lowest standard (SERAS SOP 1015, 3.9.2)


@dataclass(frozen=True, eq=False)
class Standard:
    """One standard of an ICAL, with the compounds that were identified in it."""

    name: str
    level: float
    found: Identification


@dataclass(frozen=True)
class Point:
    """One compound in one standard. `level` is the standard's level, and `amount` the compound's own concentration."""

    level: float
    amount: float
    rrf: float | None
    """The relative response factor, or None if the compound or its internal standard was not found."""
    saturated: bool

    @property
    def is_sound(self) -> bool:
        """Whether the compound and its internal standard were both found, and neither is saturated."""
        return self.rrf is not None and not self.saturated


@dataclass(frozen=True)
class Curve:
    """One compound's calibration: the points in its range, lowest level first, and the fit to them."""

    points: tuple[Point, ...]
    fit: Fit | None
    """The mean RRF or a regression, or None if the compound was found in no standard."""
    dropped: tuple[Point, ...] = ()
    """The points at either end of the ICAL that are outside the compound's range."""

    @property
    def is_sound(self) -> bool:
        """Whether it was measured in every standard of its range."""
        return all(point.is_sound for point in self.points)

    @property
    def has_background(self) -> bool:
        """Whether most of the response to its lowest standard would be there without the standard."""
        return self.fit is not None and self.fit.response_at(0) > _MAX_BACKGROUND * self.fit.responses[0]

    @property
    def rrfs(self) -> list[float]:
        """The RRFs of the standards in which the compound was found."""
        return [point.rrf for point in self.points if point.rrf is not None]

    @cached_property
    def mean_rrf(self) -> float | None:
        """The mean of `rrfs`, or None if there are none."""
        return sum(self.rrfs) / len(self.rrfs) if self.rrfs else None

    @cached_property
    def rsd(self) -> float:
        """The %RSD of the RRFs, to one decimal. It is 0 with fewer than two."""
        return round(100 * float(np.std(self.rrfs, ddof=1) / np.mean(self.rrfs)), 1) if len(self.rrfs) > 1 else 0.0

    @property
    def is_regression(self) -> bool:
        """Whether the compound is quantified by a line or a parabola instead of the mean RRF."""
        return self.fit is not None and self.fit.model is not Model.MEAN

    @cached_property
    def lowest(self) -> float:
        """The concentration of the lowest standard in which the compound was found."""
        return figures(next((point for point in self.points if point.rrf), self.points[0]).amount)

    @cached_property
    def highest(self) -> float:
        """The concentration of the highest standard in the compound's range."""
        return figures(self.points[-1].amount)

    def times_the_top(self, response: float) -> float:
        """A response divided by that of the highest standard. This does not depend on how well the curve fits."""
        top = next((point for point in reversed(self.points) if point.rrf), None)
        return response / (top.rrf * top.amount) if top and top.rrf else 0.0

    def percent_difference(self, point: Point) -> float | None:
        """A check standard's %D: how far it reads from its true amount. With the mean RRF this is the %D of the RRF."""
        if self.fit is None or point.rrf is None:
            return None
        calculated = self.fit.amount(point.rrf * point.amount)
        return round(100 * (calculated / point.amount - 1), 1) + 0.0  # adding 0.0 turns -0.0 into 0.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """The curves of all the targets and surrogates of one ICAL."""

    levels: tuple[float, ...]
    curves: dict[str, Curve]
    constant_surrogates: bool
    """Whether the lab adds its surrogates at one amount to every standard."""
    daily_rrfs: Mapping[str, float] = field(default_factory=dict)
    """The RRFs of the day's CCV, if the method quantifies with those."""
    lost_levels: tuple[float, ...] = ()
    """The levels whose standard was injected but is unusable: it was cut short, or had no internal standard."""

    @property
    def planned_levels(self) -> tuple[float, ...]:
        """Every level that was injected, lowest first. The default levels of CCVs and spikes come from these."""
        return tuple(sorted({*self.levels, *self.lost_levels}))

    def covers(self, level: float) -> bool:
        """Whether a level is between the lowest and the highest standard, of whichever mix."""
        levels = [point.level for curve in self.curves.values() for point in (*curve.points, *curve.dropped)]
        return min(levels or self.levels) <= level <= max(levels or self.levels)

    def amount(self, name: str, response: float) -> float | None:
        """Converts a compound's response to its concentration on the column. Returns None if it has no curve."""
        if name in self.daily_rrfs:
            return response / self.daily_rrfs[name]
        own = self.curves[name].fit
        return own.amount(response) if own else None


def calibrate(method: Method, standards: Sequence[Standard], lost_levels: Sequence[float] = ()) -> Calibration:
    """Builds the curve of every target and surrogate. No two of `standards` may have the same level."""
    standards = sorted(standards, key=lambda standard: standard.level)
    slopes = [slope for name in method.surrogates if (slope := rise_with_level(standards, name)) is not None]
    # Some labs spike surrogates at one amount in every standard, others at the level. The responses show which.
    constant = bool(slopes) and bool(np.median(slopes) < _CONSTANT_BELOW)
    curves = {
        name: curve_of(method, name, [point(method, name, s.level, s.found.hits, constant) for s in standards])
        for name in method.calibrated
    }
    empty = [each.level for each in standards if not each.found.hits.keys() & method.internal_standards.keys()]
    levels = tuple(standard.level for standard in standards)
    return Calibration(levels, curves, constant, lost_levels=tuple(sorted({*lost_levels, *empty})))


def curve_of(method: Method, name: str, points: Sequence[Point]) -> Curve:
    """Fits one compound over its widest usable range.

    Points may be dropped from the ends of the range, never from inside it (8000D 11.5.6.6).
    """
    rule = method.calibration or CalibrationRule()
    stated = method.calibrated[name].range
    kept = [each for each in points if stated is None or stated.hold(figures(each.amount))] or list(points)
    sound = [at for at, each in enumerate(kept) if each.is_sound]
    if rule.open_list and len(sound) >= (rule.fewest_points or rule.fewest_levels):
        kept = kept[sound[0] : sound[-1] + 1]
    curve = _fitted(method, rule, name, kept)
    if rule.open_list and name in method.targets and not (stated and stated.lower):
        curve = _without_failing_low_levels(method, rule, name, curve)
    return replace(curve, dropped=tuple(each for each in points if each not in curve.points))


def _without_failing_low_levels(method: Method, rule: CalibrationRule, name: str, whole: Curve) -> Curve:
    """Drops as few of the lowest levels as it takes for the rest to meet the limits. If they never do, all stay."""
    passing = []
    for start in range(max(len(whole.points) - rule.fewest_levels, 0) + 1):
        curve = _fitted(method, rule, name, whole.points[start:]) if start else whole
        if _meets_limits(method, rule, name, curve):
            if _reads_back(rule, curve):
                return curve
            passing.append(curve)
    if not passing:
        return whole
    return next((curve for curve in passing if not curve.has_background), passing[-1])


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
    """The curve through these points: the mean RRF, unless its %RSD or the lab's choice calls for a regression."""
    compound = method.calibrated[name]
    pairs = [(each.amount, each.amount * each.rrf) for each in points if each.rrf is not None]
    mean = fit([amount for amount, _ in pairs], [response for _, response in pairs]) if pairs else None
    curve = Curve(tuple(points), mean)
    if mean is None or rule.curves is None or compound.fit is Model.MEAN:
        return curve
    limit = rsd_limit(method, rule, name)
    if rule.curves.above_rsd:
        mean_suffices = curve.rsd <= rule.curves.above_rsd
    else:
        mean_suffices = limit is None or limit.holds(curve.rsd)
    if mean_suffices and not compound.fit:
        return curve
    return replace(curve, fit=choose(mean, rule.curves, compound.fit, compound.weighting))


def rsd_limit(method: Method, rule: CalibrationRule, name: str) -> Most | None:
    """A compound's limit on %RSD: its own, else the method's general one, else the advisory one."""
    return method.calibrated[name].max_rsd or rule.max_rsd or rule.advised.max_rsd


def point(method: Method, name: str, level: float, hits: Mapping[str, Hit], constant_surrogates: bool) -> Point:
    """Measures one compound in one standard.

    RRF = (area / the internal standard's area) x (the internal standard's amount / amount).
    """
    amount = method.amount_in_standard(name, level, constant_surrogates)
    measured = response(method, name, hits)
    saturated = any(hits[n].saturated for n in (name, method.calibrated[name].standard) if n in hits)
    return Point(level, amount, None if measured is None else measured / amount, saturated)


def response(method: Method, name: str, hits: Mapping[str, Hit]) -> float | None:
    """A compound's area ratio times its internal standard's amount, or None if either was not found."""
    standard = method.calibrated[name].standard
    if name not in hits or standard not in hits:
        return None
    return hits[name].area / hits[standard].area * (method.internal_standards[standard].amount or 1)


def rise_with_level(standards: Sequence[Standard], name: str) -> float | None:
    """The Theil-Sen slope of log area against log level, or None with fewer than two points.

    It is 1 for a compound that follows the level, and 0 for one that is constant.
    """
    pairs = np.log([(s.level, s.found.hits[name].area) for s in standards if name in s.found.hits])
    if len(pairs) < 2:
        return None
    first, second = np.triu_indices(len(pairs), 1)
    steps = pairs[second] - pairs[first]
    return float(np.median(steps[:, 1] / steps[:, 0]))


def with_daily_rrfs(method: Method, calibration: Calibration, found: Identification, level: float) -> Calibration:
    """The calibration with the RRFs of this standard, if the method quantifies with the day's CCV."""
    if method.calibration is None or method.calibration.quantify_with != "ccv":
        return calibration
    points = {n: point(method, n, level, found.hits, calibration.constant_surrogates) for n in method.calibrated}
    return replace(calibration, daily_rrfs={name: each.rrf for name, each in points.items() if each.rrf})


def quantitation_limit(method: Method, calibration: Calibration, name: str) -> float:
    """A target's quantitation limit on the column: the method's, or its lowest standard if that is higher."""
    return max(method.targets[name].quantitation_limit or 0.0, calibration.curves[name].lowest)


def detection_limit(method: Method, name: str, lowest: float) -> float:
    """A target's MDL: the lab's own, or else a share of the `lowest` standard, capped at the method's maximum."""
    target = method.targets[name]
    share = method.blank.share if method.blank and method.blank.limit == "mdl" else _DEFAULT_MDL_SHARE
    return target.mdl or min(share * lowest, target.max_mdl or math.inf)


def lowest_intended(method: Method, calibration: Calibration, name: str) -> float:
    """The lowest concentration that the lab meant to calibrate, so that a lost standard raises no blank's limit."""
    curve = calibration.curves[name]
    below = {each.level for each in curve.dropped if each.level < curve.points[0].level}
    lost = [level for level in calibration.lost_levels if level < curve.points[0].level]
    if lost and below <= set(lost) and not method.targets[name].range:
        return figures(method.amount_at(name, lost[0]))
    return curve.lowest
