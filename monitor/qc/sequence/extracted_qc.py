"""Decides which method blanks and LCSs an extract may have been extracted with, and which injections of them stand."""

from datetime import datetime, timedelta

from monitor.core.roles import FIELD_SAMPLES, Role
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun

EXTRACTED_QC = (Role.METHOD_BLANK, Role.LCS, Role.LCSD)
"""The QC runs that are extracted with a batch, and that apply to its samples whenever they are injected."""
_SAME_NAME_WITHIN = timedelta(hours=12)  # later than this, a run of the same name may be the next batch's


def are_of_one_batch(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether the sample sheet says that two runs were extracted together, and its dates allow that."""
    has_batches = bool(sample.preparation.batch and qc.preparation.batch)
    return sample.method.extraction is not None and has_batches and may_be_of_one_batch(sample, qc)


def may_be_of_one_batch(sample: JudgedRun, qc: JudgedRun) -> bool:
    """Whether the sample sheet leaves it possible that a QC run is of a sample's batch. It need give neither one."""
    batches = (sample.preparation.batch, qc.preparation.batch)
    are_different = all(batches) and batches[0] != batches[1]
    return not are_different and not is_before_extraction(qc.run.injected, sample)


def is_before_extraction(moment: datetime | None, sample: JudgedRun) -> bool:
    """Whether the sheet's dates show that an extract did not exist yet. A date after its own injection is a mistake."""
    info = sample.entry.info
    earliest = info.extracted or info.received or info.collected
    if not (sample.method.extraction and moment and earliest and sample.run.injected):
        return False
    return moment.toordinal() < earliest.toordinal() <= sample.run.injected.toordinal()


def are_one_extract(first: JudgedRun, second: JudgedRun) -> bool:
    """Whether neither the names nor the sheet put two analyses of one sample in different extractions."""
    return (
        first.preparation.batch == second.preparation.batch
        and first.entry.info.extracted == second.entry.info.extracted
        and first.entry.label.reextracted == second.entry.label.reextracted
    )


def tie_extracted_qc(context: Context, sample: JudgedRun, qc: JudgedRun) -> None:
    """Adds a blank or an LCS to an extract's associated QC, unless it cannot be of the extract's batch.

    The batch's own runs replace any that were only assumed to apply, and a re-injection replaces the run before it.
    """
    if qc.is_startup or qc in sample.associated_qc or not may_be_of_one_batch(sample, qc):
        return
    of_other_roles = [each for each in sample.associated_qc if each.role is not qc.role]
    of_role = [*(each for each in sample.associated_qc if each.role is qc.role), qc]
    applying = [each for each in of_role if are_of_one_batch(sample, each)] or of_role
    standing = [each for each in applying if not any(_replaces(context, later, each) for later in applying)]
    sample.associated_qc = (*of_other_roles, *sorted(standing, key=lambda each: each.number))


def _replaces(context: Context, later: JudgedRun, earlier: JudgedRun) -> bool:
    """Whether a QC run is a retest of an earlier one, or its extract injected again.

    Labs use a name such as "MB" for every batch, so the same name alone means the same extract only soon afterwards.
    """
    if later.parent is earlier:
        return True
    if later.number <= earlier.number or later.entry.parent != earlier.entry.parent:
        return False
    if later.entry.label.reinjected:
        return True
    if not (later.run.injected and earlier.run.injected):
        return False
    is_soon = later.run.injected - earlier.run.injected <= _SAME_NAME_WITHIN
    between = (each.role for each in context.open if earlier.number < each.number < later.number)
    return is_soon and (are_of_one_batch(later, earlier) or FIELD_SAMPLES.isdisjoint(between))


def dilution_against(sample: JudgedRun, blank: JudgedRun) -> float:
    """How many times more an extract is diluted than its method blank, and with it whatever the extraction added."""
    return blank.preparation.spiked_share / sample.preparation.spiked_share
