"""An evaluator that finalises runs as it goes gives the same verdicts as judging the sequence all at once."""

import gc
import random

import pytest

from ions.run import State
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.sequence import window
from monitor.qc.verdicts import JudgedRun
from monitor.views.as_json import run_report
from tests.builders import Shift, finding
from tests.monitor.qc.test_any_sequence import NAMES, VIALS


def judged_in_steps(shift, step):
    """Feeds an evaluator `step` runs at a time. Returns each run's last report, by path, and the last evaluation."""
    evaluator = SequenceEvaluator(shift.method, shift.lab)
    tail = []
    reports = {}
    for start in range(0, len(shift.measurements), step):
        tail, final = evaluator.finalise([*tail, *shift.measurements[start : start + step]])
        reports |= {judged.run.path: run_report(shift.method, judged) for judged in final}
        evaluation = evaluator.evaluate(tail)
    return reports | {judged.run.path: run_report(shift.method, judged) for judged in evaluation.runs}, evaluation


@pytest.mark.parametrize(
    ("method", "step"), [("som01-trace", 1), ("olc02", 7), ("8260d", 3), ("624.1", 7), ("8270e", 3), ("625.1", 7)]
)
def test_a_long_untidy_sequence_gets_the_same_verdicts_in_steps(monkeypatch, method, step):
    monkeypatch.setattr(window, "NEAR", 5)
    monkeypatch.setattr(window, "FAR", 15)
    shift = (
        Shift(method)
        .ready()
        .with_sheet(
            "A1", "A2", "Trip Blank", *(["MB", "LCS"] if method in ("8270e", "625.1") else []), batch="B", inlet="1"
        )
    )
    choose = random.Random(step).choice
    for count in range(70):
        name = choose([*NAMES, "A1", "A2", f"W{count}", f"W{count}"])
        usual = "tune" if name == "BFB" else "standard" if "CV" in name or "LCS" in name else "water"
        if name not in ("ICAL 5 ppb", "STD"):
            shift.add(name, VIALS[choose([usual] * 9 + ["hot", "no standard"])](shift))
        if count == 35:
            shift.ready()
    (reports, last) = judged_in_steps(shift, step)
    whole = shift.evaluate()
    assert reports == {judged.run.path: run_report(shift.method, judged) for judged in whole.runs}
    assert (last.due, last.bench.period, last.unrun) == (whole.due, whole.bench.period, whole.unrun)
    assert len(last.runs) < 35


def test_old_runs_are_freed():
    shift = Shift().ready()
    for count in range(250):
        shift.ccv().sample("VBLK") if count % 10 == 0 else shift.sample(f"W{count}")
    gc.collect()
    before = sum(isinstance(each, JudgedRun) for each in gc.get_objects())
    _, last = judged_in_steps(shift, 20)
    gc.collect()
    assert len(last.runs) <= sum(isinstance(each, JudgedRun) for each in gc.get_objects()) - before < window.NEAR + 20


@pytest.mark.parametrize(("between", "status"), [(100, "pass"), (101, "not-evaluated")])
def test_a_spike_reaches_back_a_hundred_runs_for_its_parent(between, status):
    shift = Shift("8240b").ready().sample("A1").sample("A0MS")
    for _ in range(between - 1):
        shift.tune()
    judged = shift.sample("A1MS", dict.fromkeys(shift.method.matrix_spike.spiked, 50)).judged()
    assert finding(judged, "matrix-spike", "Benzene" if status == "pass" else None).status == status


def test_a_failed_sample_waits_longer_for_its_repeat():
    shift = Shift().ready().sample("A1", late_s=30)
    for _ in range(150):
        shift.tune()
    assert shift.sample("A1RE").judged().parent.run.name == "A1"


@pytest.mark.parametrize(("between", "parent"), [(100, "A1"), (101, None)])
def test_a_spike_with_no_name_does_not_reach_further_for_a_sample_that_failed(between, parent):
    shift = Shift().ready().sample("A1", late_s=30)
    for _ in range(between):
        shift.tune()
    found = shift.sample("MS").judged().parent
    assert (found and found.run.name) == parent


def test_while_a_run_grows_the_runs_before_it_are_not_searched_again():
    shift = Shift().ready().sample("A1", state=State.ACQUIRING, until_min=8)
    evaluator = SequenceEvaluator(shift.method, shift.lab)
    found = []
    rest = shift.measurements
    for _ in range(3):
        rest, _ = evaluator.finalise(rest)
        found.append(evaluator.evaluate(rest).runs[-2].library)
    assert found[0] is found[1] is found[2]
