"""A sample sheet, a library, a name pattern or a channel that cannot be used stops no restart, and passes no run."""

import json
import shutil
import sys

import pytest

from tests.bench import Bench
from tests.builders import Shift
from tests.processes import eventually

SHEET = "sample,dilution,collected,matrix\nA1,10,2026-03-01 08:00,water\n"
LIBRARY = "Name: Hexane\nNum Peaks: 2\n57 999; 43 800\n"


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path, Shift("8260b").ready().sample("A1"))


def sample(bench):
    """The sample's dilution and verdict. At best it warns, because its QC runs are still to come."""
    run = bench.status()["runs"][-1]
    return run["dilution"], run["verdict"]


def open_alerts(bench):
    return {alert["kind"]: alert["message"] for alert in bench.status()["alerts"] if alert["state"] == "open"}


def test_a_restart_goes_on_with_the_last_good_sheet_and_with_none_passes_no_sample(bench):
    share = bench.root / "share"
    lines = "library = 'share/lab.msp'", "reports = 'share/reports'"
    program = "share/tell.bat" if sys.platform == "win32" else "share/tell"
    bench.configure("sample_sheet = 'share/sheet.csv'", *lines, command=[program]).put(*range(1, 9))
    first = bench.run("watch", "--headless")
    assert (first.returncode, "sheet.csv: cannot be read" in first.stderr) == (2, True)
    share.mkdir()
    (share / "sheet.csv").write_text(SHEET)
    (share / "lab.msp").write_text(LIBRARY)
    (bench.root / program).touch(0o755)
    with bench.watching():
        assert sample(bench) == (10, "warn")
    judged = bench.record("judged")

    shutil.rmtree(share)
    with bench.watching():
        eventually(lambda: open_alerts(bench).keys(), {"sheet", "library", "channel"})
        assert "the last good one stays in use" in open_alerts(bench)["sheet"]
        assert (sample(bench), bench.record("judged")) == ((10, "warn"), judged)

    with bench.configure("sample_sheet = 'share/new.csv'", *lines).watching():
        assert sample(bench) == (1, "not-evaluated")
        assert "the sample sheet cannot be read" in json.dumps(bench.status()["runs"][-1]["checks"])
        share.mkdir()
        (share / "new.csv").write_text("sample,dilution\n")
        (share / "lab.msp").write_text(LIBRARY)
        eventually(lambda: (sample(bench), open_alerts(bench)), ((1, "warn"), {}))


def test_a_pattern_that_backtracks_hangs_nothing_and_one_that_is_too_slow_leaves_the_role_in_doubt(tmp_path):
    name = "GROUNDWATERFROMTHEOLDWELLBEHINDTHEFIELDBLANKET 12"
    bench = Bench(tmp_path, Shift("8260b").ready().sample(name)).put(*range(1, 9))
    patterns = "".join(
        f"[[names]]\npattern = '{pattern}'\nrole = 'blank'\n" for pattern in (r"^(\w+\s?)+BLANK$", r"^(\w|\w\w)+BLANK$")
    )
    with bench.configure(sections=patterns).watching():
        *standards, run = bench.comes_to_agree_with_check()
        assert ({each["verdict"] for each in standards}, run["verdict"]) == ({"pass"}, "not-evaluated")
        (doubt,) = [check["message"] for check in run["checks"] if check["status"] == "not-evaluated"]
        assert r"is in doubt, because the pattern ^(\w|\w\w)+BLANK$ takes too long" in doubt
        bench.run("correct", "08.D", "--by", "QA", "--role", "sample")
        eventually(lambda: sample(bench), (1, "warn"))
