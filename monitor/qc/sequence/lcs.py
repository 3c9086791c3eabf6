"""An ICV, an LLOQ check or an LCS. Under some methods the LCS is what verifies the calibration."""

from dataclasses import replace
from datetime import datetime

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.core.roles import Role
from monitor.methods.batches import SpikeRule
from monitor.qc.rules.questions import question_on_spike
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from monitor.qc.sequence.check_mixes import gather_mixes, is_not_the_last_mix
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import spike_rule
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.samples import judge_sample
from monitor.qc.sequence.verification import REPEATS, take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration, quantitation_limit
from monitor.quant.results import Result

_RETRIES = 1  # as for a CCV (8000D 11.7)
_CHECKS = {Role.ICV: Check.ICV, Role.LLOQ: Check.LLOQ, Role.CCV: Check.CCV, Role.LCS: Check.LCS, Role.LCSD: Check.LCS}


def judge_lcs(context: Context, judged: JudgedRun, injected: datetime) -> None:
    role, check, before = judged.role, _CHECKS[judged.role], context.previous
    found = judge_sample(context, judged, injected)
    method, calibration = context.method, context.calibration
    if judged.run.is_acquiring:
        return
    if rule := spike_rule(method, role):
        cited = method.rule(rule.section)
        if calibration is None:
            judged.add(not_evaluated(check, cited, "no initial calibration came before it", "Calibrate first."))
        elif not _judge_recoveries(context, judged, rule, calibration):
            return
    if not method.verifies_by_lcs(role):
        _count_attempt(context, judged)
        return
    first = before if before and before is context.bench.basis.verification and _are_a_pair(before, judged) else None
    if first:
        _as_retest(judged, first)
    if not (first and role is Role.LCSD and counts(first)):  # the duplicate of an LCS that passed decides nothing
        take_as_verification(context, judged, found, injected)


def _judge_recoveries(context: Context, judged: JudgedRun, rule: SpikeRule, calibration: Calibration) -> bool:
    """Returns False for one mix of several, which is judged with the last."""
    method, check = context.method, _CHECKS[judged.role]
    cited, level = method.rule(rule.section), judged.level or 1
    is_part = judged.run.is_complete and is_not_the_last_mix(context, judged, check, cited)
    if judged.role is Role.LLOQ:  # a compound whose range begins higher is not expected to show
        expected = [
            n for n in method.targets if quantitation_limit(method, calibration, n) <= 2 * method.amount_at(n, level)
        ]
        judged.spiked = judged.spiked or expected or None
    own = replace(_spike(judged), spiked=judged.mix or judged.spiked)
    question = question_on_spike(method, rule, own, calibration.levels, is_level_assumed=judged.is_level_assumed)
    if question:
        judged.add(question)
    if is_part:
        return False
    gathered = gather_mixes(context, judged, check, cited).values()
    if question is None or rule.advisory:
        results = [_scaled(each.result, level / each.level) for each in gathered]
        judged.add(*check_spike(method, rule, replace(_spike(judged), results=results)))
    if judged.role is Role.LCSD and question is None and judged.mix is None:
        _compare_with_first(context, judged, rule)
    return True


def _count_attempt(context: Context, judged: JudgedRun) -> None:
    """One that passes only after several failures in a row proves little, and its samples hear of it."""
    failures = context.failed_tries.pop(judged.role, 0)
    if not counts(judged):
        context.failed_tries[judged.role] = failures + (not judged.of(Check.LEVEL))
    elif failures > _RETRIES and (rule := spike_rule(context.method, judged.role)):
        message = f"It passed only after {failures} others in a row had not"
        action = "Record the maintenance that was done, as a correction of this run."
        cited = context.method.rule(rule.section)
        details: CheckDetails = {"excused": True, "suggested": {"maintenance": ""}}
        judged.add(Finding(_CHECKS[judged.role], Status.WARN, cited, message, action, REPEATS, details=details))


def _scaled(result: Result, factor: float) -> Result:
    return replace(result, on_column=result.on_column and result.on_column * factor)


def _spike(judged: JudgedRun) -> Spike:
    soil = judged.entry.info.is_soil
    return Spike(_CHECKS[judged.role], judged.level or 1, judged.results, soil=soil, spiked=judged.spiked)


def _compare_with_first(context: Context, judged: JudgedRun, rule: SpikeRule) -> None:
    first = next((each for each in reversed(context.open) if each.role is Role.LCS and each.of(Check.LCS)), None)
    if first and first.level and first.mix is None and first.basis.ical is judged.basis.ical:
        judged.add(*check_duplicate(judged.method, rule, _spike(first), _spike(judged), first.run.name))


def _are_a_pair(first: JudgedRun, second: JudgedRun) -> bool:
    """624.1 8.4.3 allows a re-test between two LCSs, and no third."""
    return first.role is Role.LCS and first.parent is None and second.role in (Role.LCS, Role.LCSD)


def _as_retest(judged: JudgedRun, first: JudgedRun) -> None:
    """Of two in a row, the second counts only for the compounds that failed the first."""
    judged.parent = first
    if not counts(first, apart_from=[Check.LCS]):
        return
    passed = {finding.subject for finding in first.of(Check.LCS) if finding.status is Status.PASS}
    for finding in judged.failed(Check.LCS):
        if finding.subject in passed:
            action, details = f"None: it passed in {first.run.name}.", finding.details | {"excused": True}
            judged.replace_finding(replace(finding, status=Status.WARN, action=action, details=details))
