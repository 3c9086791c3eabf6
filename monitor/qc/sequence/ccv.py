"""A CCV: it opens a period, closes one, or both."""

from collections.abc import Mapping
from datetime import datetime

from ions.identification.identify import Identification
from monitor.core.findings import Check, Finding, Status, acceptable, not_evaluated, worst
from monitor.methods.calibration import CcvRule, ClosingCcvRule
from monitor.methods.model import Method
from monitor.qc.rules.ccv import check_ccv_level, check_closing, check_opening
from monitor.qc.rules.clock import check_clock, open_period
from monitor.qc.rules.internal_standards import advise_on_areas, check_internal_standards
from monitor.qc.rules.order import METHOD_BLANK, Step
from monitor.qc.rules.questions import question_on_level
from monitor.qc.rules.raw_file import check_file
from monitor.qc.rules.spikes import Spike, shares_found
from monitor.qc.sequence import timing
from monitor.qc.sequence.check_mixes import Measured, gather_mixes, is_not_the_last_mix
from monitor.qc.sequence.context import Context, Level
from monitor.qc.sequence.levels import level_of
from monitor.qc.sequence.requirements import counts, faults, step_of
from monitor.qc.sequence.verification import take_as_verification
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration, Point, with_daily_rrfs


def judge_ccv(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> None:
    method, bench, run, calibration = context.method, context.bench, judged.run, context.calibration
    found = _judge_the_run(context, judged, injected, rule)
    level = level_of(context, judged.entry)
    judged.level = level.value if level else None
    if run.is_acquiring:
        return
    if not (calibration and level and bench.calibration and bench.calibration.passed):
        judged.add(_uncalibrated(method, rule, bench.calibration))
        timing.close(context, run.name, Status.NOT_EVALUATED)
        timing.open_with_standard(context, run.name, injected)  # the calibration is the one cause, not the clock too
        take_as_verification(context, judged, found, injected)
        return
    cited = method.rule(rule.section)
    is_part = run.is_complete and is_not_the_last_mix(context, judged, Check.CCV, cited)
    question = _question(method, judged, level, calibration)
    if question:
        judged.add(question)
    if is_part:
        return
    began = (context.parts[0].run.injected if context.parts else None) or injected  # with its first mix
    points = _points(method, calibration, gather_mixes(context, judged, Check.CCV, cited), judged)
    judged.add(*check_ccv_level(method, rule, calibration, level.value))
    opening = [] if question else check_opening(method, rule, calibration, points)
    if method.closing_ccv and bench.unclosed:
        if not _close(context, judged, injected, method.closing_ccv, calibration, points, opening):
            return
    else:
        judged.add(*opening)
    if counts(judged):
        context.calibration = context.memo(with_daily_rrfs, method, calibration, found, level.value)
    if counts(judged) or step_of(judged).in_doubt:  # a question is the one cause, not the clock too
        timing.open_with_standard(context, run.name, began)
    take_as_verification(context, judged, found, injected)


def _judge_the_run(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> Identification:
    """All but its compounds: the file, the tune or the clock, the internal standards and saturation."""
    method, bench, run = context.method, context.bench, judged.run
    found = context.search(run, spiked=True)
    judged.add(*check_file(run, context.unscanned(run, found)))
    timing.tune_or_clock(context, judged, injected, found, may_carry_tune=True)
    if bench.unclosed and method.clock and judged.failed(Check.CLOCK):
        # A tune that failed since does not stop it from closing the period that is still running out.
        judged.replace_finding(check_clock(method, method.clock, bench.unclosed[0][0], injected))
    if rule.internal_standards and context.calibration:
        reference = context.last_good_ccv if rule.internal_standards == "previous" else context.middle_standard
        judged.add(*check_internal_standards(method, run, judged.role, found, reference))
    elif rule.advised.is_area and context.middle_standard:
        judged.add(*advise_on_areas(method, rule.advised.is_area, found, context.middle_standard))
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    return found


def _uncalibrated(method: Method, rule: CcvRule, calibration: Step | None) -> Finding:
    cited = method.rule(rule.section)
    if calibration is None:
        action = "Calibrate, or copy the runs of the last calibration into this folder."
        return not_evaluated(Check.CCV, cited, "no initial calibration came before it", action)
    if calibration.in_doubt:
        why = f"the initial calibration before it ({calibration.name}) could not be judged"
        return not_evaluated(Check.CCV, cited, why, f"Do what the findings on {calibration.name} ask.")
    message = f"The initial calibration before it ({calibration.name}) did not pass"
    return Finding(Check.CCV, Status.FAIL, cited, message, "Calibrate again.")


def _question(method: Method, judged: JudgedRun, level: Level, calibration: Calibration) -> Finding | None:
    shares = shares_found(method, Spike(Check.CCV, level.value, judged.results, spiked=judged.mix))
    return question_on_level(method, level.value, shares, calibration.levels) if level.is_assumed else None


def _points(
    method: Method, calibration: Calibration, measured: Mapping[str, Measured], judged: JudgedRun
) -> dict[str, Point]:
    """Each compound's RRF. What a run that is not whole has not shown is left out: that is no miss of its limit."""
    points = {}
    for name, compound in method.calibrated.items():
        result, level = measured[name].result, measured[name].level
        if result.response is None and judged.of(Check.FILE):
            continue
        amount = method.amount_in_standard(name, level, calibration.constant_surrogates)
        saturated = result.saturated or measured[compound.standard].result.saturated
        points[name] = Point(level, amount, result.response and result.response / amount, saturated)
    return points


def _close(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: ClosingCcvRule,
    calibration: Calibration,
    points: Mapping[str, Point],
    opening: list[Finding],
) -> bool:
    """Closes the runs that wait for it. Returns whether it goes on to serve, or fail, as an opening CCV."""
    method, bench, name = context.method, context.bench, judged.run.name
    closing = check_closing(method, rule, calibration, points, opening)
    # After runs that never had a passing CCV before them, this is another try at opening.
    bracketed = [period for period, run in bench.unclosed if not _lacked_opening(run)]
    judged.add(*(closing if bracketed and not acceptable(opening) else opening))
    outcome = worst([*closing, *faults(judged, apart_from=[Check.TUNE] if bracketed else [Check.TUNE, Check.CCV])])
    may_come_again = outcome is not Status.FAIL and bool(judged.of(Check.FILE))  # it was only cut short
    if not may_come_again:
        timing.close(context, name, outcome)
    may_open = acceptable(opening) and counts(judged)
    if not (method.clock and bracketed):
        return True
    if bench.period not in bracketed:  # a tune has opened the next period, and this is its opening CCV
        if not may_open:
            bench.verification, context.checked_at = Step(name, False), injected
            context.failed_ccvs += (name,)
        return may_open
    if may_open and rule.opens_next_period:
        bench.begin(open_period(method.clock, name, injected))
        return True
    bench.verification = Step(name, False)
    if not may_come_again:
        timing.end_period(context, f"the closing CCV ({name}) did not open the next")
        context.checked_at = None
    return False


def _lacked_opening(judged: JudgedRun) -> bool:
    return any(finding.subject != METHOD_BLANK for finding in judged.failed(Check.SEQUENCE))
