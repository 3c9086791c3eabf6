"""Holding times, each on both sides of its limit."""

from datetime import date, datetime, timedelta

import pytest

from monitor.qc.rules.holding import check_holding
from monitor.samples.sheet import Matrix, SampleInfo
from tests.builders import START, built_in
from tests.monitor.qc.rules.exact import statuses

SECOND = timedelta(seconds=1)


def judge(name, injected=START, **info):
    method = built_in(name)
    return statuses(check_holding(method, method.holding_time, SampleInfo(**info), injected))


@pytest.mark.parametrize(
    ("name", "since", "days", "subject", "sample"),
    [
        *((name, "received", 10, None, {}) for name in ("som01-trace", "som01-trace-sim")),
        *((name, "collected", 14, None, {"ph": 2}) for name in ("olc02", "8240b", "8260b", "8260d", "624.1")),
        *((name, "collected", 7, "unpreserved water", {"ph": 2.1}) for name in ("8240b", "8260b", "8260d")),
        *((name, "collected", 7, "acrolein and acrylonitrile", {"ph": 4.5}) for name in ("8240b", "8260b", "8260d")),
        ("8260b", "collected", 14, None, {"matrix": Matrix.SOIL}),
        ("olc02", "collected", 7, "aromatics in unpreserved water", {}),
        ("624.1", "collected", 7, "aromatics, unpreserved", {}),
        ("624.1", "collected", 3, "acrolein", {"ph": 2}),
    ],
)
def test_each_limit_on_each_side_with_a_warning_on_the_last_day(name, since, days, subject, sample):
    moment = START - timedelta(days=days)
    times = (START - timedelta(hours=24), START - timedelta(hours=24) + SECOND, START, START + SECOND)
    assert [judge(name, at, **sample, **{since: moment})[subject] for at in times] == ["pass", "warn", "warn", "fail"]
    midnight = START.replace(hour=0) + timedelta(days=1)
    by_date = [judge(name, at, **sample, **{since: moment.date()})[subject] for at in (midnight - SECOND, midnight)]
    assert by_date == ["warn", "fail"]


@pytest.mark.parametrize(("ph", "exempt"), [(3.9, False), (4, True), (5, True), (5.1, False)])
def test_acrolein_keeps_only_at_ph_4_to_5(ph, exempt):
    assert ("acrolein" not in judge("624.1", collected=date(2026, 2, 20), ph=ph)) is exempt


def test_preserved_water_and_soil_have_only_the_long_limit():
    assert judge("8260d", collected=date(2026, 2, 20), matrix=Matrix.EXTRACT) == {None: "pass"}
    assert judge("8260d", collected=date(2026, 2, 20), ph=2) == {None: "pass", "acrolein and acrylonitrile": "fail"}


def test_a_time_with_no_zone_is_in_that_of_the_injection():
    assert judge("som01-trace", received=datetime.fromisoformat("2026-02-20 07:00:00")) == {None: "warn"}
    assert judge("som01-trace", received=datetime.fromisoformat("2026-02-20 06:59:59")) == {None: "fail"}


def test_with_no_date_there_is_no_check_and_a_date_to_come_is_no_pass():
    assert judge("som01-trace", collected=date(2026, 1, 1)) == {}
    assert judge("som01-trace", received=date(2026, 3, 3)) == {None: "not-evaluated"}
