"""Real workers read a backlog at low priority, and no fault of theirs changes a verdict or leaves a process behind."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from datetime import timedelta

import psutil
import pytest

from monitor.config.settings import Settings
from monitor.demo.agilent_writer import encode
from monitor.ingest import folder as folder_module
from monitor.ingest.folder import Folder
from monitor.ingest.read_ahead import spare_cores
from monitor.ingest.tracker import Tracker
from monitor.ingest.worker import Worker, read_if_complete
from tests.bench import Bench
from tests.builders import START, Followed, Shift, built_in
from tests.ions.formats.small import SCANS
from tests.processes import COMMAND, environment, eventually
from tests.writers import write_run

needs_two_cores = pytest.mark.skipif(os.cpu_count() < 2, reason="there is no spare core")
RUNS = 40


@pytest.fixture(scope="module")
def backlog(tmp_path_factory):
    shift = Shift().ready()
    for count in range(RUNS - 7):
        shift.sample(f"W{count}")
    return shift.write(tmp_path_factory.mktemp("backlog"))


def fill(folder, count):
    for number in range(count):
        write_run(folder / f"{number:03d}.D", f"W{number}", START + timedelta(minutes=25 * number), SCANS)


def workers_of(pid=None):
    found = []
    for child in psutil.Process(pid).children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):  # It has ended, or has only just begun.
            found += [child] if "serve()" in " ".join(child.cmdline()) else []
    return found


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


@contextlib.contextmanager
def checking(folder, **options):
    command = [*COMMAND, "check", str(folder), "--method", "som01-trace", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment(), **pipes, **options) as process:
        try:
            yield process, eventually(lambda: workers_of(process.pid))
        finally:
            process.kill()


@pytest.mark.parametrize(("cores", "workers"), [(1, 0), (2, 1), (3, 1), (4, 2), (64, 3)])
def test_of_more_than_two_cores_one_is_left_free(cores, workers):
    assert spare_cores(cores) == workers


def test_a_worker_measures_complete_runs_and_leaves_the_others(tmp_path):
    write_run(tmp_path / "a.mzML", "A1", START, SCANS)
    write_run(tmp_path / "b.cdf", "A2", START, SCANS)
    (tmp_path / "c.cdf").write_text("no run")
    answers = {}
    worker = Worker(Settings(tmp_path, built_in("som01-trace")), answers)
    try:
        for name in ("a.mzML", "b.cdf", "c.cdf"):
            worker.ask(name)
        eventually(lambda: len(answers), 3, timeout_s=150)
    finally:
        worker.stop()
    assert [answer and answer.run.name for answer in answers.values()] == ["A1", "A2", None]


def test_a_measurement_made_ahead_is_dropped_if_the_files_have_changed_since(tmp_path):
    settings = Settings(tmp_path, built_in("som01-trace"))
    write_run(tmp_path / "a.D", "First", START, SCANS)
    ahead = read_if_complete("a.D", settings)
    assert Tracker("a.D", settings, None, is_new=False).update(ahead) is ahead
    write_run(tmp_path / "a.D", "Second", START, SCANS.head(len(SCANS) - 1))
    assert Tracker("a.D", settings, None, is_new=False).update(ahead).run.name == "Second"


@needs_two_cores
@pytest.mark.parametrize("fault", ["kill", "suspend"])
def test_a_worker_has_a_low_priority_and_loses_no_run_if_it_dies_or_hangs(backlog, fault):
    with checking(backlog) as (process, workers):
        low = psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else max(10, os.nice(0))
        eventually(workers[-1].nice, low)
        getattr(workers[-1], fault)()
        out, errors = process.communicate(timeout=150)
    assert (len(json.loads(out)["runs"]), errors, process.returncode) == (RUNS, b"", 1)
    assert {run["state"] for run in json.loads(out)["runs"]} == {"complete"}
    eventually(lambda: have_ended(workers))


@needs_two_cores
def test_workers_do_not_outlive_a_parent_that_is_killed(backlog):
    with checking(backlog) as (process, workers):
        process.kill()
    eventually(lambda: have_ended(workers), timeout_s=150)


@needs_two_cores
@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
def test_ctrl_c_ends_all_without_a_traceback(backlog):
    def with_default_handler():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with checking(backlog, start_new_session=True, preexec_fn=with_default_handler) as (process, workers):
        os.killpg(process.pid, signal.SIGINT)
        out, errors = process.communicate(timeout=60)
    assert (process.returncode, out, errors.strip()) == (130, b"", b"")
    eventually(lambda: have_ended(workers))


@needs_two_cores
def test_a_script_with_no_main_guard_runs_once(tmp_path):
    fill(tmp_path / "data", RUNS)
    lines = ["print('began')", "from monitor import api", "print(len(api.check('data', 'som01-trace')['runs']))"]
    (tmp_path / "mine.py").write_text("\n".join(["open('starts', 'a').write('x')", *lines]))
    done = subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr, (tmp_path / "starts").read_text()) == (["began", str(RUNS)], "", "x")


@needs_two_cores
@pytest.mark.parametrize(("count", "has_workers"), [(10, False), (RUNS, True)])
def test_workers_are_there_only_during_a_long_backlog(tmp_path, count, has_workers):
    fill(tmp_path, count)
    folder = Folder(Settings(tmp_path, built_in("som01-trace")))
    changes = folder.refresh()
    next(changes)
    workers = workers_of()
    assert (bool(workers), 1 + len(list(changes))) == (has_workers, count)
    eventually(lambda: have_ended(workers))


@needs_two_cores
def test_the_daemon_catches_up_with_workers_and_then_has_none(tmp_path):
    bench = Bench(tmp_path, Shift())
    fill(bench.data, RUNS)
    with bench.watching() as watcher:
        assert (len(bench.status()["runs"]), workers_of(watcher.process.pid)) == (RUNS, [])


def test_a_run_that_begins_during_a_backlog_is_read_at_once_and_then_at_every_look(tmp_path, monkeypatch):
    followed = Followed(tmp_path)
    followed.refresh()
    fill(tmp_path, RUNS)
    monkeypatch.setattr(folder_module, "_READING_BUDGET_S", 0)
    while not followed.refresh():
        time.sleep(0.01)
    file = encode("Live", START + timedelta(days=9), SCANS)
    (tmp_path / "z.D").mkdir()
    for count in (4, 5, 6):
        (tmp_path / "z.D/TEMPDAT").write_bytes(file.live_header + b"".join(file.records[:count]))
        followed.refresh()
        assert followed.refresh()["z.D"].scan_count == count
    assert followed.folder.has_backlog
    monkeypatch.undo()
    eventually(lambda: len(followed.refresh()), RUNS + 1)
    assert not followed.folder.has_backlog
