"""What contaminates the system, and what shows it clean again."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules.blanks import blank_limit
from monitor.qc.rules.over_range import over_range, times_the_top
from monitor.qc.rules.saturation import Clipped
from monitor.quant.calibration import Calibration
from monitor.quant.non_targets import is_same_unknown
from monitor.quant.results import Kind, Result

_TIMES_THE_TOP = 5  # level of the calibration: a large non-target, where the method names no concentration


@dataclass(frozen=True)
class Contaminant:
    result: Result
    source: str
    """The run that brought it."""
    why: str
    inlet: str = ""
    """Set once the system as a whole has been shown clean, and only this purge inlet has not."""


def contaminants(
    method: Method,
    rule: CarryoverRule,
    source: str,
    results: Sequence[Result],
    clipped: Sequence[Clipped],
    calibration: Calibration | None,
) -> list[Contaminant]:
    """What this run leaves behind: targets over range, large non-targets, and whatever saturated."""
    found = {}
    for each in clipped:
        spectrum = dict.fromkeys(each.stretch.ions, 1.0)
        unnamed = Result(each.subject, Kind.NON_TARGET, spectrum=spectrum, standard_time_s=each.stretch.middle_s)
        result = each.result or unnamed
        found[result.name] = Contaminant(result, source, "saturating the detector")
    for result in over_range(results, calibration) if calibration else ():
        times = times_the_top(result, calibration) if calibration else 0.0
        found.setdefault(result.name, Contaminant(result, source, f"at {times:.1f} times the top standard"))
    for result in results:
        if result.kind is Kind.NON_TARGET and (result.on_column or 0.0) > _large(rule, calibration):
            found.setdefault(
                result.name, Contaminant(result, source, f"at about {result.on_column:.0f} {method.units}")
            )
    return list(found.values())


def _large(rule: CarryoverRule, calibration: Calibration | None) -> float:
    """The concentration above which a non-target contaminates."""
    return rule.non_target_above or (_TIMES_THE_TOP * max(calibration.levels) if calibration else math.inf)


def warn_of_non_targets(method: Method, rule: CarryoverRule, left: Sequence[Contaminant]) -> Iterator[Finding]:
    """A large non-target fails nothing in its own run, but the analyst must hear of it."""
    for contaminant in left:
        result = contaminant.result
        if result.kind is Kind.NON_TARGET and result.on_column and not result.saturated:
            message = f"{result.name} is {contaminant.why}, so carryover must be ruled out"
            message += f" (above {rule.non_target_above:g})" if rule.non_target_above else ""
            yield Finding(
                Check.NON_TARGET,
                Status.WARN,
                method.rule(rule.section),
                message,
                "Inject an instrument blank next.",
                subject=result.name,
                value=result.on_column,
                high=rule.non_target_above,
                unit=method.units,
            )


def check_carryover(
    method: Method,
    rule: CarryoverRule,
    present: Sequence[Contaminant],
    results: Sequence[Result],
    calibration: Calibration | None,
    spiked: Collection[str] = (),
) -> Iterator[Finding]:
    """For a sample on a contaminated system. It may hold up to the quantitation limit of each contaminant.

    The compounds that it was `spiked` with can show neither carryover nor its absence.
    """
    cited, units = method.rule(rule.section), method.units
    action = "Inject an instrument blank next, then repeat this sample."
    for contaminant in present:
        name = contaminant.result.name
        cause = f"after {contaminant.source}, which had it {contaminant.why}"
        cause += f" on inlet {contaminant.inlet}" * bool(contaminant.inlet)
        if needs_a_blank(rule, contaminant):
            yield Finding(Check.CARRYOVER, Status.FAIL, cited, f"{name}: no clean blank was run {cause}", action, name)
        elif name in spiked:
            yield masked_by_spike(method, rule, contaminant)
        elif (seen := remains(method, rule, contaminant, results, calibration)) is None:
            yield not_evaluated(Check.CARRYOVER, cited, f"{name} could not be measured {cause}", action, name)
        else:
            amount, limit = seen
            clean = amount < limit if rule.clean_like_a_blank else amount <= limit
            size = f"{amount:.3g} {units}" if amount else "not detected"
            message = (
                f"{name} is {size} ({'must be below' if rule.clean_like_a_blank else 'at most'} {limit:g}) {cause}"
            )
            status = Status.PASS if clean else Status.FAIL
            yield Finding(
                Check.CARRYOVER, status, cited, message, action * (not clean), name, amount, None, limit, units
            )


def needs_a_blank(rule: CarryoverRule, contaminant: Contaminant) -> bool:
    """Whether only a blank can clear it. Any clean run clears a non-target that the method has no rule for."""
    result = contaminant.result
    is_ours = result.kind is Kind.NON_TARGET and result.on_column and not result.saturated and not rule.non_target_above
    return not (rule.cleared_by_clean_sample or is_ours)


def masked_by_spike(method: Method, rule: CarryoverRule, contaminant: Contaminant) -> Finding:
    name = contaminant.result.name
    message = f"{name} may read high: {contaminant.source} had it {contaminant.why}, and no clean blank came since"
    action = "Inject an instrument blank before the next sample."
    return Finding(Check.CARRYOVER, Status.WARN, method.rule(rule.section), message, action, name)


def check_after_failed_blank(
    method: Method, rule: CarryoverRule, blank: str, detects: Sequence[Result]
) -> Iterator[Finding]:
    if detects and rule.failed_blank_fails_detects:
        message = f"It has {detects[0].name} above the quantitation limit, after a failed instrument blank ({blank})"
        action = "Inject a clean instrument blank, then repeat this sample."
        yield Finding(Check.CARRYOVER, Status.FAIL, method.rule(rule.section), message, action, "instrument blank")


def remains(
    method: Method,
    rule: CarryoverRule,
    contaminant: Contaminant,
    results: Sequence[Result],
    calibration: Calibration | None,
) -> tuple[float, float] | None:
    """How much of a contaminant this run has on the column, and how much it may have. None if that cannot be told."""
    if calibration is None:
        return None
    before = contaminant.result
    if before.kind is Kind.TARGET:
        now = next((result for result in results if result.name == before.name and result.measurable), None)
        if now is None:
            return None if before.name in method.targets else (0.0, rule.non_target_clean)
        limit = method.targets[now.name].quantitation_limit or calibration.curves[now.name].lowest
        if rule.clean_like_a_blank and method.blank:
            limit = blank_limit(method, method.blank, Role.INSTRUMENT_BLANK, now, calibration) or limit
        return now.on_column or 0.0, limit
    if not any(result.kind is Kind.INTERNAL_STANDARD and result.area for result in results):
        return None
    same = [result.on_column or 0.0 for result in results if is_same_unknown(result, before)]
    return max(same, default=0.0), rule.non_target_clean
