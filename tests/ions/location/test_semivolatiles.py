"""Semivolatiles are located on simulated columns whose times, order and spectra are not those of the table."""

import csv
from itertools import combinations

import numpy as np
import pytest

from ions.identification.identify import identify
from ions.location.candidates import are_isomers
from ions.location.locate import locate
from monitor.methods.load import known_compounds
from monitor.methods.synonyms import Names
from monitor.quant.ical import search_unaided
from tests.builders import built_in
from tests.columns import Column, usual_times_s

KNOWN = known_compounds("semivolatiles")
ANALYTES = {analyte.name: analyte for analyte in built_in("8270e").analytes}
SPIKED = [name for name, each in ANALYTES.items() if each.is_reference_compound and each.is_usual]
USUAL = [name for name, each in ANALYTES.items() if each.is_usual]
MIXES = {
    "usual": USUAL,
    "PAHs": [*SPIKED, *(name for name in USUAL if name.endswith("ene") and "hloro" not in name and "itro" not in name)],
    "acids": [*SPIKED, *(name for name in USUAL if KNOWN[name]["fraction"] == "acid")],
    "phthalates": [*SPIKED, *(name for name in USUAL if "phthalate" in name)],
}


def column(times_s, width_s=3.0, **spectra):
    return Column(times_s, width_s, has_front=False, spectra=spectra, table="semivolatiles")


def other_column(names, seed):
    """A program that is faster at first, on which neighbours change places.

    Close isomers keep their spacing, and so do a deuterated compound and its native one.
    """
    random = np.random.default_rng(seed)
    usual_s = {
        name: 0.5 * time_s + 0.00012 * time_s**2 for name, time_s in usual_times_s(names, "semivolatiles").items()
    }
    moved_s = {name: random.normal(0, 9) for name in usual_s}
    for first, second in combinations(sorted(usual_s, key=usual_s.get), 2):
        if usual_s[second] - usual_s[first] < 90 and are_isomers(ANALYTES[first], ANALYTES[second]):
            moved_s[second] = moved_s[first]
    moved_s |= {name: moved_s.get(name.rpartition("-d")[0], each) for name, each in moved_s.items()}
    return column({name: time_s + moved_s[name] for name, time_s in usual_s.items()}).scattered(seed)


@pytest.mark.parametrize(("method", "seed"), [("8270e", 1), ("8270e", 2), ("625.1", 3)])
@pytest.mark.parametrize("mix", MIXES)
def test_on_another_column(method, seed, mix):
    other = other_column(MIXES[mix], seed)
    assert other.misplaced(locate(other.run(), built_in(method).analytes)) == set()


def test_every_compound_of_the_table_at_once():
    usual = column(usual_times_s(KNOWN, "semivolatiles")).scattered(1)
    assert usual.misplaced(locate(usual.run(), built_in("8270e").analytes)) == set()


def test_on_a_working_labs_17_minute_program(shared):
    with (shared / "measured/parts/columns/semi-maui-17min.csv").open(encoding="utf-8") as file:
        rows = [(Names(KNOWN).in_a_report(row["compound"]), float(row["minutes"])) for row in csv.DictReader(file)]
    assert sum(name is None for name, _ in rows) <= 3  # the lab's own surrogates
    theirs = column({name: 60 * minutes for name, minutes in rows if name}, width_s=1.5).scattered(1)
    assert theirs.misplaced(locate(theirs.run(), built_in("8270e").analytes)) == set()


def test_a_lone_peak_goes_to_the_usual_isomer_even_at_the_place_of_the_rare_one():
    times_s = usual_times_s(MIXES["PAHs"], "semivolatiles")
    times_s["Benzo(a)pyrene"] = 60 * KNOWN["Benzo(e)pyrene"]["typical_min"]
    assert column(times_s).misplaced(locate(column(times_s).run(), built_in("8270e").analytes)) == set()


@pytest.mark.parametrize("apart_s", [2.5, 3, 4, 5])
@pytest.mark.parametrize("without", [[], ["Benzo(a)pyrene"]])
def test_isomers_that_overlap_are_not_split_again_for_one_that_is_absent(apart_s, without):
    times_s = usual_times_s([name for name in MIXES["PAHs"] if name not in without], "semivolatiles")
    times_s["Benzo(k)fluoranthene"] = times_s["Benzo(b)fluoranthene"] + apart_s
    assert column(times_s).misplaced(locate(column(times_s).run(), built_in("8270e").analytes)) == set()


def test_isomers_in_one_peak_are_not_guessed_at():
    times_s = usual_times_s(MIXES["PAHs"], "semivolatiles")
    times_s["Benzo(k)fluoranthene"] = times_s["Benzo(b)fluoranthene"] + 0.3
    hits = locate(column(times_s).run(), built_in("8270e").analytes)
    (found,) = (name for name in hits if name.endswith(")fluoranthene"))
    assert {found, *hits[found].ambiguity.rivals} == {"Benzo(b)fluoranthene", "Benzo(k)fluoranthene"}


def test_a_usual_compound_is_found_although_it_lacks_a_fragment_that_the_method_does_not_list():
    spectrum = {ion: size for ion, size in KNOWN["4-Chloro-3-methylphenol"]["spectrum"].items() if ion != 77}
    acids = column(usual_times_s(MIXES["acids"], "semivolatiles"), **{"4-Chloro-3-methylphenol": spectrum})
    assert acids.misplaced(locate(acids.run(), built_in("8270e").analytes)) == set()


def test_the_minor_fragments_of_a_large_molecule_are_not_taken_for_a_compound():
    spectrum = KNOWN["2-Fluorophenol"]["spectrum"] | {80: 3, 79: 2, 65: 11, 95: 1, 81: 4}  # methyl methanesulfonate's
    acids = column(usual_times_s(MIXES["acids"], "semivolatiles"), **{"2-Fluorophenol": spectrum})
    assert acids.misplaced(locate(acids.run(), built_in("8270e").analytes)) == set()


def weakened(name, factor):
    """The compound's rough spectrum, with every ion that is lighter than its base peak scaled by this factor."""
    spectrum = KNOWN[name]["spectrum"]
    base = max(spectrum, key=spectrum.get)
    return {ion: size * (factor if ion < base else 1) for ion, size in spectrum.items()}


@pytest.mark.parametrize("name", ["Anthracene", "Bis(2-ethylhexyl)phthalate"])
def test_a_usual_compound_is_found_although_its_light_fragments_are_weak(name):
    times_s = usual_times_s([*MIXES["PAHs"], *MIXES["phthalates"]], "semivolatiles")
    standard = column(times_s, **{name: weakened(name, 0.12)})
    assert standard.misplaced(locate(standard.run(), built_in("8270e").analytes)) == set()


UNLISTED = {  # invented compounds, each at the place of a target that the mix lacks
    "2-Chloronaphthalene": {162: 100, 163: 11, 127: 30, 126: 15, 131: 40, 104: 45, 77: 20, 75: 8},  # no chlorine
    "Benzo(a)anthracene": {228: 9, 226: 3, 229: 5, 114: 2, 113: 2} | dict.fromkeys(range(231, 300, 7), 100),
}


@pytest.mark.parametrize("absent", UNLISTED)
def test_a_compound_that_is_not_listed_is_not_taken_for_an_absent_target(absent):
    times_s = usual_times_s([*MIXES["acids"], absent], "semivolatiles")
    times_s[absent] -= 10
    assert absent not in locate(column(times_s, **{absent: UNLISTED[absent]}).run(), built_in("8270e").analytes)


def test_a_distant_relative_is_not_found_inside_the_peak_of_the_other():
    times_s = usual_times_s([name for name in USUAL if name != "2,6-Dinitrotoluene"], "semivolatiles")
    times_s["2,4-Dinitrotoluene"] -= 30
    spectrum = KNOWN["2,4-Dinitrotoluene"]["spectrum"] | {77: 45, 51: 50, 121: 6, 148: 5}
    standard = column(times_s, **{"2,4-Dinitrotoluene": spectrum})
    assert standard.misplaced(locate(standard.run(), built_in("8270e").analytes)) == set()


@pytest.mark.parametrize(("name", "moved_s"), [("2-Fluorophenol", -330), ("Benzo(g,h,i)perylene", 420)])
def test_the_first_and_last_compounds_are_found_after_a_long_hold(name, moved_s):
    times_s = usual_times_s([each for each in MIXES["PAHs"] if not each.startswith(("Ind", "Dib"))], "semivolatiles")
    times_s[name] += moved_s
    assert column(times_s).misplaced(locate(column(times_s).run(), built_in("8270e").analytes)) == set()


def test_a_weak_ion_that_a_neighbour_hid_in_the_standard_is_not_demanded_in_a_sample():
    ether, neighbour = "Bis(2-chloroethyl)ether", "2-Chlorophenol"
    times_s = usual_times_s([*MIXES["acids"], ether], "semivolatiles")
    times_s[ether] = times_s[neighbour] + 2.4
    both = column(times_s, **{ether: KNOWN[ether]["spectrum"] | {63: 6}})
    method = built_in("8270e")
    library = search_unaided(both.run(), method.analytes).library
    found = identify(both.run({neighbour: 0}), library, method.criteria)
    assert found.hits[ether].area == pytest.approx(both.area(ether, 93), rel=0.05)
