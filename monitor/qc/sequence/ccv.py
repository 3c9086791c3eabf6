"""Judges a continuing calibration verification (CCV), which opens a period, closes one, or does both."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, acceptable, not_evaluated
from monitor.methods.calibration import CcvRule
from monitor.methods.model import Method
from monitor.qc.rules.ccv import check_ccv_level, check_closing, check_opening
from monitor.qc.rules.ccv_tailing import check_tailing_in_ccv
from monitor.qc.rules.clock import check_clock
from monitor.qc.rules.internal_standards import advise_on_areas, check_internal_standards
from monitor.qc.rules.order import Step
from monitor.qc.rules.questions import question_on_level
from monitor.qc.rules.spikes import Spike, shares_found
from monitor.qc.sequence import measuring, periods, tunes
from monitor.qc.sequence.check_mixes import Measured, gather_mixes, hold_for_next_mix, may_come_in_mixes
from monitor.qc.sequence.closing_ccv import close_waiting_runs, judge_as_closing, periods_to_close
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.levels import Level, level_of
from monitor.qc.sequence.live import Live, live_results
from monitor.qc.sequence.requirements import counts, step_of
from monitor.qc.sequence.verification import take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import NO_ICAL, resolve_findings_of
from monitor.quant.calibration import Calibration, Point, with_daily_rrfs
from monitor.quant.results import Result


def judge_ccv(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> None:
    """Judges a CCV, and opens or closes the period accordingly."""
    found = _judge_injection(context, judged, injected, rule)
    level = level_of(context, judged.entry)
    judged.level = level.value if level else None
    live = live_results(context, judged, found, spiked=True)
    measuring.judge_saturation(context, judged, found, live)
    ical = context.bench.calibration
    if judged.run.is_acquiring:
        if ical and not ical.passed:
            judged.add(_without_passing_ical(context.method.rule(rule.section), ical))
        elif live and level and ical and not may_come_in_mixes(context):
            _judge_compounds_so_far(context, judged, rule, live, level)
        return
    if context.calibration and level and ical and ical.passed:
        _judge_compounds(context, judged, injected, rule, found, context.calibration, level)
        return
    take_without_ical(context, judged, injected, rule, found)


def take_without_ical(
    context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule, found: Identification
) -> None:
    """Records a CCV that has no passing calibration to verify."""
    judged.add(_without_passing_ical(context.method.rule(rule.section), context.bench.calibration))
    close_waiting_runs(context, judged.run.name, Status.NOT_EVALUATED)
    # The period opens all the same, so that later runs fail on the calibration alone, and not on the clock too.
    periods.open_with_standard(context, judged.run.name, injected)
    take_as_verification(context, judged, found, injected)


def _judge_injection(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> Identification:
    """Judges the raw file, the tune or the clock, and the internal standards."""
    method = context.method
    found = measuring.find_compounds(context, judged.run, spiked=True)
    measuring.judge_file(context, judged, found)
    judge_timing(context, judged, injected, found)
    if not judged.of(Check.TUNE):  # a CCV that carries the tune has had its tailing judged with that
        judged.add(*check_tailing_in_ccv(method, judged.run, found))
    if rule.internal_standards and context.calibration:
        reference = context.last_good_ccv if rule.internal_standards == "previous" else context.middle_standard
        judged.add(*check_internal_standards(method, judged.run, judged.role, found, reference))
    elif rule.advised.is_area and context.middle_standard:
        judged.add(*advise_on_areas(method, rule.advised.is_area, found, context.middle_standard))
    measuring.quantify_run(context, judged, found, spiked=True)
    return found


def judge_timing(context: Context, judged: JudgedRun, injected: datetime, found: Identification) -> None:
    """Judges the tune that a CCV carries, or else the clock."""
    method = context.method
    unclosed = context.bench.unclosed
    tunes.judge_tune_or_clock(context, judged, injected, found, may_carry_tune=True)
    if unclosed and method.clock and judged.failed(Check.CLOCK):
        # A tune that has failed since does not stop the CCV from closing the earlier period in time.
        earlier_period, _ = unclosed[0]
        judged.replace_finding(check_clock(method, method.clock, earlier_period, injected))


def _judge_compounds(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: CcvRule,
    found: Identification,
    calibration: Calibration,
    level: Level,
) -> None:
    """Holds each compound to the opening limits and, if runs are waiting for a closing CCV, to the closing ones."""
    method = context.method
    cited = method.rule(rule.section)
    awaits_next_mix = judged.run.is_complete and hold_for_next_mix(context, judged, Check.CCV, cited)
    question = _question_on_level(method, judged, judged.results, level, calibration)
    if question:
        judged.add(question)
    if awaits_next_mix:
        return
    first_vial = context.earlier_vials[0] if context.earlier_vials else judged
    measured = gather_mixes(context, judged, Check.CCV, cited)
    # A compound that an incomplete run did not reach has missed no limit.
    reached = [name for name in method.calibrated if judged.is_whole or measured[name].result.response is not None]
    points = _points(method, calibration, measured, reached)
    judged.add(*check_ccv_level(method, rule, calibration, level.value))
    opening = [] if question else check_opening(method, rule, calibration, points)
    if method.closing_ccv and context.bench.unclosed:
        is_also_opening = judge_as_closing(context, judged, injected, method.closing_ccv, calibration, points, opening)
        if not is_also_opening:
            return
    else:
        judged.add(*opening)
    if counts(judged):
        context.calibration = context.memo(with_daily_rrfs, method, calibration, found, level.value)
    # A CCV that is only in question opens the period too, so that later runs do not also fail on the clock.
    if counts(judged) or step_of(judged).in_doubt:
        periods.open_with_standard(context, judged.run.name, first_vial.run.injected or injected)
    take_as_verification(context, judged, found, injected)


def _judge_compounds_so_far(context: Context, judged: JudgedRun, rule: CcvRule, live: Live, level: Level) -> None:
    """Adds the compounds that are outside limits in an acquiring CCV, unless its level is in doubt."""
    method = context.method
    calibration = live.calibration
    judged.add(*check_ccv_level(method, rule, calibration, level.value))
    if _question_on_level(method, judged, live.certain, level, calibration):
        return

    def check(results: Sequence[Result]) -> list[Finding]:
        measured = {result.name: Measured(result, level.value) for result in results}
        eluted = [result.name for result in results if result.measurable]
        points = _points(method, calibration, measured, [name for name in eluted if name in method.calibrated])
        opening = check_opening(method, rule, calibration, points)
        if method.closing_ccv and periods_to_close(context) and not acceptable(opening):
            return check_closing(method, method.closing_ccv, calibration, points, opening)
        return opening

    judged.add(*live.outside_limits(check))


def _without_passing_ical(cited: str, ical: Step | None) -> Finding:
    if ical is None:
        action = "Calibrate, or copy the runs of the last calibration into this folder."
        return not_evaluated(Check.CCV, cited, NO_ICAL, action)
    if ical.in_doubt:
        why = f"the initial calibration ({ical.name}) could not be judged"
        return not_evaluated(Check.CCV, cited, why, resolve_findings_of(ical.name))
    return Finding(Check.CCV, Status.FAIL, cited, f"The initial calibration ({ical.name}) did not pass", "Recalibrate.")


def _question_on_level(
    method: Method, judged: JudgedRun, results: Sequence[Result], level: Level, calibration: Calibration
) -> Finding | None:
    if not level.is_assumed:
        return None
    shares = shares_found(method, Spike(Check.CCV, level.value, results, spiked=judged.mix))
    return question_on_level(method, level.value, shares, calibration.levels)


def _points(
    method: Method, calibration: Calibration, measured: Mapping[str, Measured], names: Sequence[str]
) -> dict[str, Point]:
    """The RRF of each of these compounds."""
    points = {}
    for name in names:
        result = measured[name].result
        level = measured[name].level
        amount = method.amount_in_standard(name, level, calibration.constant_surrogates)
        rrf = None if result.response is None else result.response / amount
        saturated = result.saturated or measured[method.calibrated[name].standard].result.saturated
        points[name] = Point(level, amount, rrf, saturated)
    return points
