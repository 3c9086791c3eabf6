"""Follows the targets that a sample could not show. It may have held any amount of them, and left some behind."""

import math
from dataclasses import replace

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules.over_range import times_the_top
from monitor.qc.sequence.context import Context, Unmeasured
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.results import Kind, Result, quantified_targets

_SCATTER = 1.25  # times: two results this close may be one amount
_PURGED_FROM = 0.5  # of its area in the reference run, for any internal standard or surrogate


def has_sound_standards(judged: JudgedRun) -> bool:
    areas = judged.of(Check.IS_AREA)
    return bool(areas) and all(finding.status is Status.PASS for finding in areas)


def could_show(judged: JudgedRun, name: str) -> bool:
    """Whether a sample was purged and recorded well enough for the absence of a compound to mean something."""
    if judged.of(Check.FILE) or judged.failed(Check.SURROGATE) or not has_sound_standards(judged):
        return False
    target = judged.method.targets.get(name)
    own = (each for each in judged.of(Check.SURROGATE) if target and each.subject == target.surrogate)
    return not any((each.value or 0.0) < (each.low or 0.0) for each in own)


def follow_unmeasured(context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification) -> None:
    if judged.role in BLANKS and counts(judged):
        context.unmeasured = {}
    if judged.role not in FIELD_SAMPLES or context.calibration is None:
        return
    if judged.role is Role.SAMPLE:
        _judge_detects(context, judged, rule)
        _answer_for_earlier_analysis(context, judged)
    context.unmeasured |= dict.fromkeys(
        _not_shown(context, judged, found), Unmeasured(judged.entry.parent, judged.run.name)
    )


def _judge_detects(context: Context, judged: JudgedRun, rule: CarryoverRule) -> None:
    """Carryover dies away, so a target stays in doubt until a sample has clearly more than the one before."""
    method, earlier, calibration = context.method, context.unmeasured, context.calibration
    already = {finding.subject for finding in judged.of(Check.CARRYOVER)}
    context.unmeasured = {name: source for name, source in earlier.items() if not could_show(judged, name)}
    for result in quantified_targets(method, judged.results, calibration) if earlier and calibration else ():
        source, amount = earlier.get(result.name), result.on_column or math.inf
        if source is None or amount >= source.below or result.name in already:
            continue
        if source.sample == judged.entry.parent and calibration and _was_in_range(judged, result, calibration):
            continue
        why = f"{result.name} may be carryover from {source.name}, in which it could not be measured"
        action = f"Repeat {source.name}, which settles it; or repeat this sample after an instrument blank."
        finding = not_evaluated(Check.CARRYOVER, method.rule(rule.section), why, action, result.name)
        judged.add(replace(finding, details={"unmeasured_in": source.sample}))
        context.unmeasured[result.name] = replace(source, below=_SCATTER * amount)


def _answer_for_earlier_analysis(context: Context, judged: JudgedRun) -> None:
    """A repeat that finds a target in range shows that the first analysis left none of it behind."""
    calibration = context.calibration
    if calibration is None or judged.of(Check.FILE) or judged.failed(Check.IS_AREA):
        return
    in_range = {r.name for r in judged.results if r.kind is Kind.TARGET and _was_in_range(judged, r, calibration)}
    for other in context.open:
        for finding in other.of(Check.CARRYOVER):
            if finding.details.get("unmeasured_in") == judged.entry.parent and finding.subject in in_range:
                message = f"{finding.subject} is no carryover: {judged.run.name} shows that it was in range before"
                other.replace_finding(Finding(finding.id, Status.PASS, finding.rule, message, subject=finding.subject))


def _was_in_range(repeat: JudgedRun, result: Result, calibration: Calibration) -> bool:
    """Whether a target of a repeat would be in range with no dilution."""
    return (
        result.measurable and not result.saturated and repeat.entry.dilution * times_the_top(result, calibration) <= 1
    )


def _not_shown(context: Context, judged: JudgedRun, found: Identification) -> list[str]:
    """The targets whose ions were not scanned; or, if the vial was not purged, all that have no result."""
    reference = context.reference.found.hits if context.reference else {}
    reference_compounds = (
        hit for name, hit in found.hits.items() if hit.analyte.is_reference_compound and name in reference
    )
    if any(hit.area >= _PURGED_FROM * reference[hit.analyte.name].area for hit in reference_compounds):
        return [name for name in context.unscanned(judged.run, found) if name in context.method.targets]
    return [result.name for result in judged.results if result.kind is Kind.TARGET and not result.measurable]
