"""Legal files that data systems write less often. The runs are simulated."""

import base64
import io
import re
import zlib

import numpy as np
import pytest
from scipy.io import netcdf_file

from ions.formats import open_run
from ions.formats.listing import list_folder
from ions.scans import Scans
from monitor.ingest.tree import Tree
from tests.builders import START
from tests.ions.formats.small import SCANS, is_start_of
from tests.writers import andi, mzml, write_run

both_exports = pytest.mark.parametrize("suffix", [".cdf", ".mzML"])


def scans_of(spectra):
    """Builds scans from pairs of a time and a dict of abundances by mass."""
    points = [point for _, spectrum in spectra for point in spectrum.items()]
    return Scans.of([time_s for time_s, _ in spectra], [len(each) for _, each in spectra], *zip(*points, strict=True))


def full_scans():
    """A background that never flickers, which is the hardest to tell from SIM, with a peak every 50 scans."""
    peak = {50: 170, 75: 450, 95: 1000, 174: 800}
    return [(60.0 + at, {40: 90, 44: 120, 207: 70} | (peak if 20 <= at % 50 < 26 else {})) for at in range(200)]


def sim_scans(masses, cycles, delay_s=0.5):
    return [(60 + at + delay_s, {mass + at % 3 / 20: 60 + at for mass in masses}) for at in cycles]


def read(path, spectra, **options):
    in_order = sorted(spectra, key=lambda scan: scan[0])
    return open_run(write_run(path, "a", START, scans_of(in_order)), **options).read()


def is_same(scans, expected):
    return len(scans) == len(expected) and is_start_of(scans, expected)


SIM_PLANS = {
    "one group": sim_scans((58, 88, 96), range(200)),
    "two groups in turn": sim_scans((58, 88), range(90)) + sim_scans((107, 109, 117), range(90, 200)),
    "part of the run": sim_scans((58, 88), range(35, 80)),
    "two groups a cycle": sim_scans((58, 88), range(200), 0.3) + sim_scans((64, 96), range(200), 0.6),
    "one group in two windows": [
        *sim_scans((58, 88), [*range(60), *range(130, 200)]),
        *sim_scans((107, 109, 117), range(60, 130)),
    ],
    "two windows and a pause": sim_scans((58, 88), [*range(60), *range(110, 200)]),
    "a zero left out": sim_scans((58, 88), [*range(70), *range(71, 200)]) + sim_scans((88,), [70]),
}


@both_exports
@pytest.mark.parametrize("plan", SIM_PLANS)
def test_full_scans_and_sim_scans_are_separated(tmp_path, suffix, plan):
    mixed = full_scans() + SIM_PLANS[plan]
    assert is_same(read(tmp_path / f"a{suffix}", mixed).scans, scans_of(full_scans()))
    expected = scans_of(sorted(SIM_PLANS[plan], key=lambda scan: scan[0]))
    assert is_same(read(tmp_path / f"a{suffix}", mixed, sim=True).scans, expected)


@both_exports
@pytest.mark.parametrize("sim", [False, True])
@pytest.mark.parametrize("spectra", [full_scans(), SIM_PLANS["two groups in turn"], SIM_PLANS["two groups a cycle"]])
def test_a_run_of_one_kind_loses_no_scan(tmp_path, suffix, sim, spectra):
    assert len(read(tmp_path / f"a{suffix}", spectra, sim=sim).scans) == len(spectra)


@both_exports
@pytest.mark.parametrize("plan", ["one group", "two windows and a pause"])
def test_full_scans_that_are_exported_with_their_zeros_are_separated_too(tmp_path, suffix, plan):
    dense = [(time_s, dict.fromkeys(range(35, 210), 0) | spectrum) for time_s, spectrum in full_scans()]
    assert is_same(read(tmp_path / f"a{suffix}", dense + SIM_PLANS[plan]).scans, scans_of(dense))


@pytest.mark.parametrize("plan", ["one group", "one group in two windows"])
def test_a_growing_mzml_has_no_sim_scan_among_its_full_scans(tmp_path, plan):
    data = mzml("a", START, scans_of(sorted(full_scans() + SIM_PLANS[plan], key=lambda scan: scan[0])))
    reader = open_run(tmp_path / "a.mzML")
    lineages = set()
    for percent in range(15, 101):
        reader.path.write_bytes(data[: len(data) * percent // 100])
        run = reader.read()
        assert is_start_of(run.scans, scans_of(full_scans()))
        assert len(run.scans) >= 2 * percent - 18  # The first 16 cycles of a new group are held back.
        lineages.add(run.scans.lineage)
    assert (len(run.scans), len(lineages)) == (200, 1)
    assert reader.read() is run


@pytest.mark.parametrize("sim_first", [False, True])
def test_spectra_that_are_marked_as_sim_need_no_pattern_and_no_order(tmp_path, sim_first):
    few = scans_of([(61.5, {58: 70}), (62.5, {58: 900, 88: 500}), (63.5, {88: 60})])
    marked = mzml("a", START, few).replace(b'"MS:1000127" name="centroid', b'"MS:1000582" name="SIM')
    spectra = b"".join(re.findall(rb"<spectrum .*</spectrum>", marked))
    before = b"<spectrum " if sim_first else b"</spectrumList>"
    (tmp_path / "a.mzML").write_bytes(mzml("a", START, SCANS).replace(before, spectra + before, 1))
    assert is_same(open_run(tmp_path / "a.mzML").read().scans, SCANS)
    assert is_same(open_run(tmp_path / "a.mzML", sim=True).read().scans, few)


@pytest.mark.parametrize("kind", ["MS:1000580", "MS:1000583", "MS:1000804"])
def test_msn_srm_and_uv_spectra_with_no_level_are_skipped(tmp_path, kind):
    text = mzml("a", START, SCANS).decode()
    other = re.search("<spectrum .*?</spectrum>", text)[0].replace('"MS:1000511" name="ms level"', f'"{kind}" name=""')
    (tmp_path / "a.mzML").write_text(text.replace("</spectrumList>", f"{other}</spectrumList>"))
    run = open_run(tmp_path / "a.mzML").read()
    assert run.state == "complete"
    assert is_same(run.scans, SCANS)


def test_a_compression_that_cannot_be_decoded_is_named(tmp_path):
    name = "truncation, delta prediction and zlib compression"
    text = mzml("a", START, SCANS).decode().replace('"MS:1000574" name="zlib compression', f'"MS:1003089" name="{name}')
    (tmp_path / "a.mzML").write_text(text)
    assert name in open_run(tmp_path / "a.mzML").read().problem


@both_exports
@pytest.mark.parametrize("at", [1, 50, 200])
def test_an_empty_scan_at_time_zero_is_dropped(tmp_path, suffix, at):
    spectra = full_scans()
    spectra.insert(at, (0, {}))
    run = open_run(write_run(tmp_path / f"a{suffix}", "a", START, scans_of(spectra))).read()
    assert run.state == "complete"
    assert is_same(run.scans, scans_of(full_scans()))


@both_exports
@pytest.mark.parametrize("stray", [{}, {95: 0}])
def test_an_empty_scan_inside_a_peak_is_dropped_and_one_in_the_noise_is_kept(tmp_path, suffix, stray):
    kept = sorted([*full_scans(), (65.5, {})], key=lambda scan: scan[0])
    assert is_same(read(tmp_path / f"a{suffix}", [*kept, (82.5, stray)]).scans, scans_of(kept))


def test_three_empty_scans_in_a_row_are_kept(tmp_path):
    assert len(read(tmp_path / "a.cdf", [*full_scans(), (82.2, {}), (82.4, {}), (82.6, {})]).scans) == 203


@both_exports
def test_a_scan_with_points_that_goes_back_in_time_is_damage(tmp_path, suffix):
    spectra = full_scans()
    spectra.insert(50, (0, {95: 1000}))
    assert open_run(write_run(tmp_path / f"a{suffix}", "a", START, scans_of(spectra))).read().state == "unreadable"


def andi_with(change):
    buffer = io.BytesIO(andi("a", START, SCANS))
    cdf = netcdf_file(buffer, "a", mmap=False)
    change(cdf.variables)
    cdf.flush()
    return buffer.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        lambda variables: variables.pop("point_count"),
        lambda variables: variables.pop("scan_index"),
        lambda variables: variables["point_count"].data.fill(-9999),
        lambda variables: variables["scan_index"].data.fill(-9999),
        lambda variables: setattr(variables["mass_values"], "scale_factor", -9999.0),
        lambda variables: setattr(variables["intensity_values"], "add_offset", -9999.0),
        lambda variables: setattr(variables["mass_values"], "scale_factor", b""),
    ],
)
def test_andi_values_that_are_absent_or_not_given(tmp_path, change):
    (tmp_path / "a.cdf").write_bytes(andi_with(change))
    assert is_same(open_run(tmp_path / "a.cdf").read().scans, SCANS)


@pytest.mark.parametrize("column", ["mass_values", "intensity_values"])
def test_an_andi_point_that_is_not_given_is_left_out(tmp_path, column):
    (tmp_path / "a.cdf").write_bytes(andi_with(lambda variables: variables[column].data.put(3, -9999)))
    assert open_run(tmp_path / "a.cdf").read().scans.abundance.tolist() == np.delete(SCANS.abundance, 3).tolist()


def test_andi_times_that_are_said_to_be_in_minutes(tmp_path):
    data = andi_with(lambda variables: setattr(variables["scan_acquisition_time"], "units", b"Minutes"))
    (tmp_path / "a.cdf").write_bytes(data)
    assert open_run(tmp_path / "a.cdf").read().scans.times_s == pytest.approx(60 * SCANS.times_s)


@pytest.mark.parametrize(
    "column", ["scan_acquisition_time", "scan_index", "point_count", "mass_values", "intensity_values"]
)
def test_an_andi_copy_that_stopped_in_its_last_column_is_not_complete(tmp_path, column):
    """Windows gives a copy its whole size at the start, and any column may be the last in the file."""
    (tmp_path / "a.cdf").write_bytes(andi_with(lambda variables: variables[column].data[-4:].fill(0)))
    assert open_run(tmp_path / "a.cdf").read().state == "acquiring"


def test_andi_may_end_in_scans_of_a_single_zero(tmp_path):
    assert read(tmp_path / "a.cdf", [*full_scans(), (300, {35: 0}), (301, {35: 0})]).state == "complete"


def test_andi_with_neither_index_nor_counts_is_refused(tmp_path):
    data = andi_with(lambda variables: [variables.pop(name) for name in ("point_count", "scan_index")])
    (tmp_path / "a.cdf").write_bytes(data)
    assert "where each scan begins" in open_run(tmp_path / "a.cdf").read().problem


# OpenMS's encoder packed these masses and abundances, so the test is independent of the decoder.
MASSES = [50, 75.1, 95.05, 96, 174, 175.9]
ABUNDANCES = [1780, 4710, 10000, 0, 8250, 3]
LINEAR = "QXnsjpAAAACCPQNRwVaueZa716cFthcx4EWyfccGUOK0gA=="
POSITIVE_INTEGER = "VPZGYhQBcoSjAnM="
SHORT_LOGGED_FLOAT = "QLvLAAAAAAAH0BDr/P8AAKT6hyY="


def numpress_mzml(*arrays):
    """An mzML file of one spectrum. Each array is its compressions' accessions and its bytes."""
    text = mzml("a", START, Scans.of([60], [6], MASSES, ABUNDANCES)).decode()
    for accessions, data in arrays:
        params = "".join(f'<cvParam accession="MS:{each}" name="MS-Numpress"/>' for each in accessions)
        pattern = r'<cvParam cvRef="MS" accession="MS:1000574"[^>]*>(<cvParam[^>]*>)<binary>[^<]*'
        text = re.sub(pattern, rf"{params}\1<binary>{base64.b64encode(data).decode()}", text, count=1)
    return text


@pytest.mark.parametrize(
    ("of_masses", "of_abundances", "text", "pack"),
    [
        ([1002312], [1002313], POSITIVE_INTEGER, bytes),
        ([1002312], [1002314], SHORT_LOGGED_FLOAT, bytes),
        ([1002746], [1002747], POSITIVE_INTEGER, zlib.compress),
        ([1002746], [1002748], SHORT_LOGGED_FLOAT, zlib.compress),
        ([1002312, 1000574], [1002314, 1000574], SHORT_LOGGED_FLOAT, zlib.compress),
    ],
)
def test_numpress(tmp_path, of_masses, of_abundances, text, pack):
    arrays = (of_masses, pack(base64.b64decode(LINEAR))), (of_abundances, pack(base64.b64decode(text)))
    (tmp_path / "a.mzML").write_text(numpress_mzml(*arrays))
    scans = open_run(tmp_path / "a.mzML").read().scans
    assert scans.mz == pytest.approx(MASSES, abs=1e-5)
    assert scans.abundance == pytest.approx(ABUNDANCES, rel=2e-4)


@pytest.mark.parametrize("size", [3, 11, 18])
def test_a_numpress_array_that_is_cut_short_is_damage(tmp_path, size):
    (tmp_path / "a.mzML").write_text(numpress_mzml(([1002312], base64.b64decode(LINEAR)[:size])))
    assert "damaged" in open_run(tmp_path / "a.mzML").read().problem


def test_an_mzml_with_no_ms1_spectra_says_so(tmp_path):
    data = mzml("a", START, SCANS).replace(b'"ms level" value="1"', b'"ms level" value="2"')
    (tmp_path / "a.mzML").write_bytes(data)
    run = open_run(tmp_path / "a.mzML").read()
    assert run.state == "unreadable"
    assert "--simAsSpectra" in run.problem


def test_formats_that_cannot_be_read_are_named(tmp_path):
    (tmp_path / "a.D/AcqData").mkdir(parents=True)
    (tmp_path / "a.D/AcqData/MSScan.bin").write_bytes(np.arange(99).tobytes())
    (tmp_path / "b.dx").touch()
    assert "MassHunter's own files" in open_run(tmp_path / "a.D").read().problem
    assert list_folder(tmp_path).unexported == ["b.dx"]
    with pytest.raises(ValueError, match="OpenLab"):
        open_run(tmp_path / "b.dx")


def test_a_folder_is_told_from_a_run_or_a_method_by_what_is_in_it(tmp_path):
    runs = ["2026.d/March/a.D", "Mar 2 p.m/b.cdf", "R.and.D/c.D", "d.D", "old.raw/e.mzML"]
    for path in [*runs, "d.D/export.cdf", "voa.M/reference.D"]:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        write_run(tmp_path / path, "a", START, SCANS)
    (tmp_path / "voa.M/acq.ms").touch()
    (tmp_path / "new.D/voa.M").mkdir(parents=True)
    (tmp_path / "new.D/voa.M/acq.ms").touch()
    assert sorted(Tree(tmp_path).changes()) == sorted([*runs, "new.D"])
