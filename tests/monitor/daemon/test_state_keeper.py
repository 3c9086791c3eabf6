"""A state that is deleted or damaged raises an alert, and the corrections and the record come through."""

import lzma
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from monitor.samples.lab import Correction
from monitor.state import database, inbox
from tests.bench import Bench
from tests.builders import Shift
from tests.processes import eventually

RELEASED = Path(__file__).parents[1] / "state/format-1.sqlite3.xz"


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, Shift().sample("A1").sample("A2")).configure("name = 'VOA'")


def dilute(bench, path, dilution):
    request = inbox.Request(instrument="VOA", by="QA", path=path, correction=Correction(dilution=dilution))
    inbox.post(bench.state, request)
    eventually(lambda: list((bench.state / "inbox").iterdir()), [])


def dilutions(bench):
    return {run["path"]: run["dilution"] for run in bench.status()["runs"]}


def losses(bench):
    return [alert["message"] for alert in bench.status()["alerts"] if alert["kind"] == "state"]


def checkpoint(bench):
    with closing(sqlite3.connect(bench.state / database.FILE)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return bench.state / database.FILE


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not delete an open database")
def test_deleted_while_running_it_is_stored_again_whole(bench):
    with bench.put(1).watching() as watcher:
        dilute(bench, "01.D", 10)
        for name in ("", database.FILE, database.JOURNAL):
            (bench.state / name).unlink() if name else shutil.rmtree(bench.state)
            watcher.wait_for(event="alert", kind="state")
        bench.put(2)
        eventually(lambda: dilutions(bench), {"01.D": 10, "02.D": 1})
        dilute(bench, "02.D", 2)
        assert "another watcher is already running" in bench.run("watch", "--headless").stderr
        eventually(lambda: (bench.state / "alerts.log").read_text().count("was deleted or replaced"), 3)
    assert (len(losses(bench)), len(bench.record("started"))) == (3, 1)
    assert (bench.state / "record.jsonl").read_text().count('"corrected"') == 2


def test_damaged_put_back_or_deleted_while_stopped(bench):
    with bench.put(1, 2).watching():
        dilute(bench, "01.D", 10)
        (bench.data / "01.D").rename(bench.data / "first.D")
        eventually(lambda: dilutions(bench), {"first.D": 10, "02.D": 1})
    older = checkpoint(bench).read_bytes()
    with bench.watching():
        dilute(bench, "02.D", 5)
    with (bench.state / "record.jsonl").open("ab") as copy:
        copy.write(b'{"number": 9')  # as a power cut leaves it
    for harm, words in [
        (lambda file: file.write_bytes(older), "to lack its latest changes"),
        (lambda file: file.write_bytes(b"\xa5" * 9000), "was damaged"),
        (lambda file: file.unlink(), "was found deleted"),
    ]:
        harm(checkpoint(bench))
        with bench.watching():
            assert dilutions(bench) == {"first.D": 10, "02.D": 5}
            assert [entry["dilution"] for entry in bench.record("corrected")] == [10, 5]
            assert words in losses(bench)[-1]
            assert losses(bench)[-1].endswith("were restored")
    assert len(bench.record("started")) == 5

    shutil.rmtree(bench.state)
    with bench.watching():
        (message,) = losses(bench)
    assert ("was found deleted" in message, "are lost" in message) == (True, True)


@pytest.mark.parametrize("was_started_first", [True, False])
def test_what_the_first_release_stored_survives_damage(bench, was_started_first):
    """Without a start in between there is no copy, so the damaged file itself is read."""
    bench.state.mkdir()
    file = bench.state / database.FILE
    file.write_bytes(lzma.decompress(RELEASED.read_bytes()))
    judged = bench.record("judged")
    if was_started_first:
        with bench.watching():
            pass
        checkpoint(bench).write_bytes(b"\0" * 5000)
    else:
        with closing(sqlite3.connect(file)) as connection:
            (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'verdicts'").fetchone()
            (page_bytes,) = connection.execute("PRAGMA page_size").fetchone()
        with file.open("r+b") as opened:
            opened.seek((page - 1) * page_bytes)
            opened.write(b"\xa5" * page_bytes)
    with bench.put(1, at="08.D").watching():
        assert dilutions(bench) == {"08.D": 10}
    assert judged
    assert bench.record("judged")[: len(judged)] == judged
    assert "was damaged" in losses(bench)[0]
