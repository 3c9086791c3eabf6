"""The limits on internal standards, surrogates, blanks, range and carryover, each on both sides of its edge."""

import pytest

from monitor.core.roles import Role
from monitor.methods.base import Limits
from monitor.qc.rules.blanks import check_blank, spares
from monitor.qc.rules.carryover import check_carryover, contaminants
from monitor.qc.rules.internal_standards import check_internal_standards
from monitor.qc.rules.over_range import check_range
from monitor.qc.rules.surrogates import check_surrogates
from monitor.quant.ical import ReferenceRun
from tests.builders import Shift, built_in, extended, usual_mix
from tests.monitor.qc.rules.exact import ALL, calibration, edges, internal_standards, results, statuses, unknown


def standard(name, check, role=Role.SAMPLE, **now):
    method = built_in(name)
    run = Shift().tune().measurements[0]
    reference = ReferenceRun("CCV", internal_standards(method))
    findings = check_internal_standards(method, run, role, internal_standards(method, **now), reference)
    (status,) = {finding.status for finding in findings if finding.id == check}
    return status


@pytest.mark.parametrize("name", ALL)
def test_internal_standard_area(name):
    limits = Limits(low=60, high=140) if name.startswith(("som", "olc")) else Limits(low=50, high=200)
    for percent, inside in edges(limits):
        assert standard(name, "is-area", area=10 * percent) == ("pass" if inside else "fail")


@pytest.mark.parametrize(
    ("name", "role", "within_s", "status"),
    [
        *((name, Role.SAMPLE, 20, "fail") for name in ("som01-trace", "som01-trace-sim", "olc02")),
        *(("8240b", Role.SAMPLE, 30, "fail"), ("8260b", Role.SAMPLE, 30, "fail")),
        *(("8260d", Role.CCV, 30, "fail"), ("8260d", Role.SAMPLE, 30, "warn")),
    ],
)
def test_internal_standard_time(name, role, within_s, status):
    for shift_s, inside in edges(Limits(low=-within_s, high=within_s)):
        assert standard(name, "is-rt", role, rt_s=400 + shift_s) == ("pass" if inside else status)


def surrogates(method, percents, role=Role.SAMPLE, **how):
    amounts = {name: method.surrogates[name].amount * percent / 100 for name, percent in percents.items()}
    return statuses(check_surrogates(method, method.surrogate_recovery, role, results(method, amounts), **how))


def with_surrogate_amounts(method):
    filled = {name: each.model_copy(update={"amount": each.amount or 10}) for name, each in method.surrogates.items()}
    return method.changed(surrogates=filled)


@pytest.mark.parametrize("name", ALL)
def test_every_surrogates_limits(name):
    method = with_surrogate_amounts(built_in(name))
    for compound, own in method.surrogates.items():
        for soil, limits in ((False, own.recovery), (True, own.soil_recovery or own.recovery)):
            for percent, inside in edges(limits):
                assert (surrogates(method, {compound: percent}, soil=soil)[compound] == "pass") == inside


@pytest.mark.parametrize(
    ("name", "soil", "low", "high"),
    [
        *(("olc02", False, 80, 120), ("8240b", False, 86, 115), ("8240b", True, 74, 121)),
        *(("8260b", False, 86, 115), ("8260b", True, 59, 113), ("8260d", False, 70, 130), ("624.1", False, 60, 140)),
    ],
)
def test_bfb_as_a_surrogate(name, soil, low, high):
    method = with_surrogate_amounts(usual_mix(built_in(name)))
    bfb = "4-Bromofluorobenzene"
    for percent, inside in edges(Limits(low=low, high=high)):
        assert surrogates(method, {bfb: percent}, soil=soil)[bfb] == ("pass" if inside else "fail")


@pytest.mark.parametrize(
    ("name", "role", "count", "status"),
    [
        *(("som01-trace", Role.SAMPLE, 3, "warn"), ("som01-trace", Role.SAMPLE, 4, "fail")),
        *(("som01-trace", Role.METHOD_BLANK, 1, "fail"), ("som01-trace-sim", Role.SAMPLE, 1, "fail")),
        *(("624.1", Role.SAMPLE, 3, "warn"), ("624.1", Role.SAMPLE, 4, "fail")),  # a fifth of all 17
    ],
)
def test_how_many_surrogates_may_be_out(name, role, count, status):
    method = with_surrogate_amounts(built_in(name))
    names = list(method.surrogates)[:count]
    assert surrogates(method, dict.fromkeys(names, 20), role)[names[0]] == status


def test_dioxane_d8_is_advisory_and_is_not_counted():
    method = built_in("som01-trace")
    assert surrogates(method, {"1,4-Dioxane-d8": 5}, Role.METHOD_BLANK)["1,4-Dioxane-d8"] == "warn"
    assert "fail" not in surrogates(method, dict.fromkeys(["1,4-Dioxane-d8", *list(method.surrogates)[:3]], 5)).values()


def blank(name, found, role=Role.METHOD_BLANK):
    method = usual_mix(built_in(name))
    return list(check_blank(method, method.blank, role, 1, found(method), calibration(method)))


@pytest.mark.parametrize(
    ("name", "role", "compound", "inside", "outside"),
    [
        ("som01-trace", Role.METHOD_BLANK, "Benzene", 0.4999, 0.5),
        ("som01-trace", Role.METHOD_BLANK, "Methylene chloride", 0.9999, 1),
        ("som01-trace", Role.STORAGE_BLANK, "Acetone", 9.999, 10),
        ("som01-trace", Role.METHOD_BLANK, "2-Butanone", 9.999, 10),
        ("som01-trace", Role.INSTRUMENT_BLANK, "Acetone", 4.999, 5),
        ("som01-trace-sim", Role.METHOD_BLANK, "1,4-Dioxane", 1.999, 2),
        ("olc02", Role.METHOD_BLANK, "Benzene", 0.9999, 1),
        ("olc02", Role.METHOD_BLANK, "Methylene chloride", 1.999, 2),
        ("olc02", Role.STORAGE_BLANK, "Acetone", 4.999, 5),
        ("8240b", Role.METHOD_BLANK, "Benzene", 4.999, 5),
        ("8240b", Role.METHOD_BLANK, "Acetone", 99.99, 100),
        ("8260b", Role.METHOD_BLANK, "Benzene", 0.4999, 0.5),
        ("8260d", Role.METHOD_BLANK, "Benzene", 0.4999, 0.5),
        ("624.1", Role.METHOD_BLANK, "Benzene", 0.3333, 0.3334),
        ("624.1", Role.METHOD_BLANK, "Vinyl chloride", 0.3333, 0.3334),
    ],
)
def test_blank_limits(name, role, compound, inside, outside):
    judged = [statuses(blank(name, lambda m, x=x: results(m, {compound: x}), role)) for x in (inside, outside)]
    assert [each[compound] for each in judged] == ["pass", "fail"]


@pytest.mark.parametrize("name", ["olc02", "8240b"])
def test_every_stated_quantitation_limit_in_a_blank(name):
    method = built_in(name)
    limits = {n: x for n, own in method.targets.items() if (x := own.quantitation_limit)}
    for share, status in ((0.999, "pass"), (1.001, "fail")):
        found = results(method, {compound: share * limit for compound, limit in limits.items()})
        judged = statuses(check_blank(method, method.blank, Role.METHOD_BLANK, 1, found, calibration(method)))
        assert {judged[compound] for compound in limits} == {status}


@pytest.mark.parametrize(("profile", "limit"), [("", 4.4), ("targets.Benzene.mdl = 0.2", 0.2)])
def test_a_624_blank_is_held_to_the_labs_mdl_and_at_most_to_table_1(profile, limit):
    method = extended("624.1", profile)
    high = calibration(method, levels=(30, 50, 100, 150, 200))
    for amount, status in ((limit, "pass"), (limit + 0.001, "fail")):
        found = results(method, {"Benzene": amount})
        assert statuses(check_blank(method, method.blank, Role.METHOD_BLANK, 1, found, high))["Benzene"] == status


def test_in_sim_dioxane_d8_is_advisory_only_in_a_blank():
    """SOM01 11.4.4 and 12.1.5.3."""
    method = built_in("som01-trace-sim")
    low = {"1,4-Dioxane-d8": 5}
    found = [surrogates(method, low, role)["1,4-Dioxane-d8"] for role in (Role.METHOD_BLANK, Role.SAMPLE)]
    assert found == ["warn", "fail"]


@pytest.mark.parametrize(("amount", "status"), [(1.999, "pass"), (2, "fail")])
def test_a_non_target_in_a_som01_blank(amount, status):
    assert statuses(blank("som01-trace", lambda m: [*results(m), unknown(amount)]))["Unknown"] == status


@pytest.mark.parametrize("name", ["8260d", "624.1"])
@pytest.mark.parametrize(("amount", "spared"), [(None, True), (50, False), (50.01, True)])
def test_a_dirty_blank_spares_a_sample_with_none_or_over_ten_times_as_much(name, amount, spared):
    method = usual_mix(built_in(name))
    dirt = [finding for finding in blank(name, lambda m: results(m, {"Benzene": 5})) if finding.status == "fail"]
    assert spares(method.blank, dirt, results(method, {"Benzene": amount})) is spared


@pytest.mark.parametrize(
    ("name", "compound", "top"),
    [
        *(("som01-trace", "Benzene", 20), ("som01-trace", "Acetone", 200), ("som01-trace", "1,4-Dioxane", 800)),
        *(("som01-trace-sim", "1,4-Dioxane", 80), ("olc02", "Benzene", 25), ("olc02", "2-Hexanone", 125)),
        *((name, "Benzene", 20) for name in ("8240b", "8260b", "8260d", "624.1")),
    ],
)
def test_the_top_of_the_range(name, compound, top):
    method = usual_mix(built_in(name))
    for amount, expected in ((top, {None: "pass"}), (top * 1.001, {compound: "fail"})):
        found = results(method, {compound: amount})
        curves = calibration(method)
        assert statuses(check_range(method, method.over_range, Role.SAMPLE, 10, found, curves)) == expected
        assert len(contaminants(method, method.carryover, "A1", found, [], curves)) == (amount > top)


@pytest.mark.parametrize("name", ["som01-trace", "olc02"])
@pytest.mark.parametrize(("amount", "count"), [(100, 0), (100.1, 1)])
def test_a_non_target_contaminates_above_100(name, amount, count):
    method = built_in(name)
    assert len(contaminants(method, method.carryover, "A1", [unknown(amount)], [], calibration(method))) == count


@pytest.mark.parametrize(
    ("name", "benzene", "other", "status"),
    [
        *(("som01-trace", 0.5, 2, "pass"), ("som01-trace", 0.5001, 2.001, "fail")),
        *(("8260d", 0.4999, None, "pass"), ("8260d", 0.5, None, "fail")),
        *((name, None, None, "fail") for name in ("olc02", "8240b", "8260b", "624.1")),
    ],
)
def test_what_the_next_sample_may_hold(name, benzene, other, status):
    method = usual_mix(built_in(name))
    curves = calibration(method)
    extra = [unknown(500)] if other else []
    left = contaminants(method, method.carryover, "A1", [*results(method, {"Benzene": 99}), *extra], [], curves)
    now = [*results(method, {"Benzene": benzene}), unknown(other)]
    expected = [status, status] if other else [status]
    assert [f.status for f in check_carryover(method, method.carryover, left, now, curves)] == expected
