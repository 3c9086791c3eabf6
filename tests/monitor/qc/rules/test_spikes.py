"""The limits on recoveries and RPDs, each on both sides of its edge."""

from dataclasses import replace

import pytest

from monitor.methods.base import Limits
from monitor.qc.rules.spikes import Spike, check_duplicate, check_spike
from tests.builders import built_in, usual_mix
from tests.monitor.qc.rules.exact import edges, results, statuses

CHECKS = {"icv": "icv", "lcs": "lcs", "matrix_spike": "matrix-spike"}


def spike(method, section, percents, *, others=100, background=None, soil=False):
    background = background or {}
    amounts = {
        n: percents.get(n, others) / 100 * method.amount_at(n, 20) + background.get(n, 0) for n in method.targets
    }
    return Spike(CHECKS[section], 20, results(method, amounts), background, soil)


def judge(method, section, percents, **how):
    return statuses(check_spike(method, getattr(method, section), spike(method, section, percents, **how)))


def rpd_status(method, compound, rpd, **how):
    pair = (spike(method, "matrix_spike", {compound: 100 + way * rpd / 2}, **how) for way in (1, -1))
    return statuses(check_duplicate(method, method.matrix_spike, *pair, "MS"))[compound]


@pytest.mark.parametrize(
    ("name", "section", "count", "status"),
    [
        *(("olc02", "lcs", 12, "fail"), ("8240b", "lcs", 30, "fail"), ("624.1", "lcs", 33, "fail")),
        *(("som01-trace", "matrix_spike", 5, "warn"), ("8240b", "matrix_spike", 30, "fail")),
        *(("8260b", "matrix_spike", 5, "warn"), ("624.1", "matrix_spike", 33, "fail")),
    ],
)
def test_every_listed_compound_on_each_side_of_its_limits(name, section, count, status):
    method = built_in(name)
    rule = getattr(method, section)
    assert len(rule.compounds) == count
    for soil, table in ((False, rule.compounds), (True, rule.soil_compounds)):
        for compound, limits in table.items():
            for percent, inside in edges(limits):
                assert judge(method, section, {compound: percent}, soil=soil)[compound] == (
                    "pass" if inside else status
                )
            if limits.max_rpd:
                found = [rpd_status(method, compound, limits.max_rpd + over, soil=soil) for over in (0, 0.1)]
                assert found == ["pass", status]


@pytest.mark.parametrize(
    ("name", "section", "compound", "low", "high"),
    [
        *(("8260d", section, "Styrene", 70, 130) for section in CHECKS),
        *(("8260b", "lcs", "Styrene", 70, 130), ("8260b", "matrix_spike", "Styrene", 30, 150)),
        *(("624.1", "lcs", "Styrene", 60, 140), ("som01-trace", "matrix_spike", "Trichloroethene", 71, 120)),
    ],
)
def test_limits_of_which_one_miss_is_a_warning(name, section, compound, low, high):
    for percent, inside in edges(Limits(low=low, high=high)):
        assert judge(usual_mix(built_in(name)), section, {compound: percent})[compound] == (
            "pass" if inside else "warn"
        )


@pytest.mark.parametrize(("rpd", "status"), [(30, "pass"), (30.1, "warn")])
def test_8260ds_stand_in_for_the_rpd(rpd, status):
    assert rpd_status(usual_mix(built_in("8260d")), "Styrene", rpd) == status


@pytest.mark.parametrize(("name", "section"), [("8260d", "icv"), ("8260d", "lcs"), ("624.1", "lcs")])
@pytest.mark.parametrize(("count", "status"), [(2, "warn"), (3, "fail")])
def test_a_fifth_of_the_compounds_with_general_limits_may_miss(name, section, count, status):
    method = built_in(name)
    names = [compound for compound in method.targets if compound not in getattr(method, section).compounds][:10]
    method = method.changed(targets={compound: method.targets[compound] for compound in names})
    assert judge(method, section, dict.fromkeys(names[:count], 50))[names[0]] == status


def test_a_short_spike_is_judged_on_the_compounds_that_were_said_to_be_in_it():
    method = usual_mix(built_in("8240b"))
    percents = {"Benzene": 100, "Toluene": 100, "Chloroform": 45}
    short = replace(spike(method, "matrix_spike", percents, others=0), spiked=["Benzene", "Toluene", "Chlorobenzene"])
    found = statuses(check_spike(method, method.matrix_spike, short))
    assert found == {"Benzene": "pass", "Toluene": "pass", "Chlorobenzene": "fail"}


def test_a_spike_that_was_forgotten_fails():
    assert set(judge(usual_mix(built_in("624.1")), "matrix_spike", {}, others=0).values()) == {"fail"}


@pytest.mark.parametrize(("background", "status"), [(80, "fail"), (80.1, "warn")])
def test_a_recovery_on_top_of_over_four_times_the_spike_proves_nothing(background, status):
    method = usual_mix(built_in("8240b"))
    assert judge(method, "matrix_spike", {"Benzene": 25}, background={"Benzene": background})["Benzene"] == status


@pytest.mark.parametrize(("name", "rpd"), [("som01-trace", 20), ("8260b", 10)])
def test_som01_compares_recoveries_and_the_others_concentrations(name, rpd):
    method = usual_mix(built_in(name))
    pair = (spike(method, "matrix_spike", {"Benzene": percent}, background={"Benzene": 20}) for percent in (110, 90))
    assert {f.subject: f.value for f in check_duplicate(method, method.matrix_spike, *pair, "MS")}["Benzene"] == rpd
