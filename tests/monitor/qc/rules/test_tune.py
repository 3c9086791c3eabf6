"""The tune tables' ion ratios, each on both sides of its limits."""

from dataclasses import replace

import pytest

from ions.integration.spectra import ApexSpectrum
from monitor.demo.vials import Vials
from monitor.methods.base import Limits
from monitor.qc.rules.tune import check_tune
from tests.builders import Shift, built_in, extended, failures
from tests.monitor.qc.rules.exact import edges

# From the methods' tables: m/z, the ion that it is a percentage of, and the limits.
SW846 = "50/95 15 40; 75/95 30 60; 96/95 5 9; 173/174 . <2; 174/95 >50 .; 175/174 5 9; 176/174 >95 <101; 177/176 5 9"
OLC = "50/95 8 40; 75/95 30 66; 96/95 5 9; 173/174 . <2; 174/95 50 120; 175/174 4 9; 176/174 93 101; 177/176 5 9"
SOM = "50/95 15 40; 75/95 30 80; 96/95 5 9; 173/174 . <2; 174/95 50 120; 175/174 5 9; 176/174 95 101; 177/176 5 9"
D = "95/174 50 200; 96/95 5 9; 173/174 . <2; 174/95 50 200; 175/174 5 9; 176/174 95 105; 177/176 5 10"
DFTPP = (
    "51/198 30 60; 68/69 . <2; 70/69 . <2; 127/198 40 60; 197/198 . <1; 199/198 5 9; 275/198 10 30; 365/198 >1 .;"
    "441/443 >0 <100; 442/198 >40 .; 443/442 17 23"
)
TABLES = {
    **dict.fromkeys(["8240b", "8260b", "624.1", "guidelines-1988"], SW846),
    **{"olc02": OLC, "seras": OLC, "som01-trace": SOM, "8260d": D, "dftpp": DFTPP},
    "625.1": DFTPP.replace("442/198 >40 .", "442/198 40 100"),
    # Here m/z 198 is the base peak, and an ion that need only be present has a lower limit of more than 0.
    "8270e": "68/69 . <2; 69/198 >0 .; 70/69 . <2; 197/198 . <2; 198/442 >0 .; 199/198 5 9; 365/198 >1 .;"
    "441/443 . <150; 442/198 >0 .; 443/442 15 24",
    "625.1-tof": "51/198 10 85; 68/69 . <2; 70/69 . <2; 127/198 10 80; 197/198 . <2; 198/442 >50 .; 199/198 5 9;"
    "275/198 10 60; 365/198 >0.5 .; 441/443 . <150; 442/198 >30 .; 443/442 15 24",
    "8260d-hydrogen": D.replace("96/95 5 9", "96/95 5 15"),
}


def with_table(table):
    return extended("som01-trace", f"tune.table = '{table}'")


def judge(method, abundances):
    run = replace(Shift().tune().measurements[0], tune=ApexSpectrum(abundances, 600, (9, 10, 11), 2))
    return {finding.subject: finding for finding in check_tune(method, method.tune, run)}


@pytest.mark.parametrize("table", TABLES)
def test_each_ratio_on_each_side_of_its_limits(table):
    method = with_table(table)
    rows = [row.split() for row in TABLES[table].split(";")]
    assert len(rows) == sum(not criterion.base_peak for criterion in method.tune.criteria)
    for ions, *ends in rows:
        mz, of = map(int, ions.split("/"))
        keys = ("above" if ">" in ends[0] else "low"), ("below" if "<" in ends[1] else "high")
        limits = Limits(**{key: float(end.strip("<>")) for key, end in zip(keys, ends, strict=True) if end != "."})
        for percent, inside in edges(limits, 0.01 if mz == 365 else 0.1):
            assert judge(method, {of: 1e5, mz: 1e3 * percent})[str(mz)].status == ("pass" if inside else "fail"), ions


@pytest.mark.parametrize(("percent", "status"), [(9.04, "pass"), (9.06, "fail")])
def test_a_ratio_is_compared_as_the_form_prints_it(percent, status):
    assert judge(built_in("som01-trace"), {95: 100, 96: percent})["96"].status == status


@pytest.mark.parametrize(("name", "status"), [("som01-trace", "pass"), ("olc02", "pass"), ("8240b", "fail")])
def test_174_may_exceed_95_only_where_the_method_says_so(name, status):
    assert judge(built_in(name), {95: 100, 174: 110, 176: 108})["95"].status == status
    assert judge(built_in(name), {95: 100, 75: 101})["95"].status == "fail"


@pytest.mark.parametrize(
    ("table", "mz", "of", "low", "high"),
    [
        *(("guidelines-1988", 50, 95, 11, 50), ("guidelines-1988", 75, 95, 22, 75), ("dftpp", 51, 198, 22, 75)),
        *(("dftpp", 127, 198, 30, 75), ("dftpp", 275, 198, 7, 37)),
    ],
)
def test_expanded_limits_are_reported_and_pass_nothing(table, mz, of, low, high):
    for percent, inside in edges(Limits(low=low, high=high)):
        finding = judge(with_table(table), {of: 100, mz: percent})[str(mz)]
        assert (finding.status, "inside the advisory" in finding.message) == ("fail", inside)
        assert finding.rule.startswith("1988 guidelines II.B")


def test_under_8270e_365_is_a_share_of_whichever_ion_is_the_base_peak():
    assert judge(built_in("8270e"), {198: 100, 442: 90, 365: 1.5})["365"].status == "pass"
    assert judge(built_in("8270e"), {198: 100, 442: 160, 365: 1.5})["365"].status == "fail"


def test_dftpp_is_found_and_judged_in_a_run():
    shift = Shift(with_table("dftpp"))
    shift.tune("DFTPP").add("DFTPP 2", Vials(shift.method).tune({443: 20}))
    assert [failures(run) for run in shift.evaluate().runs] == [{}, {"tune": {"443"}}]
