import json
import statistics
from dataclasses import replace

import pytest

from monitor import studies
from monitor.findings import Finding, Status
from tests.builders import Shift, built_in, extended
from tests.monitor.rules.exact import calibration, edges, results, statuses
from tests.processes import run


def runs_with(method, amounts):
    """One run for each of the amounts on the column that a compound is given."""
    judged = Shift().ready().judged()
    basis = replace(judged.basis, calibration=calibration(method))
    rows = [dict(zip(amounts, row, strict=True)) for row in zip(*amounts.values(), strict=True)]
    return [replace(judged, method=method, basis=basis, results=results(method, row)) for row in rows]


def spread(mean, sd, count):
    values = [at % 2 for at in range(count)]
    return [mean + sd * (value - statistics.fmean(values)) / statistics.stdev(values) for value in values]


@pytest.mark.parametrize(("name", "count"), [("8240b", 30), ("624.1", 33), ("8260d", 0)])
def test_every_limit_of_the_demonstration_on_each_side(name, count):
    method = built_in(name)
    rule, unit = method.demonstration, 0.2 if method.demonstration.in_percent else 1
    assert len(rule.compounds) == count
    for compound, limits in (rule.compounds or {"Benzene": rule.others}).items():
        own = method.changed(targets={compound: method.targets[compound]}, surrogates={})
        middle = (limits.lower + limits.upper) / 2
        cases = [(mean, 0, inside) for mean, inside in edges(limits)]
        for mean, sd, inside in (*cases, (middle, limits.max_sd, True), (middle, limits.max_sd + 0.1, False)):
            runs = runs_with(own, {compound: spread(mean * unit, sd * unit, 4)})
            assert statuses(studies.demonstration(own, rule, runs, 20)) == {compound: "pass" if inside else "fail"}


def test_three_replicates_demonstrate_nothing():
    method = built_in("8240b")
    runs = runs_with(method, {"Benzene": [20] * 3})
    assert statuses(studies.demonstration(method, method.demonstration, runs, 20)) == {None: "not-evaluated"}


@pytest.mark.parametrize(("sd", "status"), [(0.1590, "pass"), (0.1592, "fail")])
def test_the_mdl_is_3_143_standard_deviations_of_seven_runs_and_must_be_below_the_crql(sd, status):
    method = built_in("som01-trace")
    runs = runs_with(method, {"Benzene": spread(0.5, sd, 7), "Toluene": [0.5] * 6 + [None]})
    found = {finding.subject: finding for finding in studies.detection_limits(method, method.mdl, runs)}
    assert (found["Benzene"].status, found["Benzene"].value) == (status, pytest.approx(3.143 * sd, abs=2e-4))
    assert (found["Toluene"].status, found["Toluene"].message) == ("fail", "Toluene was not found in 1 of 7 runs")
    assert statuses(studies.detection_limits(method, method.mdl, runs[:6])) == {None: "not-evaluated"}


def own_limits(name, recoveries):
    method, judged = built_in(name), Shift().ready().judged()
    runs = [
        replace(judged, findings=[Finding("surrogate", Status.PASS, "", "", "", "Toluene-d8", x)]) for x in recoveries
    ]
    (finding,) = studies.surrogate_limits(method, method.control_limits, runs)
    return finding


@pytest.mark.parametrize(("name", "fewest"), [("8240b", 30), ("8260b", 30), ("8260d", 30), ("624.1", 20)])
def test_surrogate_limits_are_three_standard_deviations_of_enough_runs_and_fit_a_profile(name, fewest):
    assert own_limits(name, spread(100, 2, fewest - 1)).status == "not-evaluated"
    limits = (
        extended(name, own_limits(name, spread(100, 2, fewest)).details["profile"]).surrogates["Toluene-d8"].recovery
    )
    assert (limits.low, limits.high) == (94, 106)


@pytest.mark.parametrize(("mean", "status"), [(104, "pass"), (104.1, "fail"), (94, "pass"), (93.9, "fail")])
def test_under_8240b_they_must_lie_inside_table_8(mean, status):
    assert own_limits("8240b", spread(mean, 2, 30)).status == status


def test_the_command_leaves_out_a_run_that_was_not_in_control(tmp_path):
    shift = Shift("8240b").ready()
    for number, share in enumerate((0.95, 1, 1.05, 1), 1):
        shift.standard(f"IDC {number}", 20, {"Benzene": share, "Trichloroethene": 0.8})
    shift.standard("IDC 5", 20, at=13).write(tmp_path)
    arguments = "study", "demonstration", tmp_path, "--method", "8240b", "--runs", "idc*"
    done = run(*arguments, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, len(report["runs"]), [each["path"] for each in report["left_out"]]) == (1, 4, ["12.D"])
    assert [check["subject"] for check in report["checks"] if check["status"] != "pass"] == ["Trichloroethene"]
    assert "FAIL Trichloroethene: mean 1" in run(*arguments).stdout
    assert "has no [demonstration] section" in run(*arguments, "--method", "olc02").stderr
