"""What a blank does for the runs after it, and the rinses that come before the day's work begins."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor.core.findings import Check, Status, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.qc.rules.blanks import check_blank, spares
from monitor.qc.rules.order import Step
from monitor.qc.rules.raw_file import check_file
from monitor.qc.sequence import timing
from monitor.qc.sequence.contamination import track_contamination
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts, faults, step_of
from monitor.qc.verdicts import JudgedRun
from monitor.samples.entry import Entry


def is_startup(context: Context, entry: Entry, injected: datetime) -> bool:
    """Whether a blank comes before the day's tune, calibration or CCV, or after its period. It is then no sample."""
    method, period, checked_at = context.method, context.bench.period, context.checked_at
    if method.calibration is None or entry.role not in (Role.INSTRUMENT_BLANK, Role.METHOD_BLANK):
        return False
    if checked_at and not context.bench.calibrating:
        if method.clock is None:
            return False
        by_tune = period and method.clock.opened_by == "tune"
        if injected <= (period.end if period and by_tune else checked_at + timedelta(hours=method.clock.hours)):
            return False
    if entry.role is Role.INSTRUMENT_BLANK:
        return True
    # A method blank that is out of turn is a fault, unless the day's standards come straight after it.
    following = context.next_after(entry, skipping={*BLANKS, Role.IGNORED})
    starters = (Role.TUNE, Role.ICAL, Role.CCV)
    return following is not None and (following.role in starters or method.verifies_by_lcs(following.role))


def judge_startup(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """It needs no period and no standards, and serves no sample. What it holds is told, and fails nothing."""
    method, run, calibration = context.method, judged.run, context.calibration
    judged.is_startup = True
    found = context.search(run, spiked=False)
    judged.add(*check_file(run, context.unscanned(run, found)))
    context.quantify(judged, found, spiked=False)
    if run.is_acquiring:
        return
    clipped = context.judge_saturation(judged, found)
    if method.blank and calibration:
        judged.add(*check_blank(method, method.blank, judged.role, 1, judged.results, calibration))
    elif method.blank:
        why, action = "no initial calibration came before it", "No action: it is a start-up rinse."
        judged.add(not_evaluated(Check.BLANK, method.rule(method.blank.section), why, action))
    for finding in judged.having(Status.FAIL):
        action = "Rinse again if you wish. It came before the day's standards, and serves no sample."
        judged.replace_finding(replace(finding, status=Status.WARN, action=action))
    timing.read_tune_in_blank(context, judged, injected)
    if method.carryover:
        track_contamination(context, judged, method.carryover, found, clipped)


def take_as_blank(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """For a blank whose findings are all in."""
    method, bench = context.method, context.bench
    if judged.role is Role.METHOD_BLANK:
        bench.method_blank, context.last_method_blank = step_of(judged), judged
        context.rest_on(method_blank=judged)
        timing.start_after_blank(context, judged, injected)
        timing.read_tune_in_blank(context, judged, injected)
    elif judged.role is Role.INSTRUMENT_BLANK:
        if method.sequence and method.sequence.any_blank_after_ccv and bench.method_blank is None and counts(judged):
            _stand_in_for_method_blank(context, judged, injected)
        timing.read_tune_in_blank(context, judged, injected)


def _stand_in_for_method_blank(context: Context, rinse: JudgedRun, injected: datetime) -> None:
    """After a CCV in mid-day, a clean rinse lets that day's method blank go on serving, for better or worse."""
    earlier, clock = context.last_method_blank, context.method.clock
    hours = timedelta(hours=clock.hours) if clock else timedelta.max
    if earlier and earlier.run.injected and injected - earlier.run.injected <= hours:
        context.bench.method_blank = step_of(earlier)
        context.rest_on(method_blank=earlier)
    else:
        excuse = "is only an instrument blank. That shows the system clean, but the batch needs a method blank too"
        context.bench.method_blank = Step(rinse.run.name, False, excuse)


def method_blank_for(context: Context, judged: JudgedRun) -> Step | None:
    """The method blank as it serves this run. Under some methods, a dirty one spares the samples it leaves alone."""
    step, blank, rule = context.bench.method_blank, context.bench.basis.method_blank, context.method.blank
    if step is None or step.passed or blank is None or rule is None or not rule.spares_samples_above:
        return step
    if not counts(blank, apart_from=[Check.BLANK]):
        return step
    if judged.run.is_acquiring:
        return replace(step, excuse="did not pass, but whether that touches this sample shows when it ends")
    excuse = (
        f"did not pass, but this sample has none of what it held, or over {rule.spares_samples_above:g} times as much"
    )
    return replace(step, excuse=excuse) if spares(rule, faults(blank), judged.results, blank.results) else step
