"""The published schema is current, and what the commands really print conforms to the types it is made from."""

import copy
import json
from datetime import timedelta

import pytest
from jsonschema import Draft202012Validator
from pydantic import ConfigDict, TypeAdapter

from monitor.core.report.commands import CompoundsReport, InspectionReport, StudyReport
from monitor.core.report.display import Board, Evidence, Row
from monitor.core.report.events import Event
from monitor.core.report.schema import report_schema
from monitor.core.report.sequences import Report, SequenceReport
from monitor.state.reading import snapshot
from tests.bench import Bench
from tests.builders import START, Shift, hydrocarbon
from tests.processes import ROOT, eventually, run_json

PUBLISHED = json.loads((ROOT / "docs/report.schema.json").read_text("utf-8"))


def closed(schema):
    """Copy the schema so that it rejects every key and enum value that it does not list."""
    schema = copy.deepcopy(schema)
    for definition in (schema, *schema["$defs"].values()):
        if "properties" in definition:
            definition["additionalProperties"] = False
        if "examples" in definition:
            definition["enum"] = definition["examples"]
    return schema


def errors(report, schema):
    return sorted({error.message[:200] for error in Draft202012Validator(schema).iter_errors(report)})


def assert_conforms(report):
    assert errors(report, closed(PUBLISHED)) == []


def assert_each_is(kind, values):
    """For the types that have no published schema. An unknown key raises ValidationError."""
    adapter = TypeAdapter(list[kind], config=ConfigDict(extra="forbid", strict=True))
    assert adapter.validate_json(json.dumps(list(values)))


def check_keys(report):
    return {key for run in report["runs"] for check in run["checks"] for key in check}


@pytest.fixture(scope="module")
def tune_report():
    return Shift().tune().report()


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(PUBLISHED)
    assert report_schema() == PUBLISHED, "run: python -m monitor.core.report.schema docs/report.schema.json"


def test_a_later_version_may_add_keys_roles_and_checks_but_these_tests_notice_them(tune_report):
    report = copy.deepcopy(tune_report)
    run = report["runs"][0]
    report["new_in_report"] = 1
    run.update(new_in_run=1, role="new-role")
    run["checks"][0].update(new_in_check=1, id="new-id")
    assert errors(report, PUBLISHED) == []
    assert len(errors(report, closed(PUBLISHED))) == 5


def test_a_missing_key_or_a_wrong_value_is_rejected(tune_report):
    report = copy.deepcopy(tune_report)
    del report["runs"][0]["verdict"]
    report["runs"][0]["checks"][0].update(status="fine", value="12")
    assert len(errors(report, PUBLISHED)) == 3


def test_every_key_of_a_sequence_is_also_a_key_of_the_report():
    assert SequenceReport.__annotations__.keys() <= Report.__annotations__.keys()


def test_the_page_names_every_key_of_a_sequence_a_run_a_check_and_a_compound():
    page = (ROOT / "docs/json.md").read_text("utf-8")
    names = ("SequenceReport", "RunReport", "CheckReport", "CompoundReport")
    keys = {*PUBLISHED["properties"], *(key for name in names for key in PUBLISHED["$defs"][name]["properties"])}
    assert {key for key in keys if f"`{key}`" not in page} == set()


@pytest.mark.parametrize("method", ["som01-trace", "olc02", "8240b", "8260b", "8260d", "624.1"])
def test_a_troubled_day_conforms(method):
    shift = Shift(method).tune(changes={96: 12}).ready().with_sheet("A1", "Unrun", batch="B", inlet="1")
    top = shift.levels[-1]
    shift.sample("LCS", {"Benzene": shift.levels[2]}).sample("A1", {"Benzene": 1}, also=[hydrocarbon(5)])
    shift.sample("A1MS", {"Benzene": 5}).sample("A2", {"Toluene": 4 * top}).sample("A3", {"Benzene": 400 * top})
    shift.sample("A4", factors=dict.fromkeys(shift.method.internal_standards, 0.1)).add("A5", [])
    report = shift.standard("CCV", top, {"Benzene": 0.3}).sample("Late", at=30).report()
    assert {"scans", "rrfs", "dilution", "ions", "reference_area"} <= check_keys(report)
    assert_conforms(report)


def test_check_conforms_with_a_sample_sheet_and_runs_that_are_acquiring_or_unreadable(tmp_path):
    bench = Bench(tmp_path).put(*range(1, 12))
    bench.acquire(12).until(480)
    (bench.data / "broken.cdf").write_bytes(b"not a netCDF file" * 20)
    (bench.data / "empty.D").mkdir()
    received = f"{START - timedelta(days=2):%Y-%m-%d}"
    (tmp_path / "sheet.csv").write_text(f"sample,received\nA1,{received}\nUnrun,{received}\n")
    report = run_json("check", "--sheet", "sheet.csv", cwd=tmp_path)
    assert {"complete", "acquiring", "unreadable"} <= {run["state"] for run in report["runs"]}
    assert {"pending", "awaited", "deadline"} <= check_keys(report)
    assert_conforms(report)


def test_status_the_events_and_what_is_stored_for_the_console_conform(bench):
    with bench.put(*range(1, 9)).watching() as watcher:
        bench.put(9, 10, 11).acquire(12).until(480)
        (bench.data / "broken.cdf").write_bytes(b"not a netCDF file" * 20)
        eventually(lambda: {("carryover", "cleared"), ("internal-standards", "open")} <= set(bench.alerts()))
        watcher.wait_for(event="run", path="12.D", state="acquiring")
        bench.run("acknowledge", bench.status()["alerts"][0]["id"], "--by", "QA")
        (bench.data / "08.D").rename(bench.root / "08.D")
        watcher.wait_for(event="removed")
        eventually(lambda: bench.status()["archived"])
        report = run_json("status", cwd=bench.root)
    assert "acknowledged" in report["alerts"][0]
    assert_conforms(report)
    assert_each_is(Event, watcher.events())
    with snapshot(bench.state) as stored:
        (instrument,) = stored.instruments()
        assert_each_is(Board, stored.boards())
        assert_each_is(Row, stored.rows("rows", instrument).values())
        assert_each_is(Evidence, stored.rows("evidence", instrument).values())


def test_status_conforms_before_the_first_run(bench):
    with bench.watching():
        assert_conforms(run_json("status", cwd=bench.root))


def test_inspect_compounds_and_study_conform(tmp_path):
    shift = Shift("8260b").ready()
    for number in range(7):
        shift.sample(f"MDL {number}", {"Benzene": 2 + number / 20})
    folder = shift.write(tmp_path)
    assert_each_is(InspectionReport, [run_json("inspect", folder / "08.D", "--ion", 78)])
    assert_each_is(CompoundsReport, [run_json("compounds", folder, "--method", "8260b")])
    assert_each_is(StudyReport, [run_json("study", "mdl", folder, "--method", "8260b", "--runs", "MDL*")])
