"""What contaminates the system, and what a later run must show for it to count as clean again."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import Role
from monitor.methods.model import Method
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules.blanks import blank_limit
from monitor.qc.rules.over_range import over_range, times_top_standard
from monitor.qc.rules.saturation import Clipped
from monitor.quant.calibration import Calibration
from monitor.quant.non_targets import is_same_unknown
from monitor.quant.results import Kind, Result

_LARGE_NON_TARGET_ABOVE = 5  # times the top standard: the monitor's own limit, where the method names none
_BLANK_THEN_REPEAT = "Inject an instrument blank next, then repeat this sample."


@dataclass(frozen=True)
class Contaminant:
    """A compound that one run had so much of that it may carry over into the next."""

    result: Result
    source: str
    """The name of the run that had it."""
    why: str
    """How much that run had, in words that follow the compound's name: "at 4.0 times the top standard"."""
    inlet: str = ""
    """The purge inlet that has not been shown clean of it. It is set once the rest of the system has been."""


class Residue(NamedTuple):
    """How much of a contaminant a later run has on the column, and how much it may have."""

    amount: float
    limit: float


def contaminants(
    method: Method,
    rule: CarryoverRule,
    source: str,
    results: Sequence[Result],
    clipped: Sequence[Clipped],
    calibration: Calibration | None,
) -> list[Contaminant]:
    """What the run `source` may leave behind: whatever saturated, targets over range, and large non-targets."""
    found = {}
    for each in clipped:
        result = each.result or _as_unknown(each)
        found[result.name] = Contaminant(result, source, "saturating the detector")
    if calibration:
        for result in over_range(results, calibration):
            why = f"at {times_top_standard(result, calibration):.1f} times the top standard"
            found.setdefault(result.name, Contaminant(result, source, why))
    for result in results:
        if result.kind is Kind.NON_TARGET and (result.on_column or 0.0) > _non_target_limit(rule, calibration):
            why = f"at about {result.on_column:.0f} {method.units}"
            found.setdefault(result.name, Contaminant(result, source, why))
    return list(found.values())


def _as_unknown(clipped: Clipped) -> Result:
    """Describes saturation that no peak accounts for as a non-target, so that later runs can be searched for it."""
    spectrum = dict.fromkeys(clipped.stretch.ions, 1.0)
    return Result(clipped.subject, Kind.NON_TARGET, spectrum=spectrum, standard_time_s=clipped.stretch.middle_s)


def _non_target_limit(rule: CarryoverRule, calibration: Calibration | None) -> float:
    """The concentration above which a non-target contaminates the system."""
    if rule.non_target_above:
        return rule.non_target_above
    return _LARGE_NON_TARGET_ABOVE * max(calibration.levels) if calibration else math.inf


def _is_unsaturated_non_target(result: Result) -> bool:
    return result.kind is Kind.NON_TARGET and bool(result.on_column) and not result.saturated


def warn_of_non_targets(method: Method, rule: CarryoverRule, left: Sequence[Contaminant]) -> Iterator[Finding]:
    """Warns of each large non-target that a run has `left` behind, since no other check of that run mentions it."""
    limit = f" (limit {rule.non_target_above:g})" if rule.non_target_above else ""
    for contaminant in left:
        result = contaminant.result
        if _is_unsaturated_non_target(result):
            yield Finding(
                Check.NON_TARGET,
                Status.WARN,
                method.rule(rule.section),
                message=f"{result.name} is {contaminant.why}{limit}, and may carry over",
                action="Inject an instrument blank next.",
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
    """Judges a sample that was run on a contaminated system, with one finding for each contaminant `present`.

    The compounds that it was `spiked` with can show neither carryover nor its absence.
    """
    cited = method.rule(rule.section)
    for contaminant in present:
        name = contaminant.result.name
        if _only_a_blank_clears(rule, contaminant):
            message = f"{name}: no clean blank was run {_after_source(contaminant)}"
            yield Finding(Check.CARRYOVER, Status.FAIL, cited, message, _BLANK_THEN_REPEAT, subject=name)
        elif name in spiked:
            yield masked_by_spike(method, rule, contaminant)
        elif residue := residue_of(method, rule, contaminant, results, calibration):
            yield _check_residue(method, rule, contaminant, residue)
        else:
            why = f"{name} could not be measured {_after_source(contaminant)}"
            yield not_evaluated(Check.CARRYOVER, cited, why, _BLANK_THEN_REPEAT, name)


def _check_residue(method: Method, rule: CarryoverRule, contaminant: Contaminant, residue: Residue) -> Finding:
    name = contaminant.result.name
    amount, limit = residue
    is_clean = amount < limit if rule.clean_like_a_blank else amount <= limit
    under = "below" if rule.clean_like_a_blank else "at most"
    size = f"{amount:.3g} {method.units}" if amount else "not detected"
    return Finding(
        Check.CARRYOVER,
        Status.PASS if is_clean else Status.FAIL,
        method.rule(rule.section),
        message=f"{name} is {size} (must be {under} {limit:g}) {_after_source(contaminant)}",
        action="" if is_clean else _BLANK_THEN_REPEAT,
        subject=name,
        value=amount,
        high=limit,
        unit=method.units,
    )


def _after_source(contaminant: Contaminant) -> str:
    words = f"after {contaminant.source}, which had it {contaminant.why}"
    return f"{words} on inlet {contaminant.inlet}" if contaminant.inlet else words


def _only_a_blank_clears(rule: CarryoverRule, contaminant: Contaminant) -> bool:
    """Whether a clean sample is not enough. Any clean run clears a non-target that the method sets no limit on."""
    is_beyond_the_method = _is_unsaturated_non_target(contaminant.result) and not rule.non_target_above
    return not (rule.cleared_by_clean_sample or is_beyond_the_method)


def masked_by_spike(method: Method, rule: CarryoverRule, contaminant: Contaminant) -> Finding:
    """The warning for a run that was spiked with a compound that the system is contaminated with."""
    name = contaminant.result.name
    message = f"{name} may read high: no clean blank was run after {contaminant.source}, which had it {contaminant.why}"
    action = "Inject an instrument blank before the next sample."
    return Finding(Check.CARRYOVER, Status.WARN, method.rule(rule.section), message, action, subject=name)


def check_after_failed_blank(
    method: Method, rule: CarryoverRule, blank: str, detects: Sequence[Result]
) -> Iterator[Finding]:
    """Fails a sample with `detects` above the quantitation limit after a failed instrument blank (SOM01 12.1.6.3)."""
    if detects and rule.failed_blank_fails_detects:
        cited = method.rule(rule.section)
        message = f"{detects[0].name} is above the quantitation limit after a failed instrument blank ({blank})"
        action = "Inject a clean instrument blank, then repeat this sample."
        yield Finding(Check.CARRYOVER, Status.FAIL, cited, message, action, subject="instrument blank")


def residue_of(
    method: Method,
    rule: CarryoverRule,
    contaminant: Contaminant,
    results: Sequence[Result],
    calibration: Calibration | None,
) -> Residue | None:
    """Looks for a contaminant in a later run's `results`. Returns None if that run could not have measured it."""
    if calibration is None:
        return None
    before = contaminant.result
    if before.kind is Kind.TARGET:
        return _target_residue(method, rule, before.name, results, calibration)
    if not any(result.kind is Kind.INTERNAL_STANDARD and result.area for result in results):
        return None
    amounts = [result.on_column or 0.0 for result in results if is_same_unknown(result, before)]
    return Residue(max(amounts, default=0.0), rule.non_target_clean)


def _target_residue(
    method: Method, rule: CarryoverRule, name: str, results: Sequence[Result], calibration: Calibration
) -> Residue | None:
    now = next((result for result in results if result.name == name and result.measurable), None)
    if now is None:
        # A new calibration may have dropped the target, and nothing is then reported for it.
        return None if name in method.targets else Residue(0.0, rule.non_target_clean)
    limit = method.targets[name].quantitation_limit or calibration.curves[name].lowest
    if rule.clean_like_a_blank and method.blank:
        limit = blank_limit(method, method.blank, Role.INSTRUMENT_BLANK, now, calibration) or limit
    return Residue(now.on_column or 0.0, limit)
