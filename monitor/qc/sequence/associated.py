"""Ties each sample to its associated QC: the blanks, LCSs and LLOQ checks, before or after it, that apply to it."""

from datetime import timedelta

from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun

_QC_OF_THE_PERIOD = (Role.METHOD_BLANK, Role.LLOQ, Role.LCS, Role.LCSD)
EXTRACTED_QC = (Role.METHOD_BLANK, Role.LCS, Role.LCSD)
"""The QC runs that are extracted with a batch, and that apply to its samples whenever they are injected."""


def associate(context: Context, judged: JudgedRun) -> None:
    """Ties a sample that has ended to the QC runs before it, and a QC run that has ended to the samples before it."""
    if judged.role in FIELD_SAMPLES:
        for qc in context.open:
            _tie(context, judged, qc)
        if judged.method.extraction:
            _tie_last_blank(context, judged)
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
    elif are_of_one_batch(sample, qc) and qc.role in EXTRACTED_QC and not qc.is_startup:
        _tie_within_batch(sample, qc)
    elif sample.method.extraction and qc.role in EXTRACTED_QC and _is_ruled_out(sample, qc):
        return
    elif _is_qc_of_its_period(sample, qc):
        if qc.role in (Role.METHOD_BLANK, Role.LLOQ):
            sample.associated_qc += (qc,)
        elif not are_of_different_batches(sample, qc):
            _tie_lcs(context, sample, qc)


def are_of_one_batch(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether the sample sheet says that two runs were extracted together."""
    batch = sample.preparation.batch
    return sample.method.extraction is not None and bool(batch) and batch == qc.preparation.batch


def are_of_different_batches(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether the sample sheet puts two runs in different batches. A run with no batch goes with any."""
    batches = (sample.preparation.batch, qc.preparation.batch)
    return all(batches) and batches[0] != batches[1]


def _tie_within_batch(sample: JudgedRun, qc: JudgedRun) -> None:
    """The batch's own QC run replaces an earlier injection of itself, and any run that was only assumed to apply."""
    replaced = [
        each
        for each in sample.associated_qc
        if each.role is qc.role and (each.entry.parent == qc.entry.parent or not are_of_one_batch(sample, each))
    ]
    sample.associated_qc = (*(each for each in sample.associated_qc if each not in replaced), qc)


def _is_ruled_out(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether a QC run is of another batch than an extract, or is of none while the extract has its own."""
    has_its_own = any(each.role is qc.role and are_of_one_batch(sample, each) for each in sample.associated_qc)
    return has_its_own or are_of_different_batches(sample, qc)


def _tie_last_blank(context: Context, sample: JudgedRun) -> None:
    """An extract with no method blank in its batch or its period takes the last before it, which may be its own."""
    if any(each.role is Role.METHOD_BLANK for each in sample.associated_qc):
        return
    blanks = (each for each in reversed(context.open) if each.role is Role.METHOD_BLANK and not each.is_startup)
    if blank := next((each for each in blanks if not are_of_different_batches(sample, each)), None):
        sample.associated_qc += (blank,)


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
