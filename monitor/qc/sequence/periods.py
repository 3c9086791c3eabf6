"""Opens and ends the period, usually of 12 hours, in which runs may be injected."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor.qc.rules.clock import check_clock, open_period, restart_from
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun


def is_in_period(context: Context, injected: datetime) -> bool:
    """Whether a run injected at this time is inside a valid period. Under a method with no clock, any run is."""
    period = context.bench.period
    return context.method.clock is None or (period is not None and period.admits(injected))


def judge_clock(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Adds the finding on whether a run is inside the period, if the method has a clock."""
    if rule := context.method.clock:
        judged.add(check_clock(context.method, rule, context.bench.period, injected))


def open_with_standard(context: Context, name: str, injected: datetime) -> None:
    """Opens a period with a CCV or an ICAL standard, under a method in which those open it and the tune does not."""
    clock = context.method.clock
    if clock and clock.opened_by == "ccv":
        context.bench.begin(open_period(clock, name, injected))


def restart_after_qc(context: Context, qc: JudgedRun, injected: datetime) -> None:
    """Restarts the period at the end of a QC run, if the method counts from there and no sample has been run."""
    clock = context.method.clock
    period = context.bench.period
    if not (clock and period and period.cap and period.admits(injected) and qc.role in clock.counted_from):
        return
    tuned_at = period.cap - timedelta(hours=clock.hours_in_all or 0)
    if not context.sampled_since(tuned_at):
        ended = injected + timedelta(seconds=round(qc.run.chromatogram.last_s))
        context.bench.period = restart_from(clock, period, qc.run.name, ended)


def end_period(context: Context, why: str) -> None:
    """Ends the period before its time. Later runs quote `why` in their findings."""
    if context.bench.period:
        context.bench.period = replace(context.bench.period, ended_early=why)
