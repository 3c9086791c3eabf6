import json
import statistics
from dataclasses import replace

import pytest

from monitor.core.findings import Finding, Status
from monitor.review import studies
from tests.builders import Shift, built_in, extended
from tests.monitor.qc.rules.exact import calibration, edges, results, statuses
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


def test_three_replicates_are_too_few_for_a_demonstration():
    method = built_in("8240b")
    runs = runs_with(method, {"Benzene": [20] * 3})
    assert statuses(studies.demonstration(method, method.demonstration, runs, 20)) == {None: "not-evaluated"}


@pytest.mark.parametrize(("sd", "status"), [(0.1590, "pass"), (0.1592, "fail")])
def test_the_mdl_is_3_143_standard_deviations_of_seven_runs_and_must_be_below_the_crql(sd, status):
    method = built_in("som01-trace")
    runs = runs_with(method, {"Benzene": spread(0.5, sd, 7), "Toluene": [0.5] * 6 + [None]})
    blanks = runs_with(method, {"Benzene": [None] * 7})
    found = {finding.subject: finding for finding in studies.detection_limits(method, method.mdl, runs, blanks)}
    assert (found["Benzene"].status, found["Benzene"].value) == (status, pytest.approx(3.143 * sd, abs=2e-4))
    assert (found["Toluene"].status, found["Toluene"].message) == ("fail", "Toluene was not found in 1 of 7 runs")
    assert statuses(studies.detection_limits(method, method.mdl, runs[:6], blanks)) == {None: "not-evaluated"}


def benzene_mdl(in_blanks, sd=0.05, method=None):
    """The finding from seven spikes, whose MDLs is 0.1571 unless `sd` is given. SOM01's CRQL is 0.5."""
    method = method or built_in("som01-trace")
    spikes = runs_with(method, {"Benzene": spread(0.5, sd, 7)})
    blanks = runs_with(method, {"Benzene": in_blanks})
    found = studies.detection_limits(method, method.mdl, spikes, blanks)
    return next(finding for finding in found if finding.subject == "Benzene")


@pytest.mark.parametrize(
    ("in_blanks", "from_blanks", "mdl", "status"),
    [
        pytest.param([None] * 7, None, 0.1571, "pass", id="none has a result"),
        pytest.param([0.1] + [None] * 6, 0.1, 0.1571, "pass", id="the spikes give more"),
        pytest.param([0.2, 0.499, None, 0.3, 0.1, 0.1, 0.1], 0.499, 0.499, "pass", id="some: the highest"),
        pytest.param([None] * 6 + [0.5], 0.5, 0.5, "fail", id="some: at the CRQL"),
        pytest.param(spread(0.2, 0.05, 7), 0.3571, 0.3571, "pass", id="all: mean + 3.143 s"),
        pytest.param(spread(0.2, 0.05, 10), 0.3411, 0.3411, "pass", id="all: the t of ten is 2.821"),
        pytest.param(spread(0.35, 0.05, 7), 0.5071, 0.5071, "fail", id="all: above the CRQL, though no blank is"),
        pytest.param(spread(-0.2, 0.1, 7), 0.3143, 0.3143, "pass", id="all: a negative mean is zero"),
        pytest.param([0.0] * 6 + [0.07], 0.09315, 0.1571, "pass", id="all: zero is a result"),
        pytest.param([None] * 98 + [0.3, 0.9], 0.9, 0.9, "fail", id="100: the highest"),
        pytest.param([None] * 99 + [0.3, 0.9], 0.3, 0.3, "pass", id="101: the 100th"),
        pytest.param([0.9, 0.8, 0.4, 0.3] + [None] * 160, 0.4, 0.4, "pass", id="164: the 162nd"),
        pytest.param([0.9, 0.4, 0.3] + [None] * 147, 0.4, 0.4, "pass", id="150: the 149th"),
        pytest.param([0.9] + [None] * 163, None, 0.1571, "pass", id="164: the 162nd has no result"),
    ],
)
def test_the_mdl_is_the_greater_of_those_from_spikes_and_from_blanks(in_blanks, from_blanks, mdl, status):
    found = benzene_mdl(in_blanks)
    assert (found.details["mdl_spikes"], found.details["mdl_blanks"]) == (0.1571, from_blanks)
    assert (found.value, found.status) == (mdl, status)
    assert ("contamination" in found.action) == (status == "fail")


@pytest.mark.parametrize("count", [0, 6])
def test_too_few_blanks_pass_no_mdl_but_spikes_alone_can_fail_it(count):
    found = benzene_mdl([None] * count)
    assert (found.status, found.value, found.details["mdl_spikes"]) == ("not-evaluated", None, 0.1571)
    assert f"MDLb takes 7 usable blanks, not {count}" in found.message
    assert benzene_mdl([None] * count, sd=0.2).status == "fail"


def test_a_blank_that_could_not_have_shown_a_compound_is_not_a_clean_one():
    method = built_in("som01-trace")
    spikes = runs_with(method, {"Benzene": spread(0.5, 0.05, 7), "Toluene": spread(0.5, 0.05, 7)})
    blanks = runs_with(method, {"Benzene": [None] * 7})
    blanks[0].results = [replace(each, measurable=each.name != "Benzene") for each in blanks[0].results]
    found = statuses(studies.detection_limits(method, method.mdl, spikes, blanks))
    assert (found["Benzene"], found["Toluene"]) == ("not-evaluated", "pass")


@pytest.mark.parametrize(("highest", "status"), [(0.3, "pass"), (0.301, "warn")])
def test_an_mdl_above_the_one_that_the_profile_states_warns(highest, status):
    method = extended("som01-trace", "targets.Benzene.mdl = 0.3")
    assert benzene_mdl([highest] + [None] * 6, method=method).status == status


def mdl_shift(method="8240b"):
    """Seven spikes, and then seven method blanks, of which the last two hold benzene above its quantitation limit."""
    shift = Shift(method).ready()
    if shift.method.ccv.by_lcs:
        shift.standard("LCS", 20).sample("VBLK00")
    for number in range(1, 8):
        shift.standard(f"MDL {number}", shift.levels[0], {"Benzene": 1 + number / 100})
    for number in range(2, 7):
        shift.sample(f"VBLK0{number}")
    return shift.sample("VBLK07", {"Benzene": 15}).sample("VBLK08", {"Benzene": 18})


@pytest.mark.parametrize("method", ["olc02", "8240b", "8260b", "8260d", "624.1"])
def test_a_blank_that_fails_for_what_it_holds_stays_in_the_study(method):
    spikes, blanks, _ = studies.select_for_mdl(mdl_shift(method).evaluate(), "MDL*", None)
    assert len(spikes) == 7
    assert [judged.run.name for judged in blanks if judged.failed("blank")] == ["VBLK07", "VBLK08"]


def test_a_named_blank_that_shows_carryover_stays_and_is_not_counted_as_a_spike():
    shift = Shift("8240b").ready().sample("MDL 1").sample("Hot", {"Benzene": 400}).sample("MDL water", {"Benzene": 15})
    spikes, blanks, left_out = studies.select_for_mdl(shift.evaluate(), "MDL*", "*water")
    assert ([judged.run.name for judged in spikes], left_out) == (["MDL 1"], [])
    assert [judged.run.name for judged in blanks if judged.failed("carryover")] == ["MDL water"]


def test_the_command_takes_the_method_blanks_or_those_that_it_is_given(tmp_path):
    mdl_shift().sample("VBLK09", at=13).write(tmp_path)
    arguments = "study", "mdl", tmp_path, "--method", "8240b", "--runs", "mdl*"
    done = run(*arguments, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, len(report["runs"]), len(report["blanks"])) == (1, 7, 8)
    assert [each["path"] for each in report["left_out"]] == ["22.D"]
    (failed,) = [check for check in report["checks"] if check["status"] != "pass"]
    assert (failed["subject"], failed["blanks"], failed["blanks_with_result"]) == ("Benzene", 8, 2)
    assert failed["value"] == failed["mdl_blanks"] == pytest.approx(18, rel=0.05)

    done = run(*arguments, "--blanks", "vblk0[1-6]")
    assert done.returncode == 2
    assert "from 7 runs and 6 blanks" in done.stdout
    assert "MDLb takes 7 usable blanks, not 6" in done.stdout
    refused = run("study", "surrogates", tmp_path, "--method", "8240b", "--blanks", "vblk*")
    assert (refused.returncode, "only an mdl study takes blanks" in refused.stderr) == (2, True)


def own_limits(name, recoveries):
    method, judged = built_in(name), Shift().ready().judged()
    runs = [
        replace(judged, findings=[Finding("surrogate", Status.PASS, "", "", "", "Toluene-d8", x)]) for x in recoveries
    ]
    (finding,) = studies.surrogate_limits(method, method.control_limits, runs)
    return finding


@pytest.mark.parametrize(("name", "fewest"), [("8240b", 30), ("8260b", 30), ("8260d", 20), ("624.1", 20)])
def test_surrogate_limits_are_three_standard_deviations_of_enough_runs_and_fit_a_profile(name, fewest):
    assert own_limits(name, spread(100, 2, fewest - 1)).status == "not-evaluated"
    limits = (
        extended(name, own_limits(name, spread(100, 2, fewest)).details["profile"]).surrogates["Toluene-d8"].recovery
    )
    assert (limits.low, limits.high) == (94, 106)


@pytest.mark.parametrize(("mean", "status"), [(104, "pass"), (104.1, "fail"), (94, "pass"), (93.9, "fail")])
def test_under_8240b_a_labs_surrogate_limits_must_lie_inside_table_8(mean, status):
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
