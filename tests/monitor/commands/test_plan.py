import json
from contextlib import closing
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from click.testing import CliRunner
from pydantic import TypeAdapter
from rich.console import Console

from monitor.cli import app
from monitor.commands.queue_inputs import read_start
from monitor.core.report.plans import PlanReport
from monitor.core.text_files import InputError
from monitor.state.database import open_to_write
from monitor.state.store import Store
from monitor.views.plan_text import plan_text
from tests.builders import Shift
from tests.processes import run

SOM01 = "--method", "som01-trace"
EVENING = "--start", "2026-03-02T17:00-05:00", "--cycle-min", "60"


@pytest.fixture(autouse=True)
def _no_configuration(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(tmp_path, *lines):
    (tmp_path / "queue.csv").write_text("\n".join(lines), "utf-8")
    return tmp_path / "queue.csv"


def plan(*arguments):
    """The report and the exit status, without a new process."""
    done = CliRunner().invoke(app, ["plan", *map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(done.stdout), done.exit_code


def test_a_queue_with_no_folder_is_judged_mended_and_passes_then(tmp_path):
    queue = saved(tmp_path, "BFB01", "VSTD005", "VBLK01", *(f"E1A{number:02d}" for number in range(1, 13)))
    report, status = plan(queue, *SOM01, *EVENING, "--out", "new.xlsx")
    TypeAdapter(PlanReport).validate_python(report)
    last = report["runs"][-1]
    assert (status, len(report["runs"]), last["injected"]) == (1, 15, "2026-03-03T07:00:00-05:00")
    assert (last["name"], last["role"], last["verdict"], last["state"]) == ("E1A12", "sample", "fail", "queued")
    (period,) = report["periods"]
    assert (period["last_row"], period["rows_outside"]) == (13, [14, 15])
    assert any("earlier calibration" in each for each in report["assumptions"])
    again, status = plan("new.xlsx", *SOM01, *EVENING)
    assert (status, again["problems"], again["mended"]["changes"]) == (0, [], [])
    assert [each["name"] for each in again["runs"]] == [each["name"] for each in report["mended"]["runs"]]


def test_nothing_claims_that_a_measurement_passed(tmp_path):
    report, _ = plan(saved(tmp_path, "BFB", "CCV", "VBLK01", "A1", "CCV"), *SOM01, *EVENING)
    checks = [check for each in report["runs"] for check in each["checks"]]
    assert {check["id"] for check in checks} == {"clock", "sequence", "closing-ccv"}
    assert [check["message"] for check in checks if "pass" in check["message"]] == []
    assert [each["compounds"] for each in report["runs"]] == [[]] * 5
    assert ("tune" in report["runs"][0]["assumed"], "is-area" in report["runs"][3]["assumed"]) == (True, True)


def test_slips_between_a_name_and_its_columns_are_told(tmp_path):
    rows = ["CCV,CC,1,,a", "B12-BLK1,Blank,1,,b", "B77,MB,1,,c", "W-1 10x,Sample,5,,d", "Trip blank,Blank,1,,d"]
    report, status = plan(saved(tmp_path, "Name,Type,Dilution,Level,File", *rows), "--method", "8260d")
    assert [(each["id"], each["rows"]) for each in report["problems"]] == [
        ("doubt", [3]),
        ("doubt", [4]),
        ("data-file", [5]),
    ]
    assert (status, report["cycle_source"]) == (0, "assumed")


def test_it_goes_on_from_the_configured_folder_with_its_cycle_and_its_corrections(tmp_path):
    folder = Shift().tune().ical().sample("Water A1").sample("A1").write(tmp_path / "data")
    (tmp_path / "config.toml").write_text(
        'name = "VOA1"\nfolder = "data"\nmethod = "som01-trace"\nstate = "state"', "utf-8"
    )
    queue = saved(tmp_path, "Water A1", "A1", "A2", "CCV")
    before = sorted(folder.rglob("*"))
    report, status = plan(queue, "--start", "2026-03-02 10:20")
    assert (status, report["already_run"], report["cycle_min"]) == (1, ["Water A1", "A1"], 25)
    assert [each["injected"] for each in report["runs"]] == ["2026-03-02T10:20:00-05:00", "2026-03-02T10:45:00-05:00"]
    (tmp_path / "state").mkdir()
    with closing(Store(open_to_write(tmp_path / "state"))) as store:
        store.put("corrections", "VOA1", "07.D", {"role": "method-blank"})
        store.flush()
    report, status = plan(queue, "--start", "2026-03-02 10:20", "--from-row", "2")
    assert (status, [each["name"] for each in report["runs"]]) == (0, ["A1", "A2", "CCV"])
    with pytest.raises(InputError, match="inside the data folder"):
        plan(queue, "--out", folder / "new.csv")
    with pytest.raises(InputError, match="must be after the folder's last run, A1"):
        plan(queue, "--start", "2026-03-02 09:00")
    assert sorted(folder.rglob("*")) == before


def test_each_vial_is_judged_by_the_method_of_its_acquisition_and_all_take_their_time(tmp_path):
    routes = "".join(f'[[methods]]\nacquisition = "{a}"\nmethod = "{m}"\n' for a, m in (("A", "8260d"), ("B", "624.1")))
    (tmp_path / "config.toml").write_text(routes, "utf-8")
    report, status = plan(saved(tmp_path, "Name,Method", "CCV,A.M", "MB,A.M", "W-1,B.M", "W-2,A.M"), *EVENING)
    found = [(each["method"], each["verdict"] == "fail", each["injected"][11:16]) for each in report["runs"][2:]]
    assert (status, found) == (1, [("624.1", True, "19:00"), ("8260d", False, "20:00")])


def test_the_text_fits_80_columns_and_shows_names_as_typed(tmp_path):
    names = ["BFB", "[bold]W-1[/bold]", "A very long name of a well beside the old tannery, east bank", "MB"]
    done = run("plan", saved(tmp_path, *names), "--method", "8260b", *EVENING, COLUMNS="80")
    assert (done.returncode, done.stderr) == (1, "")
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert "[bold]W-1[/bold]" in done.stdout
    assert done.stdout.splitlines()[-1] == "3 of 4 vials will fail. After 2 changes, no failure is foreseen."


def printed(report):
    console = Console(width=300)
    with console.capture() as capture:
        console.print(plan_text(report))
    return capture.get()


def test_a_misspelt_qc_name_and_a_shared_position_raise_a_doubt(tmp_path):
    names = ["CCV", "MB", "CVV", "LSC", "MW-1 MDS", "CCR-1", "CV-2", "MW-2"]
    rows = [f"{position},{name}" for position, name in enumerate(names, 1)]
    report, _ = plan(saved(tmp_path, "Vial,Name", *rows, "8,MW-2 MS", "8,MW-3", "2,Rinse"), "--method", "8260d")
    assert [each["names"] for each in report["problems"]] == [["CVV"], ["LSC"], ["MW-1 MDS"], ["MW-3"]]
    report, _ = plan(saved(tmp_path, "Vial,Name", "1,CCV", "1,MB", "1,MW-1", "1,MW-2"), "--method", "8260d")
    assert report["problems"] == []


def test_a_command_is_not_judged_and_keeps_its_place_in_the_mended_list(tmp_path):
    report, _ = plan(
        saved(tmp_path, "BFB", "CCV", "VBLK01", "A1", "Standby", "A2", "Shutdown"), *SOM01, "--out", "n.txt"
    )
    assert [each["row"] for each in report["runs"]] == [1, 2, 3, 4, 6]
    written = (tmp_path / "n.txt").read_text("utf-8-sig").split()
    assert written == ["Name", "BFB", "CCV", "VBLK01", "A1", "Standby", "A2", "CCV", "Shutdown"]


def test_qc_for_each_batch_is_among_the_assumptions_until_a_sheet_gives_the_batches(tmp_path):
    queue = saved(tmp_path, "BFB", "CCV", "VBLK01", "A1")
    report, _ = plan(queue, "--method", "olc02")
    assert sum("for each batch" in each for each in report["assumptions"]) == 2  # the LCS and the storage blank
    (tmp_path / "sheet.csv").write_text("sample,batch\nA1,S1", "utf-8")
    report, _ = plan(queue, "--method", "olc02", "--sheet", "sheet.csv")
    assert (sum("batch" in each for each in report["assumptions"]), len(report["due"])) == (0, 2)


def test_after_a_failed_ccv_the_retry_is_planned_and_the_warning_that_is_left_is_shown(tmp_path):
    folder = Shift().ready().tune(at=24).ccv(factors={"Benzene": 0.3}).write(tmp_path / "data")
    how = *SOM01, "--folder", folder, "--start", "2026-03-03T08:00-05:00"
    report, status = plan(saved(tmp_path, "CCV", "VBLK02", "A3", "CCV"), *how)
    assert (status, report["already_run"], "--from-row 2" in report["notes"][-1]) == (0, [], True)
    report, _ = plan(saved(tmp_path, "VBLK02", "A3", "CCV"), *how)
    before, _, left = printed(report).partition("Left after that")
    assert "(CCV) did not pass" in before
    assert ("requires a new calibration" in left, left.rstrip().endswith("warnings stand.")) == (True, True)


def test_no_vial_is_said_to_have_failed_before_it_is_run(tmp_path):
    queue = saved(tmp_path, "BFB", "ICAL 1", "ICAL 5", "ICAL 20", "ICAL 50", "MB", "LCS", "W-1")
    text = printed(plan(queue, "--method", "8260d")[0])
    assert ("The LCS (LCS) will fail" in text, "failed" in text, "did not pass" in text) == (True, False, False)


def test_a_queue_of_extracts_is_told_of_an_extract_that_it_lacks_and_of_no_trap(tmp_path):
    queue = saved(tmp_path, "Name,Level", "DFTPP,", "CCV 50 ppm,50 ppm", "SBLK01,", "W-1,")
    report, status = plan(queue, "--method", "625.1")
    (problem,) = report["problems"]
    assert (status, report["cycle_min"], problem["subject"], report["mended"]["changes"]) == (1, 40, "LCS", [])
    assert "cannot be made at the instrument" in problem["action"]
    assert [word for word in ("purg", "trap", "ppb", "BFB") if word in printed(report)] == []


def test_a_queue_that_cannot_be_read_gives_status_2(tmp_path):
    done = run("plan", tmp_path / "absent.csv", *SOM01, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "absent.csv: cannot be read" in done.stderr


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("17:30", "2026-03-02T17:30:00-05:00"),
        ("4:45 pm", "2026-03-02T16:45:00-05:00"),
        ("7:00", "2026-03-03T07:00:00-05:00"),
        ("00:00", "2026-03-03T00:00:00-05:00"),
        ("2026-07-01 08:00", "2026-07-01T08:00:00-04:00"),
        ("2026-07-01T08:00:00Z", "2026-07-01T08:00:00+00:00"),
    ],
)
def test_a_start_is_read_as_it_is_typed(typed, expected):
    assert read_start(typed, datetime(2026, 3, 2, 22, tzinfo=UTC), ZoneInfo("America/New_York")).isoformat() == expected


@pytest.mark.parametrize("typed", ["tonight", "2026-03-02", "25:00", "9999-12-31 23:00"])
def test_a_start_that_is_no_time_is_rejected(typed):
    with pytest.raises(InputError, match="--start: expected a time"):
        read_start(typed, datetime.now(UTC), None)
