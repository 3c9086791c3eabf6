"""Make any one run of a day worse: no verdict in the day improves, and no run changes its role, level or dilution.

A verdict improves if it goes from `fail` or `not-evaluated` to `warn` or `pass`, or from `warn` to `pass`.
docs/checks.md names the few cases in which a method's own rule allows that.
"""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ions.run import State
from monitor.demo.vials import leaking
from tests.builders import Shift, hydrocarbon

RANKS = {"pass": 0, "warn": 1, "not-evaluated": 2, "fail": 2}
HOT = {"Bromoform", "Fluorene"}
TCE = "Trichloroethene"
WORSE = {
    "weaker": lambda vials, vial: (leaking(vial, 0.3), {}),
    "far weaker": lambda vials, vial: (leaking(vial, 0.01), {}),
    "its targets weaker": lambda vials, vial: (
        [replace(c, size=c.size / 4) if c.name in vials.method.targets and len(vial) > 25 else c for c in vial],
        {},
    ),
    "aborted": lambda vials, vial: (vial, {"until_min": 5, "state": State.ABORTED}),
    "aborted with no scans": lambda vials, vial: (vial, {"until_min": 0, "state": State.ABORTED}),
    "ended early": lambda vials, vial: (vial, {"until_min": 11}),
    "emptied": lambda vials, vial: ([], {}),
    "with a hot target": lambda vials, vial: (
        [*vial, *(c for c in vials.sample(dict.fromkeys(HOT & vials.method.targets.keys(), 900)) if c.name in HOT)],
        {},
    ),
    "with a large non-target": lambda vials, vial: ([*vial, hydrocarbon(300)], {}),
    "with no high ions": lambda vials, vial: (vial, {"mz": (35, 160)}),
    "with no low ions": lambda vials, vial: (vial, {"mz": (55, 300)}),
}


def plan(method, *, troubled):
    """Returns an empty shift, each run's name and vial, and each run's hour.

    A `troubled` day has a fault in most kinds of run.
    """
    if method in ("8270e", "625.1"):
        return plan_of_extracts(method, troubled=troubled)
    shift = Shift(method, constant_surrogates=method in ("8260d", "624.1"))
    vials = shift.vials
    levels = shift.levels
    middle = shift.method.ccv.level or levels[2]
    top = levels[-1]
    lcs = (shift.method.lcs and shift.method.lcs.level) or middle
    low = dict.fromkeys(list(vials.method.targets)[:15], 0.55) if troubled else {}
    runs = [("BFB", vials.tune()), *((f"ICAL {level:g} ppb", vials.standard(level)) for level in levels)]
    runs += [("ICV", vials.standard(lcs if method == "624.1" else middle))]
    hours = [0.4 * at for at in range(len(runs))]
    opening = ("LCS", lcs) if method == "624.1" else ("CCV", middle)
    runs += [("Rinse", vials.sample()), ("BFB", vials.tune())]
    if troubled:
        runs += [(opening[0], vials.standard(opening[1], low))] * 2
    runs += [(opening[0], vials.standard(opening[1]))]
    if method in ("8260d", "olc02"):
        runs += [("LCS", vials.standard(lcs))]
    runs += [("MB", vials.sample()), ("A1", vials.sample({"Benzene": middle}))]
    runs += [("A2", vials.sample({TCE: (4 if troubled else 0.5) * top})), ("A3", vials.sample({TCE: middle}))]
    runs += [("Rinse", vials.sample()), ("A2 10x", vials.sample({TCE: 0.6 * top}))]
    runs += [("A4", vials.sample(factors={"Chlorobenzene-d5": 0.1 if troubled else 1}))]
    runs += [("A1 MS", vials.standard(middle)), ("LCS", vials.standard(lcs, low)), ("CCV", vials.standard(opening[1]))]
    hours += [24 + 0.4 * at for at in range(len(runs) - len(hours))]
    return shift, runs, hours


def plan_of_extracts(method, *, troubled):
    """The same for semivolatiles, with two extraction batches."""
    shift = Shift(method, constant_surrogates=True)
    shift.with_sheet(
        "MB1", "LCS1", "A1", "A2", ("MB2", {"batch": "2"}), ("LCS2", {"batch": "2"}), ("A3", {"batch": "2"}), batch="1"
    )
    vials = shift.vials
    middle = vials.standard(40)
    low = vials.standard(40, dict.fromkeys(vials.method.targets, 0.3))
    runs = [("DFTPP", vials.tune()), *((f"ICAL {level:g} ppm", vials.standard(level)) for level in shift.levels)]
    runs += [("ICV 40 ppm", middle)]
    hours = [0.4 * at for at in range(len(runs))]
    runs += [("DFTPP", vials.tune(broken_down=0.4)), ("CCV 40 ppm", low)] if troubled else []
    runs += [("DFTPP", vials.tune()), ("CCV 40 ppm", middle), ("LCS1", middle), ("MB1", vials.sample())]
    runs += [("LCS2", low if troubled else middle), ("MB2", vials.sample({"Pyrene": 20} if troubled else {}))]
    runs += [("Solvent blank", vials.sample(factors=dict.fromkeys(vials.method.surrogates, 0)))]
    runs += [
        ("A1", vials.sample({"Phenol": 10}, {"Terphenyl-d14": 0.5 if troubled else 1})),
        ("A1 MS", vials.standard(40, {"Phenol": 1.25})),
    ]
    runs += [("A2", vials.sample({"Pyrene": 600 if troubled else 80})), ("A3", vials.sample({"Pyrene": 40}))]
    hours += [24 + 0.4 * at for at in range(len(runs) - len(hours))]
    return shift, runs, hours


def judged(method, troubled, spoilt=None, how=None):
    shift, runs, hours = plan(method, troubled=troubled)
    for at, ((name, vial), hour) in enumerate(zip(runs, hours, strict=True)):
        vial, options = WORSE[how](shift.vials, vial) if at == spoilt else (vial, {})
        shift.add(name, vial, at=hour, **options)
    return shift.evaluate().runs


def improvements(method, troubled, spoilt, how):
    before = judged(method, troubled)
    after = judged(method, troubled, spoilt, how)
    what = [[(run.role, run.level, run.entry.dilution) for run in runs] for runs in (before, after)]
    assert what[0] == what[1]
    pairs = zip(before, after, strict=True)
    return [
        (new.number, new.run.name, old.verdict, new.verdict)
        for old, new in pairs
        if RANKS[new.verdict] < RANKS[old.verdict]
    ]


@pytest.mark.parametrize("method", ["som01-trace", "olc02", "8240b", "8260b", "8260d", "624.1", "8270e", "625.1"])
@settings(max_examples=25)
@given(troubled=st.booleans(), place=st.floats(0, 1, exclude_max=True), how=st.sampled_from(list(WORSE)))
def test_making_one_run_worse(method, troubled, place, how):
    spoilt = int(place * len(plan(method, troubled=troubled)[1]))
    assert improvements(method, troubled, spoilt, how) == []


@pytest.mark.parametrize("method", ["som01-trace", "8260d", "624.1", "8270e", "625.1"])
def test_the_days_have_verdicts_that_could_improve(method):
    good, troubled = ({run.verdict for run in judged(method, each)} for each in (False, True))
    assert "fail" not in good
    assert {"pass", "warn", "fail"} <= troubled
