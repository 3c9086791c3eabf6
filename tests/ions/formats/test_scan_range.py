"""The scan range that a file states is read, and believed only where it can be true."""

import numpy as np
import pytest
from scipy.io import netcdf_file

from ions.formats import open_run
from ions.scans import Scans
from tests.builders import START
from tests.writers import write_run

SCANS = Scans.of([1.0, 2.0, 3.0], [2, 1, 2], [40.0, 95.0, 44.0, 40.0, 130.0], [200, 300, 400, 500, 600])


def agilent(folder, windows, encoding="utf-16"):
    path = write_run(folder / "a.D", "a", START, SCANS)
    text = "".join(f"Low Mass     : {low}\r\nHigh Mass    : {high}\r\nThreshold : 150\r\n" for low, high in windows)
    (path / "acqmeth.txt").write_bytes(f"[Scan Parameters]\r\n{text}".encode(encoding))
    return path


def andi(folder, windows):
    path = write_run(folder / "a.cdf", "a", START, SCANS)
    with netcdf_file(path, "a", mmap=False) as cdf:
        for name, values in zip(("mass_range_min", "mass_range_max"), np.transpose(windows), strict=True):
            cdf.createVariable(name, "d", ("scan_number",))[:] = values
    return path


def mzml(folder, windows):
    path = write_run(folder / "a.mzML", "a", START, SCANS)
    *parts, rest = path.read_text().split("</scan>")
    lists = [
        f'<scanWindowList count="1"><scanWindow><cvParam accession="MS:1000501" name="lower" value="{low}"/>'
        f'<cvParam accession="MS:1000500" name="upper" value="{high}"/></scanWindow></scanWindowList></scan>'
        for low, high in windows
    ]
    path.write_text("".join(part + window for part, window in zip(parts, lists, strict=True)) + rest)
    return path


@pytest.mark.parametrize("write", [agilent, andi, mzml])
@pytest.mark.parametrize(
    ("windows", "believed"),
    [
        ([(35.0, 160.0)] * 3, (35, 160)),
        ([(40.0, 95.0), (44.0, 44.0), (40.0, 130.0)], None),  # each scan's extremes
        ([(40.0, 130.0)] * 3, None),  # the run's extremes
        ([(35.0, 100.0)] * 3, None),  # a point lies outside
        ([(0.0, 160.0)] * 3, None),
    ],
)
def test_a_stated_range_is_believed_only_if_it_is_the_one_that_was_scanned(tmp_path, write, windows, believed):
    run = open_run(write(tmp_path, windows)).read()
    assert (run.state, run.scan_range) == ("complete", believed)


def test_an_older_method_listing_with_decimal_commas(tmp_path):
    assert open_run(agilent(tmp_path, [("35,0", "260,0")], "cp1252")).read().scan_range == (35, 260)


@pytest.mark.parametrize("write", [agilent, mzml])
def test_a_range_that_cannot_be_read_does_no_harm(tmp_path, write):
    run = open_run(write(tmp_path, [("low", "")] * 3)).read()
    assert (run.state, run.scan_range) == ("complete", None)


def test_the_ranges_of_real_files(shared):
    expected = {
        "agilent/MS123.D": (33, 499),
        "agilent-sequence/RAU-R505-00.D": (45, 550),
        "mzml/29_qc_no_dil_milliq_subset.mzML": (70, 700),
        "andi/FINNIGAN-CENTSCNL.CDF": None,
        "andi/TEKNIVNT-CENTSCNL.CDF": None,
    }
    assert {name: open_run(shared / "real" / name).read().scan_range for name in expected} == expected
