import openpyxl
import pytest

from ions.run import Header
from monitor.core.text_files import InputError
from monitor.planning.list_file import check_destination, write_list
from monitor.planning.queue import Vial
from monitor.planning.queue_file import read_queue

NAMES = ["BFB", "CCV 5 \xb5g/L", "MB", "W-1"]
LISTS = [
    "BFB\nCCV 5 \xb5g/L\nMB\nW-1",
    "# tonight\r\n\r\n BFB \r\nCCV\xa05 \xb5g/L\r\n\r\nMB\r\nW-1\r\n",
    "Sample\nBFB\nCCV 5 \xb5g/L\nMB\nW-1",
    "1. BFB\n2. CCV 5 \xb5g/L\n3. MB\n4. W-1",
    "BFB, CCV 5 \xb5g/L, MB, W-1",
    "BFB,\nCCV 5 \xb5g/L,\nMB,\nW-1",
    "1,Sample,BFB,01.D\n2,Sample,CCV 5 \xb5g/L,02.D\n3,Blank,MB,03.D\n4,Sample,W-1,04.D",
    "A1\tBFB\nA2\tCCV 5 \xb5g/L\nA3\tMB\nA4\tW-1",
    "sep=;\nMonday night;;\nVial;Sample ID;SAMPLE NAME\n1;a;BFB\n2;b;CCV 5 \xb5g/L\n3;c;MB\n4;d;W-1\n5;;\n",
]


def read(tmp_path, text, name="queue.csv", encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_queue(tmp_path / name)


@pytest.mark.parametrize("text", LISTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_list_is_read_however_it_was_saved(tmp_path, text, encoding):
    assert [vial.name for vial in read(tmp_path, text, encoding=encoding).vials] == NAMES


def test_commas_in_the_names_of_a_plain_list_split_nothing(tmp_path):
    names = ["BFB", "ICAL 0,5 ppb", "MW-1, deep", "MB"]
    assert [vial.name for vial in read(tmp_path, "\n".join(names)).vials] == names


def test_the_columns_fill_the_header(tmp_path):
    text = (
        "Vial;Name;Data File;Type;Dil. factor;Level;Comment;Method;Client\n7;W-1;a\\b;QC;2,5x;L3;foams;V.M;Acme\n8;;c.D"
    )
    first, second = read(tmp_path, text).vials
    assert first.header == Header("W-1", None, "foams", "QC", "L3", 2.5, "V.M")
    assert (first.position, first.path, first.other_cells, second.name) == ("7", "b.D", (("Client", "Acme"),), "c")


def test_the_sheet_of_a_workbook_that_has_the_headings_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Remember the gas"])
    sheet = book.create_sheet()
    for row in (["Vial", "Sample name", "Dilution"], [1, 2610412, 10]):
        sheet.append(row)
    book.save(tmp_path / "queue.xlsx")
    assert [vial.header for vial in read_queue(tmp_path / "queue.xlsx").vials] == [Header("2610412", dilution=10)]


def xml(*rows):
    cells = ("".join(f"<{tag}>{text}</{tag}>" for tag, text in row.items()) for row in rows)
    body = "".join(f"<Sequence>{each}</Sequence>" for each in cells)
    return f'<?xml version="1.0" encoding="utf-16"?><SequenceTableDataSet>{body}</SequenceTableDataSet>'


def test_masshunters_rows_are_read_with_their_keywords_and_injections(tmp_path):
    text = xml(
        {"SampleName": "A &amp; B", "SampleType": "Cal", "LevelName": "2", "Completed": "true", "Vial": 3},
        {"SampleType": "Keyword", "Keyword": "Pause"},
        {"SampleName": "", "DataFileName": "Rinse", "InjectionsPerPosition": 2, "Dilution": 1},
    )
    queue = read(tmp_path, text, "night.sequence.xml", "utf-16")
    found = [(vial.row, vial.name, vial.header.sample_type, vial.is_completed) for vial in queue.vials]
    assert found == [(1, "A & B", "Cal", True), (3, "Rinse", "", False), (3, "Rinse", "", False)]
    assert "Pause" in queue.notes[0]


def test_a_real_sequence_file_is_read(shared):
    (vial,) = read_queue(shared / "real/agilent-sequence/RAU-R505-06.D/AcqData/sequence.xml").vials
    assert (vial.name, vial.position, vial.header.sample_type, vial.header.dilution) == ("RAU-R505-6", "7", "Sample", 1)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("q.txt", "\n\n", "holds no vials"),
        ("q.csv", "Name,Vial\n", "holds no vials"),
        ("q.csv", "Name,Dilution\nW-1,ten", "line 2: dilution: expected a factor"),
        ("q.csv", "Name;Dilution\nW-1;2,5\nW-2;1.000", "line 3: dilution: 1.000 can be read two ways"),
        ("q.txt", 'BFB\n"CCV\nMB\nW-1', "before CCV is never closed"),
        ("q.csv", "Name,Dilutoin\nW-1,10", "did you mean dilution"),
        ("q.csv", "Vial,Name\n1,MW-1, deep", "line 2: has more cells"),
        ("q.csv", "Name,Type\n,Blank", "line 2: has no sample name"),
        ("q.csv", "Name,Well\nBFB,\n,MW-2", "line 3: has no sample name"),
        ("q.txt", "W-1\n" * 1001, "more than 1,000"),
        ("q.txt", "BFB\0\1\2CCV", "is not a text file"),
        ("q.S", "anything", "cannot be read"),
        ("q.xlsx", "not a workbook", "cannot be read as a workbook"),
        ("q.xml", xml({"SampleName": "A"})[:-9], "cannot be read as XML"),
        ("q.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "document type"),
        ("q.xml", "<Contents><AcqStatus>2</AcqStatus></Contents>", "holds no vials"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_queue_is_named_with_its_cause(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, text, name)


ODD_NAMES = ["=1+1", "007", "1-2", "@A1", "MAR-1", "W-1, deep; east", '6" well', "'s well"]


@pytest.mark.parametrize("suffix", [".csv", ".txt", ".xlsx"])
@pytest.mark.parametrize("cells", [{}, {"sample_type": "Sample", "dilution": 2.5}])
def test_a_written_list_reads_back_the_same(tmp_path, suffix, cells):
    vials = [Vial(Header(name, **cells)) for name in ODD_NAMES]
    write_list(tmp_path / f"new{suffix}", vials)
    assert [vial.header for vial in read_queue(tmp_path / f"new{suffix}").vials] == [vial.header for vial in vials]


def test_written_names_stay_text_in_a_spreadsheet(tmp_path):
    vials = [Vial(Header(name)) for name in ("=1+1", "007", "W-1")]
    write_list(tmp_path / "new.csv", vials)
    assert (tmp_path / "new.csv").read_text("utf-8-sig").split() == ['"Name"', '"\'=1+1"', '"\'007"', '"W-1"']
    write_list(tmp_path / "new.xlsx", vials)
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "new.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("007", "s"), ("W-1", "s")]


@pytest.mark.parametrize("name", ["queue.csv", "other.sequence.xml", "night.S"])
def test_neither_the_queue_nor_a_vendors_file_is_a_destination(tmp_path, name):
    (tmp_path / "queue.csv").write_text("BFB", "utf-8")
    with pytest.raises(InputError, match="never"):
        check_destination(tmp_path / name, [tmp_path / "queue.csv"])


def test_a_row_with_no_name_takes_the_labs_id_and_each_line_that_is_left_out_is_told(tmp_path):
    queue = read(tmp_path, "Tray B\nID,Lab ID,Sample Name\n1,2603012-01,MW-1\n2,2603012-02,\n3,,\n")
    assert [vial.name for vial in queue.vials] == ["MW-1", "2603012-02"]
    above, named, empty = queue.notes
    assert ("Tray B" in above, "2603012-02" in named, empty.endswith(": 3.")) == (True, True, True)


@pytest.mark.parametrize("line", ["Analyst: JS", "Reviewed by: JS", "VOA run log", "Monday 3/2", "Acme east field job"])
def test_a_title_or_a_remark_is_told_and_is_no_vial(tmp_path, line):
    queue = read(tmp_path, f"{line}\nBFB\nW-1")
    assert ([vial.name for vial in queue.vials], line in queue.notes[0]) == (["BFB", "W-1"], True)


@pytest.mark.parametrize("name", ["Monday Creek", "Method blank: 2", "Standby well", "Trip blank 1", "W-1 1:10"])
def test_a_name_that_is_like_a_remark_or_a_command_is_a_vial(tmp_path, name):
    assert [vial.name for vial in read(tmp_path, f"{name}\nBFB").vials] == [name, "BFB"]


@pytest.mark.parametrize("typed", ["10", "10x", "x10", "1:10", "1/10", "1 in 10"])
def test_a_dilution_is_read_as_it_is_typed(tmp_path, typed):
    assert read(tmp_path, f"Name,Dilution\nW-1,{typed}").vials[0].header.dilution == 10


def test_an_empty_row_of_masshunters_is_left_out(tmp_path):
    empty = {"SampleName": "", "SampleType": "Sample", "Vial": 2, "Dilution": 1, "Completed": "false"}
    queue = read(tmp_path, xml({"SampleName": "A"}, empty, {"SampleName": "B"}), "q.xml")
    assert ([vial.row for vial in queue.vials], len(queue.notes)) == ([1, 3], 1)
