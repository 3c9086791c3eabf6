"""The limits on an ICAL and a CCV, each on both sides of its edge, and the curves that replace a mean RRF."""

import numpy as np
import pytest

from monitor.methods.calibration import Model, Weighting
from monitor.qc.rules.ccv import check_closing, check_opening
from monitor.qc.rules.ical import check_ical
from monitor.qc.rules.ical_levels import IcalLevels, check_ical_levels
from monitor.quant.calibration import Point
from monitor.quant.curves import choose, fit
from tests.builders import built_in, extended, usual_mix
from tests.monitor.qc.rules.exact import ALL, bound_edges, calibration, scattered, statuses

WITH_OWN_LIMITS = [name for name in ALL if name != "624.1"]
SIX = (1, 2, 5, 10, 20, 50)


def lab(name, count=None):
    """The method with a usual mix, or with only the first few targets of that."""
    method = usual_mix(built_in(name))
    return method.changed(targets=dict(list(method.targets.items())[:count]))


def only(method, name):
    tables = {
        table: {n: c for n, c in getattr(method, table).items() if n == name} for table in ("targets", "surrogates")
    }
    return method.changed(**tables)


def ical(method, rrfs, levels=None):
    return {f.subject: f for f in check_ical(method, method.calibration, calibration(method, rrfs, levels))}


def points(method, rrfs):
    return {name: Point(5, 5, rrfs.get(name, 1.0), False) for name in method.calibrated}


def ccv(method, rrfs, means=None):
    curves = calibration(method, {name: [mean] * 5 for name, mean in (means or {}).items()})
    return statuses(check_opening(method, method.ccv, curves, points(method, rrfs)))


@pytest.mark.parametrize("name", WITH_OWN_LIMITS)
def test_every_compounds_own_limits_on_each_side(name):
    tested = 0
    for compound, own in built_in(name).calibrated.items():
        method = only(built_in(name), compound)
        for rsd, inside in bound_edges(own.max_rsd, 0.1) if own.max_rsd else ():
            assert (ical(method, {compound: scattered(rsd)})[compound].status == "pass") == inside, compound
        for percent, inside in bound_edges(own.max_drift, 0.1) if own.max_drift else ():
            for rrf in (1 + percent / 100, 1 - percent / 100):
                assert (ccv(method, {compound: 2 * rrf}, {compound: 2})[compound] == "pass") == inside, compound
        least = own.min_rrf or own.advised_rrf
        for rrf, inside in bound_edges(least, 0.0001) if least else ():
            assert (ical(method, {compound: [rrf] * 5})[compound].status == "pass") == inside, compound
            assert (ccv(method, {compound: rrf}, {compound: rrf})[compound] == "pass") == inside, compound
            tested += 1
    assert tested >= 10


@pytest.mark.parametrize(
    ("name", "compound", "inside", "outside", "status"),
    [
        ("olc02", "Benzene", 30, 30.1, "fail"),
        ("8240b", "Toluene", 29.9, 30, "fail"),
        ("8240b", "Benzene", 15, 15.1, "warn"),
        ("8260b", "Toluene", 30, 30.1, "fail"),
        ("8260b", "Benzene", 15, 15.1, "warn"),
        ("8260d", "Benzene", 20, 20.1, "warn"),
        ("624.1", "Benzene", 34.9, 35, "fail"),
        ("som01-trace-sim", "1,2-Dibromoethane", 50, 50.1, "fail"),
    ],
)
def test_rsd_of_the_mean_rrf(name, compound, inside, outside, status):
    method = usual_mix(extended(name, f'targets."{compound}".fit = "mean"'))
    assert [ical(method, {compound: scattered(rsd)})[compound].status for rsd in (inside, outside)] == ["pass", status]


@pytest.mark.parametrize(
    ("name", "compound", "inside", "outside", "status"),
    [
        ("olc02", "Benzene", 30, 30.1, "fail"),
        ("8240b", "Chloroform", 19.9, 20, "fail"),
        ("8240b", "Benzene", 19.9, 20, "warn"),
        ("8260b", "Chloroform", 20, 20.1, "fail"),
        ("8260b", "Benzene", 25, 25.1, "warn"),
        ("8260d", "Benzene", 20, 20.1, "warn"),
        ("som01-trace-sim", "1,2-Dibromoethane", 50, 50.1, "fail"),
    ],
)
def test_percent_difference(name, compound, inside, outside, status):
    assert [ccv(lab(name), {compound: 1 - d / 100})[compound] for d in (inside, outside)] == ["pass", status]


@pytest.mark.parametrize(
    ("name", "compound", "inside", "outside", "status"),
    [
        ("olc02", "Benzene", 0.05, 0.0499, "fail"),
        ("olc02", "Chloromethane", 0.01, 0.0099, "fail"),
        ("8240b", "Chloromethane", 0.3, 0.2999, "fail"),
        ("8240b", "Bromoform", 0.1001, 0.1, "fail"),
        ("8260b", "Bromoform", 0.1, 0.0999, "fail"),
        ("8260b", "Chlorobenzene", 0.3, 0.2999, "fail"),
        ("8260b", "Benzene", 0.05, 0.0499, "warn"),
        ("8260d", "Benzene", 0.2, 0.1999, "warn"),
    ],
)
def test_minimum_rrf(name, compound, inside, outside, status):
    for rrf, expected in ((inside, "pass"), (outside, status)):
        assert ical(lab(name), {compound: [rrf] * 5})[compound].status == expected
        assert ccv(lab(name), {compound: rrf}, {compound: rrf})[compound] == expected


def test_olc02_exempts_its_poor_performers():
    rrfs = {"Acetone": [0.001 * rrf for rrf in scattered(60)], "Chloroethane": scattered(60)}
    assert {finding.status for finding in ical(lab("olc02"), rrfs).values()} == {"pass"}
    found = ccv(lab("olc02"), {"Acetone": 0.001, "Chloroethane": 0.5})
    assert (found["Acetone"], found["Chloroethane"]) == ("warn", "pass")  # the day's RRF is only advised


@pytest.mark.parametrize(("name", "status"), [("som01-trace", "warn"), ("8240b", "pass")])
def test_som01_holds_each_level_to_the_minimum_rrf_and_8240b_the_mean(name, status):
    least = built_in(name).targets["Chlorobenzene"].min_rrf.value
    rrfs = [least * share for share in (0.98, 1.1, 1.1, 1.1, 1.1)]
    assert ical(lab(name), {"Chlorobenzene": rrfs})["Chlorobenzene"].status == status


@pytest.mark.parametrize(("count", "percent", "status"), [(2, 40, "warn"), (3, 31, "fail"), (1, 40.1, "fail")])
def test_som01_lets_two_compounds_miss_within_40_percent(count, percent, status):
    method = lab("som01-trace")
    names = ["Benzene", "Toluene", "Styrene"][:count]
    assert ical(method, dict.fromkeys(names, scattered(percent)))["Benzene"].status == status
    assert ccv(method, dict.fromkeys(names, 1 + percent / 100))["Benzene"] == status


@pytest.mark.parametrize(("rrf", "status"), [(0.01, "warn"), (0.0099, "fail")])
def test_som01s_exceptions_still_need_an_rrf_of_a_hundredth(rrf, status):
    assert ical(lab("som01-trace"), {"Benzene": [rrf] * 5})["Benzene"].status == status
    assert ccv(lab("som01-trace"), {"Benzene": rrf}, {"Benzene": rrf})["Benzene"] == status


@pytest.mark.parametrize("name", ["som01-trace", "som01-trace-sim"])
@pytest.mark.parametrize(
    ("compound", "mean", "rrf", "status"),
    [
        *(("1,2-Dibromoethane", 1, rrf, status) for rrf, status in ((0.5, "pass"), (0.499, "fail"), (1.501, "fail"))),
        *(("1,2-Dibromoethane", 0.01, 0.01, "pass"), ("1,2-Dibromoethane", 0.01, 0.0099, "fail")),
        *(("1,4-Dioxane", 0.005, 0.005, "pass"), ("1,4-Dioxane", 0.005, 0.0049, "fail")),
    ],
)
def test_closing_ccv(name, compound, mean, rrf, status):
    method = lab(name)
    curves = calibration(method, {compound: [mean] * 5})
    now = points(method, {compound: rrf})
    assert statuses(check_closing(method, method.closing_ccv, curves, now, []))[compound] == status


@pytest.mark.parametrize(("in_ical", "in_ccv", "status"), [(4, 8, "warn"), (5, 9, "fail")])
def test_8260d_lets_a_tenth_of_the_targets_miss_in_the_calibration_and_a_fifth_in_the_ccv(in_ical, in_ccv, status):
    method = lab("8260d", 40)
    names = list(method.targets)
    assert ical(method, dict.fromkeys(names[:in_ical], scattered(45)))[names[0]].status == status
    assert ccv(method, dict.fromkeys(names[:in_ccv], 1.3) | {names[1]: None})[names[0]] == status


@pytest.mark.parametrize(
    ("method", "missing", "reason"),
    [
        (lab("8260d", 40), 9, "The method lets 20% of the targets miss this limit, and 9 of 40 do."),
        (lab("som01-trace"), 3, "The method lets 2 compounds miss this limit, and 3 do."),
    ],
)
def test_a_ccv_that_fails_on_the_number_of_misses_says_so(method, missing, reason):
    rrfs = dict.fromkeys(["Benzene", "Toluene", "Chloroform"] if missing == 3 else list(method.targets)[:missing], 1.35)
    findings = check_opening(method, method.ccv, calibration(method, {}), points(method, rrfs))
    actions = [finding.action for finding in findings if finding.status == "fail"]
    assert len(actions) == missing
    assert all(action.endswith(reason) for action in actions)


def test_without_cccs_every_compound_must_meet_the_limit_on_percent_difference():
    assert ccv(only(built_in("8240b"), "Benzene"), {"Benzene": 0.8}) == {"Benzene": "fail"}


@pytest.mark.parametrize("name", ALL)
def test_five_levels(name):
    method = built_in(name)
    five = method.calibration.levels or (1, 2, 3, 4, 5)
    icals = IcalLevels(five), IcalLevels(five[:4])
    assert [check_ical_levels(method, method.calibration, x).status for x in icals] == ["pass", "fail"]


@pytest.mark.parametrize(
    ("name", "kept", "status"), [("8260d", 5, "pass"), ("8260d", 4, "warn"), ("624.1", 3, "pass"), ("624.1", 2, "fail")]
)
def test_a_compound_may_lose_its_lowest_levels_while_enough_are_left(name, kept, status):
    finding = ical(lab(name), {"Acetone": [None] * (6 - kept) + [1.0] * kept}, SIX)["Acetone"]
    assert finding.status == status
    assert finding.details.get("range") == ([SIX[-kept], 50] if status == "pass" else None)


def test_a_level_in_the_middle_may_not_be_dropped():
    assert ical(lab("624.1"), {"Benzene": [1, 1, None, 1, 1, 1]}, SIX)["Benzene"].status == "fail"


@pytest.mark.parametrize(("lowest", "status"), [(4.8, "pass"), (4.9, "warn")])
def test_624s_lowest_standard_against_the_minimum_level(lowest, status):
    assert ical(lab("624.1"), {}, (lowest, 10, 20, 50, 100))["Chloroform"].status == status


class TestCurves:
    def test_a_background_that_spoils_the_rsd_is_followed_by_a_line(self):
        finding = ical(lab("8260d"), {"Acetone": [1 + 2 / x for x in SIX]}, SIX)["Acetone"]
        assert (finding.status, finding.details["fit"], finding.details["rse"]) == ("pass", "linear", 0)
        assert finding.value > 20

    @pytest.mark.parametrize(("levels", "model"), [((1, 2, 5, 20, 35, 50), "quadratic"), ((1, 5, 20, 35, 50), "mean")])
    def test_a_parabola_needs_six_levels(self, levels, model):
        assert (
            ical(lab("8260d"), {"Bromoform": [1 + x / 8 for x in levels]}, levels)["Bromoform"].details["fit"] == model
        )

    def test_8240b_takes_the_fit_with_the_least_error_and_still_holds_a_ccc_to_its_rsd(self):
        rrfs = [1 + x / 10 for x in (1, 2, 5, 10, 20)]
        found = ical(lab("8240b"), {"Benzene": rrfs, "Toluene": rrfs})
        assert (found["Benzene"].status, found["Benzene"].details["fit"]) == ("pass", "quadratic")
        assert found["Toluene"].status == "fail"

    def test_the_lab_may_fix_the_fit(self):
        method = usual_mix(extended("8260d", "targets.Benzene = { fit = 'linear', weighting = 'none' }"))
        details = ical(method, {})["Benzene"].details
        assert (details["fit"], details["weighting"]) == ("linear", "none")

    def test_percent_difference_is_read_through_the_curve(self):
        method = lab("8260d")
        curves = calibration(method, {"Acetone": [1 + 2 / x for x in SIX]}, SIX)
        (finding,) = (
            f
            for f in check_opening(method, method.ccv, curves, points(method, {"Acetone": 1.5}))
            if f.subject == "Acetone"
        )
        assert finding.value == 10  # a response of 7.5 is 5.5 on the line y = x + 2

    def test_the_figures_are_those_worked_by_hand(self):
        # Sxx = 10 and Sxy = 19.5 give y = 1.95 x + 0.25; the residuals are -0.2, 0.35, -0.1, -0.05 and 0.
        line = fit([1, 2, 3, 4, 5], [2, 4.5, 6, 8, 10], Model.LINEAR, Weighting.NONE)
        assert line.coefficients == pytest.approx((0.25, 1.95, 0))
        assert line.r2 == pytest.approx(1 - 0.175 / 38.2)
        assert line.errors == pytest.approx([-10.256, 8.974, -1.709, -0.641, 0], abs=1e-3)
        assert line.rse == pytest.approx(7.939, abs=1e-3)

    @pytest.mark.parametrize(("weighting", "power"), [("1/x", 1), ("1/x2", 2)])
    def test_weighted_residuals_sum_to_nothing(self, weighting, power):
        x = np.array(SIX)
        y = np.array([1.4, 2.1, 4.6, 10.9, 19, 55])
        line = fit(x, y, Model.LINEAR, Weighting(weighting))
        residuals = (y - line.response_at(x)) / x**power
        assert (residuals.sum(), residuals @ x) == pytest.approx((0, 0), abs=1e-9)

    def test_an_intercept_neither_hides_a_small_peak_nor_inflates_it(self):
        above, below = (fit(SIX, [x + b for x in SIX], Model.LINEAR) for b in (2, -0.8))
        assert (above.amount(1.5), below.amount(0.02)) == pytest.approx((0.5, 0.1))

    @pytest.mark.parametrize(
        ("name", "figures", "passes"),
        [
            *(("8260d", {"r2": 0.99}, True), ("8260d", {"r2": 0.9899}, False)),
            *(("8260d", {"rse": 20}, True), ("8260d", {"rse": 20.1}, False)),
            *(("8260d", {"r2": 1, "errors": [-50, 30]}, True), ("8260d", {"r2": 1, "errors": [50.1, 0]}, False)),
            ("8260d", {"r2": 1, "errors": [0, -30.1]}, False),
            *(("8260b", {"r2": 0.99**2}, True), ("8260b", {"r2": 0.9899**2, "rse": 1}, False)),
            *(("624.1", {"r2": 0.9201}, True), ("624.1", {"r2": 0.92}, False)),
            *(("624.1", {"rse": 34.9}, True), ("624.1", {"rse": 35}, False)),
            *(("8240b", {"rse": 15}, True), ("8240b", {"rse": 15.1}, False)),
        ],
    )
    def test_each_limit_on_each_side(self, name, figures, passes):
        line = fit(SIX, SIX, Model.LINEAR)
        exact = type("Exact", (type(line),), {"r2": 0, "rse": 99, "errors": [0, 0]} | figures)(**vars(line))
        assert exact.passes(built_in(name).calibration.curves) is passes


@pytest.mark.parametrize(("top_response", "is_accepted"), [(54, False), (70, True)])
def test_a_parabola_whose_maximum_is_under_a_standard_cannot_read_it_back(top_response, is_accepted):
    mean = fit((1, 5, 10, 20, 50, 100), (1, 4.9, 9.5, 18, 36, top_response))
    chosen = choose(mean, built_in("8260d").calibration.curves, Model.QUADRATIC, Weighting.INVERSE_SQUARE)
    assert (chosen.model is Model.QUADRATIC) is is_accepted
