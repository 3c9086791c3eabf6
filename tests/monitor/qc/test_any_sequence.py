"""Whatever is injected in whatever order, there are verdicts, every view shows them, and nothing unsound passes."""

import io
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.console import Console

from ions.run import State
from monitor.console.banner import banner
from monitor.console.now import now_tab
from monitor.console.source import Look
from monitor.report.page import Chapter, write_report
from monitor.samples.sheet import Matrix
from monitor.views.evidence import evidence
from monitor.views.feed import RunChanged
from monitor.views.lines import Lines
from monitor.views.results import run_results
from monitor.views.summary import summary
from monitor.views.waiting import AwaitedQc
from tests.builders import START, Shift, hydrocarbon
from tests.monitor.qc.rules.exact import ALL

NAMES = [
    "BFB",
    "CCV",
    "BFB/CCV",
    "ICV",
    "ICAL 5 ppb",
    "STD",
    "MB",
    "Blank",
    "Rinse",
    "VHBLK",
    "LCS",
    "LCSD",
    "Trip Blank",
]
NAMES += ["A1", "A1 5x", "A1RE", "A1MS", "A1MSD", "MS", "A2"]


def a_target(shift):
    return "Pyrene" if shift.method.extraction else "1,2-Dibromoethane"


def its_standard(shift):
    return "Chrysene-d12" if shift.method.extraction else "Chlorobenzene-d5"


VIALS = {
    "empty": lambda s: [],
    "tune": lambda s: s.vials.tune(),
    "water": lambda s: s.vials.sample(),
    "standard": lambda s: s.vials.standard(s.levels[2]),
    "hot": lambda s: [*s.vials.sample({a_target(s): 900 * s.levels[2]}), hydrocarbon(300)],
    "no standard": lambda s: s.vials.sample({a_target(s): s.levels[2]}, {its_standard(s): 0}),
}
ENDINGS = [{}, {}, {}, {"state": State.ACQUIRING, "until_min": 8}, {"state": State.ABORTED, "until_min": 11}]
ENDINGS += [{"state": State.ABORTED, "until_min": 0}]
ROWS = [
    {},
    {"collected": date(2026, 2, 1), "batch": "B", "inlet": "1"},
    {"matrix": Matrix.EXTRACT, "weight_g": 4, "batch": "B"},
]
RUNS = st.tuples(*map(st.sampled_from, (NAMES, list(VIALS), ENDINGS, [0.4, 0.4, 0.4, 13])))


@pytest.mark.parametrize("method", [*ALL, "8270e", "625.1"])
@settings(max_examples=12)
@given(start=st.sampled_from([0, 3, 7, 7, 7]), runs=st.lists(RUNS, min_size=3, max_size=12), row=st.sampled_from(ROWS))
def test_any_runs_in_any_order(tmp_path_factory, method, start, runs, row):
    shift = Shift(method).ready().with_sheet("A1", "A9", "Trip Blank", "Rinse", **row)
    hours = 3
    del shift.runs[start:], shift.measurements[start:]
    for name, vial, ending, gap in runs:
        hours += gap
        shift.add(name, VIALS[vial](shift), at=hours, **ending)
    report = shift.report()
    now = START + timedelta(hours=hours)
    board = shift.board(now)
    look = Look({"running": True, "watching": True}, [board], [])
    evaluation = shift.evaluate()
    Console(file=io.StringIO()).print(
        summary(report),
        *map(run_results, evaluation.runs),
        banner(look, board, now, 80),
        *now_tab(board, AwaitedQc.of_board(board, now), 80, 16),
    )
    facts = {judged.run.path: evidence(judged) for judged in evaluation.runs}
    out = tmp_path_factory.mktemp("report")
    write_report(out / "r.html", [Chapter("", out, report, report["runs"], facts.get)], now)
    for run in report["runs"]:
        assert list(Lines(with_instrument=False).of(RunChanged("", None, run)))
    for run, (_, vial, ending, _) in zip(report["runs"][start:], runs, strict=True):
        keys = [(check["id"], check["subject"]) for check in run["checks"]]
        assert len(keys) == len(set(keys)), keys
        if run["role"] not in ("ical", "tune") and (ending or vial in ("empty", "tune", "no standard")):
            assert run["verdict"] in ("fail", "not-evaluated"), run
