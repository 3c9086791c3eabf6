import time
from datetime import date, datetime

import openpyxl
import pytest

from monitor.core.text_files import InputError
from monitor.samples.sheet import Matrix
from monitor.samples.sheet_file import read_sheet
from tests.processes import ROOT

EXAMPLE = ROOT / "data/examples/sample-sheet.csv"


def sheet(tmp_path, text, order=None, encoding="utf-8"):
    (tmp_path / "s.csv").write_bytes(text.encode(encoding))
    return read_sheet(tmp_path / "s.csv", order)


def test_the_example_sheet_gives_soil_and_spike_details():
    example = read_sheet(EXAMPLE)
    soil = example.about("SB-4", "04.D", "SB-4")
    assert (soil.matrix, soil.weight_g, soil.percent_solids, soil.aliquot_ul) == (Matrix.EXTRACT, 4.2, 79.5, 50)
    spike = example.about("QC-7 MS", "09.D", "QC-7")
    assert (spike.parent, spike.inlet, spike.ph, spike.received) == ("MW-01", "4", 2, date(2026, 2, 24))


def test_a_dilution_takes_its_samples_dates_but_not_its_inlet():
    again = read_sheet(EXAMPLE).about("mw-02DL 5X", "12.D", "MW-02")
    assert (again.collected, again.batch, again.inlet) == (datetime.fromisoformat("2026-02-23 11:15"), "SDG-14", "")


def test_a_row_with_a_file_is_for_that_run_alone(tmp_path):
    rows = sheet(tmp_path, "sample,file,dilution,received\nA1,day\\07.D,5,2026-03-01\n")
    own, other = (rows.about("A1", path, "A1") for path in ("2026/Day/07.cdf", "08.D"))
    assert (own.dilution, other.dilution, other.received) == (5, None, date(2026, 3, 1))


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace("5.1", "5.1E+00").replace(",1,SDG", ",01.0,SDG").replace("SB-3", "SB-3\0"), "utf-8"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: "Samples, week 9 \xb5\n\n" + text.replace("\n", ",my own\n,,,\n"), "cp1252"),
        (
            lambda text: (
                text.replace("weight_g", " Weight (g) ").replace("sample,", "Sample ID,").replace("yes", "HCl")
            ),
            "utf-8",
        ),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, change, encoding):
    assert sheet(tmp_path, change(EXAMPLE.read_text("utf-8")), encoding=encoding).rows == read_sheet(EXAMPLE).rows


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-25",
        "2026/3/25",
        "20260325",
        "3/25/2026",
        "25/03/26",
        "25.03.2026",
        "25-Mar-26",
        '"March 25, 2026"',
        "46106",
        "3/25/2026 12:00 AM",
    ],
)
def test_spellings_of_a_date(tmp_path, text):
    assert sheet(tmp_path, f"sample,collected\nA1,{text}").rows[0].collected == date(2026, 3, 25)


def test_an_ambiguous_date_takes_its_order_from_the_other_dates_or_the_setting(tmp_path):
    text = "sample,collected\nA1,03/04/2026 1:30 pm\n"
    assert sheet(tmp_path, text, "day-first").rows[0].collected.isoformat() == "2026-04-03T13:30:00"
    assert sheet(tmp_path, text + "A2,03/25/2026").rows[0].collected.month == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "sample,collected\nA1,03/04/2026",
            "line 2: collected: 03/04/2026 could have its month or its day first; set date_order",
        ),
        ("sample,collected\nA1,2026-02-30", "line 2: collected: expected a date"),
        ("sample,colected,batch\nA1,2026-02-03,B", '"colected" is not a known column; did you mean collected?'),
        ("A1,2026-02-03", "has no row of headings"),
        ("sample,matrix\nA1,oil", "line 2: matrix: expected water, soil, methanol extract, not 'oil'"),
        ("sample,matrix,solids\nA1,soil,0.85", "line 2: percent_solids: expected a percentage"),
        ("sample,matrix,solids\nA1,soil,120", "line 2: percent_solids: expected a number above 0 and at most 100"),
        ("sample,matrix,weight\nA1,soil,5,1", "line 2: has more cells than there are headings"),
        ("sample,weight\nA1,5", "line 2: matrix: expected soil"),
        ("sample,inlet\nA1,1\na1,2", "line 3: a1 is also on line 2"),
        ("sample,inlet\n,1", "line 2: expected a sample or a file"),
        ("sample,collected,received\nA1,2026-02-03,2026-02-01", "line 2: received (2026-02-01) is before collected"),
    ],
)
def test_a_mistake_is_rejected_with_the_file_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError) as error:
        sheet(tmp_path, text)
    assert f"s.csv: {message}" in str(error.value)


def test_a_workbook_reads_as_its_cells_show(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Samples")
    for row in (
        ["Batch 7"],
        [],
        ["Sample", "Collected", "Matrix", "Percent solids", "Weight"],
        [7, date(2026, 3, 4), "soil", 0.845, 5.1],
    ):
        sheet.append(row)
    sheet["A4"].number_format, sheet["D4"].number_format = "000", "0.0%"
    book.save(tmp_path / "s.xlsx")
    (row,) = read_sheet(tmp_path / "s.xlsx").rows
    assert (row.sample, row.collected, row.percent_solids, row.weight_g) == ("007", date(2026, 3, 4), 84.5, 5.1)
    (tmp_path / "s.xlsx").write_text("no workbook")
    with pytest.raises(InputError, match=r"s\.xlsx: cannot be read as a workbook"):
        read_sheet(tmp_path / "s.xlsx")


def test_a_formatted_cell_in_a_workbooks_last_row_costs_little(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Sample", "Batch", "pH"], ["A1", "B7"], ["A2", None, 2]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0%"
    book.save(tmp_path / "s.xlsx")
    started = time.process_time()
    assert [(row.sample, row.ph) for row in read_sheet(tmp_path / "s.xlsx").rows] == [("A1", None), ("A2", 2)]
    assert time.process_time() - started < 10
