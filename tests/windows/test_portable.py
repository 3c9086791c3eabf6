"""Uses a real portable zip as a lab would. `.ci/windows` makes it, and names it in GCMS_MONITOR_PORTABLE."""

import os
import subprocess
import xml.etree.ElementTree as ET
import zipfile
from contextlib import contextmanager

import psutil
import pytest

from tests.processes import eventually

ZIP = os.environ.get("GCMS_MONITOR_PORTABLE")
pytestmark = pytest.mark.skipif(not ZIP, reason="GCMS_MONITOR_PORTABLE names no portable zip")
ELSEWHERE = os.environ["SYSTEMROOT"]
NO_PYTHON = {"PATH": rf"{ELSEWHERE}\system32", "PYTHONPATH": r"C:\none", "PYTHONHOME": r"C:\none"}


def command_line(launcher, arguments=""):
    return f'cmd /c ""{launcher}" {arguments}"'


def launch(launcher, arguments="", typed="", cwd=ELSEWHERE):
    line = command_line(launcher, arguments)
    return subprocess.run(line, input=typed, capture_output=True, text=True, errors="replace", **options(cwd))


def options(cwd=ELSEWHERE):
    return {"cwd": cwd, "env": os.environ | NO_PYTHON}


@contextmanager
def running(line):
    with subprocess.Popen(line, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, **options()) as process:
        try:
            yield process
        finally:
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            for each in family:
                each.kill()
            psutil.wait_procs(family)


def test_it_is_unzipped_set_up_moved_watched_and_run_as_a_service(bench):
    data = bench.put(*range(1, 9)).data.rename(bench.root / "R&D data")
    folder = bench.root / "QC monitor"
    with zipfile.ZipFile(ZIP) as archive:
        archive.extractall(folder)

    set_up = launch(folder / "Set up.cmd", typed=f'C:\\no such folder\n"{data}"\n' + "\n" * 40)
    assert "There is no such folder" in set_up.stdout
    assert "double-click Watch.cmd" in set_up.stdout, set_up
    config = (folder / "config.toml").read_bytes()
    assert "is already there" in launch(folder / "Set up.cmd", f'"{data}"', typed="\n\n").stdout
    assert (folder / "config.toml").read_bytes() == config

    folder = folder.rename(bench.root / "Moved (x86) here")
    with running(command_line(folder / "Watch.cmd")) as watch:
        assert any(b"A1: sample" in line for line in watch.stdout)
        eventually(lambda: "Watching. Last look" in launch(folder / "Dashboard.cmd").stdout)

    assert "schtasks /Create" in launch(folder / "gcms-monitor.cmd", "service", cwd=folder).stdout
    task = {node.tag.partition("}")[2]: node.text for node in ET.parse(folder / "gcms-monitor.xml").iter()}
    assert task["Command"] == f'"{folder}\\python\\python.exe"'
    bench.data = data
    with running(f"{task['Command']} {task['Arguments']}") as service:
        bench.put(9)
        assert any(b"FAIL over-range" in line for line in service.stdout)
