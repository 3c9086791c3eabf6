"""The limits on an extract's holding times and surrogates, each on both sides of its edge."""

from datetime import UTC, date, datetime, timedelta

import pytest

from monitor.core.roles import Role
from monitor.qc.rules.holding import check_holding
from monitor.qc.rules.surrogates import check_surrogates
from monitor.samples.sheet import Matrix, SampleInfo
from tests.builders import built_in, usual_mix
from tests.monitor.qc.rules.exact import results, statuses

NOON = datetime(2026, 1, 1, 12, tzinfo=UTC)


def holding(name, injected, **info):
    method = built_in(name)
    return statuses(check_holding(method, method.holding_time, SampleInfo(**info), injected))


@pytest.mark.parametrize(
    ("method", "matrix", "days"), [("8270e", Matrix.WATER, 7), ("8270e", Matrix.SOIL, 14), ("625.1", None, 7)]
)
def test_the_time_to_extraction(method, matrix, days):
    last = NOON + timedelta(days)
    injected = NOON + timedelta(20)
    for collected, extracted, status in [
        (NOON, last, "pass"),
        (NOON, last + timedelta(minutes=1), "fail"),
        (NOON.date(), last.replace(hour=23, tzinfo=None), "pass"),
        (NOON, last.date(), "pass"),
        (NOON.date(), last.date() + timedelta(1), "fail"),
        (NOON.date(), date(2025, 12, 31), "not-evaluated"),
    ]:
        found = holding(method, injected, collected=collected, extracted=extracted, matrix=matrix)
        assert found["extraction"] == status, (collected, extracted)


@pytest.mark.parametrize("method", ["8270e", "625.1"])
@pytest.mark.parametrize(("days", "status"), [(38, "pass"), (40, "warn"), (40.001, "fail"), (-1, "not-evaluated")])
def test_the_time_from_extraction(method, days, status):
    assert holding(method, NOON + timedelta(days), extracted=NOON) == {None: status}


@pytest.mark.parametrize(("days", "status"), [(7, "pass"), (7.001, "not-evaluated")])
def test_with_no_date_of_extraction_only_an_early_injection_shows_that_it_was_in_time(days, status):
    assert holding("8270e", NOON + timedelta(days), collected=NOON) == {"extraction": status}


def surrogates(name, percents, role=Role.SAMPLE):
    method = usual_mix(built_in(name))
    method = method.changed(surrogates={n: s.model_copy(update={"amount": 100}) for n, s in method.surrogates.items()})
    found = statuses(check_surrogates(method, method.surrogate_recovery, role, results(method, percents)))
    return [found[each] for each in percents]


@pytest.mark.parametrize(
    ("method", "percents", "expected"),
    [
        ("8270e", {"Phenol-d6": 70, "2-Fluorophenol": 130}, ["pass", "pass"]),
        ("8270e", {"Phenol-d6": 69.9, "2-Fluorophenol": 130.1}, ["fail", "fail"]),
        ("8270e", {"Phenol-d6": 10, "Terphenyl-d14": 130.1}, ["warn", "warn"]),
        ("8270e", {"Phenol-d6": 9.9}, ["fail"]),
        ("625.1", {"2-Fluorophenol": 60, "Terphenyl-d14": 140}, ["pass", "pass"]),
        ("625.1", {"2-Fluorophenol": 59.9}, ["warn"]),
        ("625.1", {"2-Fluorophenol": 59.9, "Terphenyl-d14": 140.1}, ["fail", "fail"]),
        ("625.1", {"Phenol-d6": 8, "Nitrobenzene-d5": 314}, ["pass", "pass"]),
        ("625.1", {"Nitrobenzene-d5": 14.9}, ["fail"]),
        ("625.1", {"Phenol-d6": 424.1}, ["fail"]),
    ],
)
def test_surrogates_in_a_sample(method, percents, expected):
    assert surrogates(method, percents) == expected


@pytest.mark.parametrize(("percent", "status"), [(45.9, "fail"), (46, "pass"), (219, "pass"), (219.1, "fail")])
def test_table_8_has_tighter_limits_for_a_verification(percent, status):
    assert surrogates("625.1", {"Nitrobenzene-d5": percent}, Role.CCV) == [status]
