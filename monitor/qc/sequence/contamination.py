"""Follows what high samples leave in the system and on each purge inlet.

A large signal that cannot be measured counts as high. Only a run that could have shown carryover can clear it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.model import Method
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules import carryover
from monitor.qc.rules.blanks import check_blank
from monitor.qc.rules.carryover import Contaminant
from monitor.qc.rules.saturation import Clipped
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.live import Live
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.unmeasured import could_show, follow_unmeasured, has_sound_standards
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import words_of
from monitor.quant.non_targets import against_reference
from monitor.quant.results import Kind, Result, quantified_targets


def track_contamination(
    context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification, clipped: list[Clipped]
) -> None:
    """Judges a run against the contaminants `present` before it, and records those that it clears or has `left`."""
    bench = context.bench
    inlet = _inlet_of(judged, rule)
    present = _present_before(context, judged, rule)
    left = _left_behind(context, judged, rule, found, clipped)
    judged.on_dirty_system = bool(present)
    if judged.role in BLANKS:
        remaining = _remaining_after_blank(context, judged, rule, present)
    elif judged.role in FIELD_SAMPLES:
        remaining = _remaining_after_sample(context, judged, rule, present)
    else:
        judged.add(*_check_spike(context.method, judged, rule, present))
        remaining = _names(present)
    if judged.role not in BLANKS:
        judged.add(*carryover.warn_of_non_targets(context.method, rule, left))
    if judged.role is Role.INSTRUMENT_BLANK and not judged.is_startup:
        known = _names([*present, *left])
        left += [each for each in _above_blank_limits(context, judged, found) if each.result.name not in known]
    follow_unmeasured(context, judged, rule, found)
    bench.contaminants = _updated(bench.contaminants, remaining, left)
    if inlet:
        bench.inlets[inlet] = _updated(bench.inlets.get(inlet, []), remaining, left)


def track_contamination_so_far(
    context: Context, judged: JudgedRun, rule: CarryoverRule, live: Live, clipped: list[Clipped]
) -> None:
    """Judges an acquiring run for carryover, and records what it is sure to leave. It can clear nothing yet."""
    method = context.method
    present = _present_before(context, judged, rule)
    left = carryover.contaminants(method, rule, judged.run.name, live.least, clipped, live.calibration)
    judged.on_dirty_system = bool(present)
    if judged.role in FIELD_SAMPLES:
        judged.add(*live.too_high(partial(_check_sample, context, judged, rule, present)))
    elif judged.role not in BLANKS:
        judged.add(*_check_spike(method, judged, rule, present))
    if judged.role not in BLANKS:
        judged.add(*live.too_high(lambda _: carryover.warn_of_non_targets(method, rule, left)))
    if judged.role is Role.INSTRUMENT_BLANK:
        known = _names([*present, *left])
        dirt = _failed_in_blank(judged, live.least, judged.findings)
        left += [each for each in dirt if each.result.name not in known]
    context.bench.contaminants = _merged(context.bench.contaminants, left)


def _inlet_of(judged: JudgedRun, rule: CarryoverRule) -> str:
    """The purge inlet that a run came through, if the method follows inlets and the sample sheet names one."""
    return judged.entry.info.inlet.lower() if rule.same_inlet else ""


def _present_before(context: Context, judged: JudgedRun, rule: CarryoverRule) -> list[Contaminant]:
    """What the system and the run's own inlet were contaminated with when it was injected."""
    on_inlet = context.bench.inlets.get(_inlet_of(judged, rule), [])
    return _merged([replace(each, inlet=judged.entry.info.inlet) for each in on_inlet], context.bench.contaminants)


def _updated(before: list[Contaminant], remaining: set[str], left: list[Contaminant]) -> list[Contaminant]:
    """The contaminants after a run. The earlier ones are cleared together, and only if none of them remains."""
    is_cleared = remaining.isdisjoint(_names(before))
    return _merged([] if is_cleared else before, left)


def _left_behind(
    context: Context, judged: JudgedRun, rule: CarryoverRule, found: Identification, clipped: list[Clipped]
) -> list[Contaminant]:
    """The contaminants that this run adds, by its own results or by estimates."""
    method = context.method
    name = judged.run.name
    measured = carryover.contaminants(method, rule, name, judged.results, clipped, context.calibration)
    estimated = carryover.contaminants(method, rule, name, _estimates(context, judged, found), [], context.calibration)
    return _merged(estimated, measured)


def _estimates(context: Context, judged: JudgedRun, found: Identification) -> list[Result]:
    """If a run's own internal standards are missing or out, sizes its peaks by those of the reference run."""
    calibration = context.calibration
    reference = context.reference
    if calibration is None or reference is None or has_sound_standards(judged):
        return []
    return context.memo(against_reference, context.method, judged.run.chromatogram, found, calibration, reference.found)


def _above_blank_limits(context: Context, judged: JudgedRun, found: Identification) -> list[Contaminant]:
    """The compounds above their limits in an instrument blank, estimating those that it could not measure."""
    method = context.method
    if method.blank is None or context.calibration is None:
        return []
    results = [each for each in judged.results if each.measurable]
    measured = {each.name for each in results}
    estimates = _estimates(context, judged, found)
    results += [each for each in estimates if each.kind is Kind.TARGET and each.name not in measured]
    findings = check_blank(method, method.blank, judged.role, 1, results, context.calibration)
    return _failed_in_blank(judged, results, findings)


def _failed_in_blank(judged: JudgedRun, results: Sequence[Result], findings: Iterable[Finding]) -> list[Contaminant]:
    failed = {finding.subject for finding in findings if finding.id is Check.BLANK and finding.status is Status.FAIL}
    return [Contaminant(each, judged.run.name, "above the blank limit") for each in results if each.name in failed]


def _remaining_after_blank(
    context: Context, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant]
) -> set[str]:
    """Returns the names of the contaminants that remain. A blank that does not count clears none."""
    if not counts(judged):
        if judged.role is Role.INSTRUMENT_BLANK and judged.failed(Check.BLANK):
            context.failed_rinse = judged.run.name
        return _names(present)
    context.failed_rinse = None
    remaining = set()
    for each in present:
        residue = carryover.residue_of(context.method, rule, each, judged.results, context.calibration)
        if residue is None or residue.amount >= residue.limit:
            remaining.add(each.result.name)
    return remaining


def _remaining_after_sample(
    context: Context, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant]
) -> set[str]:
    """Judges a sample or matrix spike for carryover, and returns the names of the contaminants that remain."""
    findings = _check_sample(context, judged, rule, present, judged.results)
    judged.add(*(_unless_it_could_not_show(judged, finding) for finding in findings))
    return {finding.subject or "" for finding in judged.of(Check.CARRYOVER) if finding.status is not Status.PASS}


def _check_sample(
    context: Context, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant], results: Sequence[Result]
) -> Iterator[Finding]:
    method = context.method
    calibration = context.calibration
    spiked = _spiked_into(method, judged)
    yield from carryover.check_carryover(method, rule, present, results, calibration, spiked)
    if context.failed_rinse and calibration:
        detects = [each for each in quantified_targets(method, results, calibration) if each.name not in spiked]
        yield from carryover.check_after_failed_blank(method, rule, context.failed_rinse, detects)


def _check_spike(method: Method, judged: JudgedRun, rule: CarryoverRule, present: list[Contaminant]) -> list[Finding]:
    """An LCS clears nothing. Its own compounds hide any carryover, and its recoveries show whether that matters."""
    spiked = judged.spiked or method.targets
    return [carryover.masked_by_spike(method, rule, each) for each in present if each.result.name in spiked]


def _spiked_into(method: Method, judged: JudgedRun) -> Collection[str]:
    """The compounds added to a sample. If nobody has said, a matrix spike has the targets that have limits."""
    if judged.role is Role.SAMPLE:
        return ()
    if judged.spiked:
        return judged.spiked
    rule = method.matrix_spike
    return rule.compounds if rule and not rule.recovery else method.targets


def _unless_it_could_not_show(judged: JudgedRun, finding: Finding) -> Finding:
    """Withdraws a pass on carryover if the run was too poor for the compound's absence to mean anything."""
    if finding.status is not Status.PASS or could_show(judged, finding.subject or ""):
        return finding
    introduced = words_of(judged.method).introduced
    why = f"this run was not {introduced} or recorded well enough to rule out carryover of {finding.subject}"
    return not_evaluated(Check.CARRYOVER, finding.rule, why, "Inject an instrument blank next.", finding.subject)


def _names(contaminants: list[Contaminant]) -> set[str]:
    return {each.result.name for each in contaminants}


def _merged(earlier: list[Contaminant], later: list[Contaminant]) -> list[Contaminant]:
    """Joins two lists, with one contaminant for each compound. The later list's is kept."""
    return list({contaminant.result.name: contaminant for contaminant in (*earlier, *later)}.values())
