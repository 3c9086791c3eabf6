"""What the analyst should do: how long is left, and what to inject next."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from monitor.core.findings import Check, Status
from monitor.core.roles import NAMES, Role
from monitor.qc.rules.holding import holdings
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.repeats import repeats

_RECENT_RUNS = 10
_LONGEST_CYCLE = timedelta(hours=3)  # a longer gap is a pause


@dataclass(frozen=True)
class Outlook:
    """The open period, as of one moment."""

    opened_by: str
    start: datetime
    end: datetime
    """The last moment to inject, the closing CCV included."""
    left: timedelta
    cycle: timedelta | None
    runs_that_fit: int | None
    """Besides the closing CCV, if the method has one. None until a cycle time has been seen."""
    needs_closing: bool


@dataclass(frozen=True)
class NextInjection:
    role: Role
    what: str
    why: str = ""
    urgent: bool = False
    """Something has gone wrong, or is about to."""


@dataclass(frozen=True)
class Deadline:
    """When the holding time of a sample that still has to be run, or run again, is over."""

    name: str
    at: datetime


def on_the_wall(evaluation: Evaluation, moment: datetime) -> datetime:
    """As the instrument's clock will show it. If this PC keeps the same time, that follows a change of the clocks."""
    latest = next((judged.run.injected for judged in reversed(evaluation.runs) if judged.run.injected), None)
    is_local = latest is None or latest.astimezone().utcoffset() == latest.utcoffset()
    return moment.astimezone(None if is_local or latest is None else latest.tzinfo)


def cycle_time(evaluation: Evaluation) -> timedelta | None:
    """The median time from one injection to the next, over the last few runs."""
    times = [judged.run.injected for judged in evaluation.runs if judged.run.injected and judged.run.scan_count]
    gaps = [b - a for a, b in pairwise(times[-_RECENT_RUNS:]) if timedelta(minutes=1) < b - a <= _LONGEST_CYCLE]
    return statistics.median_low(gaps) if gaps else None


def outlook(evaluation: Evaluation, now: datetime) -> Outlook | None:
    """None if no period is open."""
    period = evaluation.bench.period
    if period is None or not period.admits(now):
        return None
    cycle, closes = cycle_time(evaluation), evaluation.method.closing_ccv is not None
    fit = None
    if cycle:
        last = max(judged.run.injected for judged in evaluation.runs if judged.run.injected)
        fit = max((period.end - max(now, last + cycle)) // cycle + 1 - closes, 0)
    return Outlook(period.opened_by, period.start, period.end, period.end - max(now, period.start), cycle, fit, closes)


def next_injection(evaluation: Evaluation, now: datetime) -> NextInjection:
    """A run that is acquiring and has failed nothing so far is expected to do its job."""
    running = next(
        (judged for judged in reversed(evaluation.runs) if judged.run.is_acquiring and judged.run.injected), None
    )
    hopeful = running if running and running.verdict is not Status.FAIL else None
    if hopeful and hopeful.role is Role.CCV and evaluation.bench.unclosed:
        return NextInjection(Role.METHOD_BLANK, "a method blank", f"if {hopeful.run.name} opens the next period")
    for need in _needs(evaluation, now):
        if not (hopeful and hopeful.role is need.role and need.role not in (Role.ICAL, Role.SAMPLE)):
            return need
    return NextInjection(Role.SAMPLE, "the next sample", f"if {hopeful.run.name} passes" if hopeful else "")


def _needs(evaluation: Evaluation, now: datetime) -> Iterator[NextInjection]:
    """In the order in which they must be met."""
    method, bench, clock = evaluation.method, evaluation.bench, outlook(evaluation, now)
    tune = method.tune.short_name if method.tune else "the tune"
    closing_by = min((period.end for period, _ in bench.unclosed if period.end >= now), default=None)
    if closing_by and (clock is None or clock.runs_that_fit == 0 or closing_by < clock.end):
        yield NextInjection(
            Role.CCV,
            "the closing CCV",
            f"by {on_the_wall(evaluation, closing_by):%H:%M}, or this period's runs are lost",
            True,
        )
    is_new_period = method.clock is not None and (clock is None or clock.runs_that_fit == 0)
    tune_opens = method.clock is not None and method.clock.opened_by == "tune"
    must_calibrate = method.calibration is not None and not (bench.calibration and bench.calibration.passed)
    ended = bench.period and (
        bench.period.ended_early
        or f"the period {'ends' if clock else 'ended'} at {on_the_wall(evaluation, bench.period.end):%H:%M}"
    )
    if bench.tune and not bench.tune.passed and (tune_opens or must_calibrate):
        yield NextInjection(Role.TUNE, tune, f"after retuning: {bench.tune.name} failed", True)
    elif is_new_period and tune_opens:
        yield NextInjection(Role.TUNE, tune, ended or "to open a period", bool(ended))
    elif method.tune and must_calibrate and not bench.tune:
        yield NextInjection(Role.TUNE, tune, "before the calibration")
    elif is_new_period and ended and not must_calibrate:
        yield NextInjection(Role.CCV, "a CCV", ended, True)
    if method.calibration:
        yield from _calibration_needs(evaluation, is_new_period)
    if bench.contaminants:
        first = bench.contaminants[0]
        yield NextInjection(
            Role.INSTRUMENT_BLANK, "an instrument blank", f"{first.source} had {first.result.name} {first.why}", True
        )
    blank = None if is_new_period else bench.method_blank
    if method.sequence and not (blank and blank.passed):
        failed = blank if blank and not blank.excuse else None
        why = f"{failed.name} did not pass" if failed else "before any sample"
        yield NextInjection(Role.METHOD_BLANK, "a method blank", why, failed is not None)
    if lcs := _failed_lcs(evaluation):
        yield NextInjection(Role.LCS, "the LCS again", f"{lcs.run.name} did not pass", True)
    for due in (due for due in evaluation.due if due.room == 0):
        why = f"{due.waiting} samples have run without one"
        yield NextInjection(due.role, f"the {NAMES[due.role]}", why, not method.frequency[due.role].advisory)
    for deadline in pressing(evaluation, now)[:1]:
        yield NextInjection(Role.SAMPLE, deadline.name, f"its holding time runs out {deadline.at:%a %H:%M}", True)
    started = [judged for judged in evaluation.runs if judged.run.scan_count and judged.role is not Role.IGNORED]
    faults = (
        started[-1].failed(Check.IS_AREA, Check.IS_RT) if started and not started[-1].of(Check.MATRIX_EFFECT) else []
    )
    if faults:
        yield NextInjection(
            Role.SAMPLE, f"{started[-1].run.name} again", f"find the cause first: {faults[0].message}", True
        )


def _failed_lcs(evaluation: Evaluation) -> JudgedRun | None:
    """The open period's last LCS, if the method requires one and that does not count."""
    ended = (each for each in reversed(evaluation.open) if each.role is Role.LCS and not each.run.is_acquiring)
    lcs = next(ended, None) if Role.LCS in evaluation.method.frequency else None
    return lcs if lcs and lcs.period == evaluation.bench.period and lcs.verdict is Status.FAIL else None


def _calibration_needs(evaluation: Evaluation, is_new_period: bool) -> Iterator[NextInjection]:
    method, bench = evaluation.method, evaluation.bench
    role, what = (Role.LCS, "the LCS") if method.ccv and method.ccv.by_lcs else (Role.CCV, "the opening CCV")
    verification = None if is_new_period else bench.verification
    if bench.calibrating:
        yield NextInjection(Role.ICAL, "the rest of the calibration")
    elif bench.calibration is None:
        yield NextInjection(Role.ICAL, "an initial calibration", "the folder holds none")
    elif bench.calibration.in_doubt:
        yield NextInjection(Role.ICAL, "nothing yet", f"first settle the question on {bench.calibration.name}", True)
    elif not bench.calibration.passed:
        yield NextInjection(
            Role.ICAL, "a new calibration", f"the one that ended with {bench.calibration.name} did not pass", True
        )
    elif (icv := bench.basis.icv) and icv.failed(Check.ICV):
        yield NextInjection(Role.ICV, "the ICV again", f"or recalibrate: {icv.run.name} did not pass", True)
    elif verification is None:
        yield NextInjection(role, what)
    elif verification.in_doubt:
        yield NextInjection(role, "nothing yet", f"first settle the question on {verification.name}", True)
    elif not verification.passed:
        yield NextInjection(role, f"{what} again", f"or recalibrate: {verification.name} did not pass", True)
    elif method.icv and not icv and evaluation.runs[-1] is bench.basis.ical:
        yield NextInjection(Role.ICV, "the ICV", "if you have a second source")


def deadlines(evaluation: Evaluation) -> list[Deadline]:
    """For the samples of the sample sheet that have not been run, and those to repeat. The soonest first."""
    rule, runs = evaluation.method.holding_time, [judged for judged in evaluation.runs if judged.run.injected]
    if rule is None:
        return []
    method = runs[-1].method if runs else evaluation.method
    zone = (runs[-1].run.injected if runs else None) or datetime.now().astimezone()
    waiting = [(row.sample or row.file, row) for row in evaluation.unrun]
    waiting += [(repeat.name, repeat.info) for repeat in repeats(evaluation)]
    found = [
        Deadline(name, min(holding.deadline for holding in own))
        for name, info in waiting
        if (own := holdings(method, rule.limits, info, zone.tzinfo))
    ]
    return sorted(found, key=lambda deadline: deadline.at)


def pressing(evaluation: Evaluation, now: datetime) -> list[Deadline]:
    """The deadlines that are near and can still be met."""
    rule = evaluation.method.holding_time
    return [d for d in deadlines(evaluation) if rule and now <= d.at <= now + timedelta(hours=rule.warn_hours)]
