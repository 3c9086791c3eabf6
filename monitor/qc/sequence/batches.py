"""How often each QC run is due. One serves a stretch of consecutive samples, and may stand anywhere in it."""

import math
from dataclasses import replace

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.methods.batches import FrequencyRule
from monitor.qc.sequence.context import Context, Ledger
from monitor.qc.sequence.relatives import is_marked
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import Due, JudgedRun

_NEXT_BATCH = "\0"  # for a QC run with no batch of its own, until the next sample shows which it opens


def count_qc_runs(context: Context, judged: JudgedRun) -> None:
    """Gives a sample a finding for each kind of QC run; or settles those that were waiting for this run."""
    for role, rule in context.method.frequency.items():
        # A blank or an LCS tests the instrument, whatever the batch. A matrix spike tests its own batch's matrix.
        by_batch = rule.per_batch or role in (Role.MS, Role.MSD)
        batch = judged.entry.info.batch if by_batch else ""
        if judged.role is Role.SAMPLE and not _is_marked_repeat(judged) and (batch or not rule.per_batch):
            if opener := context.ledgers.pop((role, _NEXT_BATCH), None):
                _serve(context, role, rule, batch, opener.latest)
            _admit(context, role, rule, batch, judged)
        elif _serves(context, judged, role, rule):
            if by_batch and not batch and not rule.after and role not in (Role.MS, Role.MSD):
                context.ledgers[role, _NEXT_BATCH] = Ledger(latest=judged.run.name)
            else:
                last = judged.parent or context.last_sample()
                _serve(
                    context, role, rule, batch or (last.entry.info.batch if last and by_batch else ""), judged.run.name
                )


def _is_marked_repeat(judged: JudgedRun) -> bool:
    """A run of the very same name counts as one more sample, whatever became of the first."""
    return judged.parent is not None and is_marked(judged, judged.parent)


def _serves(context: Context, judged: JudgedRun, role: Role, rule: FrequencyRule) -> bool:
    """What a matrix spike or a blank finds out about its samples reaches them as a finding of its own."""
    if judged.role not in (role, *rule.also) and role not in judged.entry.label.also:
        return False
    if judged.run.is_acquiring or judged in context.parts:
        return False
    spares = context.method.blank is not None and context.method.blank.spares_samples_above is not None
    is_excused = role is Role.STORAGE_BLANK or (role is Role.METHOD_BLANK and spares)
    of_its_samples = [Check.BLANK] if is_excused else [Check.MATRIX_SPIKE, Check.RPD, Check.HOLDING_TIME]
    return counts(judged, apart_from=of_its_samples)


def _admit(context: Context, role: Role, rule: FrequencyRule, batch: str, sample: JudgedRun) -> None:
    ledger = context.ledgers.get((role, batch), Ledger())
    if ledger.room > 0:
        sample.replace_finding(_finding(context, role, rule, ledger.latest))
        context.ledgers[role, batch] = replace(ledger, room=ledger.room - 1)
        return
    message, action = f"Its {NAMES[role]} is still to come", f"Run {_how_often(rule)}."
    cited, waiting = context.method.rule(rule.section), (*ledger.waiting, sample.number)
    sample.replace_finding(Finding(Check.FREQUENCY, Status.WARN, cited, message, action, NAMES[role], awaited=True))
    if len(waiting) > (rule.every or math.inf):
        context.numbered(waiting[0]).replace_finding(_finding(context, role, rule, None))
        waiting = waiting[1:]
    context.ledgers[role, batch] = replace(ledger, waiting=waiting)


def _serve(context: Context, role: Role, rule: FrequencyRule, batch: str, name: str) -> None:
    waiting = context.ledgers.get((role, batch), Ledger()).waiting
    for sample in map(context.numbered, waiting):
        sample.replace_finding(_finding(context, role, rule, name))
    context.ledgers[role, batch] = Ledger((), name, 0 if rule.after else (rule.every or math.inf) - len(waiting))


def give_up_on(context: Context, sample: JudgedRun) -> None:
    """For a sample that is no longer open."""
    for (role, batch), ledger in context.ledgers.items():
        if sample.number in ledger.waiting:
            sample.replace_finding(_finding(context, role, context.method.frequency[role], None))
            context.ledgers[role, batch] = replace(
                ledger, waiting=tuple(each for each in ledger.waiting if each != sample.number)
            )


def _how_often(rule: FrequencyRule) -> str:
    return f"one for every {rule.every} samples" if rule.every else "one for each batch"


def _finding(context: Context, role: Role, rule: FrequencyRule, served_by: str | None) -> Finding:
    cited, what = context.method.rule(rule.section), NAMES[role]
    if served_by is not None:
        return Finding(Check.FREQUENCY, Status.PASS, cited, f"Served by {what} {served_by}", subject=what)
    action = f"Run the {what} now" + ("." if rule.advisory else ", and repeat or qualify this sample.")
    status = Status.WARN if rule.advisory else Status.FAIL
    return Finding(Check.FREQUENCY, status, cited, f"Its batch had no {what} ({_how_often(rule)})", action, what)


def due(context: Context) -> list[Due]:
    """The QC runs that samples are waiting for."""
    return [
        Due(
            role,
            batch,
            len(ledger.waiting),
            (every := context.method.frequency[role].every) and every - len(ledger.waiting),
        )
        for (role, batch), ledger in context.ledgers.items()
        if ledger.waiting
    ]
