"""Tunes, and the opening and closing of periods."""

from dataclasses import replace
from datetime import datetime, timedelta

from ions.identification.identify import Identification
from monitor.core.findings import Check, Status, acceptable, waiting
from monitor.core.roles import BLANKS, Role
from monitor.qc.rules.ccv import awaits_closing, closed_by, never_closed
from monitor.qc.rules.clock import check_clock, open_period, start_shift
from monitor.qc.rules.raw_file import check_file
from monitor.qc.rules.tune import carries_tune, check_tune
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts, step_of
from monitor.qc.verdicts import JudgedRun

_SERVE_OTHERS = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK)


def judge_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    judged.add(*check_file(judged.run))
    context.judge_saturation(judged, None)
    _apply_tune(context, judged, injected)


def _apply_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Where the tune opens the period, a failed one opens nothing, and shows the instrument unfit to go on."""
    method, bench, name = context.method, context.bench, judged.run.name
    if method.tune is None:
        return
    judged.add(*check_tune(method, method.tune, judged.run))
    if any(finding.pending for finding in judged.of(Check.TUNE)):
        return
    bench.tune, context.last_tune = step_of(judged, Role.TUNE), judged
    if method.clock and method.clock.opened_by == "tune":
        context.rest_on(tune=judged)
        context.checked_at = None
        if bench.tune.passed:
            bench.begin(open_period(method.clock, name, injected))
        else:
            end_period(context, f"the last tune ({name}) did not pass")


def tune_or_clock(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, may_carry_tune: bool
) -> None:
    """A standard either carries the tune or, where that opens the period, needs an open one."""
    method, run = context.method, judged.run
    clock = method.clock if method.clock and method.clock.opened_by == "tune" else None
    # Where the tune compound is a surrogate, every standard has it, and only the name can make one a tune.
    by_presence = may_carry_tune and method.tune is not None and method.tune.compound not in context.profile.calibrated
    if method.tune and (
        judged.entry.label.with_tune or (by_presence and carries_tune(method, method.tune, run, found))
    ):
        _apply_tune(context, judged, injected)
        if clock and acceptable(judged.of(Check.TUNE)):
            judge_clock(context, judged, injected)
    elif clock and by_presence and run.is_acquiring and not is_in_period(context, injected):
        message = "No period is open, so this standard must carry the tune"
        judged.add(waiting(Check.CLOCK, method.rule(clock.section), message))
    elif clock:
        judge_clock(context, judged, injected)


def read_tune_in_blank(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """With no tune run for a calibration, the last blank before it gives the tune, whether that passes or not."""
    rule = context.method.tune
    if not (rule and rule.read_in_blank and judged.run.tune) or context.bench.calibrating:
        return
    following, last = context.next_after(judged.entry, skipping=[Role.IGNORED]), context.last_tune
    # A tune that was read in a blank serves only the calibration straight after it.
    has_tune_run = last is not None and last.role not in BLANKS and _is_in_force(context, last, injected)
    if following and following.role is Role.ICAL and not has_tune_run:
        _apply_tune(context, judged, injected)


def is_tuned(context: Context, injected: datetime) -> bool:
    """Whether a calibration standard has a passing tune before it."""
    method, tune = context.method, context.last_tune
    if method.tune is None:
        return True
    if method.clock and method.clock.opened_by == "tune":
        return is_in_period(context, injected)
    return tune is not None and counts(tune, Role.TUNE) and _is_in_force(context, tune, injected)


def _is_in_force(context: Context, tune: JudgedRun, injected: datetime) -> bool:
    """Where a tune opens no period, it lapses once both the hours have passed and a sample has been run."""
    clock, tuned_at = context.method.clock, tune.run.injected
    if tuned_at is None:
        return False
    return clock is None or injected - tuned_at <= timedelta(hours=clock.hours) or not context.sampled_since(tuned_at)


def open_with_standard(context: Context, name: str, injected: datetime) -> None:
    if (clock := context.method.clock) and clock.opened_by == "ccv":
        context.bench.begin(open_period(clock, name, injected))


def start_after_blank(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Where the hours count from the method blank, each one moves the start until a sample has been run."""
    clock, period = context.method.clock, context.bench.period
    if clock and period and period.cap and period.admits(injected):
        opened = period.cap - timedelta(hours=clock.hours_in_all or 0)
        if not context.sampled_since(opened):
            ended = injected + timedelta(seconds=round(judged.run.chromatogram.last_s))
            context.bench.period = start_shift(clock, period, judged.run.name, ended)


def end_period(context: Context, why: str) -> None:
    if context.bench.period:
        context.bench.period = replace(context.bench.period, ended_early=why)


def is_in_period(context: Context, injected: datetime) -> bool:
    period = context.bench.period
    return context.method.clock is None or (period is not None and period.admits(injected))


def judge_clock(context: Context, judged: JudgedRun, injected: datetime) -> None:
    if rule := context.method.clock:
        judged.add(check_clock(context.method, rule, context.bench.period, injected))


def await_closing(context: Context, judged: JudgedRun) -> None:
    rule, period = context.method.closing_ccv, context.bench.period
    if rule and period:
        judged.add(awaits_closing(context.method, rule, period))
        context.bench.unclosed.append((period, judged))


def close(context: Context, ccv: str, status: Status) -> None:
    """Settles every run that waits for a closing CCV."""
    if rule := context.method.closing_ccv:
        for _, judged in context.bench.unclosed:
            judged.replace_finding(closed_by(context.method, rule, ccv, status))
    context.bench.unclosed = []


def expire(context: Context, injected: datetime | None) -> None:
    """Fails the runs whose period was over before this injection, unclosed. With None, all that wait."""
    bench, rule = context.bench, context.method.closing_ccv
    for period, judged in bench.unclosed:
        if rule and (injected is None or injected > period.end):
            finding = never_closed(context.method, rule, period, recalibrated=injected is None)
            if judged.role in _SERVE_OTHERS and not context.sampled_since(period.opened_at):
                finding = replace(finding, status=Status.WARN, action="No action: no sample was run in that period.")
            judged.replace_finding(finding)
    bench.unclosed = [(period, judged) for period, judged in bench.unclosed if injected and injected <= period.end]
