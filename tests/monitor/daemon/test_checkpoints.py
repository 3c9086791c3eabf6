"""A long history is not judged again from its start, and the verdicts are as if it were."""

import os
import pickle
import zlib

import pytest

from monitor.qc.evaluator import SequenceEvaluator
from monitor.state.pickling import dump_evaluator, load_evaluator
from monitor.views.as_json import runs_json
from tests.bench import Bench
from tests.builders import Shift
from tests.monitor.qc.rules.exact import ALL
from tests.processes import eventually


def long_shift(method="som01-trace", count=20):
    shift = Shift(method).ready()
    for number in range(count):
        if number % 20 == 19:
            shift.ccv().tune().ccv().sample("VBLK")
        shift.sample(f"W{number}", {"Toluene": 900} if number == 9 else {})
    return shift


@pytest.mark.parametrize("method", [name for name in ALL if "sim" not in name])
def test_a_walk_goes_on_from_its_bytes_as_it_would_have(method):
    shift = long_shift(method).sample("W3MS").with_sheet("W3", "W4", batch="B", inlet="1")
    evaluator = SequenceEvaluator(shift.method, shift.lab)
    rest, _ = evaluator.settle(shift.measurements[:22])
    loaded = load_evaluator(dump_evaluator(evaluator, shift.method), shift.method, shift.lab)
    assert runs_json(loaded.ahead([*rest, *shift.measurements[22:]])) == runs_json(shift.evaluate())


def test_bytes_that_would_run_something_are_refused(tmp_path):
    class Planted:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert load_evaluator(b"walk" + zlib.compress(pickle.dumps(Planted())), Shift().method, Shift().lab) is None
    assert list(tmp_path.iterdir()) == []


def test_restarts_late_files_and_changes_while_stopped(tmp_path):
    bench = Bench(tmp_path, long_shift(count=120))
    count, sheet = len(bench.shift.runs), tmp_path / "sheet.csv"
    sheet.write_text("sample,received\n")
    with bench.configure("sample_sheet = 'sheet.csv'").put(*range(1, 17), *range(18, count)).watching():
        pass
    with bench.put(count).watching() as watcher:
        assert watcher.events(event="run", path="01.D") == []  # it did not start from the beginning
        bench.put(17)  # the hot sample
        bench.comes_to_agree_with_check()
    sheet.write_text("sample,received\nW1,2026-01-01\n")
    with bench.watching():
        eventually(lambda: [c["status"] for c in bench.status()["runs"][8]["checks"] if "holding" in c["id"]], ["fail"])
