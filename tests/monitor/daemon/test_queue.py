"""A real daemon follows the queue. A shift's runs are 25 minutes apart, and its period opens with the first."""

import os
import time
from datetime import UTC, datetime, timedelta

import pytest
from pydantic import TypeAdapter

from monitor.core.report.queues import QueueReport
from monitor.state.reading import snapshot
from tests.bench import RECORDER, Bench
from tests.builders import Shift
from tests.monitor.planning.queues import samples
from tests.processes import eventually, run_json

CYCLE_H = 25 / 60


def names(bench, count):
    return [run.header.name for run in bench.shift.runs[:count]]


def save(bench, rows, hours_ago=0.002):
    """The file is dated a little earlier, so that the daemon need not wait for it to be left alone."""
    file = bench.root / "queue.txt"
    file.write_text("\n".join(rows), "utf-8")
    os.utime(file, (time.time() - 3600 * hours_ago,) * 2)


def loaded(bench, done, to_come, *lines, **alerts):
    """The first `done` runs are in the folder, and the next is due in a minute."""
    bench.began(done * CYCLE_H - 1 / 60).put(*range(1, done + 1)).configure("queue = 'queue.txt'", *lines, **alerts)
    save(bench, [*names(bench, done), *to_come])
    return bench


def queue(bench):
    return next(iter(bench.status()["queues"]), {"state": None, "left": None, "cost": None})


def messages(bench):
    return {alert["kind"]: alert["message"] for alert in bench.status()["alerts"]}


def test_vials_past_the_clock_give_one_alert_which_outlasts_a_restart_and_clears_when_mended(bench):
    # Row 29 is injected 28 cycles, or 11 h 40 min, after the tune, and row 30 after 12 h 05 min.
    loaded(bench, 8, [*samples(23), "VSTD005"])
    with bench.watching():
        eventually(bench.alerts, [("queue-clock", "open")])
        assert messages(bench)["queue-clock"].startswith("Put a closing CCV before W-121 (row 29): at 25 min a vial")
        shown = queue(bench)
        assert (shown["state"], shown["done"], shown["left"]) == ("running", 8, 24)
        first, second = (datetime.fromisoformat(vial["injected"]) for vial in shown["vials"][:2])
        assert second - first == timedelta(minutes=25)
        assert TypeAdapter(QueueReport).validate_python(run_json("status", cwd=bench.root)["queues"][0]) == shown
        assert "Queue: 24 vials to come" in bench.run("status").stdout
    with bench.watching():
        save(bench, [*names(bench, 8), *samples(18), "VSTD005"])
        eventually(bench.alerts, [("queue-clock", "cleared")])
        assert {vial["status"] for vial in queue(bench)["vials"]} == {"pass"}
    assert len(run_json("plan", cwd=bench.root)["runs"]) == 19


def test_a_late_injection_pushes_the_closing_ccv_past_the_clock(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1", at=10).sample("A2", at=11))
    bench.began(10.2).put(*range(1, 9)).configure("queue = 'queue.txt'")
    save(bench, [*names(bench, 9), "A3", "A4", "VSTD005"])
    with bench.watching() as watcher:
        assert (queue(bench)["left"], bench.alerts()) == (4, [])
        bench.acquire(9).until(200)
        alert = watcher.wait_for(event="alert")
        assert alert["message"].startswith("Put a closing CCV before A4 (row 11)")
        eventually(bench.alerts, [("queue-clock", "open")])  # and no `clock-soon`, although under an hour is left


@pytest.mark.parametrize(("to_come", "expected"), [(["VSTD005"], []), (None, [("clock-soon", "open")])])
def test_a_closing_ccv_that_the_queue_brings_in_time_is_not_asked_for(tmp_path, to_come, expected):
    bench = Bench(tmp_path, Shift().ready().sample("A1", at=11.3))
    bench.began(11.5).put(*range(1, 9))
    if to_come:
        bench.configure("queue = 'queue.txt'")
        save(bench, [*names(bench, 8), *to_come])
    with bench.watching(), snapshot(bench.state) as stored:
        need = stored.boards()[0]["next"]
        assert (bench.alerts(), need["what"], need["urgent"]) == (expected, "the closing CCV", not to_come)


def test_the_closing_ccv_is_asked_for_once_its_injection_is_overdue(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1", at=11))
    bench.began(11.6).put(*range(1, 9)).configure("queue = 'queue.txt'")
    save(bench, [*names(bench, 8), "VSTD005"])
    with bench.watching():
        assert bench.alerts() == [("clock-soon", "open")]


@pytest.mark.parametrize(("finished_only", "expected"), [("true", []), ("false", [("queue-clock", "open")])])
def test_a_vial_that_may_be_on_the_column_unseen_is_not_late(bench, finished_only, expected):
    # The next vial was due 12 minutes ago. On time, the CCV in row 29 would have 8 minutes to spare.
    bench.shift = Shift().tune(at=-0.2)
    for place, level in enumerate(bench.shift.levels, 1):
        bench.shift.standard(f"ICAL {level:g} ppb", level, at=place * CYCLE_H)
    bench.shift.sample("VBLK01")
    bench.began(7 * CYCLE_H + 0.4).put(*range(1, 8))
    bench.configure("queue = 'queue.txt'", f"finished_only = {finished_only}", "settle_s = 0.1")
    save(bench, [*names(bench, 7), *samples(21), "VSTD005"])
    with bench.watching():
        eventually(lambda: (queue(bench)["left"], len(bench.status()["runs"])), (22, 7))
        assert [alert for alert in bench.alerts() if alert[1] == "open"] == expected


def test_a_missing_blank_and_a_holding_time_each_say_what_to_change(bench):
    # Preserved water keeps for 10 days from its receipt.
    received = datetime.now(UTC) - timedelta(days=10, hours=-1)
    (bench.root / "sheet.csv").write_text(f"sample,received,preserved\nW-105,{received.isoformat()},yes\n")
    loaded(bench, 6, [*samples(5), "VSTD005"], "sample_sheet = 'sheet.csv'")
    with bench.watching():
        eventually(lambda: sorted(bench.alerts()), [("queue-holding", "open"), ("queue-order", "open")])
        assert messages(bench)["queue-order"].startswith("Queue the method blank before W-101 (row 7)")
        assert messages(bench)["queue-holding"].startswith("Move W-105 (row 11) up the queue")
        save(bench, [*names(bench, 7), "W-105", *samples(4), "VSTD005"])
        eventually(lambda: sorted(bench.alerts()), [("queue-holding", "cleared"), ("queue-order", "cleared")])


def test_the_alert_for_a_hot_sample_names_the_vial_that_is_purging_and_is_the_only_one(bench):
    loaded(bench, 8, ["A2", "A5", "A6", "VSTD005"], command=RECORDER)
    with bench.watching():
        acquisition = bench.acquire(9).until(600)
        (told,) = eventually(bench.told)
        assert (told["kind"], told["lost"], told["at_risk"]) == ("carryover", [], ["A5"])
        assert told["message"].endswith("A5 is already purging, and may get the carryover")
        eventually(lambda: [vial["status"] for vial in queue(bench)["vials"]], ["warn", "pass", "pass"])
        acquisition.finish()
        eventually(lambda: queue(bench)["cost"], None)
        assert (bench.alerts(), queue(bench)["owed"]) == ([("carryover", "open")], ["A2 at 5x (over-range)"])


def test_a_failing_blank_costs_the_samples_up_to_the_next_one(tmp_path):
    bench = Bench(tmp_path, Shift().tune().ical().sample("VBLK01", {"Benzene": 3}))
    loaded(bench, 6, ["VBLK01", "A1", "A2", "VBLK02", "A3", "VSTD005"])
    with bench.watching() as watcher:
        acquisition = bench.acquire(7).until(600)
        alert = watcher.wait_for(event="alert")
        assert (alert["kind"], alert["lost"]) == ("method-blank", ["A1", "A2"])
        assert alert["message"].endswith("It will cost 2 loaded vials: A1 (already purging); A2")
        acquisition.finish()
        eventually(lambda: [each["cause"] for each in queue(bench)["foreseen"]], ["order"])
        assert bench.alerts() == [("method-blank", "open")]


def test_a_sequence_that_stops_early_names_the_next_vial_and_one_that_ends_is_not_idle(bench):
    loaded(bench, 7, ["A1", "A2", "VSTD005"], "idle_min = 0.02")
    with bench.watching() as watcher:
        bench.put(8)
        assert "stopped early, before A2 (row 9)" in watcher.wait_for(event="alert", kind="idle")["message"]
        eventually(lambda: queue(bench)["state"], "stopped")
        save(bench, names(bench, 8))
        eventually(bench.alerts, [("idle", "cleared")])
        eventually(lambda: queue(bench)["state"], "ended")


def test_yesterdays_queue_raises_nothing_today(tmp_path):
    shift = Shift().ready().sample("A1").ccv().tune(at=24)
    bench = Bench(tmp_path, shift).began(24.1).put(*range(1, 11)).configure("queue = 'queue.txt'")
    save(bench, names(bench, 9), hours_ago=24.2)
    with bench.watching():
        assert (queue(bench)["state"], queue(bench)["vials"], bench.alerts()) == ("ended", [], [])


def test_a_missing_or_bad_file_gives_a_message_and_stops_nothing(bench):
    loaded(bench, 7, [])
    (bench.root / "queue.txt").unlink()
    with bench.watching() as watcher:
        assert queue(bench)["state"] == "unread"
        assert "queue.txt: cannot be read" in watcher.wait_for(event="alert", kind="queue")["message"]
        save(bench, [*names(bench, 8), "A2", "VSTD005"])
        eventually(bench.alerts, [("queue", "cleared")])
        save(bench, ["<SequenceTable><Sequence><SampleName>A"])
        assert "cannot be read as XML" in eventually(lambda: queue(bench)["trouble"])
        bench.put(8)
        eventually(lambda: queue(bench)["left"], 2)


def test_half_of_a_list_is_not_taken_for_a_shorter_queue(bench):
    loaded(bench, 8, ["A2", "A3", "VSTD005"])
    with bench.watching():
        with (bench.root / "queue.txt").open("w") as file:
            print(*names(bench, 8), "A2", sep="\n", file=file, flush=True)
            time.sleep(1.5)
            print("A3", "A4", "VSTD005", sep="\n", file=file)
        eventually(lambda: queue(bench)["left"], 4)
        assert bench.alerts() == []


@pytest.mark.parametrize(
    ("to_come", "expected"),
    [(["W-120 MS"], []), (["W-121"], [("queue-order", "open")]), ([], [("qc-due", "open")])],
)
def test_a_spike_that_is_due_is_asked_for_once_and_not_at_all_if_it_is_next(tmp_path, to_come, expected):
    shift = Shift("8240b").ready()
    for name in [*samples(19), "VBLK02", "W-120"]:
        shift.sample(name)
    bench = loaded(Bench(tmp_path, shift), 27, ["W-120", *to_come])
    with bench.watching():
        bench.put(28)
        eventually(lambda: queue(bench)["done"], 28)
        eventually(lambda: [alert for alert in bench.alerts() if alert[0] != "clock-soon"], expected)


def test_a_queue_of_extracts_is_followed_and_no_vial_is_said_to_be_purging(tmp_path):
    shift = Shift("8270e", constant_surrogates=True).tune("DFTPP").ical().sample("SBLK01", {"Phenol": 30})
    bench = loaded(Bench(tmp_path, shift), 6, ["SBLK01", "W-1", "W-2"])
    with bench.watching() as watcher:
        assert [vial["role"] for vial in queue(bench)["vials"]] == ["method-blank", "sample", "sample"]
        bench.acquire(7).until(1800)
        alert = watcher.wait_for(event="alert", kind="method-blank")
        assert alert["message"].endswith("It will cost 2 loaded vials: W-1; W-2")
