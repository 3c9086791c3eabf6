"""Locating an open list on columns whose order and spacing are not the usual ones."""

from dataclasses import replace

import pytest

from ions.identification.library import Analyte, learn
from ions.integration.spectra import relative
from ions.location.locate import locate
from monitor.methods.load import known_compounds
from monitor.methods.synonyms import Names
from monitor.qc.rules.compound_list import check_coelution
from tests.builders import built_in
from tests.columns import ANALYTES, METHOD, SPIKED, Column, table_times_s, usual_times_s

USUAL_S = usual_times_s([*built_in("olc02").targets, *SPIKED, "Dichlorodifluoromethane"])
TABLES = [
    "624.1-db624-75m",
    "8021b-vocol-60m",
    "8240b-packed",
    "8260c-db5",
    "8260c-db624-ambient",
    "8260c-db624-cryo",
    "8260c-vocol-60m",
    "8261a-vocol-025",
    "8261a-vocol-053",
    "gas-standard-7min",
    "maui-12min",
    "maui-22min",
]
EXTRA_STANDARDS = {
    "tert-Butyl alcohol-d9": (65, 46),
    "Pentafluorobenzene": (168, 99, 137),
    "1,4-Dioxane-d8": (96, 64),
    "2-Butanone-d5": (46, 77),
    "1,4-Difluorobenzene": (114, 63, 88),
    "Bromochloromethane": (128, 49, 130),
}


def warnings(chromatogram, hits):
    """The calibration's warnings about shared and doubtful peaks, by subject."""
    findings = check_coelution(METHOD, METHOD.calibration, learn(chromatogram, hits))
    return {finding.subject: finding.message for finding in findings}


def searched(column, analytes=METHOD.analytes):
    chromatogram = column.run()
    hits = locate(chromatogram, analytes)
    return hits, warnings(chromatogram, hits)


def test_the_usual_column_gets_no_warning():
    column = Column(USUAL_S).scattered(1)
    hits, warned = searched(column)
    assert not column.misplaced(hits)
    assert "peak assignment" not in warned


@pytest.mark.parametrize("has_front", [False, True])
def test_the_first_gas_is_found_where_the_gases_are_spread_out(has_front):
    gases_s = {"Dichlorodifluoromethane": 20, "Chloromethane": 55, "Vinyl chloride": 78, "Bromomethane": 137}
    later_s = {name: time_s + 40 for name, time_s in USUAL_S.items()}
    column = Column({name: time_s + 300 for name, time_s in (later_s | gases_s).items()}, has_front=has_front)
    assert not column.misplaced(searched(column)[0])


@pytest.mark.parametrize(
    ("name", "host"), [("Carbon tetrachloride", "Benzene"), ("1,1,2,2-Tetrachloroethane", "Styrene")]
)
def test_a_compound_is_found_under_another_with_other_ions(name, host):
    column = Column(USUAL_S | {name: USUAL_S[host]})
    hits = locate(column.run({host: 4}), METHOD.analytes)
    assert not column.misplaced(hits)
    assert hits[name].area == pytest.approx(column.area(name, ANALYTES[name].quant_ion), rel=0.05)


def test_two_compounds_on_one_ion_are_both_found_and_named_in_a_warning():
    column = Column(USUAL_S | {"n-Propylbenzene": 695, "2-Chlorotoluene": 695, "4-Chlorotoluene": 705})
    hits, warned = searched(column)
    assert not column.misplaced(hits)
    assert "n-Propylbenzene (m/z 91) with 2-Chlorotoluene" in warned["coelution"]


@pytest.mark.parametrize("moved_s", [-12, 0, 12])
def test_ethylbenzene_and_the_xylenes_keep_their_order(moved_s):
    moved = {name: USUAL_S[name] + moved_s for name in ("Ethylbenzene", "m,p-Xylene")}
    column = Column(USUAL_S | moved).scattered(2)
    assert not column.misplaced(searched(column)[0])


def test_a_minor_fragment_that_the_rough_spectrum_lacks_is_no_compound():
    acetone = known_compounds()["Acetone"]["spectrum"] | {55: 2, 56: 2.5, 37: 0.3, 38: 0.2}
    column = Column(USUAL_S, spectra={"Acetone": acetone})
    assert not column.misplaced(searched(column)[0])


def test_isomers_in_one_peak_are_named_in_a_warning():
    _, warned = searched(Column(USUAL_S | {"1,3-Dichlorobenzene": USUAL_S["1,4-Dichlorobenzene"]}))
    assert "1,4-Dichlorobenzene at 12.55 min may be, or include, 1,3-Dichlorobenzene" in warned["peak assignment"]


def test_an_unlisted_isomer_close_by_is_named_in_a_warning_until_the_time_is_stated():
    times_s = USUAL_S | {"Bromobenzene": 680, "Bromoform": 645, "Other": 662}
    column = Column(times_s, spectra={"Other": known_compounds()["Bromoform"]["spectrum"]})
    assert "Bromoform at" in searched(column)[1]["peak assignment"]
    stated = [replace(a, stated_s=645) if a.name == "Bromoform" else a for a in METHOD.analytes]
    assert "peak assignment" not in searched(column, stated)[1]


def test_a_compound_far_from_its_place_is_found_with_a_warning():
    column = Column(USUAL_S | {"Bromoform": USUAL_S["Bromoform"] + 78})
    hits, warned = searched(column)
    assert not column.misplaced(hits)
    assert "Bromoform at 12.20 min is far from its usual place" in warned["peak assignment"]


def test_compounds_may_have_the_same_usual_time():
    same = {"Benzene", "1,2-Dichloroethane", "Carbon tetrachloride"}
    column = Column(USUAL_S)
    analytes = [replace(a, typical_s=USUAL_S["Benzene"]) if a.name in same else a for a in METHOD.analytes]
    assert not column.misplaced(searched(column, analytes)[0])
    assert locate(column.run(), [a for a in analytes if a.name in same]).keys() == same


@pytest.mark.parametrize("are_spiked", [True, False])
def test_extra_internal_standards_are_found_if_they_are_there(are_spiked):
    extra_s = usual_times_s(EXTRA_STANDARDS)
    extra = [
        Analyte(
            name,
            ions,
            relative(known_compounds()[name]["spectrum"]),
            extra_s[name],
            is_reference_compound=True,
            optional=True,
        )
        for name, ions in EXTRA_STANDARDS.items()
    ]
    times_s = USUAL_S | usual_times_s(["tert-Butyl alcohol", "1,4-Dioxane", "Dibromomethane"]) | extra_s
    column = Column({name: time_s for name, time_s in times_s.items() if are_spiked or name not in extra_s})
    others = [analyte for analyte in METHOD.analytes if analyte.name not in extra_s]
    assert not column.misplaced(searched(column.scattered(3), [*others, *extra])[0])


def test_extra_internal_standards_are_known_by_their_short_names():
    names = Names(EXTRA_STANDARDS)
    given = ["TBA-d9", "PFB", "Dioxane-d8", "MEK-d5", "1,4-DFB", "Chlorobromomethane"]
    assert [names.exactly(name) for name in given] == list(EXTRA_STANDARDS)
    assert names.exactly("t-Butanol-d9") == "tert-Butyl alcohol-d9"


@pytest.mark.parametrize("table", TABLES)
def test_on_a_published_column_each_compound_is_located_or_named_in_a_warning(shared, table):
    times_s = table_times_s(shared / "measured/parts/columns" / f"{table}.csv")
    width_s = min(max((max(times_s.values()) - min(times_s.values())) / 400, 1.6), 5)
    column = Column(times_s, width_s, has_front=False).scattered(4)
    hits, warned = searched(column)
    misplaced = column.misplaced(hits)
    assert {name for name in misplaced if name not in " ".join(warned.values())} == set()
    assert len(misplaced) <= (8 if "packed" in table else 2)
