"""Checks that each kind of QC run comes as often as the method requires.

One QC run covers a stretch of consecutive samples, and may stand anywhere in that stretch.
"""

import math
from dataclasses import replace
from datetime import datetime, timedelta

from monitor.core.findings import Check
from monitor.core.roles import MATRIX_SPIKES, Role
from monitor.methods.batches import FrequencyRule
from monitor.methods.model import Method
from monitor.qc.sequence.context import Context, Coverage
from monitor.qc.sequence.extracted_qc import EXTRACTED_QC, are_one_extract, is_before_extraction, tie_extracted_qc
from monitor.qc.sequence.frequency_findings import covered, not_covered, still_to_come
from monitor.qc.sequence.repeats import is_marked_as_repeat
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import Due, JudgedRun

_NEXT_BATCH = "\0"  # stands for the batch of a QC run that has none, until the next sample shows which it belongs to


def count_run(context: Context, judged: JudgedRun) -> None:
    """Gives a sample a finding for each kind of QC run that it needs, or lets a QC run cover the samples that wait."""
    is_new_sample = _is_new_sample(context, judged)
    for role, rule in context.method.frequency.items():
        batch = judged.preparation.batch if _is_by_batch(role, rule) else ""
        if is_new_sample and (batch or rule.every):
            _count_sample(context, judged, role, rule, batch)
        elif _qualifies_as(context, judged, role, rule):
            _count_qc_run(context, judged, role, rule, batch)


def stop_waiting(context: Context, sample: JudgedRun) -> None:
    """Tells a sample that the QC runs which it still waits for never came."""
    for (role, batch), coverage in context.coverage.items():
        if sample.number in coverage.waiting:
            sample.replace_finding(not_covered(context.method, role, context.method.frequency[role], batch))
            others = tuple(number for number in coverage.waiting if number != sample.number)
            context.coverage[role, batch] = replace(coverage, waiting=others)


def stop_waiting_for_old_extracts(context: Context, now: datetime) -> None:
    """Gives up on the QC runs of a batch once its extracts are past their holding time."""
    limits = context.method.holding_time.limits if context.method.holding_time else ()
    days = next((limit.days for limit in limits if limit.since == "extracted"), None)
    if days is None:
        return
    waiting = {number for coverage in context.coverage.values() for number in coverage.waiting}
    for sample in map(context.numbered, waiting):
        if sample.run.injected and now - sample.run.injected > timedelta(days=days):
            stop_waiting(context, sample)


def qc_runs_due(context: Context) -> list[Due]:
    """The QC runs that samples are waiting for."""
    due = []
    for (role, batch), coverage in context.coverage.items():
        if waiting := len(coverage.waiting):
            every = context.method.frequency[role].every
            due.append(Due(role, batch, waiting, room=every - waiting if every else None))
    return due


def _is_by_batch(role: Role, rule: FrequencyRule) -> bool:
    """A blank or an LCS usually tests the instrument, whatever the batch. A matrix spike tests its own batch."""
    return rule.per_batch or role in MATRIX_SPIKES


def _is_new_sample(context: Context, judged: JudgedRun) -> bool:
    """Whether a run needs QC runs of its own. A repeat does not, unless it was extracted again.

    A run of the very same name is not marked as a repeat, so it counts whatever became of the first.
    """
    if judged.role is not Role.SAMPLE:
        return False
    if judged.parent is None or not is_marked_as_repeat(judged, judged.parent):
        return True
    earlier = [judged.parent, *(each for each in context.runs_of_same_sample(judged) if each.role is Role.SAMPLE)]
    return judged.method.extraction is not None and not any(are_one_extract(judged, each) for each in earlier)


def _qualifies_as(context: Context, judged: JudgedRun, role: Role, rule: FrequencyRule) -> bool:
    """Whether a run is a QC run of this `role` that covers samples.

    A failure that tells of the samples, and not of the analysis, does not disqualify it: they get a finding of that.
    """
    if judged.role not in (role, *rule.also) and role not in judged.entry.label.also:
        return False
    if judged.run.is_acquiring or judged in context.earlier_vials:
        return False
    blank_rule = context.method.blank
    may_spare_samples = blank_rule is not None and blank_rule.spares_samples_above is not None
    if role is Role.STORAGE_BLANK or (role is Role.METHOD_BLANK and may_spare_samples):
        return counts(judged, apart_from=[Check.BLANK])
    return counts(judged, apart_from=[Check.MATRIX_SPIKE, Check.RPD, Check.HOLDING_TIME])


def _count_sample(context: Context, sample: JudgedRun, role: Role, rule: FrequencyRule, batch: str) -> None:
    """Covers a sample with the latest QC run if that has room, and otherwise makes it wait for the next."""
    method = context.method
    if unassigned := context.coverage.pop((role, _NEXT_BATCH), None):
        _cover_waiting_samples(context, role, rule, batch, unassigned, _open_run_of(context, unassigned))
    coverage = context.coverage.get((role, batch), Coverage())
    if coverage.room > 0 and _can_cover(context, coverage, role, sample):
        _cover(context, sample, role, rule, coverage.latest, _open_run_of(context, coverage))
        context.coverage[role, batch] = replace(coverage, room=coverage.room - 1)
        return
    sample.replace_finding(still_to_come(method, role, rule))
    waiting = (*coverage.waiting, sample.number)
    if len(waiting) > (rule.every or math.inf):  # the next QC run can no longer reach back to the oldest
        context.numbered(waiting[0]).replace_finding(not_covered(method, role, rule, batch))
        waiting = waiting[1:]
    context.coverage[role, batch] = replace(coverage, waiting=waiting)


def _count_qc_run(context: Context, qc: JudgedRun, role: Role, rule: FrequencyRule, batch: str) -> None:
    latest = Coverage(latest=qc.run.name, number=qc.number, injected=qc.run.injected)
    if _is_by_batch(role, rule) and not batch:
        batch = _batch_of_neighbour(context, qc, role, rule)
    if batch == _NEXT_BATCH:
        context.coverage[role, batch] = latest
    else:
        _cover_waiting_samples(context, role, rule, batch, latest, qc)


def _batch_of_neighbour(context: Context, qc: JudgedRun, role: Role, rule: FrequencyRule) -> str:
    """A QC run that needs a batch and has none takes that of the sample before it, or else of the sample after it."""
    is_awaited = bool(context.coverage.get((role, ""), Coverage()).waiting)  # by samples that have no batch either
    follows_its_samples = rule.after or role in MATRIX_SPIKES or is_awaited
    if not follows_its_samples:
        return _NEXT_BATCH
    sample = qc.parent or context.last_sample()
    return sample.preparation.batch if sample else ""


def _cover_waiting_samples(
    context: Context, role: Role, rule: FrequencyRule, batch: str, latest: Coverage, qc: JudgedRun | None
) -> None:
    waiting = context.coverage.get((role, batch), Coverage()).waiting
    for sample in map(context.numbered, waiting):
        _cover(context, sample, role, rule, latest.latest, qc)
    stretch = rule.every or math.inf
    context.coverage[role, batch] = replace(latest, room=0 if rule.after else stretch - len(waiting))


def _open_run_of(context: Context, coverage: Coverage) -> JudgedRun | None:
    return next((each for each in context.open if each.number == coverage.number), None)


def _is_extracted_qc(method: Method, role: Role) -> bool:
    return method.extraction is not None and role in EXTRACTED_QC


def _can_cover(context: Context, coverage: Coverage, role: Role, sample: JudgedRun) -> bool:
    """An extract is not covered by a run from before its extraction, or by a blank or LCS too old to be tied to it."""
    if _is_extracted_qc(context.method, role) and _open_run_of(context, coverage) is None:
        return False
    return not is_before_extraction(coverage.injected, sample)


def _cover(
    context: Context, sample: JudgedRun, role: Role, rule: FrequencyRule, name: str, qc: JudgedRun | None
) -> None:
    """An extract is tied to the blank or the LCS that covers it, so that it hears of whatever is wrong with that."""
    sample.replace_finding(covered(context.method, role, rule, name))
    if qc and _is_extracted_qc(context.method, qc.role):
        tie_extracted_qc(context, sample, qc)
