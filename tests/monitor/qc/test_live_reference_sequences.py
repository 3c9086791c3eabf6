"""Replays the reference sequences as they were acquired. Each fault is called in time, and none is withdrawn."""

import json

import pytest

from monitor.methods.load import load_method
from tests.replay import LATEST_S, deciding_peak_end_s, faults_of, replay_folder

EVERY_S = 30
FROM_LATER_RUNS = {"ical", "closing-ccv", "frequency", "associated-qc", "validation", "matrix-spike", "rpd"}


def own_findings(judged):
    """The status of each finding that no later run can change."""
    return {(each.id, each.subject): each.status for each in judged.findings if each.id not in FROM_LATER_RUNS}


@pytest.mark.parametrize("name", ["som01-trace", "olc02", "8240b", "8260d"])
def test_every_fault_is_called_by_the_end_of_its_peak_and_stands(shared, name):
    folder = shared / "sequences" / name
    method = load_method(json.loads((folder / "expected.json").read_text("utf-8"))["method"])
    timed = 0
    for checked, live in replay_folder(folder / "runs", method, EVERY_S):
        assert live.withdrawn == set(), checked.run.path
        assert own_findings(live.ended) == own_findings(checked), checked.run.path
        for fault in faults_of(checked):
            called_s = live.at_s(fault.id, fault.subject, fault.status)
            assert called_s is not None, (checked.run.path, fault.message)
            if end_s := deciding_peak_end_s(checked, fault):
                assert called_s < end_s + LATEST_S, (checked.run.path, fault.message)
                timed += 1
    assert timed
