from dataclasses import replace

import pytest

from monitor.config.msp import read_library
from monitor.core.text_files import InputError
from monitor.qc.qualifiers.flags import lab_flags
from tests.builders import Shift, extended, hydrocarbon

LIBRARY = """Name: Undecane
CAS#: 1120-21-4; NIST#: 1
Num Peaks: 8
27 200; 29 300; 41 450; 43 800;
57 999; 71 550; 85 350; 156 50

NAME: Pentanol, roughly
NUM PEAKS: 3
57.05\t100 "an ion"
43\t75
70\t60
"""


def unknowns(tmp_path, *components, text=LIBRARY, method="som01-trace"):
    (tmp_path / "lab.msp").write_text(text)
    shift = Shift(method).ready().sample("A1", also=components)
    shift.lab = replace(shift.lab, library=read_library(tmp_path / "lab.msp"))
    judged = shift.judged()
    return judged, [each for each in judged.results if each.kind == "non-target"]


def test_a_library_gives_a_tentative_name_by_the_ions_that_were_scanned(tmp_path):
    judged, (found,) = unknowns(tmp_path, hydrocarbon(4))
    assert (found.suggestion.name, found.suggestion.cas, lab_flags(judged, found)) == (
        "Undecane",
        "1120-21-4",
        ["J", "N"],
    )
    assert found.name.endswith("(tentative)")


@pytest.mark.parametrize(("over", "named"), [(0, True), (0.1, False)])
def test_the_match_must_reach_the_methods_limit(tmp_path, over, named):
    other = replace(hydrocarbon(4), spectrum={**hydrocarbon(4).spectrum, 99: 9})
    match = unknowns(tmp_path, other)[1][0].suggestion.match
    method = extended("som01-trace", f"non_targets.match = {round(match + over, 1)}")
    assert (unknowns(tmp_path, other, method=method)[1][0].suggestion is not None) is named


def test_a_spectrum_that_lacks_a_major_ion_stays_unknown(tmp_path):
    _, (found,) = unknowns(tmp_path, hydrocarbon(4), text=LIBRARY.replace("156 50", "39 150"))
    assert found.name.startswith("Unknown at")


def test_an_internal_standard_under_another_peak_is_not_used_for_estimates(tmp_path):
    assert unknowns(tmp_path, hydrocarbon(4))[1][0].standard == "1,4-Dichlorobenzene-d4"
    assert {each.standard for each in unknowns(tmp_path, hydrocarbon(4), hydrocarbon(9, 12.53))[1]} == {
        "Chlorobenzene-d5"
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("just words", "is no MSP library"),
        (LIBRARY.replace("Peaks: 8", "Peaks: 9"), "line 1: Undecane states 9 peaks and has 8"),
        (LIBRARY.replace("43\t75", "43\tx"), "line 10: expected pairs of m/z and abundance"),
    ],
)
def test_a_bad_library_is_rejected_with_the_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"lab.msp: {message}"):
        unknowns(tmp_path, text=text)
