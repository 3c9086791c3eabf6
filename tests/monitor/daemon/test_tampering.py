"""What is put into the state folder or its inbox runs no command, changes no other file, and stops nothing."""

import json
import os
import sqlite3
import sys
from contextlib import closing

import pytest

from monitor.state import database, inbox
from monitor.state.inbox import Request
from tests.bench import RECORDER, Bench
from tests.builders import Shift
from tests.processes import eventually

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it makes pipes and links")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, Shift().tune("BFB1", {96: 12}).tune("BFB2")).configure("name = 'VOA'", command=RECORDER)


def execute(bench, statement, *values):
    with closing(sqlite3.connect(bench.state / database.FILE, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


@pytest.mark.parametrize("has_sealed_copy", [True, False])
def test_the_command_gets_no_text_from_the_stored_queue_a_stored_alert_or_the_inbox(bench, has_sealed_copy):
    with bench.watching():
        bench.put(1)
        (raised,) = eventually(bench.told)
        bench.run("acknowledge", raised["id"], "--by", "planted", "--note", "planted")
    forged = raised | {"message": "planted", "id": "../../../planted"}
    for number, row in enumerate([{"facts": forged, "tries": 0}, {"facts": forged, "tries": 0, "seal": "\xe9"}, [1]]):
        execute(bench, "INSERT INTO deliveries VALUES ('command', ?, ?)", f"00000000090{number}", json.dumps(row))
    execute(bench, "UPDATE alerts SET data = json_set(data, '$.name', 'planted', '$.raised_at', 'planted')")
    if not has_sealed_copy:
        execute(bench, "UPDATE meta SET data = json_set(data, '$[0].name', 'planted') WHERE key LIKE 'raised %'")
    with bench.put(2).watching():
        eventually(lambda: [facts["event"] for facts in bench.told()], ["raised", "cleared"])
        eventually(lambda: ["seal" in entry["message"] for entry in bench.record("not delivered")], [True, True])
    cleared = bench.told()[1]
    assert (cleared["id"], cleared["kind"], cleared["instrument"]) == (raised["id"], "tune", "VOA")
    assert cleared.get("name") == ("BFB1" if has_sealed_copy else None)
    assert "planted" not in json.dumps(bench.told())


@posix_only
@pytest.mark.parametrize("kind", ["link", "pipe"])
def test_a_link_or_a_pipe_in_the_place_of_any_file_is_set_aside(bench, kind):
    outside = bench.root / "outside"
    outside.mkdir()
    bench.state.mkdir()
    names = (*database.FILES, "alerts.log", "diagnostics.log", "record.jsonl", "writer.lock", "inbox", "receipts")
    for name in names:
        if kind == "pipe":
            os.mkfifo(bench.state / name)
        else:
            (bench.state / name).symlink_to(outside if "." not in name else outside / name)
    with bench.watching():
        bench.put(1)
        eventually(lambda: "tune" in [facts["kind"] for facts in bench.told()])
        eventually(lambda: "Retune" in (bench.state / "alerts.log").read_text())
    assert list(outside.iterdir()) == []
    assert {file.name for file in bench.state.glob("*.refused-1")} == {f"{name}.refused-1" for name in names}


@posix_only
def test_whatever_is_in_the_inbox_only_requests_are_taken(bench):
    with bench.put(2).watching():
        folder = bench.state / "inbox"
        linked = {"instrument": "VOA", "by": "linked", "path": "02.D"}
        (bench.root / "request").write_text(json.dumps(linked))
        (folder / "0-link.json").symlink_to(bench.root / "request")
        os.mkfifo(folder / "0-pipe.json")
        (folder / "0-folder.json").mkdir()
        (bench.root / "huge").touch()
        os.truncate(bench.root / "huge", 50 * 2**30)
        (bench.root / "huge").rename(folder / "0-huge.json")
        (folder / "0-deep.json").write_text("[" * 50_000)
        (folder / os.fsdecode(b"0-\xff.json")).write_bytes(b"\xff\0")
        inbox.post(bench.state, Request(instrument="another", by="QA", path="02.D"))
        inbox.post(bench.state, Request(instrument="VOA", by="QA", alert="none", note="\udcff"))
        assert bench.run("correct", "02.D", "--by", "QA", "--role", "ignored").stdout == "Recorded.\n"
        eventually(lambda: [file.suffix for file in folder.iterdir()], [".refused"] * 6)
    (folder / "0-huge.refused").unlink()
    assert [entry["by"] for entry in bench.record("corrected")] == ["QA"]
    assert [entry["message"] for entry in bench.record("request refused")] == [
        "the monitor watches no such instrument",
        "there is no such alert",
    ]


def test_a_trigger_in_the_database_counts_as_damage(bench):
    with bench.put(2).watching():
        pass
    execute(bench, "CREATE TRIGGER t BEFORE INSERT ON meta BEGIN SELECT RAISE(ABORT, 'planted'); END")
    with bench.watching():
        (told,) = eventually(bench.told)
    assert (told["kind"], "planted" in told["message"]) == ("state", False)


@posix_only
def test_a_run_and_a_data_folder_whose_names_are_not_utf8_can_be_corrected(tmp_path, caplog):
    caplog.set_level("CRITICAL", "monitor")
    name = os.fsdecode(b"M\xfcller.D")
    root = tmp_path / os.fsdecode(b"lab\xe9")
    root.mkdir()
    bench = Bench(root, Shift().sample("A1")).put(1, at=name)
    with bench.watching():
        for typed, dilution in ((name, 2), ("M?ller.D", 5)):
            assert bench.run("correct", typed, "--by", "J\udcfc", "--dilution", dilution).stdout == "Recorded.\n"
            eventually(lambda: [run["dilution"] for run in bench.status()["runs"]], [dilution])
    assert bench.run("history").stdout.count("corrected: ") == 2
