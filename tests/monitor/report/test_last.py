"""`--last` leaves runs unread, and still gives the verdicts that judging every run gives."""

import math
import subprocess
from unittest import mock

import pytest

from monitor.checking.contents import list_contents
from monitor.checking.spool import spooling
from monitor.config.settings import Settings
from monitor.measurement import measure
from monitor.report.last.judging import judge_periods
from tests.builders import Shift
from tests.monitor.daemon.test_odd_folders import good_day, without_privileges
from tests.processes import environment, run


def day(shift, number, samples=6, *, blank=None, first=lambda: None, last=lambda: None):
    """Adds a day that begins with a tune, a CCV and a blank. `first` and `last` add runs around its samples."""
    shift.tune(at=24 * number).ccv().sample("VBLK01", blank)
    first()
    for count in range(samples):
        shift.sample(f"W{number}x{count}")
    last()
    return shift.ccv() if shift.method.closing_ccv else shift


def outcome(run):
    return run["path"], run["role"], run["parent"], run["calibration"], sorted(map(decision, run["checks"]))


def decision(check):
    return check["id"], check["subject"] or "", check["status"]


def last_period(shift, tmp_path):
    """Returns the last period's runs by name and the paths that were read, having compared it with the whole."""
    settings = Settings(shift.write(tmp_path / "data"), shift.method, lab=shift.lab)
    whole = {run["path"]: outcome(run) for run in shift.report()["runs"]}
    with spooling([]) as spool, mock.patch("monitor.ingest.read_ahead._FEWEST_FOR_WORKERS", math.inf):
        with mock.patch("monitor.ingest.tracker.measure", wraps=measure) as measuring:
            (periods,) = judge_periods(settings, list_contents(settings).headers, 1, spool)
        shown = [dict(run) for run in periods.shown]
        assert {path: outcome(run.report) for path, run in periods.judged.items()}.items() <= whole.items()
    assert [run["path"] for run in shown] == list(whole)[-len(shown) :]
    assert shown[0]["role"] == "tune"
    return {run["name"]: run for run in shown}, {call.args[0] for call in measuring.call_args_list}


def statuses(run, check):
    return {each["status"] for each in run["checks"] if each["id"] == check}


def test_nothing_is_read_from_before_the_calibration_in_force_and_few_samples_since(tmp_path):
    shift = day(day(Shift().ready(), 1), 2)
    shift.tune(at=72).ical().sample("VBLK01").ccv()
    for number in (4, 5, 6):
        day(shift, number)
    shown, read = last_period(shift, tmp_path)
    names = {run.name for run in shift.measurements if run.path in read}
    assert {run["verdict"] for run in shown.values()} == {"pass"}
    assert not read & {f"{number:02d}.D" for number in range(1, 26)}
    assert {name for name in names if name.startswith("W4")} == {"W4x0"}


def test_contamination_that_no_blank_has_cleared_is_followed_back_to_its_source(tmp_path):
    """SOM01 lets a blank have methylene chloride at twice its limit of 0.5, which is too much to clear it."""
    shift = Shift().ready()
    residue = {"Methylene chloride": 0.8}
    day(shift, 1, 12)
    day(shift, 2, 3, last=lambda: shift.sample("Hot", {"Methylene chloride": 80}))
    day(shift, 3, 0, blank=residue)
    day(shift, 4, 0, blank=residue, last=lambda: shift.sample("Late", residue))
    shown, _ = last_period(shift, tmp_path)
    assert statuses(shown["Late"], "carryover") == {"fail"}


def test_a_dilution_finds_its_first_analysis_days_earlier(tmp_path):
    shift = day(Shift().ready(), 1, 20)
    day(shift, 2, 2, last=lambda: shift.sample("A1", {"Benzene": 80}).sample("VIBLK01"))
    day(shift, 3, 1)
    day(shift, 4, 1, last=lambda: shift.sample("A1DL 100x", {"Benzene": 0.8}))
    shown, read = last_period(shift, tmp_path)
    assert statuses(shown["A1DL 100x"], "dilution") == {"warn"}
    assert len(read) < len(shift.runs)


@pytest.mark.parametrize(("earlier", "status"), [(17, "pass"), (19, "warn")])
def test_the_samples_since_the_last_matrix_spike_are_all_counted(tmp_path, earlier, status):
    """Under 8240B one MS covers 20 samples, here its parent, the `earlier` ones and perhaps the last two."""
    shift = Shift("8240b").ready().sample("A1")
    shift.sample("A1MS", dict.fromkeys(shift.method.matrix_spike.spiked, 50))
    day(shift, 1, earlier)
    day(day(shift, 2, 1), 3, 1)
    shown, _ = last_period(shift, tmp_path)
    (covered,) = (each for each in shown["W3x0"]["checks"] if (each["id"], each["subject"]) == ("frequency", "MS"))
    assert covered["status"] == status


def test_with_frequent_matrix_spikes_the_count_needs_only_the_last_days(tmp_path):
    shift = Shift("8260b").ready()
    spike = dict.fromkeys(shift.method.matrix_spike.spiked, shift.levels[2])
    day(shift, 1, 25)
    for number in range(2, 7):
        day(shift, number, 1, last=lambda at=number: shift.sample(f"W{at}x0MS", spike).sample(f"W{at}x0MSD", spike))
    shown, read = last_period(shift, tmp_path)
    assert statuses(shown["W6x0"], "frequency") == {"pass"}
    assert len(read) < len(shift.runs) - 20


def test_a_batch_is_read_back_to_its_storage_blank(tmp_path):
    shift = day(Shift().ready(), 1, 20)
    day(shift, 2, 2, last=lambda: shift.sample("VHBLK01", {"Benzene": 3}))
    day(day(shift, 3, 1), 4, 1, last=lambda: shift.sample("B1", {"Benzene": 2}))
    shown, read = last_period(shift.with_sheet("W2x1", "VHBLK01", "B1", batch="SDG1"), tmp_path)
    assert shown["B1"]["verdict"] != "pass"
    assert len(read) < len(shift.runs)


def test_a_purge_inlet_is_followed_however_long_it_stands_unused(tmp_path):
    shift = Shift().ready()
    day(shift, 1, 8, last=lambda: shift.sample("Hot", {"Benzene": 80}))
    day(day(shift, 2, 1), 3, 1, last=lambda: shift.sample("B1", {"Benzene": 2}))
    shown, _ = last_period(shift.with_sheet("Hot", "B1", inlet="3"), tmp_path)
    assert statuses(shown["B1"], "carryover") == {"fail"}


def test_the_command_reports_the_last_period_and_says_how_much_it_read(tmp_path):
    shift = day(day(day(Shift().ready(), 1, 15), 2, 1), 3, 1)
    done = run(
        "export", shift.write(tmp_path / "data"), "--method", "som01-trace", "--last", 1, "--out", tmp_path, "--verbose"
    )
    results = (tmp_path / "results.csv").read_text("utf-8-sig")
    assert (done.returncode, "W3x0" in results, "W2x0" in results) == (0, True, False)
    assert "Reading 22 of the 36 runs" in done.stderr


@pytest.mark.parametrize("command", ["report", "export"])
def test_a_subfolder_that_cannot_be_listed_gives_status_2(tmp_path, command):
    (good_day(tmp_path).put(1).data / "tuesday").mkdir(mode=0)
    arguments = [*without_privileges(), command, "--out", "out"]
    done = subprocess.run(arguments, cwd=tmp_path, env=environment(), capture_output=True, text=True)
    assert (done.returncode, (tmp_path / "out").exists()) == (2, True)
    assert "tuesday/ cannot be listed" in done.stderr
