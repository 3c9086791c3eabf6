"""Checks that each kind of QC run comes as often as the method requires.

One QC run covers a stretch of consecutive samples, and may stand anywhere in that stretch.
"""

import math
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.methods.batches import FrequencyRule
from monitor.methods.model import Method
from monitor.qc.sequence.context import Context, Coverage
from monitor.qc.sequence.repeats import is_marked_as_repeat
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import Due, JudgedRun

_MATRIX_SPIKES = (Role.MS, Role.MSD)
_NEXT_BATCH = "\0"  # stands for the batch of a QC run that has none, until the next sample shows which it belongs to


def count_run(context: Context, judged: JudgedRun) -> None:
    """Gives a sample a finding for each kind of QC run that it needs, or lets a QC run cover the samples that wait."""
    is_new_sample = judged.role is Role.SAMPLE and not _is_marked_repeat(judged)
    for role, rule in context.method.frequency.items():
        batch = judged.preparation.batch if _is_by_batch(role, rule) else ""
        if is_new_sample and (batch or rule.every):
            _count_sample(context, judged, role, rule, batch)
        elif _qualifies_as(context, judged, role, rule):
            _count_qc_run(context, judged, role, rule, batch)


def stop_waiting(context: Context, sample: JudgedRun) -> None:
    """Tells a sample that is no longer open that the QC runs which it still waits for never came."""
    for (role, batch), coverage in context.coverage.items():
        if sample.number in coverage.waiting:
            sample.replace_finding(_not_covered(context.method, role, context.method.frequency[role], batch))
            others = tuple(number for number in coverage.waiting if number != sample.number)
            context.coverage[role, batch] = replace(coverage, waiting=others)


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
    return rule.per_batch or role in _MATRIX_SPIKES


def _is_marked_repeat(judged: JudgedRun) -> bool:
    """A run of the very same name is not marked, so it counts as one more sample whatever became of the first."""
    return judged.parent is not None and is_marked_as_repeat(judged, judged.parent)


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
        _cover_waiting_samples(context, role, rule, batch, unassigned.latest)
    coverage = context.coverage.get((role, batch), Coverage())
    if coverage.room > 0:
        sample.replace_finding(_covered(method, role, rule, coverage.latest))
        context.coverage[role, batch] = replace(coverage, room=coverage.room - 1)
        return
    sample.replace_finding(_waiting(method, role, rule))
    waiting = (*coverage.waiting, sample.number)
    if len(waiting) > (rule.every or math.inf):  # the next QC run can no longer reach back to the oldest
        context.numbered(waiting[0]).replace_finding(_not_covered(method, role, rule, batch))
        waiting = waiting[1:]
    context.coverage[role, batch] = replace(coverage, waiting=waiting)


def _count_qc_run(context: Context, qc: JudgedRun, role: Role, rule: FrequencyRule, batch: str) -> None:
    """A QC run that needs a batch and has none takes that of the sample before it, or else of the sample after it."""
    if _is_by_batch(role, rule) and not batch:
        is_awaited = bool(context.coverage.get((role, ""), Coverage()).waiting)  # by samples that have no batch either
        if not rule.after and role not in _MATRIX_SPIKES and not is_awaited:
            context.coverage[role, _NEXT_BATCH] = Coverage(latest=qc.run.name)
            return
        if sample := qc.parent or context.last_sample():
            batch = sample.preparation.batch
    _cover_waiting_samples(context, role, rule, batch, qc.run.name)


def _cover_waiting_samples(context: Context, role: Role, rule: FrequencyRule, batch: str, qc_name: str) -> None:
    waiting = context.coverage.get((role, batch), Coverage()).waiting
    for sample in map(context.numbered, waiting):
        sample.replace_finding(_covered(context.method, role, rule, qc_name))
    stretch = rule.every or math.inf
    context.coverage[role, batch] = Coverage(latest=qc_name, room=0 if rule.after else stretch - len(waiting))


def _covered(method: Method, role: Role, rule: FrequencyRule, qc_name: str) -> Finding:
    what = NAMES[role]
    return Finding(
        Check.FREQUENCY, Status.PASS, method.rule(rule.section), f"Covered by {what} {qc_name}", subject=what
    )


def _waiting(method: Method, role: Role, rule: FrequencyRule) -> Finding:
    what = NAMES[role]
    message = f"The {what} for this sample is still to come"
    action = f"Run one {what} {_how_often(rule)}."
    return Finding(Check.FREQUENCY, Status.WARN, method.rule(rule.section), message, action, subject=what, awaited=True)


def _not_covered(method: Method, role: Role, rule: FrequencyRule, batch: str) -> Finding:
    """It only warns if the QC run belongs to a batch that is not known, since it may have been run elsewhere."""
    what = NAMES[role]
    return Finding(
        Check.FREQUENCY,
        Status.WARN if rule.advisory or (rule.per_batch and not batch) else Status.FAIL,
        method.rule(rule.section),
        message=f"No {what} covers this sample; the method asks for one {_how_often(rule)}",
        action=f"Run the {what} now." if rule.advisory else f"Run the {what} now, and repeat or qualify this sample.",
        subject=what,
    )


def _how_often(rule: FrequencyRule) -> str:
    return f"for every {rule.every} samples" if rule.every else "for each batch"
