"""The Python interface, and the examples on its page."""

import json
import re
import subprocess
import sys

import pytest

from monitor import api
from tests.bench import Bench
from tests.processes import ROOT, environment, run_json

PAGE = (ROOT / "docs/python.md").read_text("utf-8")
READ, FOLLOW, EICP, CHECK, STABLE_IMPORTS = re.findall(r"```python\n(.*?)```", PAGE, re.S)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Run 8 has benzene, and run 9 is over range in trichloroethene."""
    return Bench(tmp_path_factory.mktemp("day")).put(*range(1, 10))


def start(example, folder):
    command = [sys.executable, "-c", example]
    return subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", cwd=folder, env=environment())


@pytest.mark.parametrize(
    ("example", "expected"),
    [
        (READ, r"A1 2026-03-02 09:55:00-05:00 complete \d+ scans"),
        (EICP, r"m/z 78 at 6\.\d+ min, area \d+"),
        (CHECK, r"A2 fail\n  failed: over-range Trichloroethene"),
        (STABLE_IMPORTS, r"BFB pass\n(.*\n){7}A2 fail"),
    ],
    ids=["read", "eicp", "check", "stable imports"],
)
def test_the_examples_run(day, example, expected):
    with start(example, day.root) as process:
        assert re.search(expected, process.stdout.read())
    assert process.returncode == 0


def test_the_example_follows_a_run_to_its_end(bench):
    live = bench.acquire(9).until(300)
    with start(FOLLOW, bench.root) as process:
        first_line = process.stdout.readline()
        live.finish()
        assert process.stdout.readlines()[-1] == f"complete with {len(live.times_s)} scans\n"
    assert first_line == f"{live.written} scans so far\n"


def test_check_returns_what_the_command_prints_and_is_silent(day, capfd):
    report = api.check(config=day.config)
    assert capfd.readouterr() == ("", "")
    assert json.loads(json.dumps(report)) == run_json("check", cwd=day.root)


def test_a_peak_has_the_area_that_the_report_gives_its_compound(day):
    compounds = api.check(day.data, "som01-trace")["runs"][7]["compounds"]
    standard = next(each for each in compounds if each["name"] == "Chlorobenzene-d5")
    profile = api.eicp(api.open_run(day.data / "08.D").read(), 117.05)
    assert max(peak.area for peak in profile.peaks) == pytest.approx(standard["area"])
    assert profile.times_s[profile.abundance.argmax()] / 60 == pytest.approx(standard["rt_min"], abs=0.02)


def test_half_a_peak_is_not_listed(day, bench):
    whole = max(api.eicp(api.open_run(day.data / "08.D").read(), 114).peaks, key=lambda peak: peak.area)
    live = bench.acquire(8).until(whole.apex_s + 1)
    reader = api.open_run(live.folder)
    assert all(peak.end_s < whole.start_s for peak in api.eicp(reader.read(), 114).peaks)
    live.until(whole.apex_s + 60)
    assert pytest.approx(whole.area) in [peak.area for peak in api.eicp(reader.read(), 114).peaks]


def test_a_damaged_file_is_an_unreadable_run_with_no_peaks(tmp_path):
    (tmp_path / "a.cdf").write_bytes(b"not a netCDF file" * 20)
    run = api.open_run(tmp_path / "a.cdf").read()
    assert run.state is api.State.UNREADABLE
    assert api.eicp(run, 78).peaks == []


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda day: api.open_run(day.data / "99.D"), "no such file"),
        (lambda day: api.open_run(day.config), "config.toml"),
        (lambda day: api.eicp(api.open_run(day.data / "08.D").read(), -78), "expected an m/z"),
        (lambda day: api.eicp(api.open_run(day.data / "08.D").read(), float("nan")), "expected an m/z"),
        (lambda day: api.check(day.data, "8261"), "8261"),
        (lambda day: api.check(day.root / "nowhere", "8260d"), "nowhere"),
    ],
)
def test_wrong_input_raises_input_error(day, call, words):
    with pytest.raises(api.InputError, match=words):
        call(day)


def test_a_program_written_for_an_earlier_release_still_runs(day):
    command = [sys.executable, "-P", ROOT / "tests/stable_imports_program.py", day.data]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=day.root, env=environment())
    assert done.stdout == "Every stable import works.\n", done.stderr
