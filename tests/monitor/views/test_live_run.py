"""What the console is given about the run that is acquiring."""

from dataclasses import replace

import pytest

from ions.run import Header, Run, State
from monitor.measurement import measure
from tests.builders import START, Shift, result


def test_a_passing_tune_is_one_line_with_its_scans():
    shift = Shift().tune(state=State.ACQUIRING, until_min=13)
    spectrum = shift.measurements[0].tune
    first, _, last = spectrum.averaged_scans
    (line,) = shift.board(START)["running"]["checks"]
    assert line["status"] == "pass"
    assert line["words"] == f"all 9 criteria met; scans {first} to {last} less scan {spectrum.background_scan}"


def test_a_run_with_no_scans_shows_its_problem_only_if_its_file_cannot_be_opened():
    def waiting(run):
        shift = Shift().tune()
        shift.measurements.append(measure("02.D", run, shift.method))
        return shift.board(START)["running"]["waiting"]

    starting = Run(Header("locked out"), State.ACQUIRING, problem="locked out.D: its header is not whole yet")
    assert waiting(starting) == "02.D has no scans yet."
    assert waiting(replace(starting, is_blocked=True, problem="02.D: it is in use")) == "02.D: it is in use"


def test_each_fault_so_far_gets_a_line_and_a_mark_at_its_peak():
    shift = Shift().ready().sample("A1", {"Chloroform": 80}, state=State.ACQUIRING, until_min=8)
    lines = shift.board(START)["running"]["checks"]
    (failure,) = (line for line in lines if line["status"] == "fail")
    assert failure["words"].startswith("Chloroform is ")
    assert failure["mark"] == "!"
    assert failure["at_s"] == pytest.approx(result(shift.judged("ICAL 5 ppb"), "Chloroform").rt_s, abs=2)
    assert any(line["words"].endswith("of 14 surrogates are within limits so far") for line in lines)
