"""The readers beside a program that has the file open."""

import ctypes

import pytest

from ions.formats import open_run, windows_file
from ions.run import State
from tests.builders import START
from tests.ions.formats.small import SCANS, is_start_of
from tests.windows.handles import NO_SHARING, SHARE_DELETE, SHARE_READ, SHARE_WRITE, kernel32, lock_range, open_to_write
from tests.writers import FORMATS, data_file, write_run

every_format = pytest.mark.parametrize("suffix", FORMATS)
SAMPLE_INFO = b"<SampleInfo><Field><Name>Dilution</Name><Value>5</Value></Field></SampleInfo>"


def is_whole(run):
    return run.state is State.COMPLETE and len(run.scans) == len(SCANS) and is_start_of(run.scans)


def is_reported_locked(run):
    return run.state is State.ACQUIRING and run.is_blocked and "is locked by another program" in run.problem


@every_format
@pytest.mark.parametrize("sharing", range((SHARE_READ | SHARE_WRITE | SHARE_DELETE) + 1))
def test_a_run_is_read_if_its_writer_shares_reading_and_else_once_it_is_closed(tmp_path, suffix, sharing):
    path = tmp_path / f"run{suffix}"
    content = FORMATS[suffix]("A1", START, SCANS)
    reader = open_run(path)
    with open_to_write(data_file(path), sharing) as file:
        file.write(content[:-40])
        half = reader.read()
        file.write(content[-40:])
        whole = reader.read()
    if sharing & SHARE_READ:
        assert (half.state, half.is_blocked) == (State.ACQUIRING, False)
        assert is_whole(whole)
    else:
        assert is_reported_locked(half)
        assert is_reported_locked(whole)
    assert is_whole(reader.read())


@pytest.fixture
def _enforced_locks(monkeypatch):
    """Wine keeps byte-range locks, but lets ReadFile pass them. Windows does not, so this makes Wine do the same.

    Each read first asks for a lock on its bytes. Where that is refused, the read fails with the system's own error.
    """
    read_file = windows_file._kernel32.ReadFile

    def read_unless_locked(handle, buffer, size, count, position):
        span = (position._obj.offset, 0, size, 0)
        if not kernel32.LockFile(handle, *span):
            return 0
        kernel32.UnlockFile(handle, *span)
        return read_file(handle, buffer, size, count, position)

    if hasattr(ctypes.WinDLL("ntdll"), "wine_get_version"):
        monkeypatch.setattr(windows_file._kernel32, "ReadFile", read_unless_locked)


@every_format
@pytest.mark.usefixtures("_enforced_locks")
@pytest.mark.parametrize("where", ["start", "middle", "end", "beyond"])
def test_a_locked_range_delays_a_run_and_does_not_make_it_unreadable(tmp_path, suffix, where):
    path = write_run(tmp_path / f"run{suffix}", "A1", START, SCANS)
    reader = open_run(path)
    with open_to_write(data_file(path), SHARE_READ | SHARE_WRITE) as file:
        size = file.tell()
        lock_range(file, {"start": 0, "middle": size // 2, "end": size - 1, "beyond": size}[where], 1)
        assert (is_whole if where == "beyond" else is_reported_locked)(reader.read())
    assert is_whole(reader.read())


@pytest.mark.parametrize("name", ["AcqData/sample_info.xml", "acqmeth.txt"])
def test_a_run_is_not_complete_while_a_file_that_describes_it_is_locked(tmp_path, name):
    path = write_run(tmp_path / "run.D", "A1", START, SCANS)
    (path / "AcqData").mkdir()
    (path / "AcqData/sample_info.xml").write_bytes(SAMPLE_INFO)
    (path / "acqmeth.txt").write_text("Low Mass : 35.0\nHigh Mass : 300.0\n")
    reader = open_run(path)
    with open_to_write(path / name, NO_SHARING):
        locked = reader.read()
    assert is_reported_locked(locked)
    assert len(locked.scans) == len(SCANS)
    run = reader.read()
    assert (run.state, run.header.dilution, run.scan_range) == (State.COMPLETE, 5, (35, 300))


@every_format
def test_a_look_at_a_growing_run_opens_one_file_once_and_leaves_it_free(tmp_path, monkeypatch, suffix):
    path = tmp_path / f"run{suffix}"
    content = FORMATS[suffix]("A1", START, SCANS)
    data_file(path).write_bytes(content[:-60])
    if suffix == ".D":
        (path / "AcqData").mkdir()
        (path / "AcqData/sample_info.xml").write_bytes(SAMPLE_INFO)
    reader = open_run(path)
    reader.read()
    with open_to_write(data_file(path), NO_SHARING) as file:
        file.write(content[-60:-40])
    opened = []
    create_file = windows_file._kernel32.CreateFileW
    monkeypatch.setattr(windows_file._kernel32, "CreateFileW", lambda *how: opened.append(how[0]) or create_file(*how))
    assert reader.read().state is State.ACQUIRING
    assert opened == [f"\\\\?\\{data_file(path)}"]
    open_to_write(data_file(path), NO_SHARING).close()


def test_the_instrument_can_write_rename_and_delete_a_file_that_is_being_read(tmp_path):
    growing, finished = tmp_path / "TEMPDAT", tmp_path / "data.ms"
    growing.write_bytes(b"one")
    file = windows_file.OpenFile(growing)
    with open_to_write(growing, SHARE_READ) as writer:
        writer.write(b" two")
    growing.rename(finished)
    assert (file.size(), file.read(4, 100), file.read(7, 1)) == (7, b"two", b"")
    finished.unlink()
    file.close()
    assert list(tmp_path.iterdir()) == []
