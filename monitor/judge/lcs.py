"""An ICV or an LCS. Under some methods the LCS is what verifies the calibration."""

from dataclasses import replace
from datetime import datetime

from monitor.findings import Status, acceptable, not_evaluated
from monitor.judge.ccv import take_as_verification
from monitor.judge.context import Context
from monitor.judge.levels import level_of_standard, usual_level
from monitor.judge.samples import judge_sample
from monitor.methods.batches import SpikeRule
from monitor.roles import Role
from monitor.rules.spikes import Spike, check_duplicate, check_spike
from monitor.verdicts import JudgedRun

_CHECKS = {Role.ICV: "icv", Role.CCV: "ccv", Role.LCS: "lcs", Role.LCSD: "lcs"}


def judge_lcs(context: Context, judged: JudgedRun, injected: datetime) -> None:
    role, check, before = judged.role, _CHECKS[judged.role], context.previous
    verifies = context.method.ccv is not None and context.method.ccv.by_lcs
    rule = context.method.icv if role is Role.ICV and not verifies else context.method.lcs
    found = judge_sample(context, judged, injected)
    method = context.method
    if rule is None or not judged.run.is_complete:
        return
    known = rule.level or context.levels.get(check)
    judged.level = level_of_standard(context, judged, known or usual_level(context), may_infer=not known)
    if context.calibration is None or judged.level is None:
        why = "no initial calibration came before it"
        judged.findings.append(not_evaluated(check, method.rule(rule.section), why, "Calibrate first."))
    else:
        judged.findings += check_spike(method, rule, _spike(judged))
    if judged.level and acceptable(judged.of(check)):
        context.levels["ccv" if verifies else check] = judged.level
    if role is Role.LCSD:
        _compare_with_first(context, judged, rule)
    if verifies:
        if before and before is context.bench.basis.verification and not before.parent:
            _as_retest(judged, before)
        passed = acceptable(judged.of(check, "is-area", "file")) and not judged.failed("sequence")
        take_as_verification(context, judged, found, passed=passed)
    elif role is Role.ICV:
        context.rest_on(icv=judged)


def _spike(judged: JudgedRun) -> Spike:
    return Spike(_CHECKS[judged.role], judged.level or 1, judged.results, soil=judged.entry.info.is_soil)


def _compare_with_first(context: Context, judged: JudgedRun, rule: SpikeRule) -> None:
    first = next((each for each in reversed(context.open) if each.role is Role.LCS and each.of("lcs")), None)
    if first and first.level and first.basis.ical is judged.basis.ical:
        judged.findings += check_duplicate(judged.method, rule, _spike(first), _spike(judged), first.run.name)


def _as_retest(judged: JudgedRun, first: JudgedRun) -> None:
    """Of two in a row, the second counts only for the compounds that failed the first."""
    judged.parent = first
    passed = {f.subject for f in first.of(*_CHECKS.values()) if f.status is Status.PASS and not first.failed("is-area")}
    judged.findings = [
        replace(finding, status=Status.WARN, action=f"None: it passed in {first.run.name}.")
        if finding.id in _CHECKS.values() and finding.status is Status.FAIL and finding.subject in passed
        else finding
        for finding in judged.findings
    ]
