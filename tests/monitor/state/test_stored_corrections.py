"""`export` gives a correction to the injection that it was made for, whatever has happened to the folder since."""

import shutil
from datetime import timedelta

import pytest

from monitor.checking.contents import list_contents
from monitor.config.settings import Flags, load_setup
from monitor.core.text_files import InputError
from monitor.state.stored_corrections import stored_corrections
from tests.bench import Bench


@pytest.fixture(scope="module")
def corrected(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("corrected")).configure('name = "GC1"').put(8, 12)
    with bench.watching():
        assert bench.run("correct", "08.D", "--dilution", "5", "--by", "AB").returncode == 0
    return bench.root


@pytest.fixture
def bench(tmp_path, corrected):
    """A copy of that instrument, whose daemon has stopped."""
    bench = Bench(tmp_path)
    shutil.copytree(corrected, tmp_path, dirs_exist_ok=True)
    return bench


def dilutions(bench):
    (settings,) = load_setup(Flags(config=bench.config)).instruments
    found = stored_corrections(bench.state, settings, list_contents(settings).headers, is_named=False)
    return {path: correction.dilution for path, correction in found.by_path.items()}


def test_a_run_that_has_changed_names_with_another_keeps_its_correction(bench):
    assert dilutions(bench.put(8, at="12.D").put(12, at="08.D")) == {"12.D": 5}


def test_a_copy_that_is_judged_in_place_of_the_run_has_its_correction(bench):
    assert dilutions(bench.put(8, at="00/08.D")) == {"00/08.D": 5, "08.D": 5}


def test_so_has_an_export_whose_time_is_cut_to_the_minute(bench):
    bench.moved = timedelta(seconds=-30)
    assert dilutions(bench.put(8, at="08.cdf")) == {"08.cdf": 5, "08.D": 5}


def test_another_days_run_of_the_same_name_does_not_get_it(bench):
    bench.moved = timedelta(days=2)
    assert dilutions(bench.put(8)) == {}


def test_corrections_are_not_dropped_in_silence_when_the_database_is_deleted(bench):
    for file in bench.state.glob("state.sqlite3*"):
        file.unlink()
    with pytest.raises(InputError, match="is missing, and had corrections"):
        dilutions(bench)


def test_export_says_that_a_correction_still_waits_for_the_daemon(bench):
    bench.run("correct", "12.D", "--dilution", "2", "--by", "AB")
    assert "Not applied yet: the correction of 12.D." in bench.run("export", "--out", "out").stderr
