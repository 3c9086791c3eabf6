"""What is particular to reading ANDI and mzML exports."""

import re
import subprocess
import sys
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from scipy.io import netcdf_file

from ions.formats import open_run
from tests.builders import START
from tests.ions.formats.small import SCANS, is_start_of
from tests.processes import ROOT
from tests.writers import andi, mzml


def read(path, data):
    path.write_bytes(data)
    return open_run(path, zone=ZoneInfo("America/Chicago")).read()


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        ("19930830202439-0800", "1993-08-30T20:24:39-08:00"),
        ("19870214181400-700", "1987-02-14T18:14:00-07:00"),
        ("20260701090000", "2026-07-01T09:00:00-05:00"),
        ("1991,08,01,12:30:23-0500", "1991-08-01T12:30:23-05:00"),
        ("2026-03-02T08:00:09.250+05:30", "2026-03-02T08:00:09+05:30"),
        ("20260302080009Z", "2026-03-02T08:00:09+00:00"),
        ("202603020800+01", "2026-03-02T08:00:00+01:00"),
        ("2026/03/02 08:00:09 PM", "2026-03-02T20:00:09-06:00"),
        ("2026/03/02 12:10:00 AM", "2026-03-02T00:10:00-06:00"),
    ],
)
def test_andi_time_stamps(tmp_path, stamp, expected):
    assert read(tmp_path / "a.cdf", andi("a", START, SCANS, stamp=stamp)).header.injected.isoformat() == expected


def test_andi_masses_are_scaled(tmp_path):
    scans = read(tmp_path / "a.cdf", andi("a", START, SCANS, scale=0.05)).scans
    assert len(scans) == len(SCANS)
    assert is_start_of(scans)


def test_a_chromatogram_with_no_spectra_is_refused(tmp_path):
    with netcdf_file(tmp_path / "fid.cdf", "w") as cdf:
        cdf.createDimension("point_number", 3)
        cdf.createVariable("ordinate_values", "f", ("point_number",))[:] = [1, 2, 3]
    run = open_run(tmp_path / "fid.cdf").read()
    assert run.state == "unreadable"
    assert "no mass spectra" in run.problem


def test_mzml_in_seconds_with_no_name_and_no_zone(tmp_path):
    run = read(tmp_path / "W-1.mzML", mzml("", datetime.fromisoformat("2026-01-05T08:00:09"), SCANS, unit="second"))
    assert (run.header.name, run.header.injected.isoformat()) == ("W-1", "2026-01-05T08:00:09-06:00")
    assert len(run.scans) == len(SCANS)
    assert is_start_of(run.scans)


def test_mzml_times_with_no_unit_are_not_guessed(tmp_path):
    run = read(tmp_path / "a.mzML", re.sub(rb'unit\w+="[^"]*"', b"", mzml("a", START, SCANS)))
    assert run.state == "unreadable"
    assert "minutes or seconds" in run.problem


def test_reading_mzml_prints_nothing_and_opens_no_connection(tmp_path):
    (tmp_path / "a.mzML").write_bytes(mzml("a", START, SCANS))
    script = (
        "import os, sys, pathlib\n"
        "sys.addaudithook(lambda event, _: event.startswith(('socket.', 'urllib.')) and os._exit(9))\n"
        "from ions.formats import open_run\n"
        "print(len(open_run(pathlib.Path(sys.argv[1])).read().scans))"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "a.mzML"], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stdout) == (0, "12\n")
