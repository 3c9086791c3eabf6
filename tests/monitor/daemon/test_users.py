"""The daemon and two analysts are three real users, set up as docs/users.md says."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.bench import Bench
from tests.builders import Shift
from tests.processes import environment, eventually
from tests.users import ANA, BOB, MONITOR, command_of, python_of


@pytest.fixture
def lab(monkeypatch):
    python_of(MONITOR)
    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users
        root = Path(folder)
        root.chmod(0o755)
        bench = Bench(root, Shift("8260b").tune("BFB", {96: 12}).sample("A1")).put(1, 2)
        for own in (bench.state, root / "home"):
            own.mkdir()
            os.chown(own, MONITOR, MONITOR)
        monkeypatch.setenv("XDG_STATE_HOME", str(root / "home"))
        yield bench


def run_as(user, lab, *arguments, umask=0o022):
    command = [*command_of(user, umask), *map(str, arguments)]
    return subprocess.run(command, cwd=lab.root, env=environment(), capture_output=True, text=True, timeout=100)


def watching(lab):
    return lab.watching(command=command_of(MONITOR))


def stop_cleanly(watcher):
    watcher.process.terminate()
    watcher.process.wait(30)


def owners(lab):
    return {file.name: file.lstat().st_uid for file in lab.state.iterdir()}


def test_an_analyst_reads_a_running_a_stopped_and_a_killed_daemon_and_makes_no_file(lab):
    def status(words):
        before = owners(lab)
        done = run_as(ANA, lab, "status")
        assert (done.stderr, "A1" in done.stdout, words in done.stdout) == ("", True, True)
        assert owners(lab) == before

    with watching(lab) as watcher:
        status("Watching")
        stop_cleanly(watcher)
    assert "state.sqlite3-wal" not in owners(lab)
    status("NOT RUNNING")
    lab.state.chmod(0o777)  # as the first release's manual had it
    (lab.state / "writer.lock").unlink()
    status("NOT RUNNING")
    lab.state.chmod(0o755)
    with watching(lab):
        pass
    status("NOT RUNNING")
    lab.state.chmod(0o700)
    assert "this user may not read it" in run_as(ANA, lab, "status").stderr


def test_files_that_an_earlier_releases_reader_left_stop_no_storing(lab):
    with watching(lab) as watcher:
        stop_cleanly(watcher)
    lab.state.chmod(0o777)
    read = "import sqlite3; sqlite3.connect('file:state.sqlite3?mode=ro', uri=True).execute('SELECT * FROM meta')"
    subprocess.run([*python_of(ANA), "-c", read], cwd=lab.state, check=True)
    assert owners(lab)["state.sqlite3-shm"] == ANA
    with watching(lab):
        assert len(lab.record("started")) == 2


def test_two_analysts_correct_once_each_although_the_daemon_cannot_delete_their_requests(lab):
    inbox = lab.state / "inbox"
    with watching(lab):
        assert run_as(ANA, lab, "correct", "02.D", "--by", "ANA", "--dilution", 2, umask=0o077).stdout == "Recorded.\n"
        eventually(lambda: list(inbox.iterdir()), [])
        os.chown(inbox, 0, 0)  # With the sticky bit, only a file's owner may now delete it.
        assert run_as(BOB, lab, "correct", "02.D", "--by", "BOB", "--dilution", 5).stdout == "Recorded.\n"
    assert "as soon as it runs" in run_as(ANA, lab, "correct", "01.D", "--by", "ANA", "--role", "ignored").stdout
    with watching(lab):
        eventually(lambda: [entry["by"] for entry in lab.record("corrected")], ["ANA", "BOB", "ANA"])
        (inbox / "closed.json").touch(0o600)
        eventually(lambda: ("inbox", "open") in lab.alerts())
    assert (len(list(inbox.iterdir())), len(lab.record("corrected"))) == (3, 3)
    assert [(run["role"], run["dilution"]) for run in lab.status()["runs"]] == [("ignored", 1), ("sample", 5)]


def test_doctor_gives_the_commands_that_put_the_rights_right(lab):
    with watching(lab) as watcher:
        stop_cleanly(watcher)
    lab.state.chmod(0o777)
    shutil.rmtree(lab.state / "inbox")
    (lab.state / "inbox").mkdir(0o755)
    os.chown(lab.state / "inbox", ANA, ANA)  # An earlier release left it to the first analyst to make.
    assert "`gcms-monitor doctor` says" in run_as(BOB, lab, "correct", "02.D", "--by", "BOB").stderr
    done = run_as(BOB, lab, "doctor")
    commands = re.findall(r"FAIL.*rights: .*run: (.*)", done.stdout)
    assert (done.returncode, len(commands)) == (1, 3)
    for command in commands:
        subprocess.run(command, shell=True, check=True)
    done = run_as(BOB, lab, "doctor")
    assert (done.returncode, "are sound. This user can only read it" in done.stdout) == (0, True)
