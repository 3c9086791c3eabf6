"""The laboratory's flags, and the qualifiers of SOP 1015 and of the 1988 functional guidelines."""

from dataclasses import replace
from datetime import date

import pytest

from monitor.demo.vials import leaking
from monitor.qc.qualifiers.flags import lab_flags
from monitor.qc.qualifiers.validation import validate_run
from monitor.samples.sheet import Matrix
from tests.builders import Shift, built_in, hydrocarbon, result

SOP = "sop-1015"
FG = "guidelines-1988"
LEVELS = [5, 20, 50, 100, 200]
FIVE = dict.fromkeys(["1,1-Dichloroethene", "Trichloroethene", "Benzene", "Toluene", "Chlorobenzene"], 50)


def calibrated(rules, factors=None, name="8260b"):
    return Shift(built_in(name, rules)).tune().ical(LEVELS, factors)


def qualified(shift, name=None, exactly=None):
    """`exactly` sets amounts on the column, by run and compound."""
    evaluation = shift.evaluate()
    for judged in evaluation.runs:
        amounts = (exactly or {}).get(judged.run.name, {})
        judged.results = [
            replace(r, on_column=amounts[r.name], area=1.0) if r.name in amounts else r for r in judged.results
        ]
    return validate_run(next(run for run in reversed(evaluation.runs) if name in (None, run.run.name)))


def marks(shift, *compounds, name=None):
    """Each compound's qualifier, with ? where something is left to judgement."""
    found = qualified(shift, name)
    return [f"{found[each].qualifier or ''}{'?' * found[each].judgement}" for each in compounds]


@pytest.mark.parametrize(
    ("compound", "blank", "sample", "value", "qualifier"),
    [
        pytest.param("Acetone", 7, 60, 60, "U", id="case 1, 10x"),
        pytest.param("Benzene", 7, 30, 30, "U", id="case 1, 5x"),
        pytest.param("Acetone", 6, 4, 5, "U", id="case 2, 10x"),
        pytest.param("Benzene", 6, 4, 5, "U", id="case 2, 5x"),
        pytest.param("Acetone", 10, 120, 120, None, id="case 3, 10x"),
        pytest.param("Benzene", 10, 60, 60, None, id="case 3, 5x"),
    ],
)
def test_the_worked_blank_examples_of_the_1988_guidelines(compound, blank, sample, value, qualifier):
    shift = calibrated(FG).sample("MB").sample("A1")
    own = qualified(shift, exactly={"MB": {compound: blank}, "A1": {compound: sample}})[compound]
    assert (own.value, own.qualifier) == (value, qualifier)


@pytest.mark.parametrize(
    ("rules", "compound", "times"),
    [
        *((rules, name, 10) for rules in (SOP, FG) for name in ("Methylene chloride", "Acetone", "2-Butanone")),
        *((FG, "Toluene", 10), (SOP, "Toluene", 5), (FG, "Benzene", 5), (SOP, "Benzene", 5)),
    ],
)
def test_the_blank_rule_on_each_side(rules, compound, times):
    shift = calibrated(rules).sample("MB").sample("A1 10x")  # compared on the column, whatever the dilution
    for amount, qualifier in ((2 * times - 0.01, "U"), (2 * times, None)):
        assert (
            qualified(shift, exactly={"MB": {compound: 2}, "A1 10x": {compound: amount}})[compound].qualifier
            == qualifier
        )


def test_a_trip_blank_applies_to_its_own_batch():
    shift = calibrated(SOP).sample("MB").sample("Trip Blank", {"Benzene": 8})
    for name in ("A1", "B1", "S1"):
        shift.sample(name, {"Benzene": 20})
    shift.with_sheet(
        "Trip Blank", "A1", ("B1", {"batch": "B"}), ("S1", {"matrix": Matrix.SOIL, "weight_g": 5}), batch="A"
    )
    assert [marks(shift, "Benzene", name=name)[0] for name in ("A1", "B1", "S1", "Trip Blank")] == ["U", "", "J", ""]


def test_a_saturated_blank_rejects_its_compound_under_the_guidelines():
    assert marks(calibrated(FG).sample("MB", {"Benzene": 20_000}).sample("A1"), "Benzene") == ["R"]


# For each edge, the qualifiers of a detect and a non-detect just under it and just over it.
BANDS = {
    (SOP, "holding_time"): [(1, 1.001, "", "J UJ?"), (2, 2.001, "J UJ?", "J R")],
    (SOP, "clock"): [(0, 0.001, "", "J UJ"), (1, 1.001, "J UJ", "R R")],
    (SOP, "ical_levels"): [(2, 3, "J UJ", "? ?"), (4, 5, "? ?", "")],
    (SOP, "is_area"): [(24.9, 25, "J R", "J UJ"), (49.9, 50, "J UJ", ""), (200, 200.1, "", "J")],
    (SOP, "is_rt"): [(30, 30.1, "", "J ?")],
    (SOP, "ical_rsd"): [(30, 30.1, "", "J"), (50, 50.1, "J", "J UJ"), (90, 90.1, "J UJ", "J R")],
    (SOP, "ccv_drift"): [(25, 25.1, "", "J"), (50, 50.1, "J", "J UJ"), (90, 90.1, "J UJ", "J R")],
    (SOP, "matrix_spike"): [(9.9, 10, "J R", "J UJ")],
    (FG, "holding_time"): [(1, 1.001, "", "J UJ?")],
    (FG, "clock"): [(0, 0.001, "", "? ?")],
    (FG, "ical_levels"): [(4, 5, "? ?", "")],
    (FG, "is_area"): [(0, 0.1, "J R", "J UJ?"), (49.9, 50, "J UJ?", ""), (200, 200.1, "", "J UJ")],
    (FG, "is_rt"): [(30, 30.1, "", "? ?")],
    (FG, "ical_rsd"): [(30, 30.1, "", "J ?")],
    (FG, "ccv_drift"): [(25, 25.1, "", "J ?")],
    **{(rules, topic): [(0.0499, 0.05, "J R", "")] for rules in (SOP, FG) for topic in ("ical_rrf", "ccv_rrf")},
    **{(rules, "surrogates"): [(9.9, 10, "J R", "J UJ")] for rules in (SOP, FG)},
}


@pytest.mark.parametrize(("rules", "topic"), BANDS)
def test_every_band_on_each_side(rules, topic):
    def words(value):
        action = getattr(built_in("8260b", rules).rule_set, topic).action(value)
        sides = ("detect", "non_detect") if action else ()
        return " ".join(f"{getattr(action, side) or ''}{'?' * (side in action.judge)}" for side in sides).strip()

    for under, over, *expected in BANDS[rules, topic]:
        assert [words(under), words(over)] == expected


def ready(rules):
    return calibrated(rules).sample("MB")


def next_day(rules, factors=None, changes=None):
    return calibrated(rules).tune(changes=changes, at=24).ccv(factors=factors).sample("MB")


FOUND = {"Benzene": 30, "Toluene": 30, "Vinyl chloride": 30}
SCATTER = {
    level: dict.fromkeys(["Benzene", "Styrene"], share)
    for level, share in zip(LEVELS, (1.6, 0.4, 1, 1.6, 0.4), strict=True)
}
CASES = {
    "nothing wrong": (lambda r: ready(r).sample("A1", FOUND), ["", "U"], ["", "U"]),
    "tune inside the expanded limits": (
        lambda r: next_day(r, changes={75: 68}).sample("A1", FOUND),
        ["R", "R"],
        ["?", "U?"],
    ),
    "tune outside them": (lambda r: next_day(r, changes={96: 12}).sample("A1", FOUND), ["R", "R"], ["R", "R"]),
    "half an hour late": (lambda r: ready(r).sample("A1", FOUND, at=12.5), ["J", "UJ"], ["?", "U?"]),
    "two hours late": (lambda r: ready(r).sample("A1", FOUND, at=14), ["R", "R"], ["?", "U?"]),
    "RSD of 60": (lambda r: calibrated(r, SCATTER).sample("MB").sample("A1", FOUND), ["J", "UJ"], ["J", "U?"]),
    "%D of 35": (
        lambda r: next_day(r, {"Benzene": 0.65, "Styrene": 0.65}).sample("A1", FOUND),
        ["J", "U"],
        ["J", "U?"],
    ),
    "lost in the CCV": (lambda r: next_day(r, {"Styrene": 0}).sample("A1", FOUND), ["", "R"], ["", "R"]),
    "surrogate high": (lambda r: ready(r).sample("A1", FOUND, {"Toluene-d8": 1.3}), ["J", "U"], ["J", "UJ"]),
    "surrogate low": (lambda r: ready(r).sample("A1", FOUND, {"Toluene-d8": 0.5}), ["J", "UJ"], ["J", "UJ"]),
    "surrogate lost": (lambda r: ready(r).sample("A1", FOUND, {"Toluene-d8": 0.05}), ["J", "R"], ["J", "R"]),
    "blank's surrogate": (
        lambda r: calibrated(r).sample("MB", None, {"Toluene-d8": 0.5}).sample("A1", FOUND),
        ["R", "R"],
        ["?", "U?"],
    ),
    "leak": (lambda r: (s := ready(r)).add("A1", leaking(s.vials.sample(FOUND), 0.2)), ["J", "R"], ["J", "UJ?"]),
    "late peaks": (lambda r: ready(r).sample("A1", FOUND, late_s=35), ["J", "U?"], ["?", "U?"]),
    "no blank": (lambda r: calibrated(r).sample("A1", FOUND), ["?", "U?"], ["?", "U?"]),
    "over range": (lambda r: ready(r).sample("A1", {"Benzene": 300}), ["J", "U"], ["?", "U"]),
    "held 10 days": (
        lambda r: ready(r).sample("A1", FOUND).with_sheet("A1", collected=date(2026, 2, 20)),
        ["J", "UJ?"],
        ["J", "UJ?"],
    ),
    "held 20 days": (
        lambda r: ready(r).sample("A1", FOUND).with_sheet("A1", collected=date(2026, 2, 10)),
        ["J", "R"],
        ["J", "UJ?"],
    ),
    "soil held 20 days": (
        lambda r: (
            ready(r).sample("A1", FOUND).with_sheet("A1", collected=date(2026, 2, 10), matrix=Matrix.SOIL, weight_g=5)
        ),
        ["J", "UJ?"],
        ["?", "U?"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_what_a_fault_does_to_a_detect_and_a_non_detect(case):
    shift, *expected = CASES[case]
    assert [marks(shift(rules), "Benzene", "Styrene") for rules in (SOP, FG)] == expected


def test_the_guidelines_seven_days_are_only_for_aromatics():
    shift = ready(FG).sample("A1", FOUND).with_sheet("A1", collected=date(2026, 2, 20))
    assert marks(shift, "Toluene", "Vinyl chloride") == ["J", ""]


def test_sop_1015_holds_a_ccc_to_the_methods_tighter_limit():
    low = {"Toluene": 0.775, "Benzene": 0.775}
    assert marks(next_day(SOP, low).sample("A1", FOUND), "Toluene", "Benzene") == ["J", ""]


def test_a_curve_that_passes_spares_a_compound_under_sop_1015_only():
    background = {level: {"Benzene": 1 + 8 / level} for level in LEVELS}
    shifts = (calibrated(rules, background).sample("MB").sample("A1", FOUND) for rules in (SOP, FG))
    assert [marks(shift, "Benzene") for shift in shifts] == [[""], ["J"]]


def test_an_internal_standard_affects_only_its_own_compounds_and_the_reason_is_given():
    shift = ready(SOP).sample("A1", FOUND, {"Fluorobenzene": 0.4, "1,2-Dichloroethane-d4": 0.4})
    assert marks(shift, "Vinyl chloride", "Chloroform", "Benzene", "Styrene") == ["J", "UJ", "", "U"]
    (reason,) = qualified(shift)["Chloroform"].reasons
    assert (reason.rule, reason.message[:21]) == ("SOP 1015 3.8.4", "Fluorobenzene area is")


def test_a_dmc_affects_only_the_compounds_assigned_to_it():
    shift = Shift(built_in("som01-trace", SOP)).ready().sample("A1", factors={"Benzene-d6": 0.5})
    assert marks(shift, "Benzene", "Toluene") == ["UJ", "U"]


@pytest.mark.parametrize(("rules", "expected"), [(SOP, ["J", "R", ""]), (FG, ["?", "U?", ""])])
def test_a_matrix_spike_qualifies_that_compound_in_its_parent_alone(rules, expected):
    spiked = FIVE | {"Benzene": 55, "Toluene": 80, "Chlorobenzene": 3, "Vinyl chloride": 30}
    shift = ready(rules).sample("A1", FOUND).sample("A2", FOUND).sample("A1 MS", spiked)
    assert marks(shift, "Benzene", "Chlorobenzene", "Toluene", name="A1") == expected
    assert marks(shift, "Benzene", name="A2") == [""]


def test_laboratory_flags():
    shift = calibrated(FG).sample("MB", {"Acetone": 2})
    shift.sample("A1 2x", {"Acetone": 30, "Benzene": 3, "Toluene": 300, "Chloroform": 20}, also=[hydrocarbon(3)])
    judged = shift.judged()
    names = ("Acetone", "Benzene", "Toluene", "Chloroform", "Styrene", "Toluene-d8", judged.results[-1].name)
    assert ["".join(lab_flags(judged, result(judged, name))) for name in names] == [
        "BD",
        "JD",
        "ED",
        "D",
        "U",
        "",
        "JD",
    ]
    assert marks(shift, "Benzene", names[-1]) == ["J", "JN"]


def test_under_8260d_a_compound_that_missed_in_the_ccv_is_flagged_as_an_estimate():
    judged = Shift("8260d").tune().ical().ccv(factors={"Benzene": 0.7}).sample("MB").sample("A1", FOUND).judged()
    assert [lab_flags(judged, result(judged, name)) for name in ("Benzene", "Toluene")] == [["J"], []]


def test_what_could_not_be_measured_is_never_called_not_detected():
    judged = ready(SOP).sample("A1", factors={"Fluorobenzene": 0}).judged()
    assert lab_flags(judged, result(judged, "Chloroform")) == []
    assert qualified(ready(SOP).sample("A1", until_min=9)) == {}
