"""A calibration simulated from a real lab's names, retention times and areas: 13 levels from 0.1 to 160 ug/L."""

import csv
from dataclasses import replace

import pytest

from monitor.demo.instrument import Component, Instrument
from monitor.methods.load import known_compounds
from monitor.methods.synonyms import Names
from monitor.qc.qualifiers.flags import adjusted_limit
from tests.builders import Shift, detected, failures, finding, result

LEVELS = [0.1, 0.2, 0.5, 1, 2, 4, 8, 20, 50, 100, 120, 140, 160]
REFERENCE_COMPOUNDS = {
    "fluorobenzene_96": "Fluorobenzene",
    "chlorobenzene_d5_117": "Chlorobenzene-d5",
    "dichlorobenzene_d4_152": "1,4-Dichlorobenzene-d4",
    "dichloroethane_d4_102": "1,2-Dichloroethane-d4",
    "toluene_d8_98": "Toluene-d8",
    "bfb_95": "4-Bromofluorobenzene",
}
INSTRUMENT = Instrument(scans_per_s=2.5, width_s=2.6, threshold=60, gain=2)


def table(shared, name):
    with (shared / "real/quant-reports" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def component(name, minutes, ion, area):
    unit = Component(name, float(minutes), known_compounds()[name]["spectrum"], int(ion), 1)
    return replace(unit, size=float(area) / INSTRUMENT.area(unit))


@pytest.fixture
def vials(shared):
    """The compounds in each real run, by the run's name."""
    names = Names(known_compounds())
    found = {}
    for run in table(shared, "internal-standards-14-runs.tsv"):
        found[run["sample"]] = [
            component(name, run[f"{key.rpartition('_')[0]}_rt"], key.rpartition("_")[2], run[key])
            for key, name in REFERENCE_COMPOUNDS.items()
        ]
        for row in table(shared, "targets-14-runs.tsv"):
            if (name := names.in_a_report(row["compound"])) and float(row[run["sample"]]):
                found[run["sample"]].append(component(name, row["minutes"], row["ion"], row[run["sample"]]))
    return found


@pytest.fixture
def shift(vials):
    shift = Shift("8260d", INSTRUMENT).tune()
    for name, vial in vials.items():
        shift.add(name, vial)
    water = [each for each in vials["01 VOC CAL"] if each.name in REFERENCE_COMPOUNDS.values()]
    return shift.add("MB", water)


def water_with(vials, run, name, times=1):
    """A vial with a real standard's reference compounds, and so many `times` its response of one target."""
    kept = [each for each in vials[run] if each.name in (name, *REFERENCE_COMPOUNDS.values())]
    return [replace(each, size=each.size * times) if each.name == name else each for each in kept]


def test_its_names_give_its_levels_and_it_passes(shift, vials):
    standards = [run for run in shift.evaluate().runs if run.role == "ical"]
    assert [run.level for run in standards] == LEVELS
    assert [run.run.name for run in standards if run.verdict not in ("pass", "warn")] == []
    held = {each.name for each in vials["20 VOC CAL"]} & shift.method.targets.keys()
    assert (len(held) > 60, standards[-1].method.targets.keys()) == (True, held)


@pytest.mark.parametrize("name", ["Acetone", "Chloroform"])
def test_the_compounds_of_the_labs_water_lose_their_lowest_levels(shift, vials, name):
    assert name in finding(shift.judged("160 VOC CAL"), "ical", "narrowed ranges").details["ranges"]
    sample = shift.add("A1", water_with(vials, "50 VOC CAL", name)).judged()
    assert detected(sample) == pytest.approx({name: 50}, rel=0.15)
    assert adjusted_limit(sample, result(sample, name)) >= 1
    assert adjusted_limit(sample, result(sample, "Benzene")) == 0.1


def test_acetone_at_two_and_a_half_times_the_top_standard_is_over_range(shift, vials):
    assert failures(shift.add("A1", water_with(vials, "160 VOC CAL", "Acetone", 2.5)).judged()) == {
        "over-range": {"Acetone"}
    }


def test_its_icv_which_has_no_level_in_its_name_is_a_question(shift):
    assert finding(shift.judged("VOC ICV1"), "level").details["suggested"] == {"level": 50}
    assert shift.corrected("VOC ICV1", level=50).judged("VOC ICV1").verdict == "warn"  # its ketones are at a multiple
