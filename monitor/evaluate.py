"""Gives the verdicts on a sequence, as a pure function of the method and the measurements."""

from collections.abc import Callable, Sequence

from monitor.core.memo import Memo
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import Evaluation
from monitor.samples.lab import Lab


def evaluate(
    method: Method,
    runs: Sequence[Measurement],
    lab: Lab | None = None,
    memo: Memo | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Evaluation:
    """Judges every run against the method, in injection order whatever the order of `runs`.

    `lab` has the sample sheet and the analysts' corrections. Passing the same `memo` to each call saves repeated work
    and changes no result. `progress` is called before each run, with how many are done and how many there are.
    """
    return SequenceEvaluator(method, lab or Lab(), memo).evaluate(runs, progress)
