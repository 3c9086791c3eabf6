"""Reading Agilent .D folders that are finished, growing, half-copied or damaged."""

import struct
from zoneinfo import ZoneInfo

import pytest

from ions.formats import open_run
from monitor.demo.agilent_writer import encode
from tests.builders import START
from tests.ions.formats.small import SCANS, is_start_of

FILE = encode("VBLK01", START, SCANS)


def folder_with(tmp_path, files):
    for name, data in files.items():
        (tmp_path / "run.D" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "run.D" / name).write_bytes(data)
    return tmp_path / "run.D"


def with_time(text, stamp=(0,) * 8, bias=0):
    """Returns the finished file with another local date (byte 178) and binary time stamp (byte 344)."""
    data = bytearray(FILE.finished)
    data[178:208] = (bytes([len(text)]) + text.encode("cp1252")).ljust(30, b"\0")
    struct.pack_into("<8Hi", data, 344, *stamp, bias)
    return bytes(data)


def test_tempdat_is_followed_byte_by_byte_and_then_data_ms(tmp_path):
    growing = FILE.live_header + b"".join(FILE.records)
    reader = open_run(folder_with(tmp_path, {"TEMPDIR": b""}))
    assert "no scans yet" in reader.read().problem
    for size in range(len(FILE.live_header), len(growing) + 1):
        folder_with(tmp_path, {"TEMPDAT": growing[:size]})
        run = reader.read()
        assert run.state == "acquiring"
        assert is_start_of(run.scans)
    folder_with(tmp_path, {"DATA.MS": FILE.finished[:5900]})
    assert len(reader.read().scans) == len(SCANS), "a half-written data.ms may not take scans away"
    folder_with(tmp_path, {"DATA.MS": FILE.finished})
    assert (reader.read().state, len(reader.read().scans)) == ("complete", len(SCANS))


def test_a_copy_that_has_reserved_its_space_is_unfinished_at_every_byte(tmp_path):
    whole = FILE.finished
    for size in (*range(400), *range(len(FILE.live_header), len(whole) - 8)):
        run = open_run(folder_with(tmp_path, {"data.ms": whole[:size].ljust(len(whole), b"\0")})).read()
        assert run.state == "acquiring", (size, run.problem)
        assert is_start_of(run.scans), size


def test_an_overstated_scan_count_does_not_turn_the_directory_into_scans(tmp_path):
    data = bytearray(FILE.finished)
    struct.pack_into(">I", data, 278, 5000)
    run = open_run(folder_with(tmp_path, {"data.ms": data})).read()
    assert (run.state, len(run.scans)) == ("complete", len(SCANS))


def test_damage_among_the_scans_is_not_taken_for_a_run_in_progress(tmp_path):
    data = bytearray(FILE.finished)
    at = len(FILE.live_header) + sum(map(len, FILE.records[:4]))
    data[at : at + 2] = b"\xff\xff"
    run = open_run(folder_with(tmp_path, {"data.ms": data})).read()
    assert run.state == "unreadable"
    assert run.problem == f"run.D cannot be read: data.ms is damaged at byte {at}, after scan 4"


def test_scan_and_sim_are_kept_apart_and_a_snapshot_is_ignored(tmp_path):
    sim, snapshot = (encode("VBLK01", START, SCANS.head(count)).finished for count in (5, 3))
    folder = folder_with(tmp_path, {"run.MS": FILE.finished, "dataSim.ms": sim, "snapshot.ms": snapshot})
    assert [len(open_run(folder, sim=sim).read().scans) for sim in (False, True)] == [12, 5]


def test_a_run_that_ended_before_its_first_scan_is_aborted(tmp_path):
    run = open_run(folder_with(tmp_path, {"data.ms": encode("a", START, SCANS.head(0)).finished})).read()
    assert (run.state, run.problem) == ("aborted", "run.D ended before its first scan")


def test_an_lc_ms_file_is_refused(tmp_path):
    data = FILE.finished[:4] + b"\x11MSD Spectral File" + FILE.finished[22:]
    assert "MSD Spectral File" in open_run(folder_with(tmp_path, {"MSD1.MS": data})).read().problem


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (with_time("06 Jun 24  02:31 pm", (2024, 6, 4, 6, 18, 31, 42, 0), 300), "2024-06-06T14:31:42-04:00"),
        (with_time("06 Jun 24  02:31 pm", (2024, 6, 4, 6, 14, 31, 42, 0), 4), "2024-06-06T14:31:42-04:00"),
        (with_time("07 Jun 24  12:01 am", (2024, 6, 4, 6, 18, 31, 42, 0), -330), "2024-06-07T00:01:42+05:30"),
        (with_time("06 Jun 24  02:31 pm", (2024, 6, 4, 6, 13, 31, 42, 0), 0), "2024-06-06T14:31:42+01:00"),
        (with_time(" 9 Feb 05  12:14 pm"), "2005-02-09T12:14:00+01:00"),
        (with_time("17 SEP 104  10:28"), "2004-09-17T10:28:00+02:00"),
    ],
    ids=["ChemStation in summer", "MassHunter", "India", "London in summer", "no stamp", "year 104"],
)
def test_injection_time(tmp_path, data, expected):
    run = open_run(folder_with(tmp_path, {"data.ms": data}), zone=ZoneInfo("Europe/Berlin")).read()
    assert run.header.injected.isoformat() == expected


def test_the_vendors_sample_information_outranks_the_short_header(tmp_path):
    fields = {"Sample Name": "A long name", "Sample Type": "Calibration", "Level Name": "L3", "Dilution": "2,5"}
    xml = "".join(f"<Field><Name>{name}</Name><Value>{value}</Value></Field>" for name, value in fields.items())
    files = {"data.ms": FILE.finished, "AcqData/sample_info.xml": f"<SampleInfo>{xml}</SampleInfo>".encode("utf-16")}
    header = open_run(folder_with(tmp_path, files)).read().header
    assert (header.name, header.sample_type, header.level, header.dilution) == ("A long name", "Calibration", "L3", 2.5)


def test_half_written_sample_information_does_no_harm(tmp_path):
    run = open_run(folder_with(tmp_path, {"data.ms": FILE.finished, "AcqData/sample_info.xml": b"<Sam"})).read()
    assert (run.state, run.header.name) == ("complete", "VBLK01")


def test_a_real_tempdat_is_the_start_of_the_finished_run(shared):
    growing, finished = (open_run(shared / "real/agilent" / name).read() for name in ("in-progress.D", "MS123.D"))
    assert (growing.state, finished.state) == ("acquiring", "complete")
    assert len(growing.scans) > 100
    assert is_start_of(growing.scans, finished.scans)
