"""A CCV: it opens a period, closes one, or both."""

from dataclasses import replace
from datetime import datetime

from ions.identify import Identification
from monitor.calibration import Calibration, point, with_daily_rrfs
from monitor.findings import Finding, Status, acceptable, not_evaluated, worst
from monitor.judge import timing
from monitor.judge.context import Context
from monitor.judge.levels import level_of_standard, usual_level
from monitor.learning import follow
from monitor.methods.calibration import CcvRule
from monitor.rules.ccv import check_closing, check_opening
from monitor.rules.clock import check_clock, open_period
from monitor.rules.internal_standards import ReferenceRun, check_internal_standards
from monitor.rules.order import METHOD_BLANK, Step
from monitor.rules.raw_file import check_file
from monitor.sequence import is_ccv_level
from monitor.verdicts import JudgedRun


def judge_ccv(context: Context, judged: JudgedRun, injected: datetime, rule: CcvRule) -> None:
    method, bench, run, calibration = context.method, context.bench, judged.run, context.calibration
    found = context.search(run, spiked=True)
    judged.findings += check_file(run, found)
    timing.tune_or_clock(context, judged, injected, may_carry_tune=True)
    if bench.unclosed and method.clock and judged.failed("clock"):
        # A tune that failed since does not stop it from closing the period that is still running out.
        in_time = check_clock(method, method.clock, bench.unclosed[0][0], injected)
        judged.findings = [in_time if finding.id == "clock" else finding for finding in judged.findings]
    if rule.internal_standards and calibration:
        reference = context.last_good_ccv if rule.internal_standards == "previous" else context.middle_standard
        judged.findings += check_internal_standards(method, run, judged.role, found, reference)
    context.quantify(judged, found, spiked=True)
    context.judge_saturation(judged, found)
    level = judged.level = level_of_standard(
        context, judged, usual_level(context), may_infer="ccv" not in context.levels
    )
    if not run.is_complete:
        return
    cited, levels = method.rule(rule.section), calibration.levels if calibration else ()
    if level and not (
        is_ccv_level(method, level) and min(levels, default=level) <= level <= max(levels, default=level)
    ):
        wanted = f"near the CCV's {rule.level:g}" if rule.level else "inside the calibration"
        message = f"Its level, {level:g} {method.units}, is not {wanted}"
        action = "Inject a CCV at the right level. If this run is something else, say so under [[names]]."
        judged.findings.append(Finding("ccv", Status.FAIL, cited, message, action, value=level, unit=method.units))
    elif calibration and bench.calibration and bench.calibration.passed and level:
        _verify(context, judged, injected, rule, found, calibration, level)
    else:
        action = "Calibrate, or copy the runs of the last calibration into this folder."
        finding = not_evaluated("ccv", cited, "no initial calibration came before it", action)
        if bench.calibration:
            message = f"The initial calibration before it ({bench.calibration.name}) did not pass"
            finding = replace(finding, status=Status.FAIL, message=message, action="Calibrate again.")
        judged.findings.append(finding)
        timing.close(context, run.name, finding.status)
        timing.open_with_standard(context, run.name, injected)  # the calibration is the one cause, not the clock too
        take_as_verification(context, judged, found, passed=False)


def _verify(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: CcvRule,
    found: Identification,
    calibration: Calibration,
    level: float,
) -> None:
    method, bench, name = context.method, context.bench, judged.run.name
    points = {n: point(method, n, level, found.hits, calibration.constant_surrogates) for n in method.calibrated}
    findings = opening = check_opening(method, rule, calibration, points)
    may_open = acceptable([*opening, *judged.of("is-area", "is-rt")])
    if method.closing_ccv and bench.unclosed:
        closing = check_closing(method, method.closing_ccv, calibration, points, opening)
        # After runs that never had a passing CCV before them, this is another try at opening.
        bracketed = [period for period, run in bench.unclosed if not _lacked_opening(run)]
        timing.close(context, name, worst(closing))
        if bracketed and not may_open:
            findings = closing
        if method.clock and bench.period in bracketed:
            if not (may_open and method.closing_ccv.opens_next_period):
                timing.end_period(context, f"the closing CCV ({name}) did not open the next")
                judged.findings += findings
                bench.verification = Step(name, False)
                return
            bench.begin(open_period(method.clock, name, injected))
    judged.findings += findings
    if may_open:
        timing.open_with_standard(context, name, injected)
        context.levels["ccv"] = level
    context.calibration = context.memo(with_daily_rrfs, method, calibration, found, level)
    take_as_verification(context, judged, found, passed=may_open)


def _lacked_opening(judged: JudgedRun) -> bool:
    return any(finding.subject != METHOD_BLANK for finding in judged.failed("sequence"))


def take_as_verification(context: Context, judged: JudgedRun, found: Identification, *, passed: bool) -> None:
    """Later runs take their times, their spectra and the areas of their internal standards from this one."""
    method, bench = context.method, context.bench
    if not (passed and bench.verification and bench.verification.passed):  # one more in a period needs no new blank
        bench.method_blank = None
    bench.verification = Step(judged.run.name, passed)
    context.rest_on(verification=judged)
    if all(name in found.hits for name in method.internal_standards):
        own = ReferenceRun(judged.run.name, found)
        context.reference = (
            context.middle_standard if method.is_area and method.is_area.against == "calibration" else own
        )
        context.last_good_ccv = own if passed else context.last_good_ccv
        if context.calibration or not method.has_open_list:
            context.library = context.memo(follow, judged.run.chromatogram, found)
