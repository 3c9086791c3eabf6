"""Whatever is in the data folder, the monitor says what it cannot read and goes on with the other runs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ions.formats import open_run
from monitor.core.text_files import InputError, read_text
from monitor.ingest.tree import Tree
from tests.bench import Bench
from tests.builders import Shift
from tests.processes import COMMAND, environment, eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these folders are made with Linux's rules")


def without_privileges():
    """The command, run so that a folder's permissions apply even to root."""
    if os.geteuid():
        return COMMAND
    prefix = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"], check=False).returncode:
        pytest.skip("root's privileges cannot be dropped")
    return [*prefix, *COMMAND]


def good_day(tmp_path):
    return Bench(tmp_path, Shift("8260b").ready())


def paths(bench):
    return [run["path"] for run in bench.status()["runs"]]


def test_check_names_a_subfolder_that_cannot_be_listed_and_does_not_end_with_0(tmp_path):
    bench = good_day(tmp_path).put(1)
    (bench.data / "lost+found").mkdir(mode=0)
    command = [*without_privileges(), "check", "--json"]
    assert subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True).returncode == 0
    (bench.data / "tuesday").mkdir(mode=0)
    done = subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True)
    report = json.loads(done.stdout)
    assert (done.returncode, len(report["runs"])) == (2, 1)
    assert report["notes"] == ["Not checked: the subfolder tuesday/ cannot be listed (Permission denied)."]


def test_the_daemon_alerts_on_a_subfolder_that_cannot_be_listed_until_it_can(tmp_path):
    bench = good_day(tmp_path).put(1).put(2, at="tuesday/02.D")
    (bench.data / "tuesday").chmod(0)
    with bench.watching(command=without_privileges()):
        eventually(bench.alerts, [("subfolder", "open")])
        assert paths(bench) == ["01.D"]
        (bench.data / "tuesday").chmod(0o755)
        eventually(bench.alerts, [("subfolder", "cleared")])
        eventually(lambda: paths(bench), ["01.D", "tuesday/02.D"])


def test_a_folder_that_has_lost_all_its_runs_raises_an_alert_until_they_are_back(tmp_path):
    bench = good_day(tmp_path).put(1)
    with bench.watching():
        (bench.data / "01.D").rename(tmp_path / "01.D")
        eventually(bench.alerts, [("emptied", "open")])
        (tmp_path / "01.D").rename(bench.data / "01.D")
        eventually(bench.alerts, [("emptied", "cleared")])


def test_links_that_loop_and_folders_that_are_too_deep_stop_nothing(tmp_path):
    bench = good_day(tmp_path).put(1)
    (bench.data / "a").symlink_to("b")
    (bench.data / "b").symlink_to("a")
    (bench.data / "up").symlink_to(".")
    assert bench.run("check").returncode == 0
    deep = bench.data
    for _ in range(600):
        deep /= "x"
        deep.mkdir()
    report = json.loads(bench.run("check", "--json").stdout)
    assert [run["verdict"] for run in report["runs"]] == ["pass"]
    assert "more than 64 folders deep" in report["notes"][0]


def test_a_file_name_that_is_not_utf8_is_judged_stored_and_exported(tmp_path, caplog):
    caplog.set_level("CRITICAL", "monitor")  # pytest-xdist cannot pass on a log line that has such a name
    name = os.fsdecode(b"M\xfcller.D")
    bench = good_day(tmp_path).put(1).put(2, at=name)
    for _ in range(2):
        with bench.watching():
            bench.comes_to_agree_with_check()
            assert paths(bench) == ["01.D", name]
    assert [entry["path"] for entry in bench.record("judged")] == ["01.D", name]
    for command in (["status"], ["history"], ["export", "--out", "tables"], ["report", "--out", "shift.html"]):
        done = bench.run(*command)
        assert (done.returncode, done.stderr) == (0, "")


def test_folders_that_link_to_each_other_are_not_followed_round_and_round(tmp_path):
    bench = good_day(tmp_path).put(1, at="a/01.D")
    (bench.data / "b").mkdir()
    for link, target in {"a/x": "../b", "a/y": "../b", "b/x": "../a", "b/y": "../a"}.items():
        (bench.data / link).symlink_to(target)
    assert sorted(Tree(bench.data).changes()) == ["a/01.D", "b/x/01.D", "b/y/01.D"]


def test_what_may_hold_runs_and_cannot_be_reached_is_not_passed_over(tmp_path):
    bench = good_day(tmp_path).put(1).put(2, at=".5 ppb.D").put(2, at="._02.D")
    for name in ("archive", "03.D", "notes.txt"):
        (bench.data / name).symlink_to(tmp_path / "share" / name)
    (bench.data / "Mar 2 p.m").mkdir(mode=0)
    command = [*without_privileges(), "check", "--json"]
    report = json.loads(subprocess.run(command, cwd=tmp_path, env=environment(), capture_output=True).stdout)
    states = {run["path"]: run["state"] for run in report["runs"]}
    assert states == {"01.D": "complete", ".5 ppb.D": "complete", "03.D": "unreadable"}
    assert report["notes"] == [
        "Not checked: the subfolder Mar 2 p.m/ cannot be listed (Permission denied).",
        "Not checked: the subfolder archive/ cannot be listed (No such file or directory).",
    ]


def test_a_pipe_that_is_named_like_a_run_is_unreadable(tmp_path):
    os.mkfifo(tmp_path / "a.cdf")
    assert open_run(tmp_path / "a.cdf").read().problem.endswith("it is not a file, but a pipe or a device")


def test_a_pipe_or_a_device_in_place_of_a_text_file_is_refused_at_once(tmp_path):
    os.mkfifo(tmp_path / "sheet.csv")
    for path in (tmp_path / "sheet.csv", Path("/dev/zero")):
        with pytest.raises(InputError, match="is not a file, but a pipe or a device"):
            read_text(path)


def test_a_sheet_may_still_be_piped_in(tmp_path):
    bench = good_day(tmp_path).put(1)
    assert bench.run("check", "--sheet", "/dev/stdin", typed="name,dilution\nA1,2\n").returncode == 0
