"""Response against amount: the mean RRF, a line or a parabola.

A response is the area ratio times the internal standard's amount.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.methods.calibration import CurveRule, Model, Weighting

_DEGREES = {Model.MEAN: 0, Model.LINEAR: 1, Model.QUADRATIC: 2}
_POWERS = {Weighting.NONE: 0, Weighting.INVERSE: 1, Weighting.INVERSE_SQUARE: 2}


@dataclass(frozen=True)
class Fit:
    model: Model
    weighting: Weighting | None
    coefficients: tuple[float, float, float]
    """Of 1, the amount and its square."""
    amounts: tuple[float, ...]
    responses: tuple[float, ...]

    def response_at(self, amount: float) -> float:
        constant, slope, bend = self.coefficients
        return constant + slope * amount + bend * amount**2

    def amount(self, response: float) -> float:
        """Outside the standards the RRF of the nearer end serves, so that no intercept hides a peak or invents one."""
        lowest, highest = self.amounts[0], self.amounts[-1]
        if response < self.response_at(lowest):
            return lowest * response / self.response_at(lowest)
        if response > self.response_at(highest):
            return highest * response / self.response_at(highest)
        return self._solve(response)

    def _solve(self, response: float) -> float:
        constant, slope, bend = self.coefficients
        root = slope + math.sqrt(max(slope**2 + 4 * bend * (response - constant), 0.0))
        return 2 * (response - constant) / root if root > 0 else -slope / bend

    @property
    def rises(self) -> bool:
        """Over its whole range, so that a response has one amount."""
        _, slope, bend = self.coefficients
        ends = self.amounts[0], self.amounts[-1]
        return all(slope + 2 * bend * amount > 0 for amount in ends) and self.response_at(ends[1]) > 0

    @property
    def errors(self) -> list[float]:
        """Each standard put back into the curve, in percent off its true amount."""
        return [100 * (self._solve(y) / x - 1) for x, y in zip(self.amounts, self.responses, strict=True)]

    @property
    def rse(self) -> float:
        """The relative standard error, in percent. For the mean RRF it equals the %RSD."""
        spare = len(self.amounts) - _DEGREES[self.model] - 1
        return math.sqrt(sum(error**2 for error in self.errors) / spare) if spare > 0 else 0.0

    @property
    def r2(self) -> float:
        """Weighted as the fit is."""
        x, y = np.array(self.amounts), np.array(self.responses)
        weights = x ** -float(_POWERS[self.weighting or Weighting.NONE])
        total = weights @ (y - np.average(y, weights=weights)) ** 2
        misses = y - np.array([self.response_at(amount) for amount in self.amounts])
        return max(float(1 - weights @ misses**2 / total), 0.0) if total else 0.0

    def refits(self, rule: CurveRule) -> bool:
        lowest, *others = (round(abs(error), 1) for error in self.errors)
        return lowest <= (rule.refit_lowest or math.inf) and max(others, default=0) <= (rule.refit_others or math.inf)

    def passes(self, rule: CurveRule) -> bool:
        by_r = rule.min_r is not None and rule.min_r.holds(round(math.sqrt(self.r2), 4))
        by_r2 = rule.min_r2 is not None and rule.min_r2.holds(round(self.r2, 4))
        by_rse = rule.max_rse is not None and rule.max_rse.holds(round(self.rse, 1))
        return self.model is not Model.MEAN and (by_rse or ((by_r or by_r2) and self.refits(rule)))


def fit(
    amounts: Sequence[float], responses: Sequence[float], model: Model = Model.MEAN, weighting: Weighting | None = None
) -> Fit:
    """`amounts` ascend. No regression is forced through the origin."""
    x, y = np.array(amounts, float), np.array(responses, float)
    if model is Model.MEAN:
        return Fit(model, None, (0.0, float(np.mean(y / x)), 0.0), tuple(amounts), tuple(responses))
    weights = x ** (-_POWERS[weighting or Weighting.NONE] / 2)
    constant, slope, bend, *_ = [*map(float, np.polyfit(x, y, _DEGREES[model], w=weights)[::-1]), 0.0]
    return Fit(model, weighting, (constant, slope, bend), tuple(amounts), tuple(responses))


def choose(mean: Fit, rule: CurveRule, model: Model | None, weighting: Weighting | None) -> Fit:
    """The simplest regression that passes, with its best weighting; else the mean RRF. `model` is the lab's choice."""
    fewest = {Model.LINEAR: 3, Model.QUADRATIC: rule.fewest_quadratic}
    fits = [
        fit(mean.amounts, mean.responses, each, weights)
        for each, points in fewest.items()
        if model in (None, each) and len(set(mean.amounts)) >= points
        for weights in ([weighting] if weighting else rule.weightings)
    ]
    fits = [each for each in fits if each.rises]
    if model:
        return min(fits, key=lambda each: (not each.passes(rule), each.rse), default=mean)
    if rule.least_error:
        return min([mean, *fits], key=lambda each: each.rse)
    passing = [each for each in fits if each.passes(rule)]
    return min(passing, key=lambda each: (_DEGREES[each.model], each.rse), default=mean)
