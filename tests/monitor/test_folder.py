import shutil
import time
from datetime import timedelta

import pytest

from monitor.demo.agilent_writer import encode
from monitor.textfiles import InputError
from tests.builders import START, Followed
from tests.ions.formats.small import SCANS
from tests.writers import write_run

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
