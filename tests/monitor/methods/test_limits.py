"""Every built-in profile, rule set and tune table says exactly what was transcribed from its text."""

import pytest

from monitor.methods.load import built_in_methods
from tests.builders import built_in, extended
from tests.monitor.methods.differences import SOURCES, differences, loaded
from tests.monitor.methods.transcribed import FOLDER, transcribed

# No text lists them. These are the targets with a benzene ring, and pyridine.
AROMATICS = {
    *("Benzene", "Toluene", "Ethylbenzene", "m,p-Xylene", "o-Xylene", "Styrene", "Naphthalene", "Pyridine"),
    *("Isopropylbenzene", "n-Propylbenzene", "1,2,4-Trimethylbenzene", "1,3,5-Trimethylbenzene"),
    *("n-Butylbenzene", "sec-Butylbenzene", "tert-Butylbenzene", "4-Isopropyltoluene"),
    *("Chlorobenzene", "Bromobenzene", "Nitrobenzene", "2-Chlorotoluene", "4-Chlorotoluene", "Benzyl chloride"),
    *("1,2-Dichlorobenzene", "1,3-Dichlorobenzene", "1,4-Dichlorobenzene"),
    *("1,2,3-Trichlorobenzene", "1,2,4-Trichlorobenzene"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_the_limits_are_those_of_the_text(source):
    found = list(differences(loaded(source), transcribed(source)))
    assert not found, "\n".join([f"Compared with {FOLDER / source}.toml:", *found])


def test_no_profile_rule_set_or_tune_table_has_been_dropped():
    assert {f"{path.parent.name}/{path.stem}" for path in FOLDER.glob("*/*.toml")} == set(SOURCES)


@pytest.mark.parametrize("name", ["8270e", "625.1"])
def test_the_acid_fraction_is_the_phenols_and_benzoic_acid(name):
    for compound, entry in built_in(name).calibrated.items():
        is_acid = "phenol" in compound.lower() or compound == "Benzoic acid"
        assert entry.fraction == ("acid" if is_acid else "base/neutral"), compound


@pytest.mark.parametrize("name", [name for name in built_in_methods() if not built_in(name).extraction])
def test_the_shorter_holding_time_of_aromatics_reaches_them_all(name):
    targets = built_in(name).targets
    assert {compound for compound, target in targets.items() if target.aromatic} == AROMATICS & targets.keys()


@pytest.mark.parametrize(
    ("name", "line", "message"),
    [
        (
            "som01-trace",
            'targets."Vinyl chloride".max_drift = 31',
            "targets.Vinyl chloride.max_drift is 31.0, but the transcribed limit is 30.0.",
        ),
        (
            "olc02",
            'targets."Vinyl chloride".min_rrf = 0.04',
            "targets.Vinyl chloride.min_rrf is 0.04, but the transcribed limit is 0.05.",
        ),
        (
            "624.1",
            "calibration.max_rsd = 35",
            "calibration.max_rsd is 35.0, but the transcribed limit is '<35'.",
        ),
        (
            "olc02",
            "lcs.advisory = true",
            "lcs.advisory is True, but has no transcribed limit. Add it from the method's text.",
        ),
        (
            "olc02",
            "lcs.short_list = []",
            "lcs.short_list is (), but has no transcribed limit. Add it from the method's text.",
        ),
        (
            "olc02",
            "blank.multiples.Acetone = 2",
            "blank.multiples.Acetone is 2.0, but has no transcribed limit. Add it from the method's text.",
        ),
        (
            "olc02",
            'without = ["saturation"]',
            "saturation is missing, but the transcribed limit is {}.",
        ),
    ],
)
def test_a_loosened_profile_gives_one_message_that_names_the_key(name, line, message):
    assert list(differences(extended(name, line), transcribed(f"profiles/{name}"))) == [message]
