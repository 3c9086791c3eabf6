"""Data folders and runs whose paths Windows treats specially."""

import os
from pathlib import Path

import pytest

from ions.formats.paths import literal
from monitor.config.settings import keep_out_of
from monitor.core.text_files import InputError
from monitor.ingest.inspection import inspect_run
from tests.builders import START, Followed
from tests.ions.formats.small import SCANS
from tests.writers import write_run


def names_in(followed):
    return {path: (run.name, run.state) for path, run in followed.refresh().items()}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (r"C:\Lab/Data\old\..\AUX.D", r"\\?\C:\Lab\Data\AUX.D"),
        (r"C:\Data\Mar 2 p.m.\blank ", "\\\\?\\C:\\Data\\Mar 2 p.m.\\blank "),
        (r"\\voa1\data\01.D", r"\\?\UNC\voa1\data\01.D"),
        (r"\\?\UNC\voa1\data\March/01.D", r"\\?\UNC\voa1\data\March\01.D"),
        ("D:\\", "\\\\?\\D:\\"),
        ("data", r"\\?\C:\windows\data"),
        (r"..\data", r"\\?\C:\data"),
        (r"\data", r"\\?\C:\data"),
        ("C:data", r"\\?\C:\windows\data"),
    ],
)
def test_each_form_of_path_has_a_literal_form(monkeypatch, given, expected):
    monkeypatch.chdir(r"C:\windows")
    assert literal(given).lower() == expected.lower()


@pytest.mark.parametrize("prefix", ["", "\\\\?\\"])
@pytest.mark.parametrize(
    "name",
    [
        "01.D",
        "March/01.cdf",
        "AUX.D",
        "con.mzML",
        "Mar 2 p.m./01.D",
        "March /01.D",
        "Größe µg 水/проба.D",
        f"{'long ' * 30}x/{'longer ' * 20}x/01.D",
    ],
    ids=lambda name: ascii(name[:12]),
)
def test_a_run_is_found_and_is_read_again_when_it_is_overwritten(tmp_path, prefix, name):
    path = Path(f"\\\\?\\{tmp_path}", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_run(path, "First", START, SCANS)
    followed = Followed(Path(f"{prefix}{tmp_path}"))
    assert names_in(followed) == {name: ("First", "complete")}
    write_run(path, "Second", START, SCANS.head(9))
    followed.folder._recheck_at = 0
    assert names_in(followed) == {name: ("Second", "complete")}
    assert inspect_run(Path(f"{prefix}{tmp_path}", name), None, zone=None, sim=False)[0].header.name == "Second"


@pytest.mark.parametrize(("of_folder", "of_file"), [("\\\\?\\", ""), ("", "\\\\?\\")])
def test_nothing_is_written_into_the_data_folder_however_it_is_spelled(tmp_path, of_folder, of_file):
    with pytest.raises(InputError, match="may not be inside the data folder"):
        keep_out_of(Path(f"{of_folder}{tmp_path}"), Path(f"{of_file}{tmp_path}".upper(), "state"))


def test_a_change_to_the_sample_information_is_seen_under_a_literal_path(tmp_path):
    path = write_run(tmp_path / "01.D", "A1", START, SCANS)
    (path / "AcqData").mkdir()
    followed = Followed(Path(f"\\\\?\\{tmp_path}"))
    followed.refresh()
    field = "<Field><Name>Sample Name</Name><Value>A1 in full</Value></Field>"
    (path / "AcqData/sample_info.xml").write_text(f"<SampleInfo>{field}</SampleInfo>")
    followed.folder._recheck_at = 0
    assert names_in(followed) == {"01.D": ("A1 in full", "complete")}


@pytest.mark.parametrize(("old", "new"), [("march/blank.D", "march/BLANK.d"), ("march", "MARCH")])
def test_a_run_that_is_renamed_only_in_case_stays_one_run(tmp_path, old, new):
    write_run(tmp_path / "march/blank.D", "A1", START, SCANS)
    followed = Followed(tmp_path)
    followed.refresh()
    (tmp_path / old).rename(tmp_path / "other").rename(tmp_path / new)  # Wine ignores it if it is done in one step.
    os.utime((tmp_path / new).parent, (0, 0))  # The rename may come within one tick of the folder's last date.
    assert names_in(followed) == {"march/blank.D".replace(old, new): ("A1", "complete")}
