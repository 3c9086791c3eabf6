import os
import shutil
import time
from datetime import timedelta

import pytest

from monitor.core.text_files import InputError
from monitor.demo.agilent_writer import encode
from tests.builders import START, Followed
from tests.ions.formats.small import SCANS
from tests.writers import FORMATS, write_run

FILE = encode("A1", START, SCANS)


def states(folder):
    return {path: run.state for path, run in folder.refresh().items()}


@pytest.fixture
def growing(tmp_path):
    (tmp_path / "a.D").mkdir()
    (tmp_path / "a.D/TEMPDAT").write_bytes(FILE.live_header + b"".join(FILE.records[:5]))
    return tmp_path / "a.D/TEMPDAT"


def test_an_unfinished_run_with_a_later_injection_was_aborted(tmp_path, growing):
    assert states(Followed(tmp_path)) == {"a.D": "acquiring"}
    write_run(tmp_path / "b.cdf", "A2", START + timedelta(minutes=25), SCANS)
    folder = Followed(tmp_path)
    assert states(folder) == {"a.D": "aborted", "b.cdf": "complete"}
    assert "b.cdf was injected after it" in folder.runs["a.D"].problem


def test_a_stalled_run_is_aborted_until_it_grows_again(tmp_path, growing):
    folder = Followed(tmp_path, stall_min=0.001)
    folder.refresh()
    time.sleep(0.1)
    assert states(folder) == {"a.D": "aborted"}
    growing.write_bytes(FILE.live_header + b"".join(FILE.records))
    assert states(folder) == {"a.D": "acquiring"}


def test_a_folder_that_vanishes_is_an_error_and_loses_no_run(tmp_path, growing):
    folder = Followed(tmp_path)
    folder.refresh()
    shutil.rmtree(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        folder.refresh()
    assert list(folder.runs) == ["a.D"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_runs_from_before_the_start_date_are_skipped(tmp_path, suffix):
    for name, minutes in (("before", -1), ("at", 0), ("after", 25)):
        write_run(tmp_path / f"{name}{suffix}", name, START + timedelta(minutes=minutes), SCANS)
    (tmp_path / "old.cdf").write_text("never opened")
    os.utime(tmp_path / "old.cdf", (0, START.timestamp() - 3 * 86400))
    assert states(Followed(tmp_path, since=START)).keys() == {f"at{suffix}", f"after{suffix}"}


def test_among_many_subfolders_a_run_is_found_wherever_it_comes_and_lost_with_its_folder(tmp_path):
    for day in range(40):
        (tmp_path / f"2026/{day}").mkdir(parents=True)
    folder = Followed(tmp_path)
    assert states(folder) == {}
    write_run(tmp_path / "2026/3/a.D", "A1", START, SCANS)
    write_run(tmp_path / "2027/new/b.D", "A2", START, SCANS)
    assert "2027/new/b.D" in states(folder)
    looks = [states(folder) for _ in range(8)]  # at six subfolders a look, a whole round of the 44
    assert looks[-1] == {"2026/3/a.D": "complete", "2027/new/b.D": "complete"}
    (tmp_path / "2026").rename(tmp_path / "old")
    assert states(folder).keys() == {"old/3/a.D", "2027/new/b.D"}


def test_a_format_that_cannot_be_read_is_noted_until_it_is_exported(tmp_path):
    for name in ("a.qgd", "b.qgd", "c.QGD", "notes.txt"):
        (tmp_path / name).touch()
    write_run(tmp_path / "A.cdf", "A1", START, SCANS)
    folder = Followed(tmp_path)
    assert states(folder) == {"A.cdf": "complete"}
    (note,) = folder.folder.notes()
    assert note.startswith("Not read: b.qgd and 1 more, in Shimadzu .qgd. Export them as ANDI")
