"""A deuterated analogue shows which of several isomers is its native compound, whatever their usual order."""

from dataclasses import replace

import pytest

from ions.location.labelled import name_by_analogues
from ions.location.locate import locate
from tests.builders import built_in
from tests.columns import usual_times_s
from tests.ions.location.test_semivolatiles import ANALYTES, MIXES, column

CHRYSENE, ISOMER, LABELLED = "Chrysene", "Benzo(a)anthracene", "Chrysene-d12"
LAG_S = 4.2  # of naphthalene, acenaphthene and phenanthrene behind their analogues on the usual column, as a median


def pahs(lags_s, without=()):
    """The 16 PAHs on the usual column, but for those that `lags_s` places after chrysene-d12."""
    times_s = usual_times_s([name for name in MIXES["PAHs"] if name not in without], "semivolatiles")
    return column(times_s | {name: times_s[LABELLED] + lag_s for name, lag_s in lags_s.items()})


@pytest.mark.parametrize("method", ["8270e", "625.1"])
@pytest.mark.parametrize(("chrysene_s", "isomer_s"), [(LAG_S, -3), (LAG_S, 0.5), (LAG_S, LAG_S + 6.6), (3, 9.6)])
def test_chrysene_is_the_peak_that_follows_its_analogue_as_the_other_natives_do(method, chrysene_s, isomer_s):
    standard = pahs({CHRYSENE: chrysene_s, ISOMER: isomer_s})
    hits = locate(standard.run(), built_in(method).analytes)
    assert standard.misplaced(hits) == set()
    is_usual_order = isomer_s < chrysene_s
    assert [hits[name].ambiguity is None for name in (CHRYSENE, ISOMER)] == [is_usual_order] * 2


def test_two_peaks_that_follow_the_analogue_about_as_closely_are_doubted():
    standard = pahs({ISOMER: 2.4, CHRYSENE: 6.6})
    hits = locate(standard.run(), built_in("8270e").analytes)
    assert hits[CHRYSENE].ambiguity.other_s == pytest.approx(hits[ISOMER].rt_s)


def test_a_lone_peak_ahead_of_the_analogue_is_not_its_native_compound():
    hits = locate(pahs({}, without=[CHRYSENE]).run(), built_in("8270e").analytes)
    lone = hits.pop(ISOMER)
    hits[CHRYSENE] = replace(lone, analyte=ANALYTES[CHRYSENE])
    doubts = name_by_analogues(list(ANALYTES.values()), hits)
    assert CHRYSENE not in hits
    assert hits[ISOMER].peak is lone.peak
    assert doubts[ISOMER].rivals == (CHRYSENE,)


@pytest.mark.parametrize(("present", "absent"), [(CHRYSENE, ISOMER), ("Phenanthrene", "Anthracene")])
def test_a_lone_peak_just_after_the_analogue_is_its_native_compound_beyond_doubt(present, absent):
    standard = pahs({}, without=[absent])
    hits = locate(standard.run(), built_in("8270e").analytes)
    assert standard.misplaced(hits) == set()
    assert hits[present].ambiguity is None


def test_a_native_compound_that_does_not_follow_its_analogue_is_doubted():
    hits = locate(pahs({ISOMER: -12, CHRYSENE: -5}).run(), built_in("8270e").analytes)
    assert hits[CHRYSENE].ambiguity.is_out_of_place


def test_a_lone_benzopyrene_just_after_perylene_d12_keeps_its_name_and_is_doubted():
    times_s = pahs({}).times_s
    standard = column(times_s | {"Benzo(a)pyrene": times_s["Perylene-d12"] + LAG_S})
    assert locate(standard.run(), built_in("8270e").analytes)["Benzo(a)pyrene"].ambiguity.rivals == ("Perylene",)


def test_a_stated_time_overrules_the_analogue():
    standard = pahs({CHRYSENE: LAG_S + 6.6, ISOMER: LAG_S})
    stated = {CHRYSENE: standard.times_s[CHRYSENE]}
    analytes = [replace(each, stated_s=stated.get(each.name)) for each in built_in("8270e").analytes]
    assert standard.misplaced(locate(standard.run(), analytes)) == set()
