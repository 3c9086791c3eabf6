"""Dates from an unset clock or a slip. Windows cannot convert a time before 1970-01-02 or after 3000 by itself."""

import json
import os
from datetime import UTC, datetime

import pytest

from ions.local_time import in_local_zone

DATES = {
    "01 Jan 70 12:00 am": 1970,
    "31 Dec 1969 11:00 pm": 1969,
    "01 Jan 1601 00:00": 1601,
    "02 Mar 3026 07:00": 3026,
}


def redate(run, text):
    """Gives an Agilent run this local date, and no binary stamp."""
    with (run / "data.ms").open("r+b") as file:
        file.seek(178)
        file.write(bytes([len(text)]) + text.encode())
        file.seek(344)
        file.write(bytes(20))


@pytest.mark.parametrize("year", [1, 1601, 1969, 1970, 2026, 3001, 9999])
@pytest.mark.parametrize(("month", "day", "hour"), [(1, 1, 0), (12, 31, 23)])
def test_a_time_in_any_year_keeps_its_meaning_in_the_local_zone(year, month, day, hour):
    moment = datetime(year, month, day, hour, tzinfo=UTC)
    assert in_local_zone(moment) == moment
    local = in_local_zone(moment.replace(tzinfo=None))
    assert local.utcoffset() is not None
    assert local.replace(tzinfo=UTC) == moment


def test_runs_with_such_dates_are_read_reported_and_watched(bench):
    for number, text in enumerate(DATES, 1):
        redate(bench.put(number).data / f"{number:02d}.D", text)
    done = bench.run("check", "--json")
    runs = json.loads(done.stdout)["runs"]
    assert [int(run["injected"][:4]) for run in runs] == sorted(DATES.values())
    assert {run["state"] for run in runs} == {"complete"}
    assert bench.run("report", "--out", "shift.html").stderr == ""
    with bench.watching():
        bench.comes_to_agree_with_check()
    assert bench.run("dashboard").stderr == ""
    assert "fault" not in dict(bench.alerts())


def test_a_sequence_and_its_files_that_are_all_from_1970(bench):
    for number in range(1, 9):
        run = bench.put(number).data / f"{number:02d}.D"
        redate(run, f"01 Jan 70 0{number}:00")
        os.utime(run / "data.ms", (-86400, -86400))
    bench.configure("since = 1969-12-01")
    done = bench.run("check")
    assert (done.returncode, done.stderr, "A1" in done.stdout) == (0, "", True)
    doctor = bench.run("doctor", "--seconds", 1)
    assert (doctor.stderr, "1970-01-01" in doctor.stdout) == ("", True)
    assert "Wrote new.toml" in bench.run("init", "data", "--yes", "--out", "new.toml").stdout
    with bench.watching():
        bench.comes_to_agree_with_check()
    assert "fault" not in dict(bench.alerts())


@pytest.mark.parametrize("written", ["01 Jan 70 12:00 am", "02 Mar 3026 07:00"])
def test_a_queue_is_planned_after_a_run_with_such_a_date(bench, tmp_path, written):
    redate(bench.put(1).data / "01.D", written)
    bench.configure("since = 1969-12-01")
    queue = tmp_path / "queue.txt"
    queue.write_text("BFB\n")
    done = bench.run("plan", queue)
    assert done.stderr == ""
    assert "BFB" in done.stdout
