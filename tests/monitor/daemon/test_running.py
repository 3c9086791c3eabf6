import json
import shlex
import shutil
import subprocess
import sys
import time
import xml.etree.ElementTree as ET

import psutil
import pytest

from tests.builders import Shift
from tests.processes import environment, eventually, run_json
from tests.writers import write_run


def test_status_has_the_form_of_check_and_says_loudly_when_nothing_runs(bench):
    with bench.put(*range(1, 10)).watching():
        shown = bench.run("status", "--state", bench.state, "--json")
        assert "Watching. Last look" in bench.run("status").stdout
    stored = json.loads(shown.stdout)
    checked = run_json("check", cwd=bench.root)
    assert (shown.returncode, shown.stderr, stored["daemon"]["running"]) == (1, "", True)
    assert all(stored[key] == checked[key] for key in ("schema", "method", "period", "repeat", "due"))
    assert [run | {"instrument": None} for run in stored["runs"]] == checked["runs"]
    assert "THE MONITOR IS NOT RUNNING" in bench.run("status").stdout
    assert "THE MONITOR IS NOT RUNNING" in bench.run("status", "--json").stderr
    assert "THE MONITOR IS NOT RUNNING" in bench.run("dashboard").stdout


def test_a_second_writer_is_refused_and_the_first_goes_on(bench):
    with bench.watching() as watcher:
        second = bench.run("watch", "--headless")
        assert (second.returncode, "another watcher is already running" in second.stderr) == (2, True)
        bench.put(1)
        watcher.wait_for(event="run", state="complete")


def test_the_state_may_not_be_in_the_data_folder(bench):
    done = bench.run("watch", "--state", "data/state", "--headless")
    assert (done.returncode, "may not be inside the data folder" in done.stderr) == (2, True)
    assert list(bench.data.iterdir()) == []


def test_it_runs_at_low_priority_opens_no_port_and_holds_no_raw_file(bench):
    with bench.watching() as watcher:
        bench.acquire(1).until(300)
        watcher.wait_for(event="run", state="acquiring")
        process = psutil.Process(bench.status()["daemon"]["pid"])
        assert process.nice() == psutil.BELOW_NORMAL_PRIORITY_CLASS if sys.platform == "win32" else process.nice() >= 5
        assert process.net_connections("inet") == []
        eventually(lambda: not any("TEMPDAT" in file.path for file in process.open_files()))


def test_a_lab_can_have_only_finished_runs_read(bench):
    with bench.configure("finished_only = true", "settle_s = 1").watching() as watcher:
        live = bench.acquire(1).until(900)
        time.sleep(2.5)
        assert watcher.events(event="run") == []
        live.finish()
        assert watcher.wait_for(event="run")["state"] == "complete"


def test_several_instruments_have_their_own_methods_and_clocks(bench):
    Shift("8260b").ready().sample("B1", at=12.5).write(bench.root / "second")
    sections = "[[instruments]]\nname = 'One'\nfolder = 'data'\n"
    sections += "[[instruments]]\nname = 'Two'\nfolder = 'second'\nmethod = '8260b'"
    with bench.configure(sections=sections).put(*range(1, 9)).watching():
        runs = bench.comes_to_agree_with_check()
        assert all(name in bench.run("dashboard").stdout for name in ("One", "Two"))
    assert [(r["instrument"], r["method"], r["name"]) for r in runs if r["verdict"] == "fail"] == [
        ("Two", "8260b", "B1")
    ]
    assert run_json("status", "--instrument", "two", cwd=bench.root)["method"] == "8260b"


def test_one_instrument_runs_two_methods_told_apart_by_the_acquisition_method(bench):
    bench.put(*range(1, 9))
    for number, run in enumerate(Shift("8260b").tune(at=5).ical().runs):
        folder = write_run(bench.data / f"b{number}.D", run.header.name, run.header.injected, run.scans)
        with (folder / "data.ms").open("r+b") as file:
            file.seek(228)
            file.write(b"\x07W8260.M")
    with bench.configure(sections="[[methods]]\nacquisition = '*8260'\nmethod = '8260b'").watching():
        runs = bench.comes_to_agree_with_check()
        periods = {each["method"]: each["period"]["start"][11:16] for each in bench.status()["sequences"]}
    assert [run["method"] for run in runs] == ["som01-trace"] * 8 + ["8260b"] * 6
    assert (periods, runs[-1]["verdict"]) == ({"som01-trace": "07:00", "8260b": "12:00"}, "pass")


def test_the_scheduled_task_starts_the_daemon_at_boot_and_again_every_minute(bench):
    assert "schtasks /Create" in bench.run("service", "--for", "windows", "--state", "R&D state").stdout
    task = {node.tag.partition("}")[2]: node.text for node in ET.parse(bench.root / "gcms-monitor.xml").iter()}
    assert f'--state "{bench.root / "R&D state"}" --headless' in task["Arguments"]
    assert (task["Interval"], task["MultipleInstancesPolicy"], task["ExecutionTimeLimit"]) == (
        "PT1M",
        "IgnoreNew",
        "PT0S",
    )
    assert "BootTrigger" in task


@pytest.mark.skipif(sys.platform == "win32", reason="systemd")
def test_the_units_command_starts_the_daemon_from_anywhere(bench):
    bench.put(1).run("service", "--for", "systemd")
    unit = bench.root / "gcms-monitor.service"
    keys = dict(line.split("=", 1) for line in unit.read_text().splitlines() if "=" in line)
    assert keys["Restart"] == "always"
    with subprocess.Popen(shlex.split(keys["ExecStart"]), cwd="/", env=environment(), stdout=subprocess.PIPE) as daemon:
        assert any(b"BFB: tune, pass" in line for line in daemon.stdout)
        daemon.terminate()
    if shutil.which("systemd-analyze"):
        verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
        assert unit.name not in verified.stderr
