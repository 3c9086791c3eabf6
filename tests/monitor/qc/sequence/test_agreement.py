"""A repeat that has lost what the first analysis had is not reported without a word."""

import pytest

from monitor.report.samples import samples
from tests.builders import Shift, having

TCE = "Trichloroethene"


def after_hot_sample():
    return Shift("8260d").tune().ical().ccv().sample("MB").sample("A1", {TCE: 170}).sample("Rinse")  # the top is 40


@pytest.mark.parametrize(
    ("name", "on_column", "warns"),
    [("A1 5X", 34, False), ("A1 5X", 13, False), ("A1 5X", 10, True), ("A1 100X", 0, True), ("A1", 0, True)],
)
def test_a_dilution_must_still_have_what_was_over_range(name, on_column, warns):
    judged = after_hot_sample().sample(name, {TCE: on_column}).judged()
    assert having(judged, "warn").get("dilution") == ({TCE} if warns else None)


def test_a_reanalysis_must_have_what_the_first_measured_against_a_sound_standard():
    def warned(leaking_standard):
        shift = Shift().ready().sample("A1", {TCE: 7}, factors={leaking_standard: 0.4}).sample("A1RE")
        return having(shift.judged(), "warn").get("dilution")

    assert warned("1,4-Dichlorobenzene-d4") == {TCE}
    assert warned("Chlorobenzene-d5") is None  # SOM01 quantifies trichloroethene against this one


def test_a_repeat_for_carryover_is_expected_to_lose_it():
    shift = Shift().ready().sample("A1", {TCE: 80}).sample("A2", {TCE: 6}).sample("VIBLK01").sample("A2RE")
    assert shift.judged().of("dilution") == []


def test_a_sample_that_is_reported_from_its_dilution_alone_says_what_that_loses():
    shift = Shift().ready().sample("A1", {TCE: 70, "Vinyl chloride": 1.5}, factors={"1,4-Dichlorobenzene-d4": 0.4})
    (sample,) = samples(shift.sample("VIBLK01").sample("A1DL 5X", {TCE: 14}).ccv().report()["runs"])
    assert sample.disposition == "qualify"
    assert sample.reasons[-1].endswith("raises the quantitation limits: A1 also had Vinyl chloride")
