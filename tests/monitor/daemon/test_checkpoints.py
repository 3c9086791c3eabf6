"""A long history is not judged again from its start, and the verdicts are as if it were."""

import json
import os
import pickle
import typing
import zlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import closing
from datetime import date, datetime, timedelta
from types import NoneType, UnionType

import numpy as np
import pytest
from typing_extensions import is_typeddict

from monitor.config.settings import Settings
from monitor.core.memo import Memo
from monitor.daemon import checkpoints
from monitor.daemon.checkpoints import Checkpoints, dump_evaluator, load_evaluator, state_classes
from monitor.daemon.method_session import MethodSession
from monitor.daemon.run_index import RunIndex
from monitor.ingest.tracker import RunUpdate
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Correction, Lab
from monitor.state.database import CHECKPOINTS, open_to_write
from monitor.state.records import UnloadableError, field_annotations
from monitor.views.as_json import runs_json
from tests.bench import Bench
from tests.builders import Shift
from tests.monitor.qc.rules.exact import ALL
from tests.processes import eventually

STORABLE = {
    *(str, int, float, bool, NoneType, date, datetime, timedelta, np.ndarray),
    *(list, tuple, set, frozenset, dict, Collection, Mapping, Sequence),
    *(Lab, Memo),  # These two are supplied anew on loading.
    object,  # What such a field holds is checked when it is stored.
}


def long_shift(method="som01-trace", count=20):
    shift = Shift(method).ready()
    for number in range(count):
        if number % 20 == 19:
            shift.ccv().tune().ccv().sample("VBLK")
        shift.sample(f"W{number}", {"Pyrene" if shift.method.extraction else "Toluene": 900} if number == 9 else {})
    return shift


@pytest.mark.parametrize("method", [*(name for name in ALL if "sim" not in name), "625.1"])
def test_an_evaluator_goes_on_from_its_checkpoint_as_it_would_have(method):
    shift = long_shift(method).sample("W3MS").with_sheet("W3", "W4", batch="B", inlet="1")
    evaluator = SequenceEvaluator(shift.method, shift.lab)
    rest, _ = evaluator.finalise(shift.measurements[:22])
    loaded = load_evaluator(dump_evaluator(evaluator, shift.method), shift.method, shift.lab)
    assert runs_json(loaded.evaluate([*rest, *shift.measurements[22:]])) == runs_json(shift.evaluate())


def types_in(annotation):
    origin = typing.get_origin(annotation)
    arguments = [each for each in typing.get_args(annotation) if each is not ...]
    if origin is typing.Annotated:
        return types_in(arguments[0])
    if is_typeddict(annotation):
        return {dict}.union(*map(types_in, field_annotations(annotation).values()))
    if origin is typing.Literal:
        return set(map(type, arguments))
    if origin in (None, np.ndarray):
        return {origin or annotation}
    return {origin}.union(*map(types_in, arguments)) - {typing.Union, UnionType}


def test_every_field_of_the_evaluators_state_has_a_type_that_can_be_stored():
    classes = state_classes(Shift().method)
    unstorable = {
        f"{kind.__name__}.{name}: {each}"
        for kind in classes
        for name, annotation in field_annotations(kind).items()
        for each in types_in(annotation) - classes - STORABLE
    }
    assert unstorable == set(), "Use plain data or a dataclass here, or add the type to monitor/state/records.py."


class MakesAFolder:
    """Unpickling it would make the folder."""

    def __init__(self, folder):
        self.folder = folder

    def __reduce__(self):
        return os.mkdir, (str(self.folder),)


@pytest.mark.parametrize(
    "document",
    [
        {"root": ["record", 0], "records": [["subprocess.Popen", "true"]]},
        {"root": ["record", 0], "records": [["monitor.config.settings.Flags", *[None] * 7]]},
        {"root": ["dict", ["other"], [1]], "records": []},
        [],
    ],
)
def test_json_that_is_not_an_evaluators_state_is_rejected(document):
    with pytest.raises(UnloadableError):
        load_evaluator(zlib.compress(json.dumps(document).encode()), Shift().method, Lab())


def test_an_older_releases_pickles_are_dropped_unread(bench):
    owners = ["VOA\nsom01-trace", "VOA\nsom01-trace\nshelf", "An instrument that is no more\n8260b"]
    data = b"walk" + zlib.compress(pickle.dumps(MakesAFolder(bench.root / "made")))
    bench.state.mkdir()
    with closing(open_to_write(bench.state)) as connection:
        connection.executemany(f"INSERT INTO {CHECKPOINTS} VALUES (?, '000000016 0', ?)", [(o, data) for o in owners])
        with bench.configure("name = 'VOA'").put(1).watching():
            assert connection.execute(f"SELECT count(*) FROM {CHECKPOINTS}").fetchone() == (0,)
    assert not (bench.root / "made").exists()


@pytest.fixture
def runs_to_replay(short_windows, store, tmp_path):
    """Judges 17 runs with checkpoints. The function that it returns restarts, and counts the runs to replay."""
    shift = long_shift(count=10)
    run_index = RunIndex(Settings(tmp_path, shift.method), store)
    session = MethodSession(shift.method, Lab(), Checkpoints(shift.method, "profile", "VOA", run_index, store))
    for run in shift.measurements:
        for move in run_index.take(RunUpdate(run, "", run.path, False, 0.0), quiet=False):
            session.apply(move)
        list(session.judge())

    def restart(profile="profile", correct=None):
        lab = Lab(corrections={shift.measurements[correct].path: Correction(dilution=5)} if correct else {})
        _, runs = Checkpoints(shift.method, profile, "VOA", run_index, store).resume(lab)
        return len(list(runs))

    return restart


def test_a_checkpoint_serves_until_one_of_its_inputs_changes(runs_to_replay):
    assert runs_to_replay() == runs_to_replay(correct=16) == 3
    assert 3 < runs_to_replay(correct=12) < 17
    assert runs_to_replay(profile="another") == 17


def test_a_checkpoint_of_other_code_is_ignored(runs_to_replay, monkeypatch):
    monkeypatch.setattr(checkpoints, "judging_code_hash", lambda: "another")
    assert runs_to_replay() == 17


def test_a_damaged_checkpoint_gives_way_to_the_one_before(runs_to_replay, store, caplog):
    owner = "VOA\nsom01-trace"
    latest = store.keys(CHECKPOINTS, owner)[-1]
    store.put(CHECKPOINTS, owner, latest, store.get(CHECKPOINTS, owner, latest)[:-100])
    assert runs_to_replay() == 5
    assert "is damaged" in caplog.text


def test_restarts_late_files_and_changes_while_stopped(tmp_path):
    bench = Bench(tmp_path, long_shift(count=120))
    count = len(bench.shift.runs)
    sheet = tmp_path / "sheet.csv"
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
