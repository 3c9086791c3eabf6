"""Follows the targets that a sample could not show. It may have held any amount of them, and left some behind."""

import math
from dataclasses import replace

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.rules import CarryoverRule
from monitor.qc.keys import UNMEASURED_IN
from monitor.qc.rules.over_range import times_top_standard
from monitor.qc.sequence.context import Context, Unmeasured
from monitor.qc.sequence.measuring import unscanned_compounds
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.results import Kind, Result, quantified_targets

# These are the monitor's own choices. No method states them.
_SAME_AMOUNT_WITHIN = 1.25  # times: two results this close may differ only by scatter
_PURGED_FROM = 0.5  # of its area in the reference run, for any one internal standard or surrogate


def has_sound_standards(judged: JudgedRun) -> bool:
    """Whether the areas of a run's internal standards were judged, and all passed."""
    areas = judged.of(Check.IS_AREA)
    return bool(areas) and all(finding.status is Status.PASS for finding in areas)


def could_show(judged: JudgedRun, name: str) -> bool:
    """Whether a sample was purged and recorded well enough for the absence of a compound to mean something."""
    if not judged.is_whole or judged.failed(Check.SURROGATE) or not has_sound_standards(judged):
        return False
    target = judged.method.targets.get(name)
    own_surrogate = (each for each in judged.of(Check.SURROGATE) if target and each.subject == target.surrogate)
    return not any((each.value or 0.0) < (each.low or 0.0) for each in own_surrogate)


def follow_unmeasured(context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification) -> None:
    """Questions a sample's detects of what an earlier one could not show, and records what this one could not."""
    if judged.role in BLANKS and counts(judged):
        context.unmeasured = {}
    if judged.role not in FIELD_SAMPLES or context.calibration is None:
        return
    if judged.role is Role.SAMPLE:
        _question_detects(context, judged, rule, context.calibration)
        _answer_for_earlier_analysis(context, judged, context.calibration)
    source = Unmeasured(judged.entry.parent, judged.run.name)
    context.unmeasured |= dict.fromkeys(_targets_not_shown(context, judged, found), source)


def _question_detects(context: Context, judged: JudgedRun, rule: CarryoverRule, calibration: Calibration) -> None:
    """Carryover dies away, so a target stays in doubt until a sample has clearly more of it than the one before."""
    method = context.method
    earlier = context.unmeasured
    if not earlier:
        return
    already_judged = {finding.subject for finding in judged.of(Check.CARRYOVER)}
    context.unmeasured = {name: source for name, source in earlier.items() if not could_show(judged, name)}
    for result in quantified_targets(method, judged.results, calibration):
        source = earlier.get(result.name)
        amount = result.on_column or math.inf
        if source is None or amount >= source.below or result.name in already_judged:
            continue
        if source.sample == judged.entry.parent and _is_in_range_undiluted(judged, result, calibration):
            continue
        why = f"{result.name} may be carryover from {source.name}, in which it could not be measured"
        action = f"Repeat {source.name} to show how much it held, or repeat this sample after an instrument blank."
        finding = not_evaluated(Check.CARRYOVER, method.rule(rule.section), why, action, result.name)
        judged.add(replace(finding, details={UNMEASURED_IN: source.sample}))
        context.unmeasured[result.name] = replace(source, below=_SAME_AMOUNT_WITHIN * amount)


def _answer_for_earlier_analysis(context: Context, repeat: JudgedRun, calibration: Calibration) -> None:
    """A repeat that finds a target in range shows that the first analysis left none of it behind."""
    if not repeat.is_whole or repeat.failed(Check.IS_AREA):
        return
    targets = (result for result in repeat.results if result.kind is Kind.TARGET)
    in_range = {result.name for result in targets if _is_in_range_undiluted(repeat, result, calibration)}
    for other in context.open:
        for finding in other.of(Check.CARRYOVER):
            name = finding.subject
            if finding.details.get(UNMEASURED_IN) == repeat.entry.parent and name in in_range:
                message = f"{name} is not carryover: {repeat.run.name} shows that the earlier sample had it in range"
                other.replace_finding(Finding(Check.CARRYOVER, Status.PASS, finding.rule, message, subject=name))


def _is_in_range_undiluted(repeat: JudgedRun, result: Result, calibration: Calibration) -> bool:
    """Whether a target of a repeat would be in range with no dilution."""
    if not result.measurable or result.saturated:
        return False
    return repeat.entry.dilution * times_top_standard(result, calibration) <= 1


def _targets_not_shown(context: Context, judged: JudgedRun, found: Identification) -> list[str]:
    """The targets whose ions were not scanned or, if the vial was not purged, all that could not be measured."""
    if _was_purged(context, found):
        return [name for name in unscanned_compounds(context, judged.run, found) if name in context.method.targets]
    return [result.name for result in judged.results if result.kind is Kind.TARGET and not result.measurable]


def _was_purged(context: Context, found: Identification) -> bool:
    reference = context.reference.found.hits if context.reference else {}
    return any(
        hit.area >= _PURGED_FROM * reference[name].area
        for name, hit in found.hits.items()
        if hit.analyte.is_reference_compound and name in reference
    )
