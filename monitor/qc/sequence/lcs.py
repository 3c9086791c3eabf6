"""Judges the runs that are held to recoveries in clean water: the LCS, the ICV and the LLOQ check.

Under 624.1 the LCS is what verifies the calibration, and a run named CCV is judged as an LCS.
"""

from dataclasses import replace
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.methods.batches import SpikeRule
from monitor.qc.keys import EXCUSED, REPEATS, SUGGESTED
from monitor.qc.rules.questions import question_on_spike
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from monitor.qc.sequence import periods
from monitor.qc.sequence.check_mixes import gather_mixes, hold_for_next_mix, may_come_in_mixes
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import RECOVERY_CHECKS, spike_rule
from monitor.qc.sequence.live import Live
from monitor.qc.sequence.requirements import counts
from monitor.qc.sequence.retests import first_of_retest, take_as_retest
from monitor.qc.sequence.samples import judge_sample
from monitor.qc.sequence.verification import take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import not_calibrated
from monitor.quant.calibration import Calibration, quantitation_limit
from monitor.quant.ical import ReferenceRun
from monitor.quant.results import Result

_RETRIES = 1  # as for a CCV (8000D 11.7)
_EXPECTED_UP_TO = 2  # times the amount in an LLOQ check: a compound with a higher quantitation limit need not show


def judge_lcs(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges the run as a sample, and then on its recoveries."""
    method = context.method
    found, live = judge_sample(context, judged, injected)
    rule = spike_rule(method, judged.role)
    if judged.run.is_acquiring:
        if rule and live and not may_come_in_mixes(context):
            _judge_recoveries_so_far(context, judged, rule, live)
        return
    if rule:
        if context.calibration is None:
            judged.add(not_calibrated(RECOVERY_CHECKS[judged.role], method.rule(rule.section)))
        else:
            _judge_recoveries(context, judged, rule, context.calibration)
            if judged in context.earlier_vials:  # it is one mix of several, and the last will stand for all
                return
    take_as_check_standard(context, judged, found, injected)


def take_as_check_standard(context: Context, judged: JudgedRun, found: Identification, injected: datetime) -> None:
    """Records a run whose recoveries are in, as the calibration's verification or as one more attempt."""
    first = first_of_retest(context, judged)
    if first:
        take_as_retest(judged, first)
    duplicates_a_good_lcs = judged.role is Role.LCSD and first is not None and counts(first)
    if not context.method.verifies_by_recovery(judged.role):
        _count_attempt(context, judged)
        _offer_as_reference(context, judged, found)
    elif not duplicates_a_good_lcs:
        take_as_verification(context, judged, found, injected)
    periods.restart_after_qc(context, judged, injected)


def _offer_as_reference(context: Context, judged: JudgedRun, found: Identification) -> None:
    """Where samples' internal standards are compared with an LCS (625.1 8.6.2), takes one that counts for that."""
    rule = context.method.is_area
    if rule and rule.against == "lcs" and judged.role is Role.LCS and counts(judged):
        context.reference = ReferenceRun(judged.run.name, found)


def _judge_recoveries(context: Context, judged: JudgedRun, rule: SpikeRule, calibration: Calibration) -> None:
    method = context.method
    check = RECOVERY_CHECKS[judged.role]
    cited = method.rule(rule.section)
    level = judged.level or 1
    awaits_next_mix = judged.run.is_complete and hold_for_next_mix(context, judged, check, cited)
    _expect_only_quantifiable(judged, calibration)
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


def _judge_recoveries_so_far(context: Context, judged: JudgedRun, rule: SpikeRule, live: Live) -> None:
    """Adds the recoveries that are outside limits in an acquiring run, unless its level or compounds are in doubt."""
    method = context.method
    _expect_only_quantifiable(judged, live.calibration)
    spike = _spike(judged)
    certain = replace(spike, results=live.certain)
    if question_on_spike(method, rule, certain, live.calibration.levels, is_level_assumed=judged.is_level_assumed):
        return
    judged.add(*live.outside_limits(lambda results: check_spike(method, rule, replace(spike, results=results))))
    if first := first_of_retest(context, judged):
        take_as_retest(judged, first)


def _expect_only_quantifiable(judged: JudgedRun, calibration: Calibration) -> None:
    """Where nobody has listed an LLOQ check's compounds, takes them to be the targets that its level should show."""
    if judged.role is not Role.LLOQ or judged.spiked:
        return
    method = judged.method
    highest = {name: _EXPECTED_UP_TO * method.amount_at(name, judged.level or 1) for name in method.targets}
    quantifiable = [name for name in highest if quantitation_limit(method, calibration, name) <= highest[name]]
    judged.spiked = tuple(quantifiable) or None


def _scaled(result: Result, factor: float) -> Result:
    """Scales a result from a vial at another level to the level of the last vial."""
    return replace(result, on_column=None if result.on_column is None else result.on_column * factor)


def _spike(judged: JudgedRun) -> Spike:
    level = judged.level or 1
    if judged.method.extraction:  # it was spiked before its extraction, so it is diluted with its extract
        level *= judged.preparation.spiked_share
    soil = judged.entry.info.is_soil
    return Spike(RECOVERY_CHECKS[judged.role], level, judged.results, soil=soil, spiked=judged.spiked)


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
            RECOVERY_CHECKS[judged.role],
            Status.WARN,
            context.method.rule(rule.section),
            message=f"Passed only after {failures} failed attempts in a row (at most {_RETRIES})",
            action="Record the maintenance that was done, as a correction of this run.",
            subject=REPEATS,
            details={EXCUSED: True, SUGGESTED: {"maintenance": ""}},
        )
        judged.add(warning)
