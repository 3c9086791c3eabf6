"""A target is still reported when a neighbour or an overloaded detector has bent its ion ratios."""

from dataclasses import replace

import pytest

from monitor.demo.instrument import Component
from tests.ions.bench import bench

MTBE = "Methyl tert-butyl ether"
METHYLPENTANE = {57: 100, 56: 76, 41: 68, 43: 29, 39: 17, 55: 7, 71: 6, 42: 5, 58: 4.4, 86: 3}
CYCLOALKANE = {56: 100, 41: 60, 69: 35, 42: 27, 55: 25, 39: 22, 84: 16, 43: 12, 57: 5}
ETHYLTOLUENE = {105: 100, 120: 32, 91: 11, 77: 11, 106: 9, 79: 9, 103: 6, 51: 5, 65: 4, 78: 4, 104: 3, 92: 3, 52: 2}


def beside(name, spectrum, times, amount, offset_s=0.0):
    """Returns a neighbour whose base peak is so many `times` the quantitation ion of that amount of the target."""
    target = next(each for each in bench().vials.sample({name: amount}) if each.name == name)
    return Component("", target.typical_min + offset_s / 60, spectrum, next(iter(spectrum)), times * target.size)


def targets(scans):
    _, found = bench().search(scans)
    return {name: hit for name, hit in found.hits.items() if not hit.analyte.is_reference_compound}


def compressed(scans, knee):
    """Returns the scans as a detector would give them whose response is halved at the abundance `knee`."""
    return replace(scans, abundance=(scans.abundance / (1 + scans.abundance / knee)).round())


@pytest.mark.parametrize(
    ("name", "spectrum", "times", "offset_s"),
    [
        (MTBE, METHYLPENTANE, 4, 0),
        (MTBE, METHYLPENTANE, 20, 1.5),
        (MTBE, CYCLOALKANE, 10, -1),
        ("Methyl acetate", METHYLPENTANE, 20, 0.5),
        ("2-Butanone", CYCLOALKANE, 40, 0),
        ("Cyclohexane", METHYLPENTANE, 6, 0),
    ],
)
def test_a_target_under_a_hydrocarbon_is_reported_for_review(name, spectrum, times, offset_s):
    neighbour = beside(name, spectrum, times, 10, offset_s)
    found = targets(bench().sample({name: 10}, also=[neighbour]))
    assert list(found) == [name]
    assert found[name].doubtful
    assert bench().amount(found[name]) == pytest.approx(10, rel=0.2)
    assert targets(bench().sample(also=[neighbour])) == {}


@pytest.mark.parametrize("name", ["Benzene", "Toluene", "Ethylbenzene", "o-Xylene"])
def test_the_fragments_of_an_alkylbenzene_are_no_smaller_aromatic(name):
    assert name not in targets(bench().sample(also=[beside(name, ETHYLTOLUENE, 10, 10)]))


@pytest.mark.parametrize(("amount", "knee"), [(200, 5e5), (50, 1.3e5)])
@pytest.mark.parametrize("name", ["Trichloroethene", "1,1-Dichloroethene", "Benzene", "Chloroform", "Bromoform"])
def test_a_compressed_peak_is_measured_by_its_weak_ions(name, amount, knee):
    found = targets(compressed(bench().sample({name: amount}), knee))
    assert list(found) == [name]
    hit = found[name]
    assert hit.doubtful
    assert hit.area > 1.2 * hit.peak.area
    assert 0.55 < bench().amount(hit) / amount < 1.1


def test_a_large_peak_on_a_linear_detector_is_not_doubted():
    hit = targets(bench().sample({"Trichloroethene": 200}))["Trichloroethene"]
    assert (hit.doubtful, hit.area) == (False, hit.peak.area)
