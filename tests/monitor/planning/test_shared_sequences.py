"""The reference sequences, from their names and times alone."""

import json
from datetime import datetime

import pytest

from ions.run import Header
from monitor.core.findings import Status
from monitor.qc.evaluator import SequenceEvaluator
from monitor.samples.lab import Lab
from monitor.samples.planned_run import planned_run
from tests.builders import built_in
from tests.monitor.planning.queues import alone, failing

METHODS = ["som01-trace", "olc02", "8240b", "8260d"]
# These fail on the clock or the order only because of how the CCV before them measured.
AFTER_A_POOR_CCV = {"AXK07", "E1B03"}


def expected_runs(shared, method):
    return json.loads((shared / "sequences" / method / "expected.json").read_text("utf-8"))["runs"]


@pytest.mark.parametrize("method", METHODS)
def test_the_names_and_times_give_the_roles_and_the_faults_of_clock_and_order(shared, method):
    expected = expected_runs(shared, method)
    runs = [
        planned_run(run["path"], Header(run["name"], datetime.fromisoformat(run["injected"])), 0) for run in expected
    ]
    judged = SequenceEvaluator(built_in(method), Lab()).foresee(runs).runs
    assert [each.role for each in judged] == [run["role"] for run in expected]
    for each, run in zip(judged, expected, strict=True):
        failed = {finding.id for finding in each.having(Status.FAIL)} - set(run["either"])
        if run["name"] not in AFTER_A_POOR_CCV:
            assert failed == run["fail"].keys() & {"clock", "sequence", "closing-ccv"}, run["name"]


@pytest.mark.parametrize(
    ("method", "first", "last", "cycle_min"),
    [
        ("som01-trace", 1, 26, 25),
        ("olc02", 2, 7, 38),
        ("olc02", 8, 17, 38),
        ("8240b", 2, 7, 32),
        ("8240b", 8, 18, 32),
        ("8260d", 1, 18, 25),
        ("8260d", 10, 18, 25),
    ],
)
def test_a_stretch_passes_when_it_is_run_with_no_pause(shared, method, first, last, cycle_min):
    forecast = alone(method, [run["name"] for run in expected_runs(shared, method)[first - 1 : last]], cycle_min)
    assert failing(forecast) == {}
    assert {each.verdict for each in forecast.judged.values()} <= {"pass", "warn"}
