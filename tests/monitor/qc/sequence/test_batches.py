"""What ties runs together: parents, re-analyses, frequencies, inlets, soils and holding times."""

from datetime import date, timedelta

import pytest

from monitor.demo.vials import leaking
from monitor.qc.qualifiers.flags import adjusted_limit, concentration
from monitor.review.advice import next_injection
from monitor.review.deadlines import deadlines
from monitor.review.repeats import repeats
from monitor.samples.sheet import Matrix
from tests.builders import START, Shift, extended, failures, finding, having, result, verdicts

SPIKE = dict.fromkeys(["1,1-Dichloroethene", "Trichloroethene", "Benzene", "Toluene", "Chlorobenzene"], 5)
HOT = {"Trichloroethene": 70}


def recovery(judged, name="Benzene"):
    return finding(judged, "matrix-spike", name).value


class TestMatrixSpikes:
    @pytest.mark.parametrize("order", [("A1", "A1MS", "A2"), ("A1MS", "A2", "A1"), ("A2", "A1", "MS")])
    def test_the_parents_amount_is_taken_off_whichever_runs_first(self, order):
        shift = Shift().ready()
        amounts = {"A1": {"Benzene": 6}, "A2": {"Benzene": 2}}
        for name in order:
            shift.sample(name, amounts.get(name, SPIKE | {"Benzene": 11}))
        (spike,) = (run for run in shift.evaluate().runs if run.role == "ms")
        assert (spike.parent.run.name, recovery(spike)) == ("A1", pytest.approx(100, abs=4))

    def test_a_parent_at_another_dilution_is_scaled(self):
        shift = Shift().ready().sample("A1", {"Benzene": 12}).sample("A1MS 2x", SPIKE | {"Benzene": 11})
        assert recovery(shift.judged()) == pytest.approx(100, abs=4)

    def test_the_sample_sheet_names_the_parent_and_the_spike(self):
        shift = Shift().ready().sample("A1", {"Benzene": 6}).sample("QC-7 MS", SPIKE | {"Benzene": 16})
        assert finding(shift.judged(), "matrix-spike").status == "not-evaluated"
        assert recovery(shift.with_sheet(("qc-7 ms", {"parent": "a1", "spike": 10})).judged()) == pytest.approx(
            100, abs=4
        )

    def test_an_lcs_and_its_duplicate_are_compared(self):
        method = extended("8260d", "lcs.max_rpd = 20")
        shift = Shift(method).ready().standard("LCS", 10, {"Benzene": 1.2}).standard("LCSD", 10, {"Benzene": 0.8})
        assert verdicts(shift) == {"LCSD": {"rpd": {"Benzene"}}}


def test_an_lcs_applies_only_to_the_samples_of_its_own_period():
    shift = Shift("8260b").ready().tune(at=24).ccv().sample("A1").standard("LCS-A", 10, {"Benzene": 0.3})
    shift.tune(at=48).standard("LCS-B", 10).sample("B1")  # before that day's CCV
    associated_qc = {name: [each.run.name for each in shift.judged(name).associated_qc] for name in ("A1", "B1")}
    assert associated_qc == {"A1": ["LCS-A"], "B1": ["LCS-B"]}


class TestRepeats:
    def low(self, shift, name):
        return shift.add(name, leaking(shift.vials.sample(), 0.5))

    def test_the_same_failure_twice_is_a_matrix_effect_and_needs_no_third_run(self):
        shift = self.low(self.low(Shift().ready(), "A1").sample("A2"), "A1RE")
        again = shift.judged()
        assert (again.parent.run.name, "matrix-effect" in having(again, "warn"), again.verdict) == ("A1", True, "fail")
        assert repeats(shift.evaluate()) == []

    def test_it_is_none_while_other_samples_fail_alike(self):
        shift = self.low(self.low(self.low(Shift().ready(), "A1"), "A2"), "A1RE")
        assert [each.name for each in repeats(shift.evaluate())] == ["A2", "A1RE"]

    def test_it_is_none_when_the_second_fails_the_other_way(self):
        shift = self.low(Shift().ready(), "A1")
        assert not shift.add("A1RE", leaking(shift.vials.sample(), 1.6)).judged().of("matrix-effect")

    @pytest.mark.parametrize(("amount", "status"), [(10.3, "pass"), (9.7, "warn")])
    def test_a_dilution_must_land_in_the_upper_half(self, amount, status):
        shift = Shift().ready().sample("A1", HOT).sample("VIBLK01").sample("A1DL 7X", {"Trichloroethene": amount})
        assert finding(shift.judged(), "dilution", "Trichloroethene").status == status

    def test_a_well_that_is_sampled_again_is_no_reanalysis(self):
        assert Shift().ready().sample("MW-1").sample("MW-1").judged().parent is None


class TestFrequency:
    def statuses(self, name, runs, subject):
        """`runs` has counts of samples, and the names of QC runs."""
        shift = Shift(name).tune().ical().ccv("LCS 10 ppb" if name == "624.1" else "CCV").sample("MB")
        count = 0
        for run in runs:
            names = [run] if isinstance(run, str) else [f"W{count + at}" for at in range(run)]
            for each in names:
                shift.sample(each, at=3 + (count := count + 1) / 10)
        self.evaluation = shift.evaluate()
        return [finding(run, "frequency", subject).status for run in self.evaluation.runs if run.role == "sample"]

    @pytest.mark.parametrize(
        ("name", "qc", "subject", "missed"),
        [
            *((name, "MS", "MS", "fail") for name in ("8240b", "8260b", "624.1")),
            *(("8260b", "MSD", "MSD", "fail"), ("624.1", "MSD", "MSD", "fail"), ("8260d", "MS", "MS", "warn")),
        ],
    )
    def test_one_serves_twenty_samples_and_no_more(self, name, qc, subject, missed):
        assert self.statuses(name, [20, qc], subject) == ["pass"] * 20
        assert self.statuses(name, [21, qc], subject) == [missed] + ["pass"] * 20
        assert self.statuses(name, [5, qc, 16], subject) == ["pass"] * 20 + ["warn"]

    @pytest.mark.parametrize(
        ("name", "subject"), [("8240b", "method blank"), ("8260d", "method blank"), ("8260d", "LCS")]
    )
    def test_the_blank_and_a_ccv_as_the_lcs_serve_twenty_too(self, name, subject):
        assert self.statuses(name, [21], subject) == ["pass"] * 20 + ["warn"]

    def test_the_advice_names_it_before_it_is_too_late(self):
        for count, what in ((19, "the next sample"), (20, "the MS")):
            self.statuses("8240b", [count], "MS")
            assert next_injection(self.evaluation, START + timedelta(hours=6)).what == what

    def test_a_storage_blank_serves_the_batch_before_it_and_is_asked_for_only_where_batches_are_known(self):
        shift = Shift().ready().sample("A1").sample("VHBLK01").sample("A2").sample("B1")
        assert not shift.judged("A1").of("frequency")
        shift.with_sheet("A1", "A2", ("B1", {"batch": "B"}), batch="A")
        assert [finding(shift.judged(n), "frequency", "storage blank").status for n in ("A1", "A2")] == ["pass", "warn"]
        assert [(due.batch, due.waiting) for due in shift.evaluate().due] == [("A", 1), ("B", 1)]


def test_the_purge_inlet_of_a_hot_sample_must_be_shown_clean_too():
    shift = Shift().ready().sample("A1", HOT).sample("VIBLK01").sample("A2", {"Trichloroethene": 2})
    shift.sample("A3", {"Trichloroethene": 2}).sample("A4").sample("A5", {"Trichloroethene": 2})
    inlets = {"A1": "7", "VIBLK01": "8", "A2": "9", "A3": "7", "A4": "7", "A5": "7"}
    shift.with_sheet(*((name, {"inlet": inlet}) for name, inlet in inlets.items()))
    assert list(verdicts(shift)) == ["A1", "A3"]
    assert "on inlet 7" in finding(shift.judged("A3"), "carryover", "Trichloroethene").message


class TestSoils:
    def soil(self, method="8240b", name="S1", share=1, **row):
        shift = Shift(method).ready()
        factors = dict.fromkeys(shift.vials.method.surrogates, share)
        return shift.sample(name, {"Benzene": 4 * shift.levels[0]}, factors).with_sheet("S1", **row).judged()

    @pytest.mark.parametrize(
        ("name", "row", "factor", "basis"),
        [
            ("S1", {"matrix": Matrix.SOIL, "weight_g": 5}, 1, "wet weight"),
            ("S1", {"matrix": Matrix.SOIL, "weight_g": 2.5, "percent_solids": 80}, 2.5, "dry weight"),
            ("S1", {"matrix": Matrix.EXTRACT, "weight_g": 4}, 125, "wet weight"),  # the factor of 8240B's Table 2
            (
                "S1 2x",
                {"matrix": Matrix.EXTRACT, "weight_g": 5, "percent_solids": 50, "aliquot_ul": 50},
                1000,  # the 2.5 mL of water in the soil dilute its 10 mL of methanol (8000D 11.10.5)
                "dry weight",
            ),
        ],
    )
    def test_results_and_limits_are_per_kilogram(self, name, row, factor, basis):
        judged = self.soil(name=name, **row)
        benzene = result(judged, "Benzene")
        assert (judged.preparation.units, judged.preparation.basis) == ("ug/kg", basis)
        assert concentration(judged, benzene) == pytest.approx(40 * factor, rel=0.03)
        assert adjusted_limit(judged, benzene) == 10 * factor

    def test_surrogates_have_the_limits_for_soil_and_follow_the_aliquot_of_an_extract(self):
        assert failures(self.soil(share=0.84, matrix=Matrix.SOIL, weight_g=5)) == {}
        assert "surrogate" in failures(self.soil(share=0.84))
        assert failures(self.soil(share=0.5, matrix=Matrix.EXTRACT, weight_g=4, aliquot_ul=50)) == {}
        assert (
            "diluted out"
            in finding(self.soil(share=0, matrix=Matrix.EXTRACT, weight_g=4, aliquot_ul=5), "surrogate").message
        )

    @pytest.mark.parametrize(("method", "row"), [("8240b", {}), ("som01-trace", {"weight_g": 5})])
    def test_a_soil_with_no_weight_or_under_a_method_for_water_has_no_results(self, method, row):
        judged = self.soil(method, matrix=Matrix.SOIL, **row)
        assert (judged.verdict, concentration(judged, result(judged, "Benzene"))) == ("not-evaluated", None)


def test_a_holding_time_warns_before_it_runs_out_and_a_late_sample_is_not_repeated():
    shift = Shift().ready().sample("A1").sample("A2", late_s=30).sample("A3")
    rows = ("A1", {"received": date(2026, 2, 19)}), "A2", "A3", ("A4", {"received": date(2026, 2, 20)})
    evaluation = shift.with_sheet(*rows, received=date(2026, 2, 27)).evaluate()
    assert failures(shift.judged("A1")) == {"holding-time": {None}}
    assert [(each.name, f"{each.at:%m-%d %H:%M}") for each in deadlines(evaluation)] == [
        ("A4", "03-02 23:59"),
        ("A2", "03-09 23:59"),
    ]
    assert next_injection(evaluation, START + timedelta(hours=5)).what == "A4"
