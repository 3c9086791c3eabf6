"""What a blank may contain."""

import math
from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import BlankRule
from monitor.quant.calibration import Calibration, detection_limit, lowest_intended
from monitor.quant.results import Kind, Result

_CLEAR_OF_A_BLANK = 10  # times (8260D 9.5.2, 624.1 8.5.2)
_ACTIONS = {
    Role.METHOD_BLANK: "Run no samples. Find the source, then repeat the method blank.",
    Role.INSTRUMENT_BLANK: "Bake out the trap, then inject another instrument blank.",
    Role.STORAGE_BLANK: "Repeat the storage blank, to tell contamination in storage from contamination here.",
}


def check_blank(
    method: Method, rule: BlankRule, role: Role, dilution: float, results: Sequence[Result], calibration: Calibration
) -> Iterator[Finding]:
    """One finding for each compound found, which must be below its limit; and one for all that were not."""
    cited, units = method.rule(rule.section), method.units
    under = "at most" if rule.includes_limit else "below"
    for result in results:
        limit = blank_limit(method, rule, role, result, calibration)
        if limit is not None and result.on_column is not None:
            clean = is_clean(rule, result.on_column, limit) and not result.saturated
            yield Finding(
                Check.BLANK,
                Status.PASS if clean else Status.FAIL,
                cited,
                f"{result.name} is {result.on_column:.3g} {units} (must be {under} {limit:.3g})",
                "" if clean else _ACTIONS[role],
                subject=result.name,
                value=result.on_column,
                high=limit,
                unit=units,
            )
    if dilution != 1:
        yield Finding(
            Check.BLANK, Status.FAIL, cited, f"A blank may not be diluted ({dilution:g}x)", "Repeat it undiluted."
        )
    elif unseen := unmeasured(results):
        yield not_evaluated(Check.BLANK, cited, unseen, "Repeat this run.")
    else:
        absent = sum(result.kind is Kind.TARGET and result.on_column is None for result in results)
        yield Finding(Check.BLANK, Status.PASS, cited, f"{absent} of {len(method.targets)} targets were not detected")


def unmeasured(results: Sequence[Result]) -> str:
    """Why some targets could not be measured; empty if all could."""
    names = [result.name for result in results if result.kind is Kind.TARGET and not result.measurable]
    others = f" and {len(names) - 1} more" if names[1:] else ""
    return f"{names[0]}{others} had no internal standard, or no calibration" if names else ""


def is_clean(rule: BlankRule, amount: float, limit: float) -> bool:
    return amount <= limit if rule.includes_limit else amount < limit


def blank_limit(method: Method, rule: BlankRule, role: Role, result: Result, calibration: Calibration) -> float | None:
    if result.kind is not Kind.TARGET:
        return rule.non_target_below if result.kind is Kind.NON_TARGET else None
    target, lowest = method.targets[result.name], lowest_intended(method, calibration, result.name)
    if rule.limit == "mdl":
        limit = detection_limit(method, result.name, lowest)
    else:
        limit = rule.share * (target.quantitation_limit or lowest)
    return figures(limit * (1 if role is Role.INSTRUMENT_BLANK else rule.multiples.get(result.name, 1)))


def spares(
    rule: BlankRule, dirt: Sequence[Finding], results: Sequence[Result], in_blank: Sequence[Result] = ()
) -> bool:
    """Whether a sample is unaffected by what failed its method blank: it has none of that, or much more."""
    targets = {result.name: result for result in results if result.kind is Kind.TARGET and result.measurable}
    times = rule.spares_samples_above
    responses = {result.name: result.response or 0.0 for result in in_blank}  # a curve's intercept can hide much
    return times is not None and all(
        finding.subject in targets
        and (targets[finding.subject].response or math.inf) > times * responses.get(finding.subject, 0.0)
        and finding.value is not None
        and ((amount := targets[finding.subject].on_column) is None or amount > figures(times * finding.value))
        for finding in dirt
    )


def touches(dirt: Sequence[Finding], results: Sequence[Result]) -> list[str]:
    """The compounds that failed a blank and that a sample has, at no more than ten times as much."""
    amounts = {result.name: result.on_column for result in results if result.kind is Kind.TARGET and result.on_column}
    return [
        each.subject
        for each in dirt
        if each.subject and each.subject in amounts and amounts[each.subject] <= _CLEAR_OF_A_BLANK * (each.value or 0.0)
    ]
