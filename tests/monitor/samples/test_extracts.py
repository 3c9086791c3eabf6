"""The names of runs of extracts, and the sample sheet's columns on their extraction."""

from datetime import date

import pytest

from ions.run import Header
from monitor.core.text_files import InputError
from monitor.methods.load import load_method
from monitor.samples.names import read_label
from monitor.samples.preparation import preparation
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
        *(("SPRING 2", "sample", None), ("SS-1", "sample", None)),
    ],
)
def test_names(name, role, level):
    label = read_label(Header(name, None), "", extraction=built_in("8270e").extraction)
    assert (label.role, label.level) == (role, level)


def test_a_spike_in_the_water_follows_the_labs_usual_volumes():
    rule = extended("8270e", "extraction.volume_ml = 250").extraction
    assert read_label(Header("LCS 80 ug/L", None), "", extraction=rule).level == 20


def row_of(tmp_path, text):
    (tmp_path / "sheet.csv").write_text(text, "utf-8")
    return read_sheet(tmp_path / "sheet.csv").rows[0]


@pytest.mark.parametrize(
    ("cell", "volume_ml"), [("1 L", 1000), ("0.98", 980), ("1060", 1060), ('"1,000 mL"', 1000), ("2 mL", 2)]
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
