"""Follows what measured runs have left in the system through the planned runs, which are taken to leave nothing."""

from dataclasses import replace

from monitor.core.findings import Finding, Status
from monitor.core.roles import BLANKS, FIELD_SAMPLES
from monitor.methods.rules import CarryoverRule
from monitor.qc.rules.carryover import Contaminant, check_carryover
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun


def foresee_contamination(context: Context, judged: JudgedRun, rule: CarryoverRule) -> None:
    """A blank that counts clears the system. So does a sample, with a warning, where the method accepts a clean one."""
    bench = context.bench
    inlet = judged.entry.info.inlet.lower() if rule.same_inlet else ""
    on_inlet = [replace(each, inlet=judged.entry.info.inlet) for each in bench.inlets.get(inlet, [])]
    present = {each.result.name: each for each in (*on_inlet, *bench.contaminants)}
    judged.on_dirty_system = bool(present)
    if judged.role in FIELD_SAMPLES:
        findings = [_before_it_is_measured(context, rule, each) for each in present.values()]
        judged.add(*findings)
        is_cleared = all(finding.status is not Status.FAIL for finding in findings)
    else:
        is_cleared = judged.role in BLANKS and counts(judged)
    if is_cleared:
        bench.contaminants = []
        bench.inlets.pop(inlet, None)


def _before_it_is_measured(context: Context, rule: CarryoverRule, contaminant: Contaminant) -> Finding:
    """The rule's own failure if only a blank will do, and otherwise a warning that the sample is at risk."""
    (finding,) = check_carryover(context.method, rule, [contaminant], results=(), calibration=None)
    if finding.status is Status.FAIL:
        return finding
    name = contaminant.result.name
    message = f"{name} may carry over from {contaminant.source}, which had it {contaminant.why}"
    return replace(finding, status=Status.WARN, message=message)
