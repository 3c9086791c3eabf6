import hashlib
import lzma
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

from monitor.evaluate import evaluate
from monitor.state import database
from monitor.state.packing import pack, unpack
from monitor.state.reading import snapshot
from monitor.state.store import decode
from monitor.views.as_json import runs_json
from tests.bench import troubled_shift
from tests.builders import Shift
from tests.processes import eventually


@pytest.mark.parametrize("shift", [troubled_shift, lambda: Shift("8260d").ready().sample("A1", {"Benzene": 9000})])
def test_a_stored_measurement_is_judged_exactly_as_the_raw_file(shift):
    shift = shift()
    stored = [unpack(run.path, pack(run)) for run in shift.measurements]
    assert runs_json(evaluate(shift.method, stored)) == runs_json(shift.evaluate())


def test_a_calibration_keeps_serving_after_its_files_are_archived(bench):
    expected = bench.put(*range(1, 9)).checked()[-1]
    shutil.rmtree(bench.data / "08.D")
    with bench.watching():
        pass
    for folder in bench.data.iterdir():
        shutil.rmtree(folder)
    with bench.put(8).watching():
        eventually(lambda: bench.status()["runs"], [expected])
    assert len(bench.status()["archived"]) == 7


def test_the_record_says_what_was_decided_from_which_file_and_cannot_be_changed(bench):
    for _ in range(2):
        with bench.put(1).watching():
            pass
    (entry,) = bench.record("judged")
    assert entry["sha256"] == hashlib.sha256((bench.data / "01.D/data.ms").read_bytes()).hexdigest()
    assert (entry["method"], entry["verdict"], entry["version"]) == (
        "som01-trace",
        "pass",
        bench.run("--version").stdout.strip(),
    )
    with closing(sqlite3.connect(bench.state / database.FILE)) as connection:
        (profile,) = connection.execute("SELECT data FROM profiles WHERE key = ?", [entry["profile"]]).fetchone()
        assert "Dichlorodifluoromethane" in decode(profile)["targets"]
        for statement in ("DELETE FROM record", "UPDATE record SET event = ''"):
            with pytest.raises(sqlite3.IntegrityError, match="append only"):
                connection.execute(statement)


def test_acknowledging_and_correcting_take_effect_and_are_recorded(bench):
    with bench.put(*range(1, 9)).watching() as watcher:
        bench.put(9)
        alert = watcher.wait_for(event="alert")["id"]
        eventually(bench.alerts)
        assert bench.run("acknowledge", alert, "--by", "QA", "--note", "blank queued").stdout == "Recorded.\n"
        assert bench.status()["alerts"][0]["acknowledged"]["note"] == "blank queued"
        assert bench.run("correct", "08.D", "--by", "QA", "--dilution", 10).stdout == "Recorded.\n"
        assert watcher.wait_for(event="run", path="08.D")["dilution"] == 10
    assert "as soon as it runs" in bench.run("correct", "09.D", "--by", "QA", "--role", "ignored").stdout
    with bench.watching():
        eventually(
            lambda: [(r["role"], r["dilution"]) for r in bench.status()["runs"][7:]], [("sample", 10), ("ignored", 1)]
        )
    history = bench.run("history").stdout
    assert (history.count("corrected:"), history.count("acknowledged:"), history.count("by QA")) == (2, 1, 3)
    assert "no such run" in bench.run("correct", "10.D", "--by", "QA").stderr


def _overwrite(start, size):
    return lambda data: data[:start] + b"\xa5" * size + data[start + size :]


@pytest.mark.parametrize("damage", [_overwrite(0, 100), _overwrite(4096, 40000), lambda data: data[: len(data) // 2]])
def test_a_damaged_database_is_set_aside_and_built_again(bench, damage):
    with bench.put(*range(1, 10)).watching():
        pass
    file = bench.state / database.FILE
    with closing(sqlite3.connect(file)) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    damaged = damage(file.read_bytes())
    file.write_bytes(damaged)
    refused = bench.run("status")
    assert (refused.returncode, "cannot be read" in refused.stderr) == (2, True)
    with bench.watching():
        bench.comes_to_agree_with_check()
    assert [kept.read_bytes() for kept in bench.state.glob(f"damaged-*/{database.FILE}")] == [damaged]
    assert bench.alerts() == [("state", "told")]


def test_a_migration_keeps_what_is_stored_and_a_newer_format_is_left_alone(bench):
    with bench.put(1).watching():
        pass
    failing = (*database.MIGRATIONS, "CREATE TABLE later (x); no such statement")
    with pytest.raises(Exception, match="cannot be used"):
        database.open_to_write(bench.state, failing)
    assert len(bench.status()["runs"]) == 1
    with closing(database.open_to_write(bench.state, (*database.MIGRATIONS, "CREATE TABLE later (x)"))) as connection:
        assert connection.execute("SELECT count(*) FROM verdicts").fetchone() == (1,)
    for command in (["status"], ["watch", "--headless"]):
        done = bench.run(*command)
        assert (done.returncode, "from a newer gcms-monitor" in done.stderr) == (2, True)
    assert list(bench.state.glob("damaged-*")) == []


@pytest.mark.parametrize(
    "stored", sorted(Path(__file__).parent.glob("format-*.sqlite3.xz")), ids=lambda file: file.name
)
def test_what_an_earlier_release_stored_opens_whole(bench, stored):
    """Each has runs 1 to 9 of the simulated shift, with an acknowledged alert and a correction. Never make one anew."""
    bench.state.mkdir()
    (bench.state / database.FILE).write_bytes(lzma.decompress(stored.read_bytes()))
    with bench.configure("name = 'VOA'").put(10).watching():
        eventually(bench.alerts, [("carryover", "cleared")])
        status = bench.status()
    assert [(run["name"], run["dilution"], run["verdict"]) for run in status["archived"][7:]] == [
        ("A1", 10, "warn"),
        ("A2", 1, "fail"),
    ]
    assert (status["runs"][0]["calibration"], status["alerts"][0]["acknowledged"]["by"]) == ("06.D", "QA")
    assert [entry["by"] for entry in bench.record("corrected")] == ["QA"]


@pytest.mark.parametrize("prefix", ["\\\\?\\", "\\\\.\\"] if sys.platform == "win32" else ["/"])
def test_a_state_is_read_under_a_path_that_begins_like_a_servers(tmp_path, prefix):
    folder = tmp_path / "50% #1 \xe9"
    folder.mkdir()
    with closing(database.open_to_write(folder)), snapshot(Path(f"{prefix}{folder}")) as stored:
        assert stored.instruments() == {}
    with snapshot(Path(f"{prefix}{folder}")) as stored:
        assert stored.instruments() == {}
    assert [file.name for file in folder.iterdir()] == [database.FILE]
