"""Finds the method blank and the LCS of an extract. They belong to its extraction batch, and not to its period.

Where the sample sheet gives no batch for the sample or for the QC run, the order of injection has to decide.
"""

from monitor.core.findings import Check
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.qc.rules.order import LCS, METHOD_BLANK, Step
from monitor.qc.sequence.blanks import as_it_applies
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.extracted_qc import are_of_one_batch, dilution_against, may_be_of_one_batch
from monitor.qc.sequence.requirements import counts, step_of
from monitor.qc.verdicts import JudgedRun


def steps_for_extract(context: Context, judged: JudgedRun, steps: dict[str, Step | None]) -> dict[str, Step | None]:
    """Revises the QC runs that a run must follow, which `steps` gives as they are for a sample that is purged."""
    rule = context.method.sequence
    if rule is None or METHOD_BLANK not in steps:
        return steps
    if not rule.batch_qc_first:
        return steps | {METHOD_BLANK: _blank_of_the_period(context, judged, steps[METHOD_BLANK])}
    if judged.role not in FIELD_SAMPLES:
        return {required: step for required, step in steps.items() if required != METHOD_BLANK}
    lcs = _latest_of_batch(context, judged, Role.LCS)
    blank = _latest_of_batch(context, judged, Role.METHOD_BLANK)
    return steps | {
        LCS: step_of(lcs) if lcs else None,
        METHOD_BLANK: _step_of_blank(context, judged, blank) if blank else None,
    }


def _latest_of_batch(context: Context, sample: JudgedRun, role: Role) -> JudgedRun | None:
    """The latest earlier run of this role in the sample's batch or, failing that, one that may be in it."""
    earlier = [each for each in reversed(context.open) if each.role is role and not each.is_startup]
    own = (each for each in earlier if are_of_one_batch(sample, each))
    unlisted = (each for each in earlier if may_be_of_one_batch(sample, each))
    return next(own, None) or next(unlisted, None)


def _blank_of_the_period(context: Context, judged: JudgedRun, step: Step | None) -> Step | None:
    """The blank that shows the system to be clean, which may be an instrument blank or the blank of another batch."""
    blank = context.bench.basis.method_blank
    if step is None or step.passed:
        return step
    if blank is None:  # an instrument blank has passed, and the `frequency` check asks for the batch's own blank
        return Step(step.name, passed=True)
    if may_be_of_one_batch(judged, blank) and not are_of_one_batch(judged, blank):
        return _step_of_blank(context, judged, blank)
    # The sheet says whose blank it is. If it failed by its extraction, the `associated-qc` check tells that batch.
    clean = _clean_blank_from(context, blank)
    return Step(clean.run.name, passed=True) if clean else step


def _step_of_blank(context: Context, judged: JudgedRun, blank: JudgedRun) -> Step | None:
    """A method blank as it applies to an extract.

    What the system adds is not diluted with the extract, so a dilution counts only once the system is shown clean.
    """
    dilution = dilution_against(judged, blank) if _clean_blank_from(context, blank) else 1
    return as_it_applies(step_of(blank), blank, judged, dilution)


def _clean_blank_from(context: Context, blank: JudgedRun) -> JudgedRun | None:
    """The first blank, from this one on, that shows the system to be clean."""
    since = (each for each in context.open if each.number >= blank.number and each.role in BLANKS)
    return next((each for each in since if counts(each, apart_from=[Check.SURROGATE])), None)
