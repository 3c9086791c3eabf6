"""What the analyst should do: how long is left, what to inject next, and which runs to repeat."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from monitor.findings import Status
from monitor.roles import FIELD_SAMPLES, Role
from monitor.verdicts import Evaluation, JudgedRun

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
class Repeat:
    judged: JudgedRun
    reasons: tuple[str, ...]
    dilution: float | None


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
        if not (hopeful and hopeful.role is need.role and need.role is not Role.ICAL):
            return need
    return NextInjection(Role.SAMPLE, "the next sample", f"if {hopeful.run.name} passes" if hopeful else "")


def _needs(evaluation: Evaluation, now: datetime) -> Iterator[NextInjection]:
    """In the order in which they must be met."""
    method, bench, clock = evaluation.method, evaluation.bench, outlook(evaluation, now)
    tune = method.tune.short_name if method.tune else "the tune"
    closing_by = min((period.end for period, _ in bench.unclosed if period.end >= now), default=None)
    if closing_by and (clock is None or clock.runs_that_fit == 0 or closing_by < clock.end):
        yield NextInjection(Role.CCV, "the closing CCV", f"by {closing_by:%H:%M}, or this period's runs are lost", True)
    is_new_period = method.clock is not None and (clock is None or clock.runs_that_fit == 0)
    if bench.tune and not bench.tune.passed:
        yield NextInjection(Role.TUNE, tune, f"after retuning: {bench.tune.name} failed", True)
    elif is_new_period:
        ended = bench.period and (
            bench.period.ended_early or f"the period {'ends' if clock else 'ended'} at {bench.period.end:%H:%M}"
        )
        yield NextInjection(Role.TUNE, tune, ended or "to open a period", bool(ended))
    if method.calibration:
        yield from _calibration_needs(evaluation, is_new_period)
    if bench.contaminants:
        first = bench.contaminants[0]
        yield NextInjection(
            Role.INSTRUMENT_BLANK, "an instrument blank", f"{first.source} had {first.result.name} {first.why}", True
        )
    blank = None if is_new_period else bench.method_blank
    if method.sequence and not (blank and blank.passed):
        why = f"{blank.name} did not pass" if blank else "before any sample"
        yield NextInjection(Role.METHOD_BLANK, "a method blank", why, blank is not None)
    started = [judged for judged in evaluation.runs if judged.run.scan_count and judged.role is not Role.IGNORED]
    faults = [f for f in started[-1].of("is-area", "is-rt") if f.status is Status.FAIL] if started else []
    if faults:
        yield NextInjection(
            Role.SAMPLE, f"{started[-1].run.name} again", f"find the cause first: {faults[0].message}", True
        )


def _calibration_needs(evaluation: Evaluation, is_new_period: bool) -> Iterator[NextInjection]:
    bench = evaluation.bench
    verification = None if is_new_period else bench.verification
    if bench.calibrating:
        yield NextInjection(Role.ICAL, "the rest of the calibration")
    elif bench.calibration is None:
        yield NextInjection(Role.ICAL, "an initial calibration", "the folder holds none")
    elif not bench.calibration.passed:
        yield NextInjection(
            Role.ICAL, "a new calibration", f"the one that ended with {bench.calibration.name} did not pass", True
        )
    elif verification is None:
        yield NextInjection(Role.CCV, "the opening CCV")
    elif not verification.passed:
        yield NextInjection(
            Role.CCV, "the opening CCV again", f"or recalibrate: {verification.name} did not pass", True
        )


def repeats(evaluation: Evaluation) -> list[Repeat]:
    """The samples and spikes whose latest analysis failed or is incomplete."""
    latest: dict[tuple[str, Role], JudgedRun] = {}
    for judged in evaluation.runs:
        if judged.role in FIELD_SAMPLES and judged.run.injected and not judged.run.is_acquiring:
            latest[judged.entry.label.parent, judged.role] = judged
    found = []
    for judged in sorted(latest.values(), key=evaluation.runs.index):
        faults = judged.having(Status.FAIL) or judged.of("file")
        dilutions = [d for finding in faults if isinstance(d := finding.details.get("dilution"), float)]
        if faults:
            found.append(Repeat(judged, tuple(dict.fromkeys(f.id for f in faults)), max(dilutions, default=None)))
    return found
