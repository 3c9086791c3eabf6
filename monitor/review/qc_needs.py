"""Finds the blanks and the spikes that must be injected before the next sample."""

from monitor.core.findings import Check, Status
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.situation import NextInjection, Situation
from monitor.review.vial_words import clean_vial, qc_vial, why_due


def instrument_blank(situation: Situation) -> NextInjection | None:
    """An instrument blank is due while the system counts as contaminated."""
    evaluation = situation.evaluation
    if not evaluation.bench.contaminants:
        return None
    first = evaluation.bench.contaminants[0]
    why = f"{first.source} had {first.result.name} {first.why}"
    return NextInjection(Role.INSTRUMENT_BLANK, clean_vial(evaluation.method), why, urgent=True)


def method_blank(situation: Situation) -> NextInjection | None:
    """A method blank is due until one has passed in this period, unless blanks are extracted with a batch."""
    method = situation.evaluation.method
    if method.sequence is None:
        return None
    if method.extraction:
        return _batch_qc_first(situation) if method.sequence.batch_qc_first else _blank_before_extracts(situation)
    blank = None if situation.needs_new_period else situation.evaluation.bench.method_blank
    if blank and blank.passed:
        return None
    if blank and not blank.excuse:
        return NextInjection(Role.METHOD_BLANK, "a method blank", f"{blank.name} did not pass", urgent=True)
    return NextInjection(Role.METHOD_BLANK, "a method blank", "before any sample")


def _blank_before_extracts(situation: Situation) -> NextInjection | None:
    """The period needs a blank that shows the system to be clean. A method blank can fail by its extraction alone."""
    evaluation = situation.evaluation
    method = evaluation.method
    blank = None if situation.needs_new_period else evaluation.bench.method_blank
    if situation.being_met in BLANKS or (blank and (blank.passed or blank.excuse)):
        return None
    if blank is None:
        extract = qc_vial(method, Role.METHOD_BLANK)
        if method.sequence and method.sequence.any_blank_after_ccv:
            return NextInjection(Role.INSTRUMENT_BLANK, clean_vial(method), f"or {extract}, before any sample")
        return NextInjection(Role.METHOD_BLANK, extract, "before any sample")
    failed = evaluation.bench.basis.method_blank
    since = (each for each in evaluation.open if failed and each.number >= failed.number and each.role in BLANKS)
    if any(counts(each, apart_from=[Check.SURROGATE]) for each in since):
        return None
    why = f"{blank.name} did not pass; if this is clean, the fault is in its batch's extraction"
    return NextInjection(Role.INSTRUMENT_BLANK, clean_vial(method), why, urgent=True)


def _batch_qc_first(situation: Situation) -> NextInjection | None:
    """A batch's LCS and method blank come before its samples, on that day or an earlier one."""
    evaluation = situation.evaluation
    for role in (Role.LCS, Role.METHOD_BLANK):
        if role is not situation.being_met and not _finished(evaluation, role):
            return NextInjection(role, qc_vial(evaluation.method, role), "before its samples")
    return _after_failed_extract(evaluation, Role.METHOD_BLANK)


def repeat_of_lcs(situation: Situation) -> NextInjection | None:
    """The LCS is due again if the method requires one, and this period's last one failed."""
    evaluation = situation.evaluation
    if Role.LCS not in evaluation.method.frequency:
        return None
    if evaluation.method.extraction:
        return _after_failed_extract(evaluation, Role.LCS)
    lcs = _failed_in_this_period(evaluation, Role.LCS)
    return NextInjection(Role.LCS, "the LCS again", f"{lcs.run.name} did not pass", urgent=True) if lcs else None


def _after_failed_extract(evaluation: Evaluation, role: Role) -> NextInjection | None:
    """A batch's QC extract cannot be made again. A second injection tells whether the instrument was at fault."""
    failed = _failed_in_this_period(evaluation, role)
    if failed is None:
        return None
    batch = failed.preparation.batch
    samples_since = [each for each in evaluation.open if each.number > failed.number and each.role in FIELD_SAMPLES]
    if batch and samples_since and samples_since[-1].preparation.batch not in ("", batch):
        return None
    name = failed.run.name
    last_two = [each for each in _finished(evaluation, role) if each.preparation.batch == batch][-2:]
    if [each.verdict for each in last_two] == [Status.FAIL, Status.FAIL]:
        why = f"{name} failed again: re-extract its batch"
        return NextInjection(role, "the extracts of another batch", why, urgent=True)
    why = f"{name} did not pass; if it fails again, re-extract its batch"
    return NextInjection(role, f"{qc_vial(evaluation.method, role)} again", why, urgent=True)


def _finished(evaluation: Evaluation, role: Role) -> list[JudgedRun]:
    return [each for each in evaluation.open if each.role is role and not (each.run.is_acquiring or each.is_startup)]


def _failed_in_this_period(evaluation: Evaluation, role: Role) -> JudgedRun | None:
    """The last finished run of this role, if it is in this period and failed."""
    last = next(reversed(_finished(evaluation, role)), None)
    return last if last and last.period == evaluation.bench.period and last.verdict is Status.FAIL else None


def periodic_qc(situation: Situation) -> NextInjection | None:
    """A QC run that is required every so many samples is due when no further sample may come before it."""
    method = situation.evaluation.method
    for due in situation.evaluation.due:
        if due.room == 0 and due.role is not situation.being_met:
            why = why_due(method, due.role, due.waiting)
            is_advisory = method.frequency[due.role].advisory
            return NextInjection(due.role, qc_vial(method, due.role), why, urgent=not is_advisory)
    return None
