"""No target may be above the top standard. Also works out the dilution that brings a sample into range."""

import math
from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status, figures
from monitor.core.roles import Role
from monitor.methods.base import Rule
from monitor.methods.model import Method
from monitor.qc.keys import DILUTION_NEEDED
from monitor.qc.rules.blanks import check_all_measured
from monitor.quant.calibration import Calibration
from monitor.quant.results import Kind, Result

UPPER_HALF_FROM = 0.5  # of the top standard: the methods want a diluted target in the upper half of the range
_DILUTION_AIM = 0.7  # of the top standard: the geometric middle of that half
_ROUND_FACTORS = (1, 1.25, 2, 2.5, 4, 5, 8, 10)  # times any power of ten; no step is as large as 2


def over_range(results: Sequence[Result], calibration: Calibration) -> list[Result]:
    """The targets above their top standard. A saturated peak is over range whatever its clipped area says."""
    targets = (result for result in results if result.kind is Kind.TARGET)
    return [result for result in targets if result.saturated or times_top_standard(result, calibration) > 1]


def times_top_standard(result: Result, calibration: Calibration) -> float:
    """The ratio of a target on the column to its top standard, by concentration or by response, whichever is more."""
    curve = calibration.curves[result.name]
    by_concentration = (result.on_column or 0.0) / curve.highest
    by_response = figures(curve.times_the_top(result.response or 0.0))
    times = max(by_concentration, by_response)
    if result.saturated and result.on_column:
        return times * (result.unclipped or 0.0) / result.on_column
    return times


def dilution_for(times: float, already: float = 1) -> float:
    """A round dilution factor that puts a target in the upper half of the range.

    The target is now at `times` the top standard, in a run that was `already` diluted by this factor.
    """
    exact = already * max(times, 1.0)
    decade = math.floor(math.log10(exact))
    factors = [factor * 10 ** (decade + step) for factor in _ROUND_FACTORS for step in (0, 1)]
    suitable = [factor for factor in factors if UPPER_HALF_FROM <= exact / factor < 1]
    return float(min(suitable, key=lambda factor: abs(math.log(exact / factor / _DILUTION_AIM))))


def check_range(
    method: Method, rule: Rule, role: Role, dilution: float, results: Sequence[Result], calibration: Calibration
) -> Iterator[Finding]:
    """Fails a sample for each target over range. A spike only warns, since it is not diluted further."""
    cited = method.rule(rule.section)
    over = over_range(results, calibration)
    times = {result.name: times_top_standard(result, calibration) for result in over}
    needed = dilution_for(max(times.values(), default=1.0), dilution)
    is_sample = role is Role.SAMPLE
    for result in over:
        highest = calibration.curves[result.name].highest
        yield Finding(
            Check.OVER_RANGE,
            Status.FAIL if is_sample else Status.WARN,
            cited,
            message=_describe(result, times[result.name], highest, method.units),
            action=f"Repeat this sample diluted {needed:g}x." if is_sample else "Check the next run for carryover.",
            subject=result.name,
            value=result.on_column,
            high=highest,
            unit=method.units,
            details={DILUTION_NEEDED: needed} if is_sample else {},
        )
    if unmeasured := check_all_measured(Check.OVER_RANGE, cited, results):
        yield unmeasured
    elif not over:
        yield Finding(Check.OVER_RANGE, Status.PASS, cited, "No target is above its top standard")


def _describe(result: Result, times: float, highest: float, units: str) -> str:
    top = f"the top standard ({highest:g} {units})"
    if result.saturated:
        return f"{result.name} is saturated; its other ions put it at about {max(times, 1):.0f} times {top}"
    if (result.on_column or 0.0) <= highest:
        return f"{result.name} has {times:.2f} times the response of {top}"
    return f"{result.name} is {result.on_column:.3g} {units} on the column, {times:.1f} times {top}"
