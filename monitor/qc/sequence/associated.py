"""Ties each sample to its associated QC: the blanks, LCSs and LLOQ checks, before or after it, that apply to it."""

from datetime import timedelta

from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.extracted_qc import EXTRACTED_QC, are_of_one_batch, may_be_of_one_batch, tie_extracted_qc
from monitor.qc.verdicts import JudgedRun

_QC_OF_THE_PERIOD = (Role.METHOD_BLANK, Role.LLOQ, Role.LCS, Role.LCSD)


def associate(context: Context, judged: JudgedRun) -> None:
    """Ties a sample that has ended to the QC runs before it, and a QC run that has ended to the samples before it."""
    if judged.role in FIELD_SAMPLES:
        for qc in context.open:
            _tie(context, judged, qc)
        if judged.method.extraction:
            _tie_latest(context, judged, Role.METHOD_BLANK)
            _tie_latest(context, judged, Role.LCS)
    if judged.role in _QC_OF_THE_PERIOD or judged.is_travelling_blank:
        for sample in context.open:
            if sample.role in FIELD_SAMPLES:
                _tie(context, sample, judged)


def _tie(context: Context, sample: JudgedRun, qc: JudgedRun) -> None:
    """Adds `qc` to the sample's associated QC, if it applies to that sample."""
    if qc.run.is_acquiring:
        return
    if qc.is_travelling_blank:
        if _were_kept_together(context, sample, qc) and not sample.entry.label.field_blank:
            sample.associated_qc += (qc,)
    elif sample.method.extraction and qc.role in EXTRACTED_QC:
        if is_of_batch_or_period(sample, qc):
            tie_extracted_qc(context, sample, qc)
    elif _is_qc_of_its_period(sample, qc):
        if qc.role in (Role.METHOD_BLANK, Role.LLOQ):
            sample.associated_qc += (qc,)
        elif may_be_of_one_batch(sample, qc):
            _tie_lcs(context, sample, qc)


def is_of_batch_or_period(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether a blank or an LCS applies to a sample for a better reason than that it was the nearest."""
    return are_of_one_batch(sample, qc) or _is_qc_of_its_period(sample, qc)


def _tie_latest(context: Context, sample: JudgedRun, role: Role) -> None:
    """An extract with no such run in its batch or period takes those of the last period that had any."""
    if any(each.role is role and is_of_batch_or_period(sample, each) for each in sample.associated_qc):
        return
    earlier = [each for each in context.open if each.role is role and not each.is_startup]
    possible = [each for each in earlier if may_be_of_one_batch(sample, each)]
    for qc in possible:
        if qc is possible[-1] or share_a_period(possible[-1], qc):
            tie_extracted_qc(context, sample, qc)


def _were_kept_together(context: Context, sample: JudgedRun, blank: JudgedRun) -> bool:
    """Whether a trip, field or storage blank belongs to the sample's batch.

    A storage blank with no batch takes that of the sample before it or, if that has none, applies to its period.
    """
    batch = sample.entry.info.batch
    if blank.entry.info.batch or blank.role is not Role.STORAGE_BLANK or blank.number < sample.number:
        return bool(batch) and batch == blank.entry.info.batch
    last = context.last_sample()
    if last is None or batch != last.entry.info.batch:
        return False
    return bool(batch) or share_a_period(sample, blank)


def _is_qc_of_its_period(sample: JudgedRun, qc: JudgedRun) -> bool:
    if qc.role not in _QC_OF_THE_PERIOD or qc.is_startup:
        return False
    return share_a_period(sample, qc) or _is_that_days_lcs(sample, qc)


def share_a_period(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether a QC run was injected in the sample's period, under the same calibration."""
    if sample.basis.ical is not qc.basis.ical or qc.run.injected is None:
        return False
    if sample.period and qc.period:
        return sample.period.opened_at == qc.period.opened_at and qc.run.injected <= qc.period.end
    return sample.period is None and qc.period is None


def _is_that_days_lcs(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Where each CCV opens a period, one in mid-day does not cut a sample off from the LCS before it."""
    clock = sample.method.clock
    if qc.role is not Role.LCS or not (clock and clock.opened_by == "ccv" and sample.run.injected and qc.run.injected):
        return False
    elapsed = sample.run.injected - qc.run.injected
    return sample.basis.ical is qc.basis.ical and timedelta() < elapsed <= timedelta(hours=clock.hours)


def _tie_lcs(context: Context, sample: JudgedRun, lcs: JudgedRun) -> None:
    """A sample has the last LCS before it and the next after it. One that is injected again at once is replaced."""
    roles = (Role.LCS, Role.LCSD) if context.method.verifies_by_recovery(lcs.role) else (lcs.role,)
    is_after = lcs.number > sample.number
    on_same_side = [
        each for each in sample.associated_qc if each.role in roles and (each.number > sample.number) == is_after
    ]
    if is_after and on_same_side:
        next_lcs_at = on_same_side[0].run.injected
        if next_lcs_at and context.sampled_since(next_lcs_at):
            return
    kept = [each for each in sample.associated_qc if each not in on_same_side]
    sample.associated_qc = (*kept, lcs)
