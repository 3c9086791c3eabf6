"""A compound counts as unscanned only on evidence that its ions were not being recorded at its time."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ions.formats import open_run
from ions.identification.gaps import gaps_in_signal, gaps_in_time
from ions.identification.identify import Identification
from ions.identification.library import Library
from ions.identification.reference_compounds import RtCorrection
from ions.identification.unscanned import unscanned
from ions.scans import GrowingScans
from ions.tracing import Tracing, chromatogram_of
from tests.ions.bench import Bench, above, at_whole_masses, bench, only, silenced, without_scans
from tests.monitor.qc.sequence.test_sim import SimInstrument

TCE, PCE, EDB = "Trichloroethene", "Tetrachloroethene", "1,2-Dibromoethane"
NOTHING_FOUND = Identification(Library({}), {}, RtCorrection())


def reasons(scans, lab=None, **how):
    return unscanned(*(lab or bench()).search(scans, **how))


def with_no_background(scans):
    return above(scans, 4000)


@cache
def sim():
    return Bench(SimInstrument(threshold=10), "som01-trace-sim")


@pytest.mark.parametrize("threshold", [150, 400, 1200, 4000])
def test_a_threshold_above_the_standards_is_no_gap(threshold):
    assert reasons(above(bench().sample(), threshold)) == {}


@pytest.mark.parametrize("export", [at_whole_masses, with_no_background])
def test_a_lab_that_always_has_a_high_threshold_has_no_gaps(export):
    lab = bench(export=export)
    assert reasons(lab.sample({TCE: 2}), lab) == {}


def test_a_run_with_a_fifth_of_the_sensitivity_has_no_gaps():
    scans = bench().sample()
    assert reasons(above(replace(scans, abundance=scans.abundance / 5), 150)) == {}


def test_background_that_has_gone_is_no_gap():
    scans = bench().sample()
    references_s = [hit.rt_s for hit in bench().standard.hits.values() if hit.analyte.is_reference_compound]
    in_a_peak = np.abs(scans.times_s[:, np.newaxis] - references_s).min(axis=1) < 6
    assert reasons(only(scans, in_a_peak[scans.scan_of_point] & (scans.nominal < 200))) == {}


@pytest.mark.parametrize(
    ("masses", "lost", "kept"),
    [
        ((0, 44), "Acetone", "Vinyl chloride"),
        ((0, 59), "Chloromethane", TCE),
        ((161, 999), PCE, "1,2-Dichlorobenzene"),
        ((178, 999), "1,2,4-Trichlorobenzene", PCE),
    ],
)
def test_a_scan_range_narrower_than_the_standards(masses, lost, kept):
    found = reasons(silenced(bench().sample(), masses=masses))
    assert "scan range" in found[lost]
    assert kept not in found


def test_with_no_background_the_reference_compounds_show_a_narrow_range():
    lab = bench(export=with_no_background)
    assert PCE in reasons(silenced(lab.sample(), masses=(125, 999)), lab)


def test_a_narrow_scan_segment_loses_only_its_own_compounds():
    found = reasons(silenced(bench().sample(), (0, 240), (0, 47)))
    assert "Acetone" in found
    assert "2-Hexanone" not in found


def test_a_stated_range_needs_no_other_evidence():
    lab = bench(export=with_no_background)
    found = reasons(silenced(lab.sample(), masses=(176, 999)), lab, scan_range=(35, 175))
    assert set(found) == {"1,2,4-Trichlorobenzene", "1,2,3-Trichlorobenzene"}


def test_a_stated_range_outweighs_missing_bleed():
    scans = silenced(bench().sample(), masses=(200, 999))
    assert reasons(scans, scan_range=(35, 300)) == {}


def test_lost_secondary_ions_matter_only_where_there_is_a_peak():
    def narrow(targets):
        return reasons(silenced(bench().sample(targets), masses=(125, 999)))

    assert TCE in narrow({TCE: 5})
    assert TCE not in narrow({})


@pytest.mark.parametrize("fault", [silenced, lambda scans, times_s: without_scans(scans, *times_s)])
@pytest.mark.parametrize("times_s", [(0, 150), (400, 470), (790, math.inf)])
def test_a_time_with_no_signal_loses_the_compounds_in_it_and_no_others(fault, times_s):
    found = set(reasons(fault(bench().sample(), times_s)))
    start_s, end_s = times_s
    times = {name: hit.rt_s for name, hit in bench().standard.hits.items()}
    assert found >= {name for name, rt_s in times.items() if start_s < rt_s < end_s} != set()
    assert found <= {name for name, rt_s in times.items() if start_s - 8 < rt_s < end_s + 8}


def test_spikes_do_not_hide_that_the_filament_is_off():
    scans = bench().sample()
    at_s = scans.times_s[scans.scan_of_point]
    is_spike = (scans.scan_of_point % 5 == 0) & (scans.nominal == 40)
    assert "filament" in reasons(only(scans, (at_s < 400) | (at_s > 470) | is_spike))[TCE]


def test_with_no_background_a_missing_reference_compound_shows_that_the_filament_was_off():
    lab = bench(export=with_no_background)
    assert "filament" in reasons(silenced(lab.sample(), (0, 120)), lab)["Vinyl chloride"]


def test_a_run_with_no_point_at_all_shows_nothing():
    assert set(reasons(silenced(bench().sample()))) == set(bench().standard.hits)


@pytest.mark.parametrize("offset_s", [-7, -4, -2, 0, 2, 4, 7])
def test_a_peak_by_the_edge_of_a_gap_is_either_measured_or_unscanned(offset_s):
    lab = bench()
    scans = lab.sample({TCE: 5})
    edge_s = lab.time_s(TCE) + offset_s
    for times_s in ((edge_s, edge_s + 20), (edge_s - 20, edge_s)):
        for cut in (silenced(scans, times_s), without_scans(scans, *times_s)):
            chromatogram, found = lab.search(cut)
            assert TCE in unscanned(chromatogram, found) or lab.amount(found.hits[TCE]) == pytest.approx(5, rel=0.15)


def test_one_missing_scan_does_no_harm():
    rt_s = bench().time_s(TCE)
    assert reasons(without_scans(bench().sample({TCE: 5}), rt_s - 0.3, rt_s + 0.3)) == {}


def test_a_peak_needs_no_more_room_than_it_had_in_the_standard():
    start_s = min(hit.rt_s for hit in bench().standard.hits.values()) - 4
    lab = bench(export=lambda scans: without_scans(scans, 0, start_s))
    assert "Dichlorodifluoromethane" in lab.standard.hits
    assert reasons(lab.sample(), lab) == {}


def test_sim_groups_that_hold_their_peaks_have_no_gaps():
    assert reasons(sim().sample(late_s=-5), sim()) == {}


def test_a_sim_group_that_lacks_the_ion():
    assert list(reasons(silenced(sim().sample(), masses=(107, 107)), sim())) == [EDB]


def test_a_peak_that_has_moved_out_of_its_sim_group():
    late_s = sim().instrument.time_s(9.2) - sim().time_s(EDB) - 3
    assert "SIM group" in reasons(sim().sample({EDB: 1}, late_s=late_s), sim())[EDB]


def quiet_full_scan():
    """Returns a full scan that starts like SIM, with the same two whole masses in each of its first scans."""
    scans = at_whole_masses(silenced(bench().sample({TCE: 5}), (0, 66), (45, 46)))
    assert chromatogram_of(scans.head(16)).coverage.is_sim
    return scans


def test_a_full_scan_at_whole_masses_is_no_sim():
    assert not chromatogram_of(quiet_full_scan()).coverage.is_sim


def test_a_full_scan_that_starts_like_sim_is_traced_live_as_it_is_afterwards():
    scans = quiet_full_scan()
    growing = GrowingScans()
    tracing = Tracing()
    for end in [*range(10, len(scans), 37), len(scans)]:
        growing.extend(scans.head(end).since(len(growing.scans)))
        live = tracing.take(
            growing.scans,
        )
    after = chromatogram_of(scans)
    assert live.coverage == after.coverage
    assert [peak.area for peak in live.of_ion(95)] == pytest.approx([peak.area for peak in after.of_ion(95)])


def test_sim_that_drops_a_point_now_and_then_is_still_sim_and_whole():
    scans = sim().sample()
    point = np.arange(len(scans.mz))
    chromatogram, found = sim().search(only(scans, (point % 101 != 0) | (scans.scan_of_point < 20)))
    assert chromatogram.coverage.is_sim
    assert unscanned(chromatogram, found) == {}


def real_sequence(shared):
    return [open_run(path).read().scans for path in sorted((shared / "real/agilent-sequence").glob("*.D"))]


def test_no_real_run_has_a_gap_against_itself_or_another_of_its_sequence(shared):
    sequence = [chromatogram_of(scans) for scans in real_sequence(shared)]
    pairs = [(run, standard) for run in sequence for standard in sequence]
    for path in [*shared.glob("real/agilent/*.D"), *shared.glob("real/andi/*"), *shared.glob("real/mzml/*")]:
        run = chromatogram_of(open_run(path).read().scans)
        pairs.append((run, run))
    assert len(pairs) > 70
    for run, standard in pairs:
        assert gaps_in_signal(run, NOTHING_FOUND, standard.background) == []
        assert [gap for gap in gaps_in_time(run) if math.isfinite(gap.end_s - gap.start_s)] == []


def test_a_filament_that_is_off_shows_in_a_real_run_with_faint_background(shared):
    standard, sample = real_sequence(shared)[1:3]
    cut = chromatogram_of(silenced(sample, (420, 440)))
    (gap,) = gaps_in_signal(cut, NOTHING_FOUND, chromatogram_of(standard).background)
    assert (gap.start_s, gap.end_s) == pytest.approx((420, 440), abs=2)
