"""Finds the method blank and the LCS of an extract. They belong to its extraction batch, and not to its period.

Where the sample sheet gives no batch for the sample or for the QC run, the order of injection has to decide.
"""

from monitor.core.findings import Check
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.qc.rules.order import LCS, METHOD_BLANK, Step
from monitor.qc.sequence.associated import are_of_different_batches, are_of_one_batch
from monitor.qc.sequence.blanks import as_it_applies
from monitor.qc.sequence.context import Context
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
        METHOD_BLANK: as_it_applies(step_of(blank), blank, judged) if blank else None,
    }


def _latest_of_batch(context: Context, sample: JudgedRun, role: Role) -> JudgedRun | None:
    """The latest earlier run of this role in the sample's batch or, failing that, one that is in no other batch."""
    earlier = [each for each in reversed(context.open) if each.role is role and not each.is_startup]
    own = (each for each in earlier if are_of_one_batch(sample, each))
    unlisted = (each for each in earlier if not are_of_different_batches(sample, each))
    return next(own, None) or next(unlisted, None)


def _blank_of_the_period(context: Context, judged: JudgedRun, step: Step | None) -> Step | None:
    """The blank that shows the system to be clean, which may be an instrument blank or the blank of another batch."""
    blank = context.bench.basis.method_blank
    if step is None or step.passed:
        return step
    if blank is None:  # an instrument blank has passed, and the `frequency` check asks for the batch's own blank
        return Step(step.name, passed=True)
    if not are_of_different_batches(judged, blank):
        return step
    # Another batch's blank may have failed by its extraction, which says nothing about this run.
    since = [each for each in context.open if each.number >= blank.number and each.role in BLANKS]
    clean = next((each for each in since if counts(each, apart_from=[Check.SURROGATE])), None)
    return Step(clean.run.name, passed=True) if clean else step
