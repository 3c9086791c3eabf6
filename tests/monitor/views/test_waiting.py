"""How a run that only waits for later QC is shown, and when that ends."""

import io
from datetime import timedelta

import pytest
from rich.console import Console

from ions.run import State
from monitor.core.findings import Check, Finding, Status
from monitor.report.samples import Disposition, samples
from monitor.views.as_json import runs_json
from monitor.views.summary import summary
from monitor.views.text import verdict_words
from monitor.views.waiting import AwaitedQc, as_of
from tests.builders import START, Shift


def at(hours):
    return START + timedelta(hours=hours)


def printed(shift, hours):
    console = Console(file=io.StringIO(), width=200)
    console.print(summary(shift.report(), now=at(hours)))
    return " ".join(console.file.getvalue().split())


def test_a_sample_that_only_waits_is_neither_a_pass_nor_a_warning_and_its_json_still_warns():
    shift = Shift().ready().sample("A1")
    text = printed(shift, 4)
    assert "A1 08.D sample OK so far" in text
    assert "8 runs: 2 OK so far, 6 pass" in text
    assert shift.report()["runs"][-1]["verdict"] == "warn"
    assert shift.rows()[-1]["verdict"][1] not in ("green", "yellow")
    assert "A1 08.D sample pass" in printed(shift.ccv(), 4)


def test_a_warning_of_its_own_is_not_hidden_by_the_wait():
    row = Shift().ready().sample("A1", factors={"Chloroethane-d5": 0.5}).rows()[-1]
    assert row["verdict"] == ["warn", "yellow"]
    assert row["why"].startswith("Chloroethane-d5 recovery")


@pytest.mark.parametrize(("hours", "word"), [(12, "OK so far"), (12.01, "warn")])
def test_the_wait_for_the_closing_ccv_ends_with_the_twelve_hours(hours, word):
    shift = Shift().ready().sample("A1")
    board = shift.board(at(hours))
    row = AwaitedQc.of_board(board, at(hours)).shown_row(board["rows"][-1])
    text = printed(shift, hours)
    is_overdue = word == "warn"
    assert row["verdict"][0] == word
    assert f"A1 08.D sample {word}" in text
    assert ("overdue: none was seen by 19:00" in row["why"]) == is_overdue
    assert ("overdue: none was seen by 19:00" in text) == is_overdue
    assert ("Still to come closing CCV" in text) != is_overdue


def test_a_ccv_injected_in_time_keeps_the_wait_open_until_it_fails_or_is_abandoned():
    evaluation = Shift().ready().sample("A1").ccv(at=11.9, state=State.ACQUIRING, until_min=5).evaluate()
    assert verdict_words(as_of(runs_json(evaluation), at(12.1))[-2])[0] == "OK so far"
    assert verdict_words(as_of(runs_json(evaluation), at(24))[-2])[0] == "warn"
    evaluation.runs[-1].add(Finding(Check.CCV, Status.FAIL, "", "Too low", subject="Benzene"))
    assert verdict_words(as_of(runs_json(evaluation), at(11.95))[-2])[0] == "warn"


@pytest.mark.parametrize(("days", "word"), [(6.99, "OK so far"), (7.01, "warn"), (20, "warn")])
def test_the_wait_for_a_matrix_spike_ends_seven_days_after_the_sample(days, word):
    shift = Shift("8270e", constant_surrogates=True).tune("DFTPP").ical().standard("ICV 40 ppm", 40)
    shift.sample("MB").standard("LCS 40 ppm", 40).sample("W1", at=5)
    hours = 5 + 24 * days
    row = AwaitedQc(at(hours)).shown_row(shift.rows()[-1])
    text = printed(shift, hours)
    (sample,) = samples(as_of(shift.report()["runs"], at(hours)))
    assert row["verdict"][0] == word
    assert f"W1 10.D sample {word}" in text
    for shown in (row["why"], text, " ".join(sample.reasons)):
        assert ("No MS was seen within 7 days" in shown) == (word == "warn")
    assert sample.disposition is Disposition.WAIT
    assert "W1 10.D sample pass" in printed(shift.standard("W1 MS", 40), hours)
