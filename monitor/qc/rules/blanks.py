"""How much of each compound a blank may contain, and which samples a failed blank affects."""

import math
from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Finding, Status, figures, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import BlankRule
from monitor.qc.wording import REPEAT_RUN, first_and_more, words_of
from monitor.quant.calibration import Calibration, detection_limit, lowest_intended
from monitor.quant.results import Kind, Result

_UNAFFECTED_ABOVE = 10  # times the amount in the blank (8260D 9.5.2, 624.1 8.5.2)
_ACTIONS = {
    Role.METHOD_BLANK: "Run no samples. Find the source, then repeat the method blank.",
    Role.INSTRUMENT_BLANK: "{clean}, then inject another instrument blank.",
    Role.STORAGE_BLANK: "Repeat the storage blank, to tell whether the source is the storage or the instrument.",
}


def check_blank(
    method: Method, rule: BlankRule, role: Role, dilution: float, results: Sequence[Result], calibration: Calibration
) -> Iterator[Finding]:
    """Holds each compound that was found to its limit, and gives one more finding for the blank as a whole."""
    cited = method.rule(rule.section)
    under = "at most" if rule.includes_limit else "below"
    for result in results:
        limit = blank_limit(method, rule, role, result, calibration)
        if limit is None or result.on_column is None:
            continue
        is_under_limit = result.on_column <= limit if rule.includes_limit else result.on_column < limit
        is_clean = is_under_limit and not result.saturated
        yield Finding(
            Check.BLANK,
            Status.PASS if is_clean else Status.FAIL,
            cited,
            message=f"{result.name} is {result.on_column:.3g} {method.units} (must be {under} {limit:.3g})",
            action="" if is_clean else _ACTIONS[role].format(clean=words_of(method).clean),
            subject=result.name,
            value=result.on_column,
            high=limit,
            unit=method.units,
        )
    if dilution != 1:
        message = f"The blank was diluted {dilution:g}x, and must be run undiluted"
        yield Finding(Check.BLANK, Status.FAIL, cited, message, "Repeat the blank undiluted.")
    elif not method.targets:
        yield not_evaluated(Check.BLANK, cited, "the calibration has no targets", "Recalibrate.")
    elif unmeasured := check_all_measured(Check.BLANK, cited, results):
        yield unmeasured
    else:
        absent = sum(result.kind is Kind.TARGET and result.on_column is None for result in results)
        yield Finding(Check.BLANK, Status.PASS, cited, f"{absent} of {len(method.targets)} targets were not detected")


def check_all_measured(check: Check, cited: str, results: Sequence[Result]) -> Finding | None:
    """Gives a finding that keeps `check` from passing if some target could not be measured, and otherwise None."""
    names = [result.name for result in results if result.kind is Kind.TARGET and not result.measurable]
    if not names:
        return None
    why = f"{first_and_more(names)} had no internal standard, or no calibration"
    return not_evaluated(check, cited, why, REPEAT_RUN)


def blank_limit(method: Method, rule: BlankRule, role: Role, result: Result, calibration: Calibration) -> float | None:
    """The limit on one compound in a blank, on the column. It is None for a compound that has no limit."""
    if result.kind is Kind.NON_TARGET:
        return rule.non_target_below
    if result.kind is not Kind.TARGET:
        return None
    lowest = lowest_intended(method, calibration, result.name)
    if rule.limit == "mdl":
        limit = detection_limit(method, result.name, lowest)
    else:
        limit = rule.share * (method.targets[result.name].quantitation_limit or lowest)
    multiple = 1 if role is Role.INSTRUMENT_BLANK else rule.multiples.get(result.name, 1)
    return figures(limit * multiple)


def spares(
    rule: BlankRule,
    failures: Sequence[Finding],
    results: Sequence[Result],
    in_blank: Sequence[Result] = (),
    dilution: float = 1,
) -> bool:
    """Whether the method accepts a sample despite its method blank's `failures`.

    Of each compound that failed, the sample must have none, or many times as much as the blank. That must hold for
    the response as well as the concentration, because a curve's intercept can make a blank read low.
    `dilution` is how many times the contamination has been diluted in the sample.
    """
    if rule.spares_samples_above is None:
        return False
    times = rule.spares_samples_above / dilution
    targets = {result.name: result for result in results if result.kind is Kind.TARGET and result.measurable}
    blank_responses = {result.name: result.response or 0.0 for result in in_blank}
    for failure in failures:
        in_sample = targets.get(failure.subject or "")
        if in_sample is None or failure.value is None:
            return False
        by_response = (in_sample.response or math.inf) > times * blank_responses.get(in_sample.name, 0.0)
        by_concentration = in_sample.on_column is None or in_sample.on_column > figures(times * failure.value)
        if not (by_response and by_concentration):
            return False
    return True


def affected_compounds(failures: Sequence[Finding], results: Sequence[Result]) -> list[str]:
    """The compounds that failed in a blank and that a sample has too, at no more than ten times as much."""
    amounts = {result.name: result.on_column for result in results if result.kind is Kind.TARGET and result.on_column}
    return [
        failure.subject
        for failure in failures
        if failure.subject in amounts and amounts[failure.subject] <= _UNAFFECTED_ABOVE * (failure.value or 0.0)
    ]
