"""Builds queues for the tests, and plans them."""

from datetime import timedelta

from ions.run import Header
from monitor.core.findings import Status
from monitor.core.memo import Memo
from monitor.planning.forecast import foresee
from monitor.planning.present import present_state
from monitor.planning.queue import Pace, Vial, label_reader
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab
from tests.builders import START, built_in


class LastingMemo(Memo):
    """Keeps every result, so that each simulated ICAL is worked out once for all tests."""

    def next_round(self):
        pass


MEMO = LastingMemo()
AS_VOLATILES = label_reader(lambda _: built_in("8260d"))


def vials(names):
    """A queue of these names or headers. A text is split at its commas."""
    names = names.split(", ") if isinstance(names, str) else names
    return [Vial(Header(each) if isinstance(each, str) else each, row) for row, each in enumerate(names, 1)]


def samples(count, prefix="W-"):
    return [f"{prefix}{number}" for number in range(101, 101 + count)]


def alone(method, names, cycle_min=25, lab=None, run_s=0.0, late_s=0):
    """The forecast for a queue with no folder. `late_s` is added to the cycle."""
    evaluator = SequenceEvaluator(built_in(method) if isinstance(method, str) else method, lab or Lab())
    evaluator.assume_calibration()
    cycle = timedelta(minutes=cycle_min, seconds=late_s)
    return foresee(present_state(evaluator), vials(names), Pace(START, cycle, run_s, START.tzinfo))


def present_after(shift, count=None):
    """The state after the first runs of a simulated shift, with as many finalised as the daemon would have."""
    evaluator = SequenceEvaluator(shift.method, shift.lab, MEMO)
    pending, _ = evaluator.finalise(shift.measurements[:count])
    return present_state(evaluator, pending)


def after(shift, names, at=None):
    """The forecast for a queue that follows a simulated shift at once, or starts `at` hours after its start."""
    present = present_after(shift)
    cycle = timedelta(minutes=25)
    start = shift.measurements[-1].injected + cycle if at is None else START + timedelta(hours=at)
    return foresee(present, vials(names), Pace(start, cycle, present.run_s, START.tzinfo))


def failing(forecast):
    """The ids of the failed checks of each vial that fails, by its name."""
    judged = forecast.judged.values()
    return {
        each.run.name: {finding.id for finding in each.having(Status.FAIL)} for each in judged if each.verdict == "fail"
    }


def names_of(forecast):
    return [vial.name for vial in forecast.vials]
