import csv
import re
from html.parser import HTMLParser

import pytest

from monitor.report.page import Chapter, write_report
from monitor.report.periods import by_period
from tests.bench import Bench
from tests.browser import CHROMIUM, open_page
from tests.builders import START, Shift
from tests.monitor.views.test_curves import uneven_ical
from tests.processes import eventually

HOSTILE = "<img src=x onerror=alert(1)>&amp;"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.words = []
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.words.append(data)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_in_chromium_it_has_the_samples_first_then_each_part_and_needs_no_network(tmp_path):
    shift = Shift().tune(changes={96: 12}).ready().sample(HOSTILE, {"Toluene": 50}).sample("VIBLK01").sample("A2")
    shift.sample("A2MS", dict.fromkeys(shift.method.matrix_spike.compounds, 5))
    shift.sample("A3", factors={"Chlorobenzene-d5": 0}).ccv()
    bench = Bench(tmp_path, shift).put(*range(1, 15))
    done = bench.run("report", "--out", "report.html")
    page = Page(open_page(bench.root / "report.html", "--dump-dom"))
    parts = ["1 can be reported", "2 must be repeated", "A2 11.D", f"{HOSTILE} 09.D Dilute 4x", "A3 13.D"]
    parts += ["replaced before any further sample: BFB (01.D)", "Tune period of 2026-03-02 07:25", "less scan"]
    parts += ["Continuing calibration", "Internal standards", "0.0*", "Surrogates", "Failures", "Initial calibration"]
    parts += ["Blanks", "Spikes", "A2MS", "Results", "Toluene", "E", "Control charts", "History", "m/z 96 is"]
    assert (done.returncode, bool(re.search(".*".join(map(re.escape, parts)), page.text))) == (1, True)
    drawn = [attributes["aria-label"] for tag, attributes in page.tags if tag == "svg"]
    assert [label for label in drawn if label.startswith("EICP")] == ["EICP of Toluene", "EICP of Chlorobenzene-d5"]
    assert {"Timeline", "Area, Chlorobenzene-d5"} <= set(drawn)
    assert not [tag for tag, a in page.tags if tag in ("img", "script") or "src" in a or a.get("href", "#")[0] != "#"]
    open_page(bench.root / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert 3 < len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "report.pdf").read_bytes())) < 15


def test_a_replaced_ccv_gets_one_figure_and_each_compound_that_missed_its_curve(tmp_path):
    shift = uneven_ical()
    low = dict.fromkeys(list(shift.vials.method.targets)[:20], 0.5)
    shift.standard("CCV 20 a", 20, low).standard("CCV 20 b", 20, {"Toluene": 0.7}).sample("MB").sample("A1")
    Bench(tmp_path, shift).put(*range(1, 13)).run("report", "--out", "r.html")
    html = (tmp_path / "r.html").read_text("utf-8")
    printed = Page(re.sub(r"<details>.*?</details>", "", html, flags=re.S))
    figures = [attributes["aria-label"] for tag, attributes in printed.tags if tag == "svg"]
    curves = {label.removeprefix("Calibration curve of ") for label in figures if label.startswith("Calibration")}
    assert curves == {"Styrene", "Toluene", "Acetone", "Chloroethane", "Bromomethane"}
    assert sum(label.startswith("EICP") for label in figures) == 1
    assert "Calibration curve of Vinyl chloride" in html
    assert ("span", {"class": "status fail"}) not in printed.tags
    assert "No failure of a QC run is outstanding" in printed.text


def test_verdicts_that_were_stored_without_curves_are_still_reported(tmp_path):
    report = uneven_ical().report()
    del report["runs"][-1]["curves"]
    write_report(tmp_path / "r.html", [Chapter("A", tmp_path, report, report["runs"], lambda _: None)], START)
    assert "Styrene No curve is stored" in Page((tmp_path / "r.html").read_text("utf-8")).text


def test_a_tune_belongs_to_the_period_that_it_leads_up_to_and_a_late_sample_to_the_one_before():
    shift = Shift("8260d").ready().sample("A1").sample("Late", at=13).tune("BFB2", at=24).ccv().sample("MB")
    names = [[run["name"] for run in each.runs] for each in by_period(shift.report()["runs"], has_closing_ccv=False)]
    assert [(each[0], each[-1]) for each in names] == [("BFB", "Late"), ("BFB2", "MB")]


def test_a_closing_ccv_that_opens_the_next_period_is_in_both():
    def periods(shift):
        return [
            [run["name"] for run in each.runs[-2:]] for each in by_period(shift.report()["runs"], has_closing_ccv=True)
        ]

    shift = Shift().ready().sample("A1").ccv()
    assert periods(shift) == [["A1", "CCV"]]
    assert periods(shift.sample("VBLK02")) == [["A1", "CCV"], ["CCV", "VBLK02"]]


def test_a_report_follows_the_analysts_corrections_and_says_so(bench):
    with bench.put(*range(1, 10)).watching():
        bench.run("correct", "09.D", "--by", "QA", "--role", "ignored")
    assert (bench.run("report", "--out", "r.html").returncode, bench.run("check").returncode) == (0, 1)
    assert "corrected them: 09.D" in Page((bench.root / "r.html").read_text("utf-8")).text


def test_the_daemon_writes_one_when_a_period_is_over(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1", {"Toluene": 50}).ccv().sample("VBLK02")).began(hours_ago=4)
    with bench.configure("reports = 'reports'", "name = 'VOA/1'").watching():
        bench.put(*range(1, 9)).comes_to_agree_with_check()
        assert not (tmp_path / "reports").exists()
        bench.put(9, 10)
        (file,) = eventually(lambda: list(tmp_path.glob("reports/VOA_1_som01-trace_*.html")))
    page = Page(file.read_text("utf-8"))
    assert ("A1 08.D Dilute 4x" in page.text, "VBLK02" in page.text) == (True, False)
    assert ("svg", "EICP of Toluene") in [(tag, attributes.get("aria-label")) for tag, attributes in page.tags]


@pytest.mark.parametrize(("flag", "delimiter", "point"), [("--decimal-point", ",", "."), ("--decimal-comma", ";", ",")])
def test_csv_keeps_names_as_text_and_numbers_as_numbers(tmp_path, flag, delimiter, point):
    names = ["=1+1", "@SUM(A1)", "-2", "007", "3-4", "1E5", "MAR-1", 'Müller; "x", y', "E1A01"]
    shift = Shift().ready()
    for name in names:
        shift.sample(name, {"Benzene": 2.5})
    bench = Bench(tmp_path, shift).put(*range(1, len(shift.runs) + 1))
    bench.run("export", "--out", "out", flag)
    tables = {}
    for file in (tmp_path / "out").iterdir():
        assert file.read_bytes().startswith(b"\xef\xbb\xbf")
        with file.open(encoding="utf-8-sig", newline="") as lines:
            tables[file.stem] = list(csv.DictReader(lines, delimiter=delimiter))
    found = [row for row in tables["results"] if (row["compound"], row["role"]) == ("Benzene", "sample")]
    assert [row["name"] for row in found] == [*(f"'{name}" for name in names[:-2]), *names[-2:]]
    assert re.fullmatch(rf"2[{point}][45]\d*", found[0]["concentration"])
    assert (found[0]["injected"], found[0]["units"]) == ("2026-03-02 09:55:00", "ug/L")
    assert all(re.fullmatch(rf"-?[\d{point}]+", row["value"]) for row in tables["findings"] if row["check"] == "is-rt")
