"""Whatever comes late, is overwritten or is interrupted, each run ends with the verdict that `check` gives."""

import random
from dataclasses import replace

import pytest

from monitor.config.settings import Settings
from monitor.daemon.checkpoints import Checkpoints
from monitor.daemon.method_session import MethodSession
from monitor.daemon.run_index import RunIndex
from monitor.ingest.tracker import RunUpdate
from monitor.review.repeats import repeats
from monitor.state.database import CHECKPOINTS
from monitor.views.as_json import run_report
from tests.builders import Shift
from tests.monitor.qc.test_any_sequence import VIALS


def untidy_shift(method, seed, count):
    """Samples of many batches, with repeats, spikes and blanks that come long after them."""
    shift = Shift(method).ready()
    chance = random.Random(seed)
    rows = {}
    for number in range(count):
        old = f"W{chance.randrange(number + 1)}X"
        own = [f"W{number}X"] * 8 + [f"{old} RE", f"{old} MS", f"{old} MSD", f"Trip Blank {number}"]
        name = chance.choice([*own, "MS", "VHBLK", "LCS", "BFB", "BFB", "CCV", "CCV", "MB"])
        usual = "tune" if name == "BFB" else "standard" if name in ("CCV", "LCS") else "water"
        shift.add(name, VIALS[chance.choice([usual] * 3 + ["no standard"])](shift))
        if name[0] in "WT" and chance.random() < 0.7:
            rows[name] = {"batch": f"B{chance.choice([number, number, number, chance.randrange(number + 1)]) // 4}"}
    return shift.with_sheet(*rows.items())


def arriving_out_of_order(shift, chance):
    """The shift's runs as they arrive. Some come late, and some of those overwrite a spike of a failed sample."""
    failed = [judged for judged in shift.evaluate().runs if judged.verdict == "fail" and judged.role == "sample"]
    arrivals = []
    for number, run in enumerate(shift.measurements):
        delay = chance.choice([0] * 8 + [2.5, 6.5])
        arrivals.append((number + delay, run))
        parents = [each.run.name for each in failed if each.number < number]
        if delay and parents:
            header = replace(run.header, name=f"{chance.choice(parents)} MS")
            if chance.choice([False, True, True]):
                arrivals.append((number, replace(shift.measurements[6], path=run.path, header=header)))
    return [run for _, run in sorted(arrivals, key=lambda each: each[0])]


@pytest.mark.parametrize(("method", "seed"), [("som01-trace", 3), ("8260b", 2)])
def test_late_files_and_restarts_change_no_verdict(short_windows, store, tmp_path, caplog, method, seed):
    shift = untidy_shift(method, seed, 50)
    chance = random.Random(seed)
    reports = {}
    session = None
    for count, run in enumerate(arriving_out_of_order(shift, chance)):
        if session is None or chance.random() < 0.1:  # a restart
            run_index = RunIndex(Settings(tmp_path, shift.method), store)
            session = MethodSession(shift.method, shift.lab, Checkpoints(shift.method, "", "", run_index, store))
        for move in run_index.take(RunUpdate(run, "", str(count), False, 0.0), quiet=False):
            session.apply(move)
        while session.is_behind:
            reports |= {judged.run.path: run_report(shift.method, judged) for judged in session.judge()}
    whole = shift.evaluate()
    assert reports == {judged.run.path: run_report(shift.method, judged) for judged in whole.runs}
    assert repeats(session.evaluation) == repeats(whole)
    assert store.keys(CHECKPOINTS, f"\n{method}")
    assert "ERROR" not in caplog.text  # Every checkpoint could be stored and loaded.
