"""Tailing and breakdown in the tune run, on both sides of the limits of 8270E 11.3.1.3 and 625.1 7.2.1.1 and 13.8.3."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import exponnorm

from ions.integration.peak_shape import measure_tailing
from ions.run import Header, Run, State
from ions.scans import Scans
from ions.tracing import chromatogram_of
from monitor.measurement import measure
from monitor.methods.load import known_compounds
from monitor.qc.rules.inertness import check_inertness
from tests.builders import FOR_EXTRACTS, START, Shift, built_in, extended, failures, finding, having

PCP, BENZIDINE, DDT, DDE, DDD = "Pentachlorophenol", "Benzidine", "4,4'-DDT", "4,4'-DDE", "4,4'-DDD"
TIMES_S = {PCP: 40, BENZIDINE: 80, DDE: 100, DDD: 120, DDT: 140}
BOTH = ["8270e", "625.1"]


def scans_of(traces, times_s):
    """Noise-free scans of these traces by ion, on a level baseline of bleed at masses that jitter."""
    traces = {207: np.full(len(times_s), 200.0), **traces}
    ions = np.array(sorted(traces))
    signal = np.array([traces[ion] for ion in ions]).T
    scan, column = np.nonzero(signal >= 100)
    return Scans.of(times_s, np.bincount(scan), ions[column] + 0.05 * (scan % 2), signal[scan, column])


def tune_run(method, areas=None, factors=None, spectra=None):
    """A tune with these total ion areas. A peak's back half is wider than its front by its factor, at any height."""
    times_s = np.arange(0, 200, 0.05)
    traces = {}
    for name, area in ({PCP: 1, BENZIDINE: 1, DDT: 1} | (areas or {})).items():
        factor = (factors or {}).get(name, 1)
        offset_s = times_s - TIMES_S[name]
        shape = np.exp(-0.5 * (offset_s / np.where(offset_s > 0, factor, 1)) ** 2)
        spectrum = (spectra or {}).get(name) or known_compounds("semivolatiles")[name]["spectrum"]
        for ion, share in spectrum.items():
            traces[ion] = traces.get(ion, 0) + 2e7 * area * shape * share / sum(spectrum.values())
    return measure("t.D", Run(Header("DFTPP", START), State.COMPLETE, scans_of(traces, times_s)), method)


def judge(method, **contents):
    method = built_in(method) if isinstance(method, str) else method
    return {each.subject: each for each in check_inertness(method, tune_run(method, **contents))}


def tailing_peak(tail_per_sigma, step_s, phase=0.0):
    """The measured tailing factor of an exponentially modified Gaussian with a sigma of 1 s, and its true one."""
    fine_s = np.arange(0, 100, 0.001)
    true = exponnorm.pdf(fine_s, tail_per_sigma, 40)
    front_s, back_s = fine_s[true >= true.max() / 10][[0, -1]]
    top_s = fine_s[true.argmax()]
    times_s = np.arange(phase * step_s, 100, step_s)
    chromatogram = chromatogram_of(scans_of({266: 1e7 * exponnorm.pdf(times_s, tail_per_sigma, 40)}, times_s))
    return measure_tailing(times_s, chromatogram.of_ion(266)[0]).factor, (back_s - top_s) / (top_s - front_s)


@pytest.mark.parametrize("tail", [0.3, 1, 1.9, 4])
@pytest.mark.parametrize(("step_s", "within"), [(0.1, 0.02), (0.3, 0.02), (0.7, 0.06)])
def test_the_tailing_factor_is_that_of_the_definition_wherever_the_scans_fall(tail, step_s, within):
    for phase in (0, 0.3, 0.6):
        measured, true = tailing_peak(tail, step_s, phase)
        assert measured == pytest.approx(true, rel=within)


@pytest.mark.parametrize("name", [PCP, BENZIDINE])
@pytest.mark.parametrize(
    ("method", "factor", "status"),
    [("8270e", 2, "pass"), ("8270e", 2.01, "fail"), ("625.1", 1.99, "pass"), ("625.1", 2, "fail")],
)
def test_tailing_on_each_side_of_its_limit(monkeypatch, name, method, factor, status):
    # The maximum is given, so that the factor can sit exactly on the limit.
    monkeypatch.setattr("ions.integration.peak_shape._maximum_s", lambda times_s, net: times_s[net.argmax()])
    found = judge(method, factors={name: factor})[name]
    assert (found.id, found.value, found.status) == ("tailing", factor, status)
    assert ("head of the column" in found.message) == (status == "fail")


@pytest.mark.parametrize(
    ("method", "percent", "status"),
    [("8270e", 20, "pass"), ("8270e", 20.1, "fail"), ("625.1", 19.9, "pass"), ("625.1", 20, "fail")],
)
def test_breakdown_on_each_side_of_its_limit(method, percent, status):
    found = judge(method, areas={DDT: 1 - percent / 100, DDE: 0.08, DDD: percent / 100 - 0.08})[DDT]
    assert (found.id, found.value, found.status) == ("breakdown", percent, status)
    assert ("liner" in found.message) == (status == "fail")


@pytest.mark.parametrize(
    ("areas", "percent"),
    [({}, 0), ({DDT: 0.1, DDD: 0.9}, 90), ({DDT: 0, DDD: 1}, 100), ({DDT: 0, DDE: 1}, 100), ({DDE: 1}, 50)],
)
def test_ddt_is_told_from_its_products_whichever_is_largest(areas, percent):
    assert judge("8270e", areas=areas)[DDT].value == percent


def test_a_ddt_that_lacks_its_own_ion_is_told_from_ddd_by_its_later_time():
    assert judge("8270e", areas={DDD: 0.25}, spectra={DDT: {235: 100, 237: 65, 165: 45}})[DDT].value == 20


def test_the_details_have_the_peaks_to_draw():
    found = judge("8270e", areas={DDE: 0.1, DDD: 0.1}, factors={PCP: 1.5})
    assert [(peak["name"], peak["ion"]) for peak in found[DDT].details["peaks"]] == [(DDE, 246), (DDD, 235), (DDT, 235)]
    details = found[PCP].details
    (peak,) = details["peaks"]
    at_the_marks = np.interp([details["front_min"], details["back_min"]], peak["times_min"], peak["heights"])
    assert at_the_marks == pytest.approx([max(peak["heights"]) / 10] * 2, rel=0.02)


@pytest.mark.parametrize(
    ("method", "missing", "expected"),
    [
        ("8270e", [PCP, BENZIDINE, DDT], {}),
        ("8270e", [BENZIDINE], {PCP: "pass", BENZIDINE: "warn", DDT: "pass"}),
        ("8270e", [DDT], {PCP: "pass", BENZIDINE: "pass", DDT: "warn"}),
        ("625.1", [PCP, BENZIDINE, DDT], {PCP: "fail", BENZIDINE: "fail"}),
        ("625.1", [BENZIDINE], {PCP: "pass", BENZIDINE: "fail", DDT: "pass"}),
        ("625.1", [DDT], {PCP: "pass", BENZIDINE: "pass"}),
    ],
)
def test_a_missing_probe_fails_only_where_it_is_required(method, missing, expected):
    assert {name: each.status for name, each in judge(method, areas=dict.fromkeys(missing, 0)).items()} == expected


def test_a_lab_that_reports_ddt_must_test_its_breakdown():
    method = extended("625.1", 'targets.DDT = { ions = [235, 237, 165], standard = "Chrysene-d12" }')
    assert judge(method, areas={DDT: 0})[DDT].status == "fail"


def test_a_trace_from_an_earlier_run_is_no_probe():
    assert judge("8270e", areas={PCP: 0.0003, BENZIDINE: 0, DDT: 0}) == {}


@pytest.mark.parametrize("method", BOTH)
def test_each_probe_is_decided_soon_after_its_peak_and_as_it_is_afterwards(method):
    shift = Shift(method, replace(FOR_EXTRACTS, tailing=2.5))
    shift.add("DFTPP", shift.vials.tune(broken_down=0.3))
    scans, whole = shift.runs[0].scans, shift.measurements[0]
    afterwards = {each.subject: each for each in check_inertness(shift.method, whole)}
    assert failures(shift.judged()) == {"tailing": {PCP, BENZIDINE}, "breakdown": {DDT}}
    for count, name in enumerate([PCP, BENZIDINE, DDT]):
        apex_s = FOR_EXTRACTS.time_s(known_compounds("semivolatiles")[name]["typical_min"] / 3)
        for after_s, decided in ((1, count), (45, count + 1)):
            so_far = chromatogram_of(scans.head(int((scans.times_s < apex_s + after_s).sum())), finished=False)
            live = check_inertness(shift.method, replace(whole, state=State.ACQUIRING, chromatogram=so_far))
            assert [each for each in live if not each.pending] == list(afterwards.values())[:decided]


@pytest.mark.parametrize("method", BOTH)
def test_a_tune_that_is_cut_short_before_a_probe_serves_no_calibration(method):
    shift = Shift(method).tune("DFTPP", state=State.ABORTED, until_min=19).ical()
    assert having(shift.judged("DFTPP"), "not-evaluated")["tailing"] == {BENZIDINE}
    assert shift.judged().verdict == "fail"


@pytest.mark.parametrize("method", BOTH)
def test_a_tune_whose_ddt_broke_down_serves_no_calibration(method):
    shift = Shift(method)
    assert "ical" in failures(shift.add("DFTPP", shift.vials.tune(broken_down=0.3)).ical().judged())


def test_other_compounds_of_a_standard_that_carries_the_tune_are_not_taken_for_probes():
    method = built_in("8270e")
    shift = Shift(method, mix=method).add("DFTPP/CCV", [])
    judged = shift.add("DFTPP/CCV", shift.vials.standard(40) + shift.vials.tune(without=[DDT, DDE, DDD])).judged()
    assert having(judged, "pass")["tailing"] == {PCP, BENZIDINE}
    assert "was not found" in finding(judged, "breakdown", DDT).message
