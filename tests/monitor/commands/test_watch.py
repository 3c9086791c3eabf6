import sys
import time

import numpy as np
import pytest

from tests.bench import Acquisition
from tests.builders import INSTRUMENT, Shift
from tests.processes import ROOT, run_json, watching


@pytest.mark.parametrize(
    ("last_run", "minutes", "check", "subject"),
    [
        (lambda s: s.sample("A1", factors={"1,4-Difluorobenzene": 0.48}), 6.69, "is-area", "1,4-Difluorobenzene"),
        (lambda s: s.tune(changes={176: 70}), 11.25, "tune", "176"),
    ],
)
def test_a_failure_is_reported_within_two_seconds_and_never_on_half_a_peak(tmp_path, last_run, minutes, check, subject):
    shift = last_run(Shift().ready())
    live, apex_s = Acquisition(tmp_path / "today/live.D", shift.runs.pop()), INSTRUMENT.time_s(minutes)
    shift.write(tmp_path)
    with watching(tmp_path, "--method", "som01-trace", "--jsonl") as watcher:
        watcher.wait_for(event="ready")
        assert len(watcher.events(event="run", state="complete")) == 7
        live.until(apex_s + 1)
        watcher.wait_for(event="run", path="today/live.D", state="acquiring")
        time.sleep(1)
        assert watcher.events(path="today/live.D", id=check) == []
        live.until(apex_s + 15)
        early = watcher.wait_for(timeout_s=2, path="today/live.D", id=check, subject=subject)
        assert (early["status"], early["provisional"]) == ("fail", True)
        live.finish()
        assert watcher.wait_for(event="run", path="today/live.D", state="complete")["verdict"] == "fail"
        told = {
            (e["id"], e["subject"]): (e["status"], e["value"])
            for e in watcher.events(event="check", path="today/live.D")
        }
    checks = run_json("check", tmp_path, "--method", "som01-trace")["runs"][-1]["checks"]
    assert told == {(c["id"], c["subject"]): (c["status"], c["value"]) for c in checks}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot ask another process to stop")
def test_headless_prints_lines_and_stops_with_the_verdict_when_asked(tmp_path):
    with watching(Shift().tune(changes={96: 12}).write(tmp_path), "--method", "som01-trace", "--headless") as watcher:
        assert "m/z 96" in watcher.line("FAIL tune")
        assert "BFB" in watcher.line("Inject next")
        watcher.process.terminate()
        assert watcher.process.wait(10) == 1


def test_real_runs_agree_with_the_vendor_whole_and_replayed_in_pieces(tmp_path, shared):
    source, method = shared / "real/agilent-sequence", ROOT / "data/examples/one-standard.toml"
    runs = run_json("check", source, "--method", method)["runs"]
    percents = [next(c["value"] for c in run["checks"] if c["id"] == "is-area") for run in runs]
    assert percents == pytest.approx([100, 115.9, 114.1, 113.9, 113.1, 119.3, 110.5, 110.0], abs=4)
    with watching(tmp_path, "--method", method, "--jsonl") as watcher:
        watcher.wait_for(event="ready")
        for run, percent in zip(runs, percents, strict=True):
            data = next(f for f in (source / run["path"]).iterdir() if f.name.lower() == "data.ms").read_bytes()
            (tmp_path / run["path"]).mkdir()
            with (tmp_path / run["path"] / "data.ms").open("wb", buffering=0) as file:
                for piece in np.array_split(np.frombuffer(data[:-999], np.uint8), 7):
                    file.write(piece.tobytes())
                    time.sleep(0.1)
                live = watcher.wait_for(path=run["path"], id="is-area")
                file.write(data[-999:])
            watcher.wait_for(event="run", path=run["path"], state="complete")
            assert (live["provisional"], live["value"]) == (True, percent)


def test_a_change_to_the_sample_sheet_takes_effect_and_a_broken_one_loses_nothing(tmp_path):
    folder, sheet = Shift().ready().sample("A1").write(tmp_path / "data"), tmp_path / "sheet.csv"
    sheet.write_text("sample,received\n")
    with watching(folder, "--method", "som01-trace", "--sheet", sheet, "--jsonl") as watcher:
        watcher.wait_for(event="ready")
        sheet.write_text("sample,received\nA1,2026-02-01\n")
        assert watcher.wait_for(id="holding-time")["status"] == "fail"
        sheet.write_text("sample,received\nA1,soon\n")
        assert "line 2: received" in watcher.wait_for(event="sheet", readable=False)["message"]
        assert watcher.events(event="withdrawn") == []
