from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ions.run import State
from monitor.qc.rules.over_range import dilution_for
from monitor.review.advice import next_injection
from monitor.review.clock_outlook import outlook
from monitor.review.repeats import repeats
from tests.builders import START, Shift

HOT = {"Trichloroethene": 70}


def at(hours):
    return START + timedelta(hours=hours)


def test_the_clock_counts_the_runs_that_fit_before_the_closing_ccv():
    clock = outlook(Shift().ready().evaluate(), at(10))
    # Injections at 10:00, 10:25, 10:50 and 11:15, and the CCV at 11:40.
    assert clock.end == at(12)
    assert clock.left == timedelta(hours=2)
    assert clock.cycle == timedelta(minutes=25)
    assert clock.runs_that_fit == 4
    assert outlook(Shift().ready().evaluate(), at(12.01)) is None


@pytest.mark.parametrize(
    ("shift", "hours", "what", "urgent"),
    [
        (lambda s: s, 0, "BFB", False),
        (lambda s: s.tune(changes={96: 12}), 0.4, "BFB", True),
        (lambda s: s.tune(), 0.4, "an initial calibration", False),
        (lambda s: s.tune().ical([0.5, 1]), 1.2, "the rest of the calibration", False),
        (lambda s: s.tune().ical(), 2.5, "a method blank", False),
        (lambda s: s.ready(), 3, "the next sample", False),
        (lambda s: s.ready().sample("A1", HOT), 3.3, "an instrument blank", True),
        (lambda s: s.ready().sample("A1", late_s=30), 3.3, "A1 again", True),
        (lambda s: s.ready(), 11.7, "the closing CCV", True),
        (lambda s: s.ready().ccv(state=State.ACQUIRING, until_min=5, at=11), 11.1, "a method blank", False),
        (lambda s: s.ready().ccv().tune(at=24), 24.4, "the opening CCV", False),
    ],
)
def test_what_to_inject_next(shift, hours, what, urgent):
    need = next_injection(shift(Shift()).evaluate(), at(hours))
    assert (need.what, need.urgent) == (what, urgent)


def test_a_sample_is_listed_for_repeat_until_its_dilution_or_reanalysis_passes():
    shift = Shift().ready().sample("A1", HOT).sample("A2", {"Trichloroethene": 2}).sample("VIBLK01")
    assert [(r.name, r.checks, r.dilution) for r in repeats(shift.evaluate())] == [
        ("A1", ("over-range",), 5),
        ("A2", ("carryover",), None),
    ]
    assert repeats(shift.sample("A1DL 5X", {"Trichloroethene": 14}).sample("A2RE").evaluate()) == []


@given(st.floats(1.0001, 1e4), st.sampled_from([1, 2.5, 10]))
def test_the_advised_dilution_lands_in_the_upper_half_of_the_range(times_the_top, already):
    assert 0.5 <= times_the_top * already / dilution_for(times_the_top, already) < 1
