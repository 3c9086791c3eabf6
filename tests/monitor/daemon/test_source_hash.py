"""Runs are measured again when the code that measures them changes."""

import shutil
import sys

from monitor.daemon.source_hash import MEASURING_SOURCE, hash_files
from monitor.state.reading import snapshot
from tests.processes import ROOT

FROM_ANOTHER_FOLDER = "import sys; sys.path.insert(0, sys.argv.pop(1)); from monitor.cli import main; main()"
DOUBLES_THE_COUNTS = """
_measure = measure
def measure(*arguments):
    run = _measure(*arguments)
    return replace(run, total_counts=2 * run.total_counts)
"""


def test_the_hash_follows_the_text_but_not_the_line_endings(tmp_path):
    def hash_of(text):
        (tmp_path / "a.py").write_bytes(text)
        return hash_files(tmp_path, ["*.py"])

    assert hash_of(b"a = 1\nb = 2\n") == hash_of(b"a = 1\r\nb = 2\r\n") != hash_of(b"a = 1\nb = 3\n")


def test_each_named_source_exists():
    assert [pattern for pattern in MEASURING_SOURCE if not list(ROOT.glob(pattern))] == []


def test_changed_code_measures_runs_again_and_keeps_those_whose_files_are_gone(bench):
    def stored():
        with snapshot(bench.state) as state:
            return state.rows("measurements", "VOA")

    with bench.configure("name = 'VOA'").put(1, 2).watching():
        before = stored()
    shutil.rmtree(bench.data / "01.D")
    code = bench.root / "code"
    for package in ("ions", "monitor"):
        shutil.copytree(ROOT / package, code / package)
    with (code / "monitor/measurement.py").open("a") as file:
        file.write(DOUBLES_THE_COUNTS)
    with bench.watching(command=[sys.executable, "-c", FROM_ANOTHER_FOLDER, str(code)]):
        after = stored()
    assert after["01.D"] == before["01.D"]
    assert after["02.D"] != before["02.D"]
    assert bench.record("file changed") == []
