"""The names of runs of extracts, and the sample sheet's columns on their extraction."""

from datetime import date

import pytest

from ions.run import Header
from monitor.core.text_files import InputError
from monitor.methods.load import load_method
from monitor.samples.extract_rows import about_extract, level_on_column
from monitor.samples.names import read_label
from monitor.samples.preparation import preparation
from monitor.samples.sheet import Matrix, SampleInfo, Sheet
from monitor.samples.sheet_file import read_sheet
from tests.builders import built_in, extended


@pytest.mark.parametrize(
    ("name", "role", "level"),
    [
        *(("DFTPP 50 ng", "tune", 50), ("SSTD020", "standard", 20), ("SSTDICC005", "ical", 5)),
        *(("SSTDCCC020", "ccv", 20), ("8270 50 ppm", "standard", 50), ("ICAL 20NG", "ical", 20)),
        *(("CCV 40 ng/uL", "ccv", 40), ("STD 0,5 \xb5g/mL", "standard", 0.5), ("BNA CAL 40/80 ppm", "standard", 40)),
        *(("ICAL 500 ppb", "ical", 0.5), ("ICAL 1,000 ng/mL", "ical", 1), ("LCS 50 ug/L", "lcs", 50)),
        *(("SLCS01", "lcs", None), ("SBLK01", "method-blank", None), ("Extraction blank", "method-blank", None)),
        *(("Solvent Blank", "instrument-blank", None), ("MeCl2", "instrument-blank", None)),
        *(("DCM 2", "instrument-blank", None), ("Solvent Tank 2", "sample", None), ("W-1 MS 50 ppm", "ms", 50)),
        *(("SPRING 2", "sample", None), ("SS-1", "sample", None), ("SLCSD01", "lcsd", None), ("SV-5", "sample", None)),
        *(("B6C0123-BLK1", "method-blank", None), ("PAH 10 ppm", "standard", 10), ("SV 50 ug/mL", "standard", 50)),
        *(("Breakdown check", "tune", None), ("DDT breakdown", "tune", None), ("Tailings pond", "sample", None)),
        *((name, "instrument-blank", None) for name in ("Blank DCM", "Blank (MeCl2)", "IS blank", "DCM+IS")),
        *((name, "instrument-blank", None) for name in ("DCM 030226", "Dichloromethane", "DCM after W1")),
        *(("IS-1", "sample", None), ("DCM tank", "sample", None)),
    ],
)
def test_names(name, role, level):
    label = read_label(Header(name, None), "", extraction=built_in("8270e").extraction)
    assert (label.role, label.level) == (role, level)


def label_of(name):
    return read_label(Header(name, None), "", extraction=built_in("8270e").extraction)


@pytest.mark.parametrize(
    ("name", "row", "level"),
    [
        ("LCS 80 ug/L", {}, 20),
        ("LCS 80 ug/L", {"volume_ml": 500, "final_ml": 2}, 40),
        ("LCS 0.08 mg/L", {}, 20),
        ("LCS 80 mg/L", {}, 80),
        ("LCS 1,500 ug/kg", {"matrix": Matrix.SOIL, "weight_g": 30}, 45),
        ("SB-1 MS 1.5 mg/kg", {"matrix": Matrix.SOIL, "weight_g": 30}, 45),
        ("LCS 1500 ppb", {"matrix": Matrix.SOIL, "weight_g": 30}, 45),
        ("LCS 1500 ug/kg", {}, None),
        ("CCV 500 ppb", {"volume_ml": 500}, 0.5),
    ],
)
def test_a_spike_in_the_sample_follows_its_size_or_the_labs_usual_volume(name, row, level):
    rule = extended("8270e", "extraction.volume_ml = 250").extraction
    assert level_on_column(rule, label_of(name), SampleInfo(**row)) == level


def test_mixes_keep_their_own_series():
    assert len({label_of(f"{mix} 10 ppm").series for mix in ("PAH", "Phenols", "BNA")}) == 3


@pytest.mark.parametrize(
    ("mark", "reextracted"),
    [*((mark, True) for mark in ("RX", " REX", " RE-EXT", " reextract 5x")), (" RA", False), ("RI", False)],
)
def test_marks_of_a_repeat(mark, reextracted):
    label = label_of(f"W-1{mark}")
    assert (label.parent, label.reextracted, label.reinjected) == ("W-1", reextracted, not reextracted)


@pytest.mark.parametrize("name", ["RI-1", "MW-RI-2", "REX CREEK", "OUTFALL 2 RAW", "SIERRA"])
def test_the_same_letters_elsewhere_mark_nothing(name):
    assert label_of(name).parent == name


FIRST = SampleInfo("W1", collected=date(2026, 2, 1), extraction_batch="A", extracted=date(2026, 2, 2), volume_ml=250)


def about(name, *rows):
    return about_extract(Sheet((FIRST, *rows)), name, "01.D", label_of(name).parent)


@pytest.mark.parametrize("again", ["W1 RE", "W1 RX"])
@pytest.mark.parametrize("dilution", ["", " 5x"])
def test_another_extraction_inherits_the_sample_and_not_the_first_extraction(again, dilution):
    info = about(again + dilution, SampleInfo(again, extraction_batch="B", volume_ml=500))
    assert (info.collected, info.extraction_batch, info.extracted, info.volume_ml) == (FIRST.collected, "B", None, 500)
    assert not info.extraction_problem


def test_a_re_extraction_with_no_row_is_in_doubt_and_a_re_injection_is_not():
    assert "needs its own volume_ml and extraction_batch" in about("W1 RX").extraction_problem
    assert (about("W1 RI").volume_ml, about("W1 RI").extraction_problem) == (250, "")


def test_other_usual_headings(tmp_path):
    row = row_of(tmp_path, "sample;Initial amount;Final amount;Ext Date;Prep Batch ID\nW1;250;5;2026-02-20;A")
    assert (row.volume_ml, row.final_ml, row.extracted, row.extraction_batch) == (250, 5, date(2026, 2, 20), "A")
    assert row_of(tmp_path, "sample;Volume (L)\nW1;1,025").volume_ml == 1025


def row_of(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text, "utf-8")
    return read_sheet(tmp_path / "sheet.csv").rows[0]


@pytest.mark.parametrize(
    ("cell", "volume_ml"),
    [("1 L", 1000), ("0.98", 980), ("1060", 1060), ('"1,000 mL"', 1000), ("2 mL", 2), ('"1,025 L"', 1025)],
)
def test_the_columns_of_an_extraction(tmp_path, cell, volume_ml):
    headings = "Sample,SDG,Prep Batch,Date Extracted,Sample Volume,Final Volume (mL)"
    row = row_of(tmp_path, f"{headings}\nW1,G1,B7,25/02/2026,{cell},0.5")
    assert (row.extracted, row.volume_ml, row.final_ml) == (date(2026, 2, 25), volume_ml, 0.5)
    assert (preparation(built_in("8270e"), row, 1).batch, preparation(built_in("8260d"), row, 1).batch) == ("B7", "G1")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("sample,batch,volume\nW1,A,2 x 40 mL", "volume_ml: expected a number"),
        ("sample,batch,final volume\nW1,A,500 uL", "final_ml: expected a volume in mL"),
        ("sample,batch,extracted\nW1,A,yes", "extracted: expected a date"),
        ("sample,batch,extractd\nW1,A,2026-02-25", "did you mean extracted?"),
        ("sample,batch,volume,sample volume\nW1,A,1,2", "two columns for volume_ml"),
        ("sample,Initial Volume (mL)\nW1,2", "write 2 L or 2 mL"),
        ("sample,Volume (L)\nW1,250", "expected at most 10 L"),
        ("sample,final_ml\nW1,1000", "expected an extract of"),
        ("sample,batch,volume\nW1,A,40\nW1,A,20", "lines 2 and 3 differ"),
    ],
)
def test_a_mistake_in_them_stops_only_the_extracts(tmp_path, text, problem):
    row = row_of(tmp_path, text)
    extract = preparation(built_in("8270e"), row, 1)
    assert (extract.factor, problem in extract.basis) == (None, True)
    assert preparation(built_in("8260d"), row, 1).factor == 1


def test_a_rule_set_for_volatiles_is_refused():
    with pytest.raises(InputError, match="sop-1015: this rule set is for volatiles"):
        load_method("8270e", validation="sop-1015")
