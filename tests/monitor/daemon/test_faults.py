"""Whatever happens to the files or the process, the daemon ends with the verdicts of `check`."""

import random
import shutil
import signal
import sys
import time

import psutil
import pytest

from tests.bench import RECORDER
from tests.processes import eventually

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it is brought about with Linux's own calls")
EPISODES = [
    ("carryover", "raised"),
    ("carryover", "cleared"),
    ("internal-standards", "raised"),
    ("internal-standards", "cleared"),
]


def episodes(bench):
    return [(facts["kind"], facts["event"]) for facts in bench.told()]


@pytest.mark.parametrize("seed", [1, 2])
def test_killed_at_any_moment_it_loses_no_alert_and_repeats_none(bench, seed):
    chance = random.Random(seed)
    with bench.configure(command=RECORDER).put(1, 2, 3).watching():
        pass
    bench.put(4, 5, 6, 7, 8)
    for number in range(9, 14):
        with bench.watching(ready=chance.random() < 0.8):
            live = bench.acquire(number).until(chance.uniform(100, 900))
            time.sleep(chance.uniform(0, 0.3))
            live.finish()
            time.sleep(chance.uniform(0, 0.6))
    with bench.watching():
        bench.comes_to_agree_with_check()
        eventually(lambda: episodes(bench), EPISODES)
        time.sleep(1)
    assert episodes(bench) == EPISODES
    assert len((bench.state / "alerts.log").read_text().splitlines()) == 4


def test_runs_that_arrive_out_of_order(bench):
    with bench.watching():
        for number in (13, 8, 11, 1, 12, 9, 6, 2, 3, 10, 5, 4, 7):
            bench.put(number)
            time.sleep(0.2)
        assert [run["verdict"] for run in bench.comes_to_agree_with_check()].count("fail") == 2


def test_a_slow_copy_of_an_earlier_run_is_no_aborted_run(bench):
    data = bench.acquire(7).file.finished
    with bench.put(1, 2, 3, 4, 5, 6, 8).watching():
        (bench.data / "07.D").mkdir()
        with (bench.data / "07.D/data.ms").open("wb", buffering=0) as file:
            step = len(data) // 8
            for at in range(0, len(data), step):
                file.write(data[at : at + step])
                time.sleep(0.3)
        assert bench.comes_to_agree_with_check()[-1]["verdict"] == "warn"
    assert bench.alerts() == []


def test_a_renamed_run_is_one_run_and_raises_no_second_alert(bench):
    with bench.put(*range(1, 9)).watching() as watcher:
        bench.put(9)
        watcher.wait_for(event="alert", kind="carryover")
        (bench.data / "09.D").rename(bench.data / "hot.D")
        (bench.data / "03.D").rename(bench.data / "standard.D")
        bench.comes_to_agree_with_check()
    assert (bench.status()["archived"], bench.alerts()) == ([], [("carryover", "open")])
    assert {(entry["was"], entry["path"]) for entry in bench.record("renamed")} == {
        ("09.D", "hot.D"),
        ("03.D", "standard.D"),
    }


def test_an_overwritten_run_is_judged_again_and_the_change_is_recorded(bench):
    with bench.put(*range(1, 9)).watching():
        bench.put(11, at="08.D")
        assert [(r["name"], r["verdict"]) for r in bench.comes_to_agree_with_check()[7:]] == [("A3", "fail")]
    (change,) = bench.record("file changed")
    judged = [e for e in bench.record("judged") if e["path"] == "08.D"]
    assert (judged[0]["name"], judged[0]["sha256"]) == ("A1", change["was"])
    assert (judged[-1]["name"], judged[-1]["sha256"]) == ("A3", change["sha256"])


def test_a_deleted_run_leaves_the_list_but_its_carryover_is_still_real(bench):
    with bench.put(*range(1, 10)).watching() as watcher:
        shutil.rmtree(bench.data / "09.D")
        watcher.wait_for(event="removed", path="09.D")
        bench.put(12)
        assert watcher.wait_for(path="12.D", id="carryover")["status"] == "pass"
        eventually(lambda: [run["name"] for run in bench.status()["archived"]], ["A2"])


def test_a_share_that_vanishes_and_returns(bench):
    with bench.put(*range(1, 8)).watching() as watcher:
        away = bench.data.rename(bench.root / "away")
        assert "data" in watcher.wait_for(event="folder", readable=False)["message"]
        assert watcher.wait_for(event="alert", kind="folder")["message"].startswith("Check the network")
        eventually(lambda: "NOT WATCHING" in bench.run("status").stdout)
    with bench.watching() as watcher:  # and it starts with the share away
        assert len(bench.status()["runs"]) == 7
        away.rename(bench.data)
        bench.put(8)
        bench.comes_to_agree_with_check()
        eventually(bench.alerts, [("folder", "cleared")])


@linux_only
def test_with_no_file_events_at_all(bench):
    """inotify does not look behind a link."""
    (bench.root / "elsewhere").mkdir()
    (bench.data / "link").symlink_to(bench.root / "elsewhere")
    with bench.watching() as watcher:
        bench.put(1, at="../elsewhere/01.D")
        assert watcher.wait_for(timeout_s=3, event="run", state="complete")["path"] == "link/01.D"


@linux_only
def test_a_locked_file_holds_up_no_other_and_is_read_when_it_is_free(bench):
    import fcntl

    ignored = signal.signal(signal.SIGIO, signal.SIG_IGN)
    bench.configure("stall_min = 0.02").put(1, 2)
    with (bench.data / "01.D/data.ms").open("r+b") as file:
        try:
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            pytest.skip("this file system has no leases")
        with bench.watching() as watcher:
            assert "locked" in watcher.events(event="run", path="01.D")[0]["problem"]
            assert watcher.events(event="run", path="02.D", state="complete")
            assert "01.D" in watcher.wait_for(event="alert", kind="locked")["message"]
            file.close()
            bench.comes_to_agree_with_check()
            watcher.wait_for(event="alert", kind="locked", state="cleared")
    signal.signal(signal.SIGIO, ignored)


@linux_only
def test_with_a_full_disk_it_goes_on_judging_and_stores_it_all_later(bench):
    with bench.put(*range(1, 8)).watching() as watcher:
        process = psutil.Process(watcher.process.pid)
        process.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        assert "Free some space" in watcher.wait_for(event="alert", kind="state-full")["message"]
        bench.put(8, 9)
        watcher.wait_for(event="alert", kind="carryover")
        assert len(bench.status()["runs"]) == 7
        process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
        bench.comes_to_agree_with_check()
        eventually(bench.alerts, [("state-full", "cleared"), ("carryover", "open")])
        eventually(lambda: "trichloroethene" in (bench.state / "alerts.log").read_text())


SETTABLE_CLOCK = """
import os, sys, time
true, flag, jump = time.time, sys.argv.pop(1), float(sys.argv.pop(1))
time.time = lambda: true() + jump * os.path.exists(flag)
from monitor.cli import main
main()
"""


@pytest.mark.parametrize("jump_h", [-30, 30])
def test_setting_the_pcs_clock_changes_no_verdict_and_aborts_no_run(bench, jump_h):
    """Only this process's clock is set: a test may not set the machine's."""
    command = [sys.executable, "-c", SETTABLE_CLOCK, str(bench.root / "set"), str(3600 * jump_h)]
    with bench.put(*range(1, 8)).watching(command=command) as watcher:
        live = bench.acquire(8).until(300)
        watcher.wait_for(event="run", path="08.D")
        (bench.root / "set").touch()
        assert "by 1800 min" in watcher.wait_for(event="alert")["message"]
        assert bench.status()["daemon"]["watching"]
        live.until(600).finish()
        bench.comes_to_agree_with_check()
        assert watcher.events(state="aborted") == []
    assert bench.alerts() == [("pc-clock", "told")]
