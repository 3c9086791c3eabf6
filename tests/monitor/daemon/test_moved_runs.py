"""A correction stays with its injection while files are copied, renamed and restored under a running daemon."""

import shutil
from datetime import timedelta

import pytest

from tests.bench import Bench
from tests.processes import eventually


@pytest.fixture
def bench(tmp_path):
    """A watched folder, in which the sample A1 (08.D) has a corrected dilution and A4 (12.D) has none."""
    bench = Bench(tmp_path).put(8, 12)
    with bench.watching():
        bench.run("correct", "08.D", "--dilution", "5", "--by", "AB")
        yield bench


def comes_to(bench, expected):
    def dilutions():
        return {run["path"]: run["dilution"] for run in bench.status()["runs"] if run["role"] == "sample"}

    eventually(dilutions, expected, timeout_s=20)


@pytest.mark.parametrize(("folder", "judged_of_both"), [("00", "00/08.D"), ("March", "08.D")])
def test_a_run_is_copied_to_a_subfolder_and_then_deleted(bench, folder, judged_of_both):
    shutil.copytree(bench.data / "08.D", bench.data / folder / "08.D")
    eventually(lambda: [run["state"] for run in bench.status()["runs"]], ["complete"] * 3)
    comes_to(bench, {judged_of_both: 5, "12.D": 1})
    shutil.rmtree(bench.data / "08.D")
    comes_to(bench, {f"{folder}/08.D": 5, "12.D": 1})


def test_a_backup_puts_the_earlier_run_back_under_a_name_that_was_used_again(bench):
    bench.moved = timedelta(days=2)
    comes_to(bench.put(8), {"08.D": 1, "12.D": 1})
    bench.run("correct", "08.D", "--dilution", "3", "--by", "AB")
    bench.moved = timedelta()
    comes_to(bench.put(8), {"08.D": 5, "12.D": 1})


def test_an_export_is_judged_in_place_of_its_run(bench):
    comes_to(bench.put(8, at="07 export.cdf"), {"07 export.cdf": 5, "12.D": 1})


def test_two_runs_change_names(bench):
    comes_to(bench.put(8, at="12.D").put(12, at="08.D"), {"12.D": 5, "08.D": 1})
