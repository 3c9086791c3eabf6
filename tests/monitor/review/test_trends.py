import random
from dataclasses import replace

import numpy as np
import pytest

from ions.integration.background import background
from ions.integration.coverage import Coverage
from ions.scans import Scans
from monitor.demo.instrument import Component
from monitor.review import trends
from tests.builders import INSTRUMENT, Shift

EARLY, MIDDLE, LATE = "1,4-Difluorobenzene", "Chlorobenzene-d5", "1,4-Dichlorobenzene-d4"


def runs_left(*values, role="sample", references=None):
    """After how many runs each warning expects a failure, for these internal standard areas in percent."""
    runs = [
        {"name": "", "role": role, "injected": "2026", "performance": {}}
        | {"readings": [["is-area", "IS", value, 60, 140, "pass" if 60 <= value <= 140 else "fail", reference]]}
        for value, reference in zip(values, references or [1] * len(values), strict=True)
    ]
    return [each["runs"] for each in trends.trend_warnings(trends.series(runs))]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((100, 93, 86, 79), [3]),
        ((100, 101, 99, 100, 108, 117, 124, 133), [1]),
        ((93, 86, 79), []),  # too few
        ((100, 98, 96, 94), []),  # far off
        ((100, 99, 72, 71), []),  # one step
        ((100, 88, 76, 64, 64, 65), []),  # it has stopped
        ((90, 79, 68, 57), []),  # it has failed, which is another alert
    ],
)
def test_only_a_steady_trend_that_is_near_its_limit_gives_a_warning(values, expected):
    assert runs_left(*values) == expected


def test_a_rise_across_a_calibration_or_a_new_reference_is_no_trend():
    assert runs_left(100, 110, 120, 130) != []
    assert runs_left(100, 110, 120, 130, role="ical") == runs_left(100, 110, 120, 130, references=[1, 1, 2, 2]) == []


def test_scatter_of_five_percent_is_seldom_taken_for_a_trend():
    chance = random.Random(1)
    assert sum(bool(runs_left(*(chance.gauss(100, 5) for _ in range(8)))) for _ in range(2000)) < 10


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"factors": {EARLY: 0.45, MIDDLE: 0.5, LATE: 0.48}}, "All standards are low"),
        ({"factors": {EARLY: 2, MIDDLE: 2, LATE: 2}}, "All standards are high"),
        ({"factors": {MIDDLE: 0.7, LATE: 0.3}}, "Only the late standards"),
        ({"factors": {EARLY: 0.3}}, "Only the early standards"),
        ({"factors": {EARLY: 0, MIDDLE: 0, LATE: 0}}, "No internal standard, though"),
        ({"late_s": 30}, "Everything is late"),
        ({"late_s": -30}, "Everything is early"),
        ({"factors": {MIDDLE: 0.3}}, ""),
        ({"factors": {EARLY: 0.7, MIDDLE: 0.7, LATE: 0.7}}, ""),
    ],
)
def test_the_likely_cause_is_given_only_where_the_pattern_is_plain(how, cause):
    given = Shift().ready().sample("A1", **how).report()["runs"][-1]["cause"]
    assert given.startswith(cause) if cause else given is None


def test_an_empty_run_is_put_down_to_the_vial_or_the_filament():
    assert "nothing reached the detector" in Shift().ready().add("A1", []).report()["runs"][-1]["cause"]


def with_ion(scans, ion, levels):
    counts = np.diff(scans.offsets) + 1
    at = scans.offsets[1:]
    return Scans.of(scans.times_s, counts, np.insert(scans.mz, at, ion), np.insert(scans.abundance, at, levels))


def levels(scans):
    return background(scans, Coverage((0, 0)).extended(scans, scans))


def test_a_step_in_the_baseline_is_measured_and_rising_bleed_or_a_broad_peak_is_none():
    plain = INSTRUMENT.acquire([Component("", 9, {57: 100}, 57, 300)], seed=1)
    stepped = levels(with_ion(plain, 44, 12_000 * (plain.times_s > 480)))
    assert (stepped["step"], stepped["step_min"]) == (pytest.approx(4.1, abs=0.4), pytest.approx(8, abs=0.5))
    assert levels(plain)["step"] < 1.2


def test_air_and_water_are_given_where_the_scan_range_has_them():
    plain = INSTRUMENT.acquire([], seed=1)
    assert levels(plain).keys() & {"water", "nitrogen", "argon"} == {"argon"}
    assert levels(with_ion(with_ion(plain, 18, 900), 28, 5000))["nitrogen"] == 5000


def test_tailing_that_sets_in_is_noted_against_the_instruments_own_past():
    shift = Shift().ready().sample("A1").sample("A2").sample("A3")
    assert shift.report()["performance"] == []
    shift.instrument = replace(INSTRUMENT, tailing=3)
    (note,) = shift.sample("A4").report()["performance"]
    assert note.startswith("Tailing of the internal standards: 2.")
