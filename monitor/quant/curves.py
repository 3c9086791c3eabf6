"""Fits response against amount, as a mean RRF, a line or a parabola.

A response is the area ratio times the internal standard's amount.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.methods.calibration import CurveRule, Model, Weighting

_DEGREES = {Model.MEAN: 0, Model.LINEAR: 1, Model.QUADRATIC: 2}
_POWERS = {Weighting.NONE: 0, Weighting.INVERSE: 1, Weighting.INVERSE_SQUARE: 2}
_FEWEST_FOR_LINE = 3  # two points fit any line exactly


@dataclass(frozen=True)
class Fit:
    """A fitted calibration function, with the standards that it was fitted to, lowest first."""

    model: Model
    weighting: Weighting | None
    coefficients: tuple[float, float, float]
    """The constant, linear and quadratic coefficients."""
    amounts: tuple[float, ...]
    responses: tuple[float, ...]

    def response_at(self, amount: float) -> float:
        """The response that the fit predicts for an amount."""
        constant, slope, curvature = self.coefficients
        return constant + slope * amount + curvature * amount**2

    def amount(self, response: float) -> float:
        """The amount that gives this response.

        Outside the standards, the RRF at the nearer end is used, so that an intercept neither hides a peak nor invents
        one.
        """
        lowest, highest = self.amounts[0], self.amounts[-1]
        if response < self.response_at(lowest):
            return lowest * response / self.response_at(lowest)
        if response > self.response_at(highest):
            return highest * response / self.response_at(highest)
        return self._solve(response)

    def _solve(self, response: float) -> float:
        """Inverts the fit by the form of the quadratic formula that also holds when the curvature is 0."""
        constant, slope, curvature = self.coefficients
        root = slope + math.sqrt(max(slope**2 + 4 * curvature * (response - constant), 0.0))
        return 2 * (response - constant) / root if root > 0 else -slope / curvature

    @property
    def rises(self) -> bool:
        """Whether the fit rises over its whole range, so that each response has only one amount."""
        _, slope, curvature = self.coefficients
        ends = self.amounts[0], self.amounts[-1]
        return all(slope + 2 * curvature * amount > 0 for amount in ends) and self.response_at(ends[1]) > 0

    @property
    def reaches_every_standard(self) -> bool:
        """Whether each standard's response has an amount. One above a parabola's maximum cannot be read back."""
        constant, slope, curvature = self.coefficients
        return all(slope**2 + 4 * curvature * (response - constant) >= 0 for response in self.responses)

    @property
    def errors(self) -> list[float]:
        """The refit errors: how far each standard's calculated amount is from its true amount, in percent."""
        return [100 * (self._solve(y) / x - 1) for x, y in zip(self.amounts, self.responses, strict=True)]

    @property
    def rse(self) -> float:
        """The relative standard error, in percent. For the mean RRF it equals the %RSD."""
        degrees_of_freedom = len(self.amounts) - _DEGREES[self.model] - 1
        return math.sqrt(sum(error**2 for error in self.errors) / degrees_of_freedom) if degrees_of_freedom > 0 else 0.0

    @property
    def r2(self) -> float:
        """The coefficient of determination, weighted as the fit is."""
        x, y = np.array(self.amounts), np.array(self.responses)
        weights = x ** -float(_POWERS[self.weighting or Weighting.NONE])
        total = weights @ (y - np.average(y, weights=weights)) ** 2
        residuals = y - np.array([self.response_at(amount) for amount in self.amounts])
        return max(float(1 - weights @ residuals**2 / total), 0.0) if total else 0.0

    def refits(self, rule: CurveRule) -> bool:
        """Whether every standard's refit error is within the method's limits."""
        lowest, *others = (round(abs(error), 1) for error in self.errors)
        return lowest <= (rule.refit_lowest or math.inf) and max(others, default=0) <= (rule.refit_others or math.inf)

    def passes(self, rule: CurveRule) -> bool:
        """Whether this is a regression that the method accepts: by its RSE, or by its correlation and refit."""
        by_r = rule.min_r is not None and rule.min_r.holds(round(math.sqrt(self.r2), 4))
        by_r2 = rule.min_r2 is not None and rule.min_r2.holds(round(self.r2, 4))
        by_rse = rule.max_rse is not None and rule.max_rse.holds(round(self.rse, 1))
        return self.model is not Model.MEAN and (by_rse or ((by_r or by_r2) and self.refits(rule)))


def fit(
    amounts: Sequence[float], responses: Sequence[float], model: Model = Model.MEAN, weighting: Weighting | None = None
) -> Fit:
    """Fits one model by weighted least squares, never forced through the origin. `amounts` must be in rising order."""
    x, y = np.array(amounts, float), np.array(responses, float)
    if model is Model.MEAN:
        return Fit(model, None, (0.0, float(np.mean(y / x)), 0.0), tuple(amounts), tuple(responses))
    weights = x ** (-_POWERS[weighting or Weighting.NONE] / 2)
    constant, slope, curvature, *_ = [*map(float, np.polyfit(x, y, _DEGREES[model], w=weights)[::-1]), 0.0]
    return Fit(model, weighting, (constant, slope, curvature), tuple(amounts), tuple(responses))


def choose(mean: Fit, rule: CurveRule, model: Model | None, weighting: Weighting | None) -> Fit:
    """The simplest regression that passes, with its best weighting, or else the mean RRF.

    `model` and `weighting` are the lab's choices, if it has made any.
    """
    fewest = {Model.LINEAR: _FEWEST_FOR_LINE, Model.QUADRATIC: rule.fewest_quadratic}
    fits = [
        fit(mean.amounts, mean.responses, each, weights)
        for each, points in fewest.items()
        if model in (None, each) and len(set(mean.amounts)) >= points
        for weights in ([weighting] if weighting else rule.weightings)
    ]
    fits = [each for each in fits if each.rises and each.reaches_every_standard]
    if model:
        return min(fits, key=lambda each: (not each.passes(rule), each.rse), default=mean)
    if rule.least_error:
        return min([mean, *fits], key=lambda each: each.rse)
    passing = [each for each in fits if each.passes(rule)]
    return min(passing, key=lambda each: (_DEGREES[each.model], each.rse), default=mean)
