"""Tells how much of the tune period is left, and how many runs fit into it at the instrument's pace."""

import statistics
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from itertools import pairwise

from ions.local_time import in_local_zone
from monitor.qc.verdicts import Evaluation

_RECENT_RUNS = 10  # enough for a steady median, and few enough to follow a change of GC program
_SHORTEST_CYCLE = timedelta(minutes=1)  # two files that are closer in time hold the same injection
_LONGEST_CYCLE = timedelta(hours=3)  # a longer gap is a pause


@dataclass(frozen=True)
class Outlook:
    """The state of the valid tune period at one moment."""

    opened_by: str
    start: datetime
    end: datetime
    """The last moment at which a run, including the closing CCV, may be injected."""
    left: timedelta
    cycle: timedelta | None
    runs_that_fit: int | None
    """How many more runs fit, not counting a closing CCV. It is None until the cycle time is known."""
    needs_closing: bool


def zone_of(moment: datetime | None) -> tzinfo | None:
    """A time's own offset, or None if that is this PC's, whose zone also knows when the clocks change."""
    return None if moment is None or in_local_zone(moment).utcoffset() == moment.utcoffset() else moment.tzinfo


def on_the_wall(evaluation: Evaluation, moment: datetime) -> datetime:
    """Converts a moment to the instrument's local time.

    If this PC is in the instrument's time zone, the result follows changes to and from daylight saving time.
    """
    latest = next((judged.run.injected for judged in reversed(evaluation.runs) if judged.run.injected), None)
    zone = zone_of(latest)
    return moment.astimezone(zone) if zone else in_local_zone(moment)


def cycle_time(evaluation: Evaluation) -> timedelta | None:
    """The median time from one injection to the next, over the last few runs."""
    times = [judged.run.injected for judged in evaluation.runs if judged.run.injected and judged.run.scan_count]
    gaps = [b - a for a, b in pairwise(times[-_RECENT_RUNS:]) if _SHORTEST_CYCLE < b - a <= _LONGEST_CYCLE]
    return statistics.median_low(gaps) if gaps else None


def outlook(evaluation: Evaluation, now: datetime) -> Outlook | None:
    """How much of the tune period is left, or None if there is no valid one."""
    period = evaluation.bench.period
    if period is None or not period.admits(now):
        return None
    cycle = cycle_time(evaluation)
    needs_closing = evaluation.method.closing_ccv is not None
    runs_that_fit = None
    if cycle:
        last = max(judged.run.injected for judged in evaluation.runs if judged.run.injected)
        injections_left = (period.end - max(now, last + cycle)) // cycle + 1
        runs_that_fit = max(injections_left - 1 if needs_closing else injections_left, 0)
    left = period.end - max(now, period.start)
    return Outlook(period.opened_by, period.start, period.end, left, cycle, runs_that_fit, needs_closing)
