"""Judging a folder as a stream gives the verdicts of judging it all at once, in bounded memory."""

import json
import os
import subprocess
import sys
from datetime import timedelta

import pytest

from monitor.checking import as_report, check_folder
from monitor.checking.contents import list_contents
from monitor.checking.outcome import check_instruments
from monitor.checking.spool import spooling
from monitor.checking.stream import judge_stream
from monitor.config.settings import Settings
from monitor.core.text_files import InputError
from monitor.qc.sequence import window
from monitor.views.report import json_pieces
from tests.bench import Acquisition, troubled_shift
from tests.builders import START, Shift
from tests.processes import COMMAND, environment
from tests.writers import write_run


def test_an_untidy_folder_gives_the_same_json_as_judging_all_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(window, "NEAR", 3)
    shift = troubled_shift()
    for number, run in enumerate(shift.runs):  # The names are in the reverse order of the injections.
        write_run(tmp_path / f"{99 - number}.D", run.header.name, run.header.injected, run.scans)
    for copy in ("a.cdf", "b.mzML", "c.D", "d.D"):
        write_run(tmp_path / copy, "A1", shift.runs[7].header.injected, shift.runs[7].scans)
    (tmp_path / "91.D/data.ms").unlink()
    Acquisition(tmp_path / "91.D", shift.runs[8]).until(300)
    (tmp_path / "broken.cdf").write_text("no run")
    settings = Settings(tmp_path, shift.method)
    with spooling([]) as spool:
        text = "".join(json_pieces(check_instruments([settings], lambda run, _: spool.put_report(run)).report))
    assert text == json.dumps(as_report([check_folder(settings)]))
    states = {run["path"]: run["state"] for run in json.loads(text)["runs"]}
    assert (len(states), states["91.D"], states["broken.cdf"]) == (18, "aborted", "unreadable")


def test_a_run_that_is_replaced_after_its_header_was_read_takes_its_true_place(tmp_path):
    shift = Shift().ready()
    for count in range(12):
        shift.sample(f"W{count}")
    settings = Settings(shift.write(tmp_path), shift.method)
    headers = list_contents(settings).headers
    hot = Shift().sample("Hot", {"Benzene": 80}).runs[0]
    write_run(tmp_path / "19.D", "Hot", shift.runs[7].header.injected - timedelta(minutes=10), hot.scans)
    (sequence,) = judge_stream(settings, headers, lambda _, judged: (judged.run.name, judged.on_dirty_system))
    assert (len(sequence.kept), sequence.kept[7:9]) == (19, [("Hot", False), ("W0", True)])


def test_a_run_that_goes_after_its_header_was_read_is_not_passed_over(tmp_path):
    shift = Shift().tune().tune()
    settings = Settings(shift.write(tmp_path, ".cdf"), shift.method)
    headers = list_contents(settings).headers
    (tmp_path / "01.cdf").unlink()
    (sequence,) = judge_stream(settings, headers, lambda _, judged: (judged.run.path, judged.verdict))
    assert sequence.kept == [("02.cdf", "pass"), ("01.cdf", "not-evaluated")]


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the size of files with setrlimit")
def test_a_full_temporary_folder_is_named():
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with spooling([]) as spool:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, before[1]))
        try:
            with pytest.raises(InputError, match="a temporary file cannot be written"):
                spool.put(bytes(2_000_000))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def peak_megabytes(*arguments):
    """A small go-between starts the command, since a child's peak begins at the size of its parent."""
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL); "
    measure += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    command = [sys.executable, "-c", measure, *COMMAND, *map(os.fspath, arguments), "--method", "som01-trace"]
    return float(subprocess.run(command, env=environment(), capture_output=True, check=True).stdout)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory with getrusage")
def test_ten_times_the_runs_take_less_than_half_as_much_memory_again(tmp_path):
    shift = Shift().ready().ccv().sample("VBLK01").sample("W", {"Benzene": 2})
    *calibration, ccv, blank, sample = shift.runs
    runs = [*calibration, *[ccv, blank, *[sample] * 19] * 13]
    sizes = []
    for count in (28, 280):
        for number, run in enumerate(runs[:count]):
            name = f"W{number}" if run is sample else run.header.name
            write_run(tmp_path / f"{count}/{number}.D", name, START + timedelta(minutes=25 * number), run.scans)
        sizes.append(peak_megabytes("report", tmp_path / str(count), "--out", tmp_path / f"{count}.html"))
    assert "W279" in (tmp_path / "280.html").read_text("utf-8")
    assert sizes[1] < 1.5 * sizes[0]
