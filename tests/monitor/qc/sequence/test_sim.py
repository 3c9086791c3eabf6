"""Sequences acquired by selected ion monitoring (SIM), under SOM01."""

from dataclasses import dataclass

import numpy as np
import pytest

from ions.formats import open_run
from ions.scans import Scans
from ions.tracing import chromatogram_of
from monitor.demo.agilent_writer import encode
from monitor.demo.instrument import Instrument
from tests.builders import Shift, detected, finding, verdicts
from tests.processes import run_json

GROUPS = {  # from this minute of the typical column
    5.8: [65, 67],
    6.5: [114, 63, 88],
    7.2: [96, 64, 88, 58],
    9.2: [107, 109, 117, 82],
    11.1: [84, 86],
    12.3: [152, 115],
    13.5: [75, 157, 155],
}


@dataclass(frozen=True)
class SimInstrument(Instrument):
    """Records two to four ions at a time, each on a background of its own, with no threshold."""

    def acquire(self, components, *, seed, late_s=0.0):
        full = super().acquire(components, seed=seed, late_s=late_s)
        random = np.random.default_rng(seed)
        starts = full.times_s.searchsorted([self.time_s(minute) for minute in (*GROUPS, 14.5)])
        counts = []
        mz = []
        abundance = []
        for ions, first, end in zip(GROUPS.values(), starts, starts[1:], strict=False):
            traces = full.eicps(ions)[:, first:end].T + [300 + 20 * (ion % 50) for ion in ions]
            counts += [len(ions)] * (end - first)
            mz += ions * (end - first)
            abundance += list(np.rint(traces + random.normal(0, 40, traces.shape)).ravel())
        return Scans.of(full.times_s[starts[0] : starts[-1]], counts, mz, abundance)


def calibrated():
    shift = Shift("som01-trace-sim", SimInstrument(threshold=10))
    for name, level in zip(("VSTD0.05", "VSTD0.1", "VSTD0.5", "VSTD001", "VSTD002"), shift.levels, strict=True):
        shift.standard(name, level)
    return shift.sample("VBLK01")


def test_a_whole_sequence_with_no_tune():
    found = {"1,4-Dioxane": 12, "1,2-Dibromoethane": 0.2, "1,2-Dibromo-3-chloropropane": 0.08}
    shift = calibrated().sample("A1", found).sample("A2", {"1,4-Dioxane": 300}).sample("A3", {"1,4-Dioxane": 4})
    shift.sample("VIBLK01").sample("A4", factors={"1,2-Dichloroethane-d4": 0.7}).sample("A5", late_s=-6)
    shift.ccv("VSTD0.5", {"1,2-Dibromoethane": 1.45}, at=11.5).sample("VBLK02").sample("A6", at=23)
    shift.sample("A7", at=23.6).ccv("CCV a", {"1,4-Dioxane": 0.4}, at=48).ccv("CCV b").sample("VBLK03").ccv("CCV c")
    assert verdicts(shift) == {
        "A2": {"over-range": {"1,4-Dioxane"}},
        "A3": {"carryover": {"1,4-Dioxane"}},
        "A4": {"surrogate": {"1,2-Dichloroethane-d4"}},
        "VBLK02": {"closing-ccv": {None}},
        "A6": {"closing-ccv": {None}},
        "A7": {"clock": {None}},
        "CCV a": {"ccv": {"1,4-Dioxane"}},
    }
    assert detected(shift.judged("A1")) == pytest.approx(found, rel=0.06)
    assert detected(shift.judged("VBLK01")) == {}


@pytest.mark.parametrize(("hours", "status"), [(12, "pass"), (12.001, "fail")])
def test_the_first_standard_opens_the_period(hours, status):
    assert finding(calibrated().sample("A1", at=hours).judged(), "clock").status == status


def test_the_window_of_a_group_is_no_peak():
    chromatogram = calibrated().measurements[-1].chromatogram
    assert chromatogram.coverage.is_sim
    assert [peak for ion in (107, 75, 58) for peak in chromatogram.of_ion(ion) if peak.area > 2000] == []


def test_the_sim_half_of_a_scan_and_sim_run_is_judged(tmp_path):
    shift = calibrated()
    shift.write(tmp_path)
    for folder, run in zip(sorted(tmp_path.iterdir()), shift.runs, strict=True):
        (folder / "data.ms").rename(folder / "dataSim.ms")
        (folder / "data.ms").write_bytes(encode(run.header.name, run.header.injected, run.scans.head(20)).finished)
    runs = run_json("check", tmp_path, "--method", "som01-trace-sim")["runs"]
    assert [run["verdict"] for run in runs] == ["pass"] * 5 + ["warn"]


def test_real_sim_runs_are_told_from_full_scans(shared):
    def is_sim(name, sim=False):
        return chromatogram_of(open_run(shared / "real/agilent" / name, sim=sim).read().scans).coverage.is_sim

    assert [is_sim("002-GC-MS.D"), is_sim("yellow.D", True), is_sim("yellow.D"), is_sim("MS123.D")] == [True] * 2 + [
        False
    ] * 2
