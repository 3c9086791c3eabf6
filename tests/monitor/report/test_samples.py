"""What the shift report says is to be done with each sample, and which QC failures it tells as history."""

from datetime import timedelta

import pytest

from ions.run import State
from monitor.report.replaced import replacements
from monitor.report.samples import samples
from monitor.views.waiting import as_of
from tests.builders import START, Shift

HOT = {"Trichloroethene": 70, "Benzene": 3}
LEAK = {"Chlorobenzene-d5": 0.4}


def decided(shift, hours=6):
    """Each sample's disposition, and the names of the runs to report it from."""
    found = samples(as_of(shift.report()["runs"], START + timedelta(hours=hours)))
    return {each.name: (each.disposition, *(source.run["name"] for source in each.sources)) for each in found}


def test_samples_wait_for_their_closing_ccv_and_share_its_fate():
    def shift():
        return Shift().ready().sample("A1", {"Benzene": 0.3}).sample("A2", factors={"Chloroethane-d5": 0.5})

    assert decided(shift()) == {"A1": ("wait", "A1"), "A2": ("wait", "A2")}
    assert decided(shift().ccv()) == {"A1": ("report", "A1"), "A2": ("qualify", "A2")}
    assert decided(shift().ccv(factors={"Benzene": 0.3})) == {"A1": ("repeat",), "A2": ("repeat",)}
    assert decided(shift(), hours=12.1) == {"A1": ("repeat",), "A2": ("repeat",)}


def test_a_dilution_gives_only_the_compound_that_was_over_range():
    shift = Shift().ready().sample("A1", HOT).sample("VIBLK01")
    (before,) = samples(shift.report()["runs"])
    assert (before.disposition, before.dilution) == ("repeat", 5)
    (after,) = samples(shift.sample("A1DL 5X", {"Trichloroethene": 14}).ccv().report()["runs"])
    assert after.disposition == "report"
    assert [(source.run["name"], source.only) for source in after.sources] == [
        ("A1", ()),
        ("A1DL 5X", ("Trichloroethene",)),
    ]
    found = {compound["name"]: compound["concentration"] for compound in after.detected}
    assert found == pytest.approx(HOT, rel=0.1)


@pytest.mark.parametrize(
    ("then", "expected"),
    [
        (lambda s: s.sample("A1DL 2X", {"Trichloroethene": 35}).sample("VIBLK02").ccv(), ("repeat",)),
        (lambda s: s.sample("A1DL 5X", {"Trichloroethene": 14}, LEAK).ccv(), ("repeat",)),
        (lambda s: s.sample("A1DL 5X", state=State.ACQUIRING, until_min=3), ("wait",)),
    ],
)
def test_a_dilution_that_is_not_good_or_not_finished_reports_nothing(then, expected):
    assert decided(then(Shift().ready().sample("A1", HOT).sample("VIBLK01"))) == {"A1": expected}


def test_a_reanalysis_takes_the_place_of_a_failed_run_or_confirms_a_matrix_effect():
    def failed():
        return Shift().ready().sample("A1", factors=LEAK).sample("A2")

    assert decided(failed().ccv())["A1"] == ("repeat",)
    assert decided(failed().sample("A1RE").ccv()) == {"A1": ("report", "A1RE"), "A2": ("report", "A2")}
    assert decided(failed().sample("A1RE", factors=LEAK).ccv())["A1"] == ("qualify", "A1RE")


def test_a_reanalysis_in_another_period_is_taken_from_the_other_runs():
    runs = Shift().ready().sample("A1", factors=LEAK).ccv().sample("VBLK02").sample("A1RE").sample("A2").ccv().report()
    (sample,) = samples(runs["runs"][:9], runs["runs"])
    assert (sample.disposition, sample.sources[0].run["name"]) == ("report", "A1RE")


def test_a_diluted_sample_still_waits_for_the_matrix_spike_of_its_first_analysis():
    shift = Shift("8260d").ready().sample("A1", factors={"Fluorobenzene": 0.3}).sample("A1 2x")
    assert decided(shift) == {"A1": ("wait", "A1 2x")}


def test_a_run_that_was_cut_short_is_repeated_and_one_whose_ccv_is_in_doubt_is_not_judged():
    assert decided(Shift().ready().sample("A1", state=State.ABORTED, until_min=6).ccv()) == {"A1": ("repeat",)}
    shift = Shift("8260d").ready()
    assert decided(shift.standard("CCV", shift.levels[3], at=24).sample("MB").sample("A1")) == {"A1": ("undecided",)}


def test_a_compound_that_is_in_the_method_blank_too_is_qualified():
    shift = Shift().tune().ical().sample("VBLK01", {"Methylene chloride": 1})
    (sample,) = samples(shift.sample("A1", {"Methylene chloride": 1.5}).ccv().report()["runs"])
    assert (sample.disposition, sample.qualifiers["B"]) == ("qualify", ["Methylene chloride"])


BAD_TUNE = {96: 12}
BAD_CCV = {"Benzene": 0.3}


@pytest.mark.parametrize(
    ("shift", "expected"),
    [
        (lambda s: s.tune("BFB1", BAD_TUNE).tune("BFB2", BAD_TUNE).ready(), {"01.D": "BFB", "02.D": "BFB"}),
        (lambda s: s.tune("BFB1", BAD_TUNE), {}),
        (lambda s: s.tune("BFB1", BAD_TUNE).sample("A1").tune(), {}),
        (lambda s: s.ready().ccv().tune(at=24).ccv("CCV2", BAD_CCV).ccv("CCV3").sample("VBLK02"), {"10.D": "CCV3"}),
        (lambda s: s.ready().ccv().tune(at=24).ccv("CCV2", BAD_CCV).ical(), {"10.D": "ICAL 20 ppb"}),
        (lambda s: s.ready().sample("A1").ccv("CCV2", BAD_CCV).ccv("CCV3"), {}),
    ],
)
def test_a_failure_is_history_only_if_a_run_passed_in_its_place_and_no_sample_paid(shift, expected):
    assert {path: run["name"] for path, run in replacements(shift(Shift()).report()["runs"]).items()} == expected
