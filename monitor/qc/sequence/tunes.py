"""Judges the tune, whether it is a run of its own or is read from a standard or a blank."""

from datetime import datetime, timedelta

from ions.identification.identify import Identification
from monitor.core.findings import TUNE_CHECKS, Check, acceptable, waiting
from monitor.core.roles import BLANKS, Role
from monitor.methods.model import Method
from monitor.methods.rules import ClockRule
from monitor.qc.rules.clock import open_period, period_name
from monitor.qc.rules.inertness import check_inertness, check_probes_present
from monitor.qc.rules.raw_file import check_file
from monitor.qc.rules.tune import carries_tune, check_tune
from monitor.qc.sequence import measuring, periods
from monitor.qc.sequence.assumed import assumed
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.later_tunes import note_tune
from monitor.qc.sequence.requirements import counts, step_of
from monitor.qc.verdicts import JudgedRun


def judge_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges a run that is only a tune."""
    judged.add(*check_file(judged.run))
    measuring.judge_saturation(context, judged, None)
    take_as_tune(context, judged, injected)


def take_as_tune(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Checks the ion ratios and the probes. Where the tune opens the period, one that does not pass ends it instead."""
    method = context.method
    bench = context.bench
    if method.tune is None:
        return
    if judged.entry.checks_only_probes:
        _take_as_probe_check(context, judged)
        return
    if judged.entry.is_planned:
        judged.add(assumed(Check.TUNE))
    else:
        judged.add(*check_tune(method, method.tune, judged.run), *check_inertness(method, judged.run))
    if any(finding.pending for finding in judged.of(*TUNE_CHECKS)) and not judged.failed(*TUNE_CHECKS):
        return
    bench.tune = step_of(judged, Role.TUNE)
    context.last_tune = judged
    clock = _clock_of_tune(method)
    note_tune(context, judged, ends_period=clock is not None)
    if clock:
        context.update_basis(tune=judged)
        context.checked_at = None
        if bench.tune.passed:
            bench.begin(open_period(clock, judged.run.name, injected))
        else:
            periods.end_period(context, f"the last tune ({judged.run.name}) did not pass")


def _take_as_probe_check(context: Context, judged: JudgedRun) -> None:
    """A solution for tailing or breakdown alone (625.1 13.8) neither opens a period nor ends one."""
    if not judged.entry.is_planned:
        judged.add(*check_probes_present(context.method, judged.run))
        note_tune(context, judged, ends_period=False)


def _clock_of_tune(method: Method) -> ClockRule | None:
    """The method's clock, if it is the tune that opens the period."""
    return method.clock if method.clock and method.clock.opened_by == "tune" else None


def judge_tune_or_clock(
    context: Context, judged: JudgedRun, injected: datetime, found: Identification, *, may_carry_tune: bool
) -> None:
    """Takes a standard as the tune if it carries one. If not, it must lie inside the period that a tune has opened.

    A name such as "BFB/CCV" makes any standard a tune. One that `may_carry_tune` need only contain the compound.
    """
    method = context.method
    rule = method.tune
    clock = _clock_of_tune(method)
    # Where the tune compound is a surrogate, every standard has it, and only the name can make one a tune.
    presence_counts = may_carry_tune and rule is not None and rule.compound not in context.profile.calibrated
    is_named_as_tune = judged.entry.label.with_tune
    if rule and (is_named_as_tune or (presence_counts and carries_tune(method, rule, judged.run, found))):
        take_as_tune(context, judged, injected)
        if clock and acceptable(judged.of(*TUNE_CHECKS)):
            periods.judge_clock(context, judged, injected)
    elif clock and presence_counts and judged.run.is_acquiring and not periods.is_in_period(context, injected):
        message = f"No valid {period_name(clock)}, so this standard must carry the tune"
        judged.add(waiting(Check.CLOCK, method.rule(clock.section), message))
    elif clock:
        periods.judge_clock(context, judged, injected)


def read_tune_in_blank(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Takes the last blank before a calibration as its tune, pass or fail, if there is no tune run (8260D 7.10)."""
    rule = context.method.tune
    if not (rule and rule.read_in_blank and (judged.run.tune or judged.entry.is_planned)) or context.bench.calibrating:
        return
    following = context.next_after(judged.entry, skipping=[Role.IGNORED])
    last = context.last_tune
    # A tune that was read in a blank applies only to the calibration straight after it.
    has_tune_run = last is not None and last.role not in BLANKS and _is_in_force(context, last, injected)
    if following and following.role is Role.ICAL and not has_tune_run:
        take_as_tune(context, judged, injected)


def is_tuned(context: Context, injected: datetime) -> bool:
    """Whether a calibration standard injected at this time has a passing tune before it."""
    method = context.method
    if method.tune is None:
        return True
    if _clock_of_tune(method):
        return periods.is_in_period(context, injected)
    tune = context.last_tune
    return tune is not None and counts(tune, Role.TUNE) and _is_in_force(context, tune, injected)


def _is_in_force(context: Context, tune: JudgedRun, injected: datetime) -> bool:
    """Where a tune opens no period, it lapses once the method's hours have passed and a sample has been run."""
    clock = context.method.clock
    tuned_at = tune.run.injected
    if tuned_at is None:
        return False
    return clock is None or injected - tuned_at <= timedelta(hours=clock.hours) or not context.sampled_since(tuned_at)
