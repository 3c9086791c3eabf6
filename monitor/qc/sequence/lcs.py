"""Judges the runs that are held to recoveries in clean water: the LCS, the ICV and the LLOQ check.

Under 624.1 the LCS is what verifies the calibration, and a run named CCV is judged as an LCS.
"""

from dataclasses import replace
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.keys import EXCUSED, REPEATS, SUGGESTED
from monitor.qc.rules.questions import question_on_spike
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from monitor.qc.sequence import periods
from monitor.qc.sequence.associated import are_of_different_batches
from monitor.qc.sequence.check_mixes import gather_mixes, hold_for_next_mix
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import spike_rule
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.samples import judge_sample
from monitor.qc.sequence.verification import take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import not_calibrated
from monitor.quant.calibration import Calibration, quantitation_limit
from monitor.quant.ical import ReferenceRun
from monitor.quant.results import Result

_RETRIES = 1  # as for a CCV (8000D 11.7)
_EXPECTED_UP_TO = 2  # times the amount in an LLOQ check: a compound with a higher quantitation limit need not show
_CHECKS = {Role.ICV: Check.ICV, Role.LLOQ: Check.LLOQ, Role.CCV: Check.CCV, Role.LCS: Check.LCS, Role.LCSD: Check.LCS}


def judge_lcs(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges the run as a sample, and then on its recoveries."""
    method = context.method
    found = judge_sample(context, judged, injected)
    if judged.run.is_acquiring:
        return
    if rule := spike_rule(method, judged.role):
        if context.calibration is None:
            judged.add(not_calibrated(_CHECKS[judged.role], method.rule(rule.section)))
        else:
            _judge_recoveries(context, judged, rule, context.calibration)
            if judged in context.earlier_vials:  # it is one mix of several, and the last will stand for all
                return
    if method.verifies_by_lcs(judged.role):
        _verify_calibration(context, judged, found, injected)
    else:
        if rule and rule.retest and context.previous and _may_retest(context.previous, judged):
            _take_as_retest(judged, context.previous)
        _count_attempt(context, judged)
        if judged.role is Role.LCS and method.is_area and method.is_area.against == "lcs" and counts(judged):
            context.reference = ReferenceRun(judged.run.name, found)
    periods.start_after_blank(context, judged, injected)


def _judge_recoveries(context: Context, judged: JudgedRun, rule: SpikeRule, calibration: Calibration) -> None:
    method = context.method
    check = _CHECKS[judged.role]
    cited = method.rule(rule.section)
    level = judged.level or 1
    awaits_next_mix = judged.run.is_complete and hold_for_next_mix(context, judged, check, cited)
    if judged.role is Role.LLOQ:
        judged.spiked = judged.spiked or _quantifiable_at(method, calibration, level) or None
    this_vial = replace(_spike(judged), spiked=judged.mix or judged.spiked)
    question = question_on_spike(method, rule, this_vial, calibration.levels, is_level_assumed=judged.is_level_assumed)
    if question:
        judged.add(question)
    if awaits_next_mix:
        return
    gathered = gather_mixes(context, judged, check, cited).values()
    if question is None or rule.advisory:
        results = [_scaled(each.result, level / each.level) for each in gathered]
        judged.add(*check_spike(method, rule, replace(_spike(judged), results=results)))
    if judged.role is Role.LCSD and question is None and judged.mix is None:
        _compare_with_lcs(context, judged, rule)


def _quantifiable_at(method: Method, calibration: Calibration, level: float) -> tuple[str, ...]:
    """The targets that an LLOQ check at this level is expected to show."""
    return tuple(
        name
        for name in method.targets
        if quantitation_limit(method, calibration, name) <= _EXPECTED_UP_TO * method.amount_at(name, level)
    )


def _scaled(result: Result, factor: float) -> Result:
    """Scales a result from a vial at another level to the level of the last vial."""
    return replace(result, on_column=None if result.on_column is None else result.on_column * factor)


def _spike(judged: JudgedRun) -> Spike:
    soil = judged.entry.info.is_soil
    share = judged.preparation.spiked_share if judged.method.extraction else 1
    return Spike(_CHECKS[judged.role], share * (judged.level or 1), judged.results, soil=soil, spiked=judged.spiked)


def _compare_with_lcs(context: Context, lcsd: JudgedRun, rule: SpikeRule) -> None:
    """Adds the RPDs between an LCSD and the last LCS under the same calibration."""
    lcs = next((each for each in reversed(context.open) if each.role is Role.LCS and each.of(Check.LCS)), None)
    if lcs and lcs.level and lcs.mix is None and lcs.basis.ical is lcsd.basis.ical:
        lcsd.add(*check_duplicate(lcsd.method, rule, _spike(lcs), _spike(lcsd), lcs.run.name))


def _count_attempt(context: Context, judged: JudgedRun) -> None:
    """A run that passes only after several failures in a row proves little, so it warns, and so do its samples."""
    failures = context.failed_tries.pop(judged.role, 0)
    if not counts(judged):
        is_in_question = bool(judged.of(Check.LEVEL))
        context.failed_tries[judged.role] = failures if is_in_question else failures + 1
    elif failures > _RETRIES and (rule := spike_rule(context.method, judged.role)):
        warning = Finding(
            _CHECKS[judged.role],
            Status.WARN,
            context.method.rule(rule.section),
            message=f"Passed only after {failures} failed attempts in a row (at most {_RETRIES})",
            action="Record the maintenance that was done, as a correction of this run.",
            subject=REPEATS,
            details={EXCUSED: True, SUGGESTED: {"maintenance": ""}},
        )
        judged.add(warning)


def _verify_calibration(context: Context, judged: JudgedRun, found: Identification, injected: datetime) -> None:
    """Takes an LCS as the calibration's verification. The second of two in a row is a retest of the first."""
    first = context.previous
    if first and first is context.bench.basis.verification and _may_retest(first, judged):
        _take_as_retest(judged, first)
        if judged.role is Role.LCSD and counts(first):  # the duplicate of an LCS that passed decides nothing
            return
    take_as_verification(context, judged, found, injected)


def _may_retest(first: JudgedRun, second: JudgedRun) -> bool:
    """624.1 8.4.3 allows a retest with a second LCS, and 625.1 7.3.2 with a second CCV, but not with a third."""
    if first.parent or (first.method.extraction and are_of_different_batches(first, second)):
        return False
    if first.method.ccv and first.method.ccv.by_icv and second.role in (Role.CCV, Role.ICV):
        return first.role in (Role.CCV, Role.ICV)
    return first.role is Role.LCS and second.role in (Role.LCS, Role.LCSD)


def _take_as_retest(judged: JudgedRun, first: JudgedRun) -> None:
    """A retest counts only for the compounds that failed the first LCS."""
    judged.parent = first
    if not counts(first, apart_from=[_CHECKS[first.role]]):
        return
    passed = {finding.subject for finding in first.of(_CHECKS[first.role]) if finding.status is Status.PASS}
    action = f"No action: this compound passed in {first.run.name}."
    for finding in judged.failed(_CHECKS[judged.role]):
        if finding.subject in passed:
            details = finding.details | {EXCUSED: True}
            judged.replace_finding(replace(finding, status=Status.WARN, action=action, details=details))
