"""An instrument keeps its history under another name or path, and no other instrument gets it."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from monitor.config.settings import Flags, load_setup
from monitor.daemon.adopting import adopt_histories, former_state_folder
from monitor.state import database
from monitor.state.histories import histories
from tests.bench import Bench
from tests.builders import Shift
from tests.processes import eventually
from tests.writers import write_run


def configure(bench, folder, *lines, is_state_default=False):
    bench.configure(f"folder = '{folder}'", *lines)
    if is_state_default:
        bench.config.write_text(bench.config.read_text().replace('state = "state"', ""))
    bench.state = load_setup(Flags(config=bench.config)).state
    return bench


def with_history(root, *lines, folder="data", is_state_default=False):
    """Runs 1 to 6 are a tune and an ICAL, and have been archived. Run 8 has been corrected."""
    bench = Bench(root, Shift("8260b").ready().sample("A1").sample("A2"))
    configure(bench, folder, *lines, is_state_default=is_state_default).put(*range(1, 9))
    with bench.watching():
        bench.run("correct", "08.D", "--by", "QA", "--dilution", 10)
        for number in range(1, 7):
            shutil.rmtree(bench.data / f"{number:02d}.D")
        eventually(lambda: len(bench.status()["archived"]), 6)
    return bench


def assert_has_history(bench):
    status = bench.status()
    run = next(run for run in status["runs"] if run["path"] == "08.D")
    assert (run["dilution"], run["calibration"], len(status["archived"])) == (10, "06.D", 6)


def test_a_moved_folder_keeps_its_default_state_folder_and_a_name_can_be_given_later(tmp_path):
    bench = with_history(tmp_path, is_state_default=True)
    first_state = bench.state
    shutil.copytree(bench.data, tmp_path / "moved", copy_function=shutil.copy)
    with configure(bench, "moved", is_state_default=True).watching():  # So far it is only a copy.
        assert [run["calibration"] for run in bench.status()["runs"]][-1] is None
    assert former_state_folder(load_setup(Flags(config=bench.config))) is None
    configure(bench, "moved", "formerly = 'data'", is_state_default=True)
    assert former_state_folder(load_setup(Flags(config=bench.config))) == first_state
    (tmp_path / "moved").rename(tmp_path / "renamed")
    shutil.rmtree(bench.state)
    shutil.rmtree(bench.data)
    with configure(bench, "renamed", is_state_default=True).watching():
        assert_has_history(bench)
    assert not first_state.exists()
    bench.run("correct", "08.D", "--by", "QB", "--maintenance", "New trap")  # It waits under the old name.
    with configure(bench, "renamed", "name = 'VOA'", is_state_default=True).watching():
        assert_has_history(bench)
        eventually(lambda: [entry["by"] for entry in bench.record("corrected")], ["QA", "QB"])
    assert (bench.alerts(), bench.run("history", "--instrument", "voa").stdout.count("corrected:")) == ([], 2)
    for name in database.FILES:
        (bench.state / name).unlink()
    with bench.watching():  # The copy of the record knows of the moves too.
        assert bench.status()["runs"][-1]["dilution"] == 10


@pytest.mark.skipif(sys.platform != "win32", reason="only there are the two spellings one folder")
def test_two_spellings_of_a_windows_path_are_one_instrument(tmp_path):
    bench = with_history(tmp_path, folder=str(tmp_path / "data").upper())
    configure(bench, str(tmp_path / "data").lower())
    assert bench.run("report", "--out", "shift.html").stderr == ""
    assert "as an analyst has corrected them" in (tmp_path / "shift.html").read_text("utf-8")
    with bench.watching():
        assert_has_history(bench)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", str(tmp_path_factory.mktemp("home")))
        return with_history(tmp_path_factory.mktemp("lab"), "name = 'Old'")


@pytest.fixture
def old(stored, tmp_path):
    """The stored bench, which is put back as it was afterwards."""
    shutil.copytree(stored.root, tmp_path / "kept")
    yield stored
    shutil.rmtree(stored.root)
    shutil.copytree(tmp_path / "kept", stored.root)


def names_after_a_start(bench, folder, *lines):
    setup = load_setup(Flags(config=configure(bench, folder, "name = 'New'", *lines).config))
    with closing(database.open_to_write(bench.state)) as connection:
        adopt_histories(setup, connection)
        return [history.name for history in histories(connection)]


def test_another_name_for_the_same_runs_takes_the_history(old):
    assert names_after_a_start(old, "data") == ["New"]


def test_a_folder_that_was_moved_and_has_new_runs_takes_the_history(old):
    old.put(9).data.rename(old.root / "moved")
    assert names_after_a_start(old, "moved") == ["New"]


def test_a_copy_takes_the_history_only_on_the_labs_word(old):
    shutil.copytree(old.data, old.root / "copy")
    assert names_after_a_start(old, "copy") == ["Old"]
    assert names_after_a_start(old, "copy", "formerly = 'data'") == ["New"]
    with closing(database.open_to_write(old.state)) as connection:  # Another instrument has used that folder since.
        connection.execute("INSERT INTO corrections VALUES (?, '08.D', '{}')", [str(old.data)])
    assert set(names_after_a_start(old, "copy", "formerly = 'data'")) == {"New", str(old.data)}


@pytest.mark.parametrize("folder", ["data", "other"])
def test_another_instruments_runs_under_the_same_file_names_take_no_history(old, folder):
    shutil.move(old.data / "08.D", old.root / "one run")
    shutil.rmtree(old.data)
    (other,) = Shift("8260b").sample("B1").runs
    write_run(old.root / folder / "07.D", other.header.name, other.header.injected, other.scans)
    shutil.move(old.root / "one run", old.root / folder / "08.D")
    assert names_after_a_start(old, folder) == ["Old"]


def test_an_instrument_that_starts_without_the_last_history_says_so(old):
    (old.root / "empty").mkdir()
    with configure(old, "empty", "name = 'New'").watching():
        (alert,) = old.status()["alerts"]
    assert alert["message"].startswith("Set `formerly` in the configuration if New is the same instrument as Old.")


def test_what_was_stored_under_two_spellings_is_merged_and_the_later_outranks_the_earlier(old):
    with closing(database.open_to_write(old.state)) as connection:
        for path, dilution in (("08.D", 2), ("07.D", 4)):
            connection.execute("INSERT INTO corrections VALUES ('OLD', ?, ?)", (path, f'{{"dilution": {dilution}}}'))
    setup = load_setup(Flags(config=old.config))
    (settings,) = setup.instruments
    spelt = replace(settings, config=settings.config.model_copy(update={"name": "OLD"}))
    with closing(database.open_to_write(old.state)) as connection:
        adopt_histories(replace(setup, instruments=(spelt,)), connection)
    with closing(sqlite3.connect(old.state / database.FILE)) as connection:
        rows = connection.execute("SELECT instrument, key, data FROM corrections ORDER BY key").fetchall()
    assert [(name, path, json.loads(data)["dilution"]) for name, path, data in rows] == [
        ("OLD", "07.D", 4),
        ("OLD", "08.D", 10),
    ]
