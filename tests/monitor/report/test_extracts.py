"""The shift report and the CSV files of extracts, and what the report says was not checked for want of a sheet."""

import csv
import re
from dataclasses import replace
from datetime import date

import pytest

from monitor.report.page import Chapter, write_report
from monitor.report.probe_charts import probe_chart
from monitor.report.replaced import replacements
from monitor.report.tables import results_csv
from tests.builders import FOR_EXTRACTS, START, Shift
from tests.monitor.report.test_report import Page

DAY = date(2026, 3, 1)


def page_of(shift, folder):
    report = shift.report()
    write_report(folder / "r.html", [Chapter("A", folder, report, report["runs"], lambda _: None)], START)
    return Page((folder / "r.html").read_text("utf-8"))


def first_page(shift, folder):
    return page_of(shift, folder).text.partition("Periods Failures")[0]


def probe_figures(page):
    labels = [attributes["aria-label"] for tag, attributes in page.tags if tag == "svg"]
    return [label for label in labels if label.startswith(("Tailing of", "Breakdown of"))]


def with_tailing_tune():
    shift = Shift("8270e", replace(FOR_EXTRACTS, tailing=2.5)).tune("DFTPP a")
    shift.instrument = FOR_EXTRACTS
    return shift


def test_a_tune_has_its_three_pictures_and_each_that_was_replaced_has_one(tmp_path):
    shift = with_tailing_tune()
    shift.add("DFTPP b", shift.vials.tune(broken_down=0.4)).tune("DFTPP c")
    page = page_of(shift, tmp_path)
    tailing, breakdown = "Tailing of Pentachlorophenol", "Breakdown of 4,4'-DDT"
    assert probe_figures(page) == [tailing, "Tailing of Benzidine", breakdown, tailing, breakdown]
    history = page.text.rpartition("History")[2]
    parts = ("10% height", "front", "apex", "back", "limit at most 2)", "head of the column", "4,4'-DDE", "liner")
    assert all(words in history for words in parts)
    assert "No failure of a QC run is outstanding" in page.text


def test_the_marks_give_the_tailing_factor_and_the_shares_give_the_breakdown():
    shift = with_tailing_tune()
    first, second = shift.add("DFTPP b", shift.vials.tune(broken_down=0.4)).report()["runs"]
    tailing = next(check for check in first["checks"] if check["id"] == "tailing")
    chart = probe_chart(tailing)
    marks, bottom = chart.marks, chart.frame.bottom
    assert (marks.back - marks.apex) / (marks.apex - marks.front) == pytest.approx(tailing["value"], rel=0.03)
    assert (bottom - marks.y) / (bottom - chart.peaks[0].y) == pytest.approx(0.1, abs=0.005)
    peaks = probe_chart(next(check for check in second["checks"] if check["id"] == "breakdown")).peaks
    assert [peak.percent for peak in peaks] == pytest.approx([10, 30, 60], abs=2)


def test_a_tune_without_the_compound_that_tailed_does_not_make_that_failure_history(tmp_path):
    shift = with_tailing_tune()
    shift.add("DFTPP b", shift.vials.tune(without=["Benzidine"]))
    assert replacements(shift.report()["runs"]) == {}
    assert "Benzidine was not found" in page_of(shift, tmp_path).text


def extracted_day():
    shift = Shift("8270e").tune("DFTPP").ical().sample("SBLK01").sample("W-1", {"Pyrene": 20}).sample("W-2")
    water = {"extraction_batch": "B<1>", "volume_ml": 250, "collected": DAY, "extracted": DAY}
    return shift.with_sheet(("SBLK01", {"extraction_batch": "B<1>"}), ("W-1", water))


def test_results_are_in_the_sample_and_on_the_column_and_batches_are_listed(tmp_path):
    shift = extracted_day()
    text = page_of(shift, tmp_path).text
    found = re.search(r"ug/mL on the column ug/L in the sample .*? Pyrene \S+ (\S+) (\S+)", text)
    assert [float(each) for each in found.groups()] == pytest.approx([20, 80], rel=0.05)
    assert re.search(
        r"Extraction batches .* B<1> SBLK01 \w+ None in this report None in this report W-1 Failures", text
    )
    assert not re.search(r"purg|\btrap|BFB", text, re.I)
    table = b"".join(results_csv(shift.report()["runs"], decimal_comma=False)).decode("utf-8-sig")
    rows = {row["compound"]: row for row in csv.DictReader(table.splitlines()) if row["name"] == "W-1"}
    pyrene = rows["Pyrene"]
    assert (pyrene["units"], pyrene["column_units"], pyrene["extraction_batch"]) == ("ug/L", "ug/mL", "B<1>")
    assert [float(pyrene[key]) for key in ("on_column", "concentration")] == pytest.approx([20, 80], rel=0.05)
    assert float(rows["Phenol-d6"]["on_column"]) == pytest.approx(40, rel=0.05)


def test_isomers_that_are_not_resolved_are_warned_of(tmp_path):
    shift = Shift("8270e").tune("DFTPP")
    shift.ical(factors={key: {"Benzo(k)fluoranthene": 0} for key in shift.levels})
    section = page_of(shift, tmp_path).text.partition("Resolution of isomers")[2].partition("Failures")[0]
    assert all(words in section for words in ("Phenanthrene / Anthracene", "gave one peak", "as an isomeric pair"))


def test_the_first_page_names_the_samples_that_the_sheet_lacks(tmp_path):
    text = first_page(extracted_day(), tmp_path)
    assert "was collected: collected is missing for W-2." in text
    assert "was extracted: extracted is missing for W-2." in text
    assert "its own method blank, LCS and MS: extraction_batch is missing for W-2." in text


def test_with_no_sheet_the_first_page_says_that_the_lcs_and_the_holding_time_were_not_checked(tmp_path):
    shift = Shift("olc02").ready().sample("A1")
    text = first_page(shift, tmp_path)
    assert "1 can be reported" in text
    assert "Whether each batch has its own LCS and storage blank: batch is missing for every sample." in text
    assert "The holding time from when the sample was" in text
    assert "Not checked" not in first_page(shift.with_sheet("A1", batch="S1", received=DAY, collected=DAY), tmp_path)
