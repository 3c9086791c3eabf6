"""Follows the samples and blanks that wait for a closing CCV, until one comes or their period runs out."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from monitor.core.findings import Check, Finding, Status, acceptable, worst
from monitor.core.roles import Role
from monitor.methods.calibration import ClosingCcvRule
from monitor.qc.rules.ccv import awaits_closing, check_closing, closed_by, never_closed
from monitor.qc.rules.clock import Period, open_period
from monitor.qc.rules.order import METHOD_BLANK, Step
from monitor.qc.sequence import periods
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts, faults
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration, Point

_MATTER_ONLY_TO_SAMPLES = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK)


def await_closing(context: Context, judged: JudgedRun) -> None:
    """Puts a run among those that wait for the period's closing CCV, if the method requires one."""
    rule = context.method.closing_ccv
    period = context.bench.period
    if rule and period:
        judged.add(awaits_closing(context.method, rule, period))
        context.bench.unclosed.append((period, judged))


def close_waiting_runs(context: Context, ccv: str, status: Status) -> None:
    """Gives every run that waits for a closing CCV the `status` with which the run `ccv` closed."""
    if rule := context.method.closing_ccv:
        for _, judged in context.bench.unclosed:
            judged.replace_finding(closed_by(context.method, rule, ccv, status))
    context.bench.unclosed = []


def fail_unclosed(context: Context, injected: datetime | None) -> None:
    """Fails the waiting runs whose period ended before `injected`. None, for a new calibration, fails them all."""
    rule = context.method.closing_ccv
    still_waiting = []
    for period, judged in context.bench.unclosed:
        if injected and injected <= period.end:
            still_waiting.append((period, judged))
        elif rule:
            finding = never_closed(context.method, rule, period, recalibrated=injected is None)
            if judged.role in _MATTER_ONLY_TO_SAMPLES and not context.sampled_since(period.opened_at):
                finding = replace(finding, status=Status.WARN, action="No action: no sample was run in that period.")
            judged.replace_finding(finding)
    context.bench.unclosed = still_waiting


def judge_as_closing(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: ClosingCcvRule,
    calibration: Calibration,
    points: Mapping[str, Point],
    opening: list[Finding],
) -> bool:
    """Judges a CCV that runs are waiting for, and closes them. `opening` has its findings by the opening limits.

    Returns whether the caller should go on to take it as an opening CCV too, whether it passes as one or not.
    """
    closing = check_closing(context.method, rule, calibration, points, opening)
    return take_as_closing(context, judged, injected, rule, closing=closing, opening=opening)


def take_as_closing(
    context: Context,
    judged: JudgedRun,
    injected: datetime,
    rule: ClosingCcvRule,
    *,
    closing: list[Finding],
    opening: list[Finding],
) -> bool:
    """The same, for a CCV whose compounds have been held to both the `closing` and the `opening` limits."""
    method = context.method
    bench = context.bench
    name = judged.run.name
    periods_closed = periods_to_close(context)
    judged.add(*(closing if periods_closed and not acceptable(opening) else opening))
    irrelevant = [Check.TUNE] if periods_closed else [Check.TUNE, Check.CCV]
    status = worst([*closing, *faults(judged, apart_from=irrelevant)])
    was_only_cut_short = status is not Status.FAIL and not judged.is_whole  # so it may be injected again
    if not was_only_cut_short:
        close_waiting_runs(context, name, status)
    if not (method.clock and periods_closed):
        return True
    may_open = acceptable(opening) and counts(judged)
    if bench.period not in periods_closed:  # a tune has opened the next period, and this is its opening CCV
        if not may_open:
            _note_failed_opening(context, name, injected)
        return may_open
    if may_open and rule.opens_next_period:
        bench.begin(open_period(method.clock, name, injected))
        return True
    bench.verification = Step(name, passed=False)
    if not was_only_cut_short:
        periods.end_period(context, f"the closing CCV ({name}) did not open a new period")
        context.checked_at = None
    return False


def periods_to_close(context: Context) -> list[Period]:
    """The periods that a CCV would close now. If no waiting run had a passing CCV before it, there are none."""
    return [period for period, run in context.bench.unclosed if not _lacked_opening(run)]


def _note_failed_opening(context: Context, name: str, injected: datetime) -> None:
    context.bench.verification = Step(name, passed=False)
    context.checked_at = injected
    context.failed_ccvs += (name,)


def _lacked_opening(judged: JudgedRun) -> bool:
    """Whether a run had no passing calibration or opening CCV before it."""
    return any(finding.subject != METHOD_BLANK for finding in judged.failed(Check.SEQUENCE))
