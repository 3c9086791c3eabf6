"""Whatever comes late, is overwritten or is interrupted, the last word on each run is that of judging them whole."""

import random
from dataclasses import replace

import pytest

from monitor.config.settings import Settings
from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.method_session import MethodSession
from monitor.daemon.run_index import RunIndex
from monitor.ingest.tracker import RunUpdate
from monitor.review.repeats import repeats
from monitor.views.as_json import run_report
from tests.builders import Shift
from tests.monitor.qc.test_any_sequence import VIALS


def untidy_shift(method, seed, count):
    """Samples of many batches, with repeats, spikes and blanks that come long after them."""
    shift, chance, rows = Shift(method).ready(), random.Random(seed), {}
    for number in range(count):
        old = f"W{chance.randrange(number + 1)}X"
        own = [f"W{number}X"] * 8 + [f"{old} RE", f"{old} MS", f"{old} MSD", f"Trip Blank {number}"]
        name = chance.choice([*own, "MS", "VHBLK", "LCS", "BFB", "BFB", "CCV", "CCV", "MB"])
        usual = "tune" if name == "BFB" else "standard" if name in ("CCV", "LCS") else "water"
        shift.add(name, VIALS[chance.choice([usual] * 3 + ["no standard"])](shift))
        if name[0] in "WT" and chance.random() < 0.7:
            rows[name] = {"batch": f"B{chance.choice([number, number, number, chance.randrange(number + 1)]) // 4}"}
    return shift.with_sheet(*rows.items())


@pytest.mark.parametrize(("method", "seed"), [("som01-trace", 3), ("8260b", 2)])
def test_with_short_windows(short_windows, store, tmp_path, method, seed):
    shift, chance, said, session = untidy_shift(method, seed, 50), random.Random(seed), {}, None
    arrivals, failed = [], [judged for judged in shift.evaluate().runs if judged.verdict == "fail"]
    for at, run in enumerate(shift.measurements):
        arrivals.append((at + (delay := chance.choice([0] * 8 + [2.5, 6.5])), run))
        if delay and (old := [each.run.name for each in failed if each.role == "sample" and each.number < at]):
            spike = replace(
                shift.measurements[6], path=run.path, header=replace(run.header, name=f"{chance.choice(old)} MS")
            )
            arrivals += [(at, spike)] * chance.choice([0, 1, 1])  # which it overwrites
    for count, (_, run) in enumerate(sorted(arrivals, key=lambda each: each[0])):
        if session is None or chance.random() < 0.1:
            run_index = RunIndex(Settings(tmp_path, shift.method), store)
            session = MethodSession(shift.method, shift.lab, Checkpoints(shift.method, "", "", run_index, store))
        for move in run_index.take(RunUpdate(run, "", str(count), False, 0.0), quiet=False):
            session.apply(move)
        while session.is_behind:
            said |= {judged.run.path: run_report(shift.method, judged) for judged in session.judge()}
    whole = shift.evaluate()
    assert said == {judged.run.path: run_report(shift.method, judged) for judged in whole.runs}
    assert repeats(session.evaluation) == repeats(whole)
