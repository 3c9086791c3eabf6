import json
import re
import signal
import subprocess
import sys

import pytest

from monitor.cli import app
from monitor.methods.load import built_in_methods
from tests.builders import INSTRUMENT, Shift, built_in
from tests.processes import COMMAND, ROOT, environment, run, run_json
from tests.writers import FORMATS

SOM01 = "--method", "som01-trace"


def listing(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


@pytest.mark.parametrize("suffix", FORMATS)
def test_check_gives_the_contracts_json_from_every_format_and_leaves_the_folder_alone(tmp_path, suffix):
    Shift().ready().sample("A1 10x", {"Benzene": 2.5}).ccv().write(tmp_path, suffix)
    before, done = listing(tmp_path), run("check", tmp_path, *SOM01, "--json")
    report = json.loads(done.stdout)
    sample = report["runs"][7]
    assert (done.returncode, done.stderr, report["schema"], report["method"]) == (0, "", 1, "som01-trace")
    expected = {"path": f"08{suffix}", "name": "A1 10x", "role": "sample", "dilution": 10, "state": "complete"}
    expected |= {"injected": "2026-03-02T09:55:00-05:00", "verdict": "warn", "blank_required": False}
    assert {key: sample[key] for key in expected} == expected
    assert [check["subject"] for check in sample["checks"] if check["status"] == "warn"] == ["undiluted analysis"]
    area = next(check for check in sample["checks"] if check["id"] == "is-area")
    assert (area["low"], area["high"], area["rule"], area["status"]) == (60, 140, "SOM01 trace 11.4.5", "pass")
    found = {c["name"]: c["concentration"] for c in sample["compounds"] if c["kind"] == "target" and c["area"]}
    assert found == pytest.approx({"Benzene": 25}, rel=0.05)
    assert listing(tmp_path) == before


def test_bad_files_are_named_and_stop_nothing(tmp_path):
    Shift().tune().write(tmp_path)
    (tmp_path / "junk.cdf").write_text("no run")
    (tmp_path / "empty.D").mkdir()
    runs = {each["path"]: each for each in run_json("check", tmp_path, *SOM01)["runs"]}
    assert {path: each["verdict"] for path, each in runs.items()} == {
        "01.D": "pass",
        "junk.cdf": "not-evaluated",
        "empty.D": "not-evaluated",
    }
    assert runs["junk.cdf"]["checks"][0]["message"].startswith("junk.cdf cannot be read: it is not an ANDI file")


def test_the_summary_gives_the_failure_the_action_and_the_rule_and_keeps_names_as_text(tmp_path):
    Shift().tune("BFB [red]\x1b[2J é", {96: 12}).write(tmp_path)
    done = run("check", tmp_path, *SOM01, PYTHONIOENCODING="ascii")
    assert done.returncode == 1
    assert "BFB [red]?[2J ?" in done.stdout
    assert re.search(r"m/z 96 is 1[12]\.\d% of m/z 95 \(limit 5 to 9%\).*Retune.*SOM01 trace 9.2.4", done.stdout, re.S)


def test_inspect_lists_the_peaks_of_an_ion(tmp_path):
    shift = Shift().tune()
    path, (bfb,) = shift.write(tmp_path) / "01.D", shift.vials.tune()
    report = run_json("inspect", path, "--ion", 95)
    assert (report["name"], report["state"], report["scans"]) == ("BFB", "complete", len(shift.runs[0].scans))
    assert [peak["area"] for peak in report["peaks"]] == pytest.approx([INSTRUMENT.area(bfb)], rel=0.02)
    assert f"{report['peaks'][0]['rt_min']:.3f}" in run("inspect", path, "--ion", 95).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "nowhere", *SOM01], "nowhere: the folder cannot be read"),
        (["watch", "nowhere", *SOM01, "--jsonl"], "nowhere: the folder cannot be read"),
        (["check", ".", "--method", "524"], "524: no such method"),
        (["check", "."], "No method"),
        (["check", "empty", *SOM01], "holds no runs"),
        (["check", ".", "--config", "none.toml"], "none.toml: cannot be read"),
        (["inspect", "junk.cdf"], "junk.cdf cannot be read: it is not an ANDI file"),
        (["inspect", "junk.cdf", "--ion", "x"], "--ion: expected an m/z"),
    ],
)
def test_what_cannot_run_exits_with_2_and_says_why(tmp_path, arguments, message):
    (tmp_path / "junk.cdf").write_text("no run")
    (tmp_path / "empty").mkdir()
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_the_shipped_configuration_works_and_flags_override_it(tmp_path):
    (tmp_path / "config.toml").write_bytes((ROOT / "config.toml").read_bytes())
    Shift().tune().sample("Bake out").write(tmp_path / "data")
    assert [each["role"] for each in run_json("check", cwd=tmp_path)["runs"]] == ["tune", "ignored"]
    example = ROOT / "data/examples/one-standard.toml"
    assert run_json("check", "--config", tmp_path / "config.toml", "--method", example)["method"] == "one-standard"


def test_the_demo_says_that_it_is_simulated_shows_its_failures_and_ends():
    done = run("demo", "--seconds", 5)
    assert done.returncode == 0
    assert "SIMULATED" in done.stdout.splitlines()[0]
    assert re.findall(r"(\S+): FAIL ([\w-]+)", done.stdout) == [
        ("BFB01", "tune"),
        ("MW-02", "over-range"),
        ("MW-03", "carryover"),
        ("MW-04", "is-area"),
    ]


def test_methods_lists_the_profiles_and_prints_each():
    listed = run("methods").stdout
    for name in built_in_methods():
        assert name in listed
        sheet = " ".join(run("methods", name).stdout.split())
        assert all(compound.split()[0] in sheet for compound in built_in(name).targets)
    assert "Chloroform 83 85 47 1 <30 <20 5" in " ".join(run("methods", "8240b").stdout.split())
    own = ROOT / "data/examples/one-standard.toml"
    printed = run("methods", own).stdout
    assert "50 to 200% of the reference" in printed
    assert printed.endswith(f"\nThese limits are stated in {own}\n")


def test_the_sample_sheet_flags_and_qualifiers_reach_the_json_and_the_screen(tmp_path):
    folder = Shift("8260b").ready().sample("SB-3", {"Benzene": 40}, {"Toluene-d8": 0.5}).write(tmp_path)
    arguments = "check", folder, "--method", "8260b", "--sheet", ROOT / "data/examples/sample-sheet.csv"
    report = run_json(*arguments, "--validation", "guidelines-1988")
    soil = report["runs"][-1]
    found = {compound["name"]: compound for compound in soil["compounds"]}
    assert (report["validation"], soil["units"], soil["basis"]) == ("guidelines-1988", "ug/kg", "dry weight")
    assert found["Benzene"]["concentration"] == pytest.approx(40 * 5 / 5.1 / 0.845, rel=0.03)
    assert (found["Styrene"]["flags"], found["Naphthalene"]["flags"]) == (["U"], ["not-calibrated"])
    assert found["Styrene"]["validation"]["value"] == found["Styrene"]["quantitation_limit"] == 11.6
    assert found["Styrene"]["validation"]["reasons"][0]["rule"] == "1988 guidelines V.D"
    assert [each["name"] for each in report["holding"]] == ["MW-02", "MW-01", "Trip Blank", "SB-4", "SB-3"]
    screen = " ".join(run(*arguments, "--results").stdout.split())
    assert "Validation would give 41 UJ, 1 J" in screen
    assert re.search(r"UJ Toluene-d8 recovery is [^[]*Applies to 41 compounds", screen)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "Commands:"),
        ("stauts", "Did you mean 'status'"),
        ("report", "Missing option '--out'"),
        ("correct a.D --by AB --level nan", "nan is not a number"),
        ("correct a.D --by AB --dilution 0", "'--dilution': 0.0 is not in the range above 0"),
        ("correct a.D --by AB --role blnak", "'method-blank'"),
        ("demo --seconds inf", "inf is not a number"),
    ],
)
def test_a_wrong_command_line_could_not_run_and_says_why(line, words):
    done = run(*line.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent to one process")
def test_an_interrupted_command_is_neither_a_pass_nor_a_failed_check(tmp_path):
    folder = Shift().ready().write(tmp_path / "data")
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "init", folder],
        cwd=tmp_path,
        env=environment(),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # a background job ignores it
        **pipes,
    ) as process:
        assert process.stdout.read(1)  # it has begun to talk, and will wait for an answer
        process.send_signal(signal.SIGINT)
        assert (process.wait(30), process.stderr.read().strip()) == (130, b"")


@pytest.mark.parametrize("name", app.commands)
def test_a_command_and_each_of_its_options_are_described_in_sentences(name):
    command = app.commands[name]
    for text in (command.help, *(parameter.help for parameter in command.params)):
        assert re.fullmatch(r"[A-Z]\w+ .+\.", text.strip(), re.S), text


@pytest.mark.parametrize("command", ["--help", "status", "history"])
def test_the_quick_commands_do_not_load_numpy(tmp_path, command):
    imported = run(command, "--state", tmp_path, PYTHONPROFILEIMPORTTIME="1").stderr
    assert "monitor.cli" in imported
    assert "numpy" not in imported
