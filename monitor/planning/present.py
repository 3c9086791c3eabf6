"""The state of an instrument from which its queue goes on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ions.run import Header
from monitor.core.findings import Status
from monitor.measurement import Measurement
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.sequence.assumed import NEED_NO_SCANS
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.samples.planned_run import planned_run


@dataclass(frozen=True, eq=False)
class Present:
    """One method's sequence so far. It is valid until the evaluator next finalises a run."""

    evaluator: SequenceEvaluator
    pending: list[Measurement]
    """The injected runs that the evaluator has not finalised."""
    evaluation: Evaluation
    """The verdicts with no queue after them."""
    run_s: float
    """How long the last complete run other than a tune acquired, or 0 if there has been none."""
    is_its_own: Callable[[Header], bool]
    """Whether a vial is judged by this method. Any other only takes up its time."""


def present_state(
    evaluator: SequenceEvaluator,
    pending: Sequence[Measurement] = (),
    is_its_own: Callable[[Header], bool] = lambda _: True,
    *,
    is_running_sound: bool = False,
) -> Present:
    """Takes the state of an evaluator and of its `pending` runs, and changes neither.

    A run that is on the column is expected to end with no failure but those that it already has, or with none at all
    if `is_running_sound`.
    """
    injected = [run for run in pending if run.injected]
    evaluation = evaluator.foresee(injected)
    whole = (each for each in reversed(evaluation.runs) if each.run.is_complete and each.results)
    run_s = next((each.run.chromatogram.last_s for each in whole), 0.0)
    sources = set() if is_running_sound else {each.source for each in evaluation.bench.contaminants}
    # A run that has contaminated the system stays as it is, because only its scans show with what.
    running = [each for each in evaluation.runs if each.run.is_acquiring and each.run.name not in sources]
    if running:
        ended = {each.run: _as_it_will_end(each, run_s, is_sound=is_running_sound) for each in running}
        injected = [ended.get(run, run) for run in injected]
        evaluation = evaluator.foresee(injected)
    return Present(evaluator, injected, evaluation, run_s, is_its_own)


def _as_it_will_end(running: JudgedRun, run_s: float, *, is_sound: bool) -> Measurement:
    failures = tuple(finding for finding in running.having(Status.FAIL) if finding.id not in NEED_NO_SCANS)
    return planned_run(running.run.path, running.run.header, run_s, () if is_sound else failures)
