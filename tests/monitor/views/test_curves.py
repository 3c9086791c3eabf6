"""The calibration curves in the JSON, and what is drawn from them."""

import pytest

from monitor.views.curves import curve_plot
from tests.builders import Shift

LEVELS = [0.5, 1, 2, 5, 20, 50, 100]


def _factors():
    scatter = [1, 1.7, 0.6, 1.5, 0.5, 1.4, 0.7]
    return {
        level: {
            "Styrene": scatter[place],
            "Acetone": 1 + 2 / level,
            "Chloroethane": 1 + level / 100,
            "Bromomethane": 0 if level < 1 else 1,
        }
        for place, level in enumerate(LEVELS)
    }


def uneven_ical():
    """Styrene scatters, acetone has a background, chloroethane bends, and the lowest bromomethane is absent."""
    return Shift("8260d").tune().ical(LEVELS, _factors())


@pytest.fixture(scope="module")
def runs():
    return uneven_ical().report()["runs"]


def test_only_the_last_standard_has_curves(runs):
    assert ["curves" in run for run in runs] == [False] * 7 + [True]


@pytest.mark.parametrize(("name", "fit"), [("Styrene", "mean"), ("Acetone", "linear"), ("Chloroethane", "quadratic")])
def test_the_coefficients_give_each_kept_response_at_the_amount_that_its_residual_says(runs, name, fit):
    curve = runs[-1]["curves"][name]
    constant, slope, curvature = curve["coefficients"]
    assert curve["fit"] == fit
    assert [point["amount"] for point in curve["points"]] == LEVELS
    for point in (point for point in curve["points"] if not point["dropped"]):
        reads_as = point["amount"] * (1 + point["error"] / 100)
        assert constant + slope * reads_as + curvature * reads_as**2 == pytest.approx(point["response"], rel=0.005)


def test_dropped_standards_keep_their_place_and_the_line_covers_only_the_others(runs):
    acetone = curve_plot(runs[-1]["curves"]["Acetone"])
    assert "dropped 0.5, 1" in acetone.words
    assert (acetone.line[0][0], acetone.line[-1][0]) == (2, 100)
    assert acetone.points[0]["error"] == pytest.approx(150, abs=10)  # it has 5 times its share, and level 2 has twice
    assert "not found at 0.5" in curve_plot(runs[-1]["curves"]["Bromomethane"]).words


def test_a_compound_that_is_in_no_standard_has_points_and_no_line():
    shift = Shift().tune()
    curve = shift.ical(factors={level: {"Benzene": 0} for level in shift.levels}).report()["runs"][-1]["curves"][
        "Benzene"
    ]
    plot = curve_plot(curve)
    assert (plot.line, plot.words) == ([], "No fit; not found at 0.5, 1, 5, 10, 20")
