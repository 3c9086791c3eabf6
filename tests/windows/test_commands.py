"""Real processes: one sequence, its export, and a daemon that is killed or stopped."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.bench import RECORDER
from tests.processes import COMMAND, environment, eventually, run_json
from tests.windows.handles import NO_SHARING, SHARE_READ, open_to_write


def failures(runs):
    failed = ((run["name"], check) for run in runs for check in run["checks"] if check["status"] == "fail")
    return {(name, check["id"], check["subject"]) for name, check in failed}


def test_a_sequence_has_the_faults_that_were_put_in_it_and_no_others(bench):
    done = bench.put(*range(1, 14)).run("check", "--json")
    runs = json.loads(done.stdout)["runs"]
    assert (done.returncode, done.stderr) == (1, "")
    assert [run["role"] for run in runs[:7]] == ["tune", *["ical"] * 5, "method-blank"]
    assert [run["verdict"] for run in runs] == [*["pass"] * 8, "fail", "pass", "fail", "pass", "pass"]
    assert {("A2", "over-range", "Trichloroethene"), ("A3", "is-area", "Chlorobenzene-d5")} <= failures(runs)
    benzene = next(each for each in runs[7]["compounds"] if each["name"] == "Benzene")
    assert benzene["concentration"] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("held", ["results.csv", "findings.csv"])
def test_export_replaces_both_files_or_neither(bench, held):
    out = bench.root / "tables"
    out.mkdir()
    old = {"results.csv": b"old results", "findings.csv": b"old findings"}
    for name, content in old.items():
        (out / name).write_bytes(content)
    with open_to_write(out / held, SHARE_READ):  # as Excel does
        refused = bench.put(*range(1, 9)).run("export", "--out", out)
    assert (refused.returncode, f"{held}: cannot be written" in refused.stderr) == (2, True)
    assert "Is it open in another program?" in refused.stderr
    assert {file.name: file.read_bytes() for file in out.iterdir()} == old
    assert bench.run("export", "--out", out, "--decimal-point").returncode == 0
    assert sorted(file.name for file in out.iterdir()) == sorted(old)
    for file in out.iterdir():
        assert any("A1" in row for row in csv.reader(file.read_text("utf-8-sig").splitlines()))


def test_a_daemon_that_is_killed_during_a_run_goes_on_and_alerts_once(bench):
    bench.began(hours_ago=5).configure(command=RECORDER).put(*range(1, 9))
    with bench.watching() as watcher:
        live = bench.acquire(11).until(900)
        early = watcher.wait_for(path="11.D", id="is-area", subject="Chlorobenzene-d5")
        assert (early["status"], early["provisional"]) == ("fail", True)
        told = eventually(bench.told)
    assert "THE MONITOR IS NOT RUNNING" in bench.run("status").stdout
    with bench.watching() as watcher:
        with open_to_write(live.folder / "data.ms", NO_SHARING) as file:
            file.write(live.file.finished)
            bench.put(12)
            watcher.wait_for(event="run", path="12.D", state="complete")
        assert watcher.wait_for(event="run", path="11.D", state="complete")["verdict"] == "fail"
        bench.comes_to_agree_with_check()
        stored = run_json("status", cwd=bench.root)
    assert (stored["daemon"]["running"], len(stored["runs"])) == (True, 10)
    assert bench.told().count(told[0]) == 1


@pytest.mark.parametrize("form", ["--jsonl", "--headless"])
def test_watch_ends_quietly_when_its_reader_has_gone(bench, form):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "watch", form], cwd=bench.root, env=environment(), **pipes) as daemon:
        try:
            daemon.stdout.readline()
            daemon.stdout.close()
            bench.put(1)
            assert (daemon.wait(60), daemon.stderr.read()) == (0, b"")
        finally:
            daemon.kill()


def test_names_outside_the_code_page_stop_no_output(bench):
    bench.put(1, at="水 µ.D")
    command = [*COMMAND, "check"]
    options = {"cwd": bench.root, "env": environment(PYTHONIOENCODING="cp437"), "capture_output": True}
    done = subprocess.run(command, **options)
    assert (done.returncode, done.stderr, "? µ.D" in done.stdout.decode("cp437")) == (0, b"", True)
    assert json.loads(subprocess.run([*command, "--json"], **options).stdout)["runs"][0]["path"] == "水 µ.D"


def test_pythonw_has_no_output_and_still_watches(bench):
    command = [Path(sys.executable).with_name("pythonw.exe"), *COMMAND[1:]]
    options = {"cwd": bench.put(1).root, "env": environment(), "creationflags": subprocess.DETACHED_PROCESS}
    assert subprocess.run([*command, "methods"], **options).returncode == 0
    with subprocess.Popen([*command, "watch"], **options) as daemon:
        try:
            eventually(lambda: "BFB" in bench.run("status").stdout)
        finally:
            daemon.kill()


# This runs in a console of its own, which it shares with the daemon, so that the key reaches no other process.
_PRESS_CTRL_C = """
import ctypes, signal, subprocess, sys
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
signal.signal(signal.SIGINT, lambda *_: None)
daemon = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
next(line for line in daemon.stdout if b"ready" in line)
ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
try:
    sys.exit(daemon.wait(30))
finally:
    daemon.kill()
"""


def test_ctrl_c_stops_the_daemon_in_good_order(bench):
    command = [sys.executable, "-c", _PRESS_CTRL_C, *COMMAND, "watch", "--jsonl"]
    options = {"cwd": bench.put(1).root, "env": environment(), "creationflags": subprocess.CREATE_NO_WINDOW}
    done = subprocess.run(command, capture_output=True, timeout=120, **options)
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(bench.record("stopped")) == 1
