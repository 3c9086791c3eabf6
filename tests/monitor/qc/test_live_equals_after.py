"""Every finding on a run that is still acquiring is the same once the run has ended."""

from dataclasses import replace
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.core.memo import Memo
from monitor.demo.agilent_writer import encode
from monitor.demo.vials import leaking
from monitor.evaluate import evaluate
from tests.builders import FOR_EXTRACTS, Followed, Shift, failures, hydrocarbon

LAST_RUNS = {
    "sample": lambda s: s.sample("A1", {"Chlorobenzene": 15, "1,4-Dichlorobenzene": 9}, also=[hydrocarbon(30, 6.6)]),
    "leak": lambda s: s.add("A1", leaking(s.vials.sample(), 0.4)),
    "late": lambda s: s.sample("A1", late_s=24.6),
    "early": lambda s: s.sample("A1", late_s=-24.6),
    "no standard": lambda s: s.sample("A1", factors={"Chlorobenzene-d5": 0}),
    "tune": lambda s: s.tune(),
    "bad tune": lambda s: s.tune(changes={96: 11}),
    "CCV with BFB": lambda s: s.add("VSTD005", [*s.vials.standard(5), *s.vials.tune()], at=13),
}
MEMO = Memo()


def calibrated(method):
    return Shift(method, constant_surrogates=True).tune("DFTPP").ical((4, 10, 20, 40, 80))


def tuned(broken_down=0.02, tailing=0.3):
    shift = Shift("8270e", instrument=replace(FOR_EXTRACTS, tailing=tailing))
    return shift.add("DFTPP", shift.vials.tune(broken_down=broken_down))


def with_diluted_extract():
    shift = calibrated("8270e").sample("MB")
    return shift.sample("W1 5x", factors=dict.fromkeys(shift.vials.method.surrogates, 0.2) | {"Phenol-d6": 0.01})


# Each with the check that must be called live.
SEMIVOLATILE_SHIFTS = {
    "tailing": lambda: tuned(tailing=2.6),
    "breakdown": lambda: tuned(broken_down=0.3),
    "surrogate": with_diluted_extract,
    "ccv": lambda: calibrated("625.1").standard("CCV 40 ppm", 40, {"Fluorene": 0.5}),
}


@cache
def shift_ending_with(kind):
    return LAST_RUNS[kind](Shift().ready())


def live_checks(judged):
    findings = judged.of("tune", "tailing", "breakdown", "is-area", "is-rt")
    return {(f.id, f.subject): (f.status, f.value) for f in findings if not f.pending}


@settings(max_examples=24)
@given(kind=st.sampled_from(list(LAST_RUNS)), shares=st.lists(st.floats(0.2, 1), min_size=4, max_size=10))
def test_for_any_way_of_cutting_the_file(tmp_path_factory, kind, shares):
    live, afterwards = live_and_afterwards(shift_ending_with(kind), tmp_path_factory.mktemp("data"), shares)
    assert live_checks(live[-1]) == live_checks(afterwards) != {}
    for judged in live:
        assert live_checks(judged).items() <= live_checks(afterwards).items()
        assert judged.verdict in ("not-evaluated", "fail")


@pytest.mark.parametrize("check", SEMIVOLATILE_SHIFTS)
def test_for_semivolatiles(tmp_path, check):
    live, afterwards = live_and_afterwards(SEMIVOLATILE_SHIFTS[check](), tmp_path, [0.3, 0.45, 0.6, 0.75, 0.9])
    assert failures(live[-1])[check] == failures(afterwards)[check]
    for judged in live:
        assert live_checks(judged).items() <= live_checks(afterwards).items()
        assert failures(judged).get(check, set()) <= failures(afterwards)[check]
        assert judged.verdict in ("not-evaluated", "fail")


def live_and_afterwards(shift, path, shares):
    """Judges the last run at each of these shares of its file, and again from nothing once it has ended."""
    run = shift.runs[-1]
    folder = Followed(path, shift.method)
    file = encode(run.header.name, run.header.injected, run.scans)
    growing = file.live_header + b"".join(file.records)
    (path / "last.D").mkdir()

    def judged_after(name, data, folder):
        (path / "last.D" / name).write_bytes(data)
        return evaluate(shift.method, [*shift.measurements[:-1], *folder.refresh().values()], memo=MEMO).runs[-1]

    live = [judged_after("TEMPDAT", growing[: int(share * len(growing))], folder) for share in sorted([*shares, 1])]
    ended = judged_after("data.ms", file.finished, folder)
    afterwards = judged_after("data.ms", file.finished, Followed(path, shift.method))
    assert (ended.findings, ended.results) == (afterwards.findings, afterwards.results)
    return live, afterwards
