"""Follows what hot samples leave in the system and on each purge inlet.

Doubt contaminates: a run that cannot be measured may have been hot. Only a run that could have shown carryover can
clear it.
"""

from dataclasses import replace

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules import carryover
from monitor.qc.rules.blanks import check_blank
from monitor.qc.rules.carryover import Contaminant
from monitor.qc.rules.saturation import Clipped
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.unmeasured import could_show, follow_unmeasured, has_sound_standards
from monitor.qc.verdicts import JudgedRun
from monitor.quant.non_targets import against_reference
from monitor.quant.results import Kind, Result, quantified_targets


def track_contamination(
    context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification, clipped: list[Clipped]
) -> None:
    method, bench, role = context.method, context.bench, judged.role
    inlet = judged.entry.info.inlet.lower() if rule.same_inlet else ""
    on_inlet = [replace(each, inlet=judged.entry.info.inlet) for each in bench.inlets.get(inlet, [])]
    present = _merged(on_inlet, bench.contaminants)
    left = _left_behind(context, judged, rule, found, clipped)
    judged.on_dirty_system = bool(present)
    if role in BLANKS:
        dirty = _after_blank(context, judged, rule, present)
    elif role in FIELD_SAMPLES:
        dirty = _after_sample(context, judged, rule, present)
    else:  # a spike's own compounds hide any carryover, and its recoveries show whether that matters
        spiked = judged.spiked or method.targets
        judged.add(*(carryover.masked_by_spike(method, rule, each) for each in present if each.result.name in spiked))
        dirty = {each.result.name for each in present}
    if role not in BLANKS:
        judged.add(*carryover.warn_of_non_targets(method, rule, left))
    if role is Role.INSTRUMENT_BLANK and not judged.is_startup:
        known = {each.result.name for each in (*present, *left)}
        left += [each for each in _above_blank_limits(context, judged, found) if each.result.name not in known]
    follow_unmeasured(context, judged, rule, found)

    def after(before: list[Contaminant]) -> list[Contaminant]:
        return _merged(before if any(each.result.name in dirty for each in before) else [], left)

    bench.contaminants = after(bench.contaminants)
    if inlet:
        bench.inlets[inlet] = after(bench.inlets.get(inlet, []))


def _left_behind(
    context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification, clipped: list[Clipped]
) -> list[Contaminant]:
    """Where a run's own internal standards are missing or out, those of the reference run size its peaks too."""
    method, calibration, run = context.method, context.calibration, judged.run
    left = carryover.contaminants(method, rule, run.name, judged.results, clipped, calibration)
    estimates = _estimates(context, judged, found)
    return _merged(carryover.contaminants(method, rule, run.name, estimates, [], calibration), left)


def _estimates(context: Context, judged: JudgedRun, found: Identification) -> list[Result]:
    calibration, reference = context.calibration, context.reference
    if calibration is None or reference is None or has_sound_standards(judged):
        return []
    return context.memo(against_reference, context.method, judged.run.chromatogram, found, calibration, reference.found)


def _above_blank_limits(context: Context, judged: JudgedRun, found: Identification) -> list[Contaminant]:
    method, calibration = context.method, context.calibration
    if method.blank is None or calibration is None:
        return []
    measured = {result.name for result in judged.results if result.measurable}
    estimated = [
        each for each in _estimates(context, judged, found) if each.kind is Kind.TARGET and each.name not in measured
    ]
    results = [*(each for each in judged.results if each.measurable), *estimated]
    findings = check_blank(method, method.blank, judged.role, 1, results, calibration)
    dirt = {finding.subject for finding in findings if finding.status is Status.FAIL}
    return [Contaminant(result, judged.run.name, "above the blank limit") for result in results if result.name in dirt]


def _after_blank(context: Context, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant]) -> set[str]:
    """Returns the names of the contaminants that remain."""
    if not counts(judged):
        if judged.role is Role.INSTRUMENT_BLANK and judged.failed(Check.BLANK):
            context.failed_rinse = judged.run.name
        return {each.result.name for each in present}
    context.failed_rinse = None
    seen = {
        each.result.name: carryover.remains(context.method, rule, each, judged.results, context.calibration)
        for each in present
    }
    return {name for name, pair in seen.items() if pair is None or pair[0] >= pair[1]}


def _after_sample(context: Context, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant]) -> set[str]:
    """Judges a sample on a contaminated system. Returns the names of the contaminants that remain."""
    method, calibration, results = context.method, context.calibration, judged.results
    spiked = () if judged.role is Role.SAMPLE else judged.spiked or _limited_compounds(context)
    findings = list(carryover.check_carryover(method, rule, present, results, calibration, spiked))
    findings = [
        _could_not_show(each) if each.status is Status.PASS and not could_show(judged, each.subject or "") else each
        for each in findings
    ]
    judged.add(*findings)
    if context.failed_rinse and calibration:
        detects = [each for each in quantified_targets(method, results, calibration) if each.name not in spiked]
        judged.add(*carryover.check_after_failed_blank(method, rule, context.failed_rinse, detects))
    return {finding.subject or "" for finding in findings if finding.status is not Status.PASS}


def _limited_compounds(context: Context) -> list[str]:
    """What a matrix spike holds by default: the targets that have limits."""
    rule = context.method.matrix_spike
    return list(rule.compounds if rule and not rule.recovery else context.method.targets)


def _could_not_show(finding: Finding) -> Finding:
    why = f"this run did not purge or record well enough to show the system clean of {finding.subject}"
    return not_evaluated(Check.CARRYOVER, finding.rule, why, "Inject an instrument blank next.", finding.subject)


def _merged(earlier: list[Contaminant], later: list[Contaminant]) -> list[Contaminant]:
    return list({contaminant.result.name: contaminant for contaminant in (*earlier, *later)}.values())
