"""What a blank does for the runs after it, and the start-up rinses that come before the day's work."""

from dataclasses import replace
from datetime import datetime, timedelta

from monitor.core.findings import Check, Status, not_evaluated
from monitor.core.roles import BLANKS, Role
from monitor.qc.rules.blanks import check_blank, spares
from monitor.qc.rules.order import Step
from monitor.qc.sequence import measuring, periods, tunes
from monitor.qc.sequence.contamination import track_contamination
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts, faults, step_of
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import NO_ICAL
from monitor.samples.entry import Entry

_BEGIN_THE_DAY = (Role.TUNE, Role.ICAL, Role.CCV)


def is_startup(context: Context, entry: Entry, injected: datetime) -> bool:
    """Whether a blank is a start-up rinse: one before the day's tune, calibration or CCV, or after its period."""
    method = context.method
    if method.calibration is None or entry.role not in (Role.INSTRUMENT_BLANK, Role.METHOD_BLANK):
        return False
    if _is_work_under_way(context, injected):
        return False
    if entry.role is Role.INSTRUMENT_BLANK:
        return True
    # A method blank that is out of turn is a fault, unless the day's standards come straight after it.
    following = context.next_after(entry, skipping={*BLANKS, Role.IGNORED})
    return following is not None and (following.role in _BEGIN_THE_DAY or method.verifies_by_recovery(following.role))


def _is_work_under_way(context: Context, injected: datetime) -> bool:
    """Whether the day's calibration or its verification has been run, and its hours have not run out."""
    clock = context.method.clock
    period = context.bench.period
    if context.checked_at is None or context.bench.calibrating:
        return False
    if clock is None:
        return True
    if period and clock.opened_by == "tune":
        return injected <= period.end
    return injected <= context.checked_at + timedelta(hours=clock.hours)


def judge_startup(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Judges a start-up rinse. It needs no period or internal standards, and what it contains is only a warning."""
    method = context.method
    judged.is_startup = True
    found = measuring.find_compounds(context, judged.run, spiked=False)
    measuring.judge_file(context, judged, found)
    measuring.quantify_run(context, judged, found, spiked=False)
    if judged.run.is_acquiring:
        return
    clipped = measuring.judge_saturation(context, judged, found)
    if method.blank and context.calibration:
        judged.add(*check_blank(method, method.blank, judged.role, 1, judged.results, context.calibration))
    elif method.blank:
        action = "No action: this is a start-up rinse."
        judged.add(not_evaluated(Check.BLANK, method.rule(method.blank.section), NO_ICAL, action))
    for finding in judged.having(Status.FAIL):
        action = "Rinse again if you wish. This is a start-up rinse, and no sample depends on it."
        judged.replace_finding(replace(finding, status=Status.WARN, action=action))
    tunes.read_tune_in_blank(context, judged, injected)
    if method.carryover:
        track_contamination(context, judged, method.carryover, found, clipped)


def take_as_blank(context: Context, judged: JudgedRun, injected: datetime) -> None:
    """Records a blank, once all its findings are in, as the one that later runs follow."""
    rule = context.method.sequence
    if judged.role is Role.METHOD_BLANK:
        context.last_method_blank = judged
        _use_method_blank(context, judged)
        periods.restart_after_qc(context, judged, injected)
        tunes.read_tune_in_blank(context, judged, injected)
    elif judged.role is Role.INSTRUMENT_BLANK:
        if rule and rule.any_blank_after_ccv and context.bench.method_blank is None and counts(judged):
            _stand_in_for_method_blank(context, judged, injected)
        tunes.read_tune_in_blank(context, judged, injected)


def _use_method_blank(context: Context, blank: JudgedRun) -> None:
    context.bench.method_blank = step_of(blank)
    context.update_basis(method_blank=blank)


def _stand_in_for_method_blank(context: Context, rinse: JudgedRun, injected: datetime) -> None:
    """After a CCV in mid-day, a clean rinse lets that day's method blank go on applying, whether it passed or not."""
    earlier = context.last_method_blank
    clock = context.method.clock
    longest_gap = timedelta(hours=clock.hours) if clock else timedelta.max
    if earlier and earlier.run.injected and injected - earlier.run.injected <= longest_gap:
        _use_method_blank(context, earlier)
    else:
        excuse = "is only an instrument blank: the system is clean, but the batch still needs a method blank"
        context.bench.method_blank = Step(rinse.run.name, passed=False, excuse=excuse)


def method_blank_for(context: Context, judged: JudgedRun) -> Step | None:
    """The period's method blank as it applies to this run."""
    return as_it_applies(context.bench.method_blank, context.bench.basis.method_blank, judged)


def as_it_applies(step: Step | None, blank: JudgedRun | None, judged: JudgedRun, dilution: float = 1) -> Step | None:
    """A method blank's `step` for this run. Some methods excuse a failed one for samples that it does not affect."""
    rule = judged.method.blank
    if step is None or step.passed or blank is None or rule is None or not rule.spares_samples_above:
        return step
    if not counts(blank, apart_from=[Check.BLANK]):
        return step
    if judged.run.is_acquiring:
        return replace(step, excuse="did not pass; whether that affects this sample is judged when the run ends")
    if spares(rule, faults(blank), judged.results, blank.results, dilution):
        times = rule.spares_samples_above
        excuse = f"did not pass, but this sample has none of its compounds, or over {times:g} times as much"
        return replace(step, excuse=excuse)
    return step
