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
    """`runs` may come in any order. A `memo` that is passed each time changes nothing but the speed."""
    return SequenceEvaluator(method, lab or Lab(), memo).ahead(runs, progress)
