"""Targets above the highest standard, and the dilution that brings them into range."""

import math
from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.roles import Role
from monitor.methods.base import Rule
from monitor.methods.model import Method
from monitor.qc.rules.blanks import unmeasured
from monitor.quant.calibration import Calibration
from monitor.quant.results import Kind, Result

_ROUND_FACTORS = (1, 1.25, 2, 2.5, 4, 5, 8, 10)  # times any power of ten; no step is as large as 2
_AIM = 0.7  # of the highest standard


def over_range(results: Sequence[Result], calibration: Calibration) -> list[Result]:
    """A saturated peak is over range whatever its clipped area says."""
    targets = (result for result in results if result.kind is Kind.TARGET)
    return [result for result in targets if result.saturated or times_the_top(result, calibration) > 1]


def times_the_top(result: Result, calibration: Calibration) -> float:
    """A target on the column over its top standard: by concentration or by response, whichever is more."""
    curve = calibration.curves[result.name]
    times = max((result.on_column or 0.0) / curve.highest, figures(curve.times_the_top(result.response or 0.0)))
    return times * (result.unclipped or 0.0) / result.on_column if result.saturated and result.on_column else times


def dilution_for(times: float, already: float = 1) -> float:
    """A round dilution factor that puts a compound in the upper half of the range."""
    exact = already * max(times, 1.0)
    factors = [factor * 10 ** (math.floor(math.log10(exact)) + step) for factor in _ROUND_FACTORS for step in (0, 1)]
    return float(min((f for f in factors if 0.5 <= exact / f < 1), key=lambda f: abs(math.log(exact / f / _AIM))))


def check_range(
    method: Method, rule: Rule, role: Role, dilution: float, results: Sequence[Result], calibration: Calibration
) -> Iterator[Finding]:
    cited, units = method.rule(rule.section), method.units
    over = over_range(results, calibration)
    excess = {result.name: times_the_top(result, calibration) for result in over}
    needed = dilution_for(max(excess.values(), default=1.0), dilution)
    for result in over:
        highest = calibration.curves[result.name].highest
        size = f"{result.on_column or 0:.3g} {units} on the column, {excess[result.name]:.1f} times the top standard"
        if (result.on_column or 0.0) <= highest:
            size = f"{excess[result.name]:.2f} times as large a peak as in the top standard"
        if result.saturated:
            size = f"saturated, at about {max(excess[result.name], 1):.0f} times the top standard by its other ions"
        # A matrix spike follows its parent's dilution, and is not diluted further.
        is_sample = role is Role.SAMPLE
        yield Finding(
            Check.OVER_RANGE,
            Status.FAIL if is_sample else Status.WARN,
            cited,
            f"{result.name} is {size} ({highest:g} {units})",
            f"Repeat this sample diluted {needed:g}x." if is_sample else "Check the system for carryover next.",
            subject=result.name,
            value=result.on_column,
            high=highest,
            unit=units,
            details={"dilution": needed} if is_sample else {},
        )
    if unseen := unmeasured(results):
        yield not_evaluated(Check.OVER_RANGE, cited, unseen, "Repeat this run.")
    elif not over:
        yield Finding(Check.OVER_RANGE, Status.PASS, cited, "No target is above its highest standard")
