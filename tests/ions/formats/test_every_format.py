"""The readers of all formats behave alike on finished, growing, locked and bad files."""

import os
import sys
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ions.formats import open_run
from monitor.ingest.tree import Tree
from tests.builders import START
from tests.ions.formats.small import SCANS, is_start_of
from tests.writers import FORMATS, data_file, write_run

every_format = pytest.mark.parametrize("suffix", FORMATS)
INJECTED = START + timedelta(seconds=37)


@every_format
def test_a_finished_run_is_read_whole_with_its_time_and_zone(tmp_path, suffix):
    run = open_run(write_run(tmp_path / f"a{suffix}", "Café 5 µg/L", INJECTED, SCANS)).read()
    assert (run.state, run.problem, run.header.name) == ("complete", "", "Café 5 µg/L")
    assert run.header.injected.isoformat() == "2026-03-02T07:00:37-05:00"
    assert len(run.scans) == len(SCANS)
    assert is_start_of(run.scans)


@every_format
@given(cuts=st.lists(st.floats(0, 1), max_size=12), reserved=st.booleans())
def test_a_growing_file_gives_only_true_scans_and_ends_like_the_finished_one(tmp_path_factory, suffix, cuts, reserved):
    path = tmp_path_factory.mktemp("run") / f"a{suffix}"
    data = FORMATS[suffix]("a", INJECTED, SCANS)
    file = data_file(path)
    reader = open_run(path)
    for cut in sorted(int(share * (len(data) - 50)) for share in cuts):
        file.write_bytes(data[:cut].ljust(len(data) if reserved and suffix != ".cdf" else 0, b"\0"))
        run = reader.read()
        assert run.state == "acquiring", run.problem
        assert path.name in run.problem
        assert is_start_of(run.scans)
    file.write_bytes(data)
    run = reader.read()
    assert (run.state, len(run.scans)) == ("complete", len(SCANS))
    assert is_start_of(run.scans)


@every_format
def test_an_overwritten_run_is_read_afresh(tmp_path, suffix):
    reader = open_run(write_run(tmp_path / f"a{suffix}", "first", INJECTED, SCANS))
    reader.read()
    other = replace(SCANS, abundance=SCANS.abundance[::-1].copy())
    write_run(reader.path, "second", INJECTED + timedelta(hours=1), other)
    run = reader.read()
    assert (run.state, run.header.name, len(run.scans)) == ("complete", "second", len(other))
    assert is_start_of(run.scans, other)


@every_format
@pytest.mark.parametrize("content", [b"%PDF-1.7 not a run" * 400, b"<html><body/></html>", bytes(range(1, 256)) * 40])
def test_a_foreign_file_is_unreadable_and_named(tmp_path, suffix, content):
    data_file(tmp_path / f"odd{suffix}").write_bytes(content)
    run = open_run(tmp_path / f"odd{suffix}").read()
    assert run.state == "unreadable"
    assert run.problem.startswith(f"odd{suffix} cannot be read: it is not a")


@every_format
@given(at=st.floats(0, 1, exclude_max=True), junk=st.binary(min_size=1, max_size=8))
def test_a_corrupted_file_gives_a_state_and_no_wrong_scan_away_from_the_damage(tmp_path_factory, suffix, at, junk):
    path = tmp_path_factory.mktemp("run") / f"a{suffix}"
    data = bytearray(FORMATS[suffix]("a", INJECTED, SCANS))
    at = len(data) - 1 - int(at * (600 if suffix == ".D" else len(data) - 1))
    data[at : at + len(junk)] = junk
    data_file(path).write_bytes(data)
    run = open_run(path).read()
    assert run.state == "complete" or path.name in run.problem
    # Only gzip has a checksum. In the other formats a changed value is a value, but it must stay in its own scans.
    if run.state == "complete" and suffix != ".cdf":
        true, seen = (
            {(t, *scans.spectrum(i, i).items()) for i, t in enumerate(scans.times_s.round(3))}
            for scans in (SCANS, run.scans)
        )
        assert len(seen - true) <= (0 if suffix.endswith(".gz") else 1)


@every_format
@pytest.mark.skipif(sys.platform != "linux", reason="looks into /proc")
def test_no_file_stays_open_between_reads(tmp_path, suffix):
    data_file(tmp_path / f"a{suffix}").write_bytes(FORMATS[suffix]("a", INJECTED, SCANS)[:-60])
    reader = open_run(tmp_path / f"a{suffix}")
    before = set(os.listdir("/proc/self/fd"))  # noqa: PTH208
    assert reader.read().state == "acquiring"
    assert set(os.listdir("/proc/self/fd")) == before  # noqa: PTH208


@every_format
@pytest.mark.skipif(sys.platform != "linux", reason="takes a lease, as Samba does")
def test_a_locked_file_waits_and_is_read_when_it_is_let_go(tmp_path, suffix):
    import fcntl
    import signal

    reader = open_run(write_run(tmp_path / f"a{suffix}", "a", INJECTED, SCANS))
    with data_file(reader.path).open("r+b") as holder:
        fcntl.fcntl(holder, fcntl.F_SETSIG, signal.SIGURG)  # which is ignored, where SIGIO would end the process
        try:
            fcntl.fcntl(holder, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        except OSError:
            pytest.skip("this file system has no leases")
        run = reader.read()
    assert (run.state, run.is_blocked) == ("acquiring", True)
    assert "locked" in run.problem
    assert reader.read().state == "complete"


def test_runs_are_found_in_subfolders_and_any_letter_case_but_not_in_methods(tmp_path):
    for folder in ("day/A.d", "voa.M/acq.D", "day/A.d/inner.D"):
        (tmp_path / folder).mkdir(parents=True)
    for file in ("b.CDF", "day/c.MZML.GZ", "._b.CDF", "notes.txt"):
        (tmp_path / file).touch()
    assert sorted(Tree(tmp_path).changes()) == ["b.CDF", "day/A.d", "day/c.MZML.GZ"]
