import time

from tests.bench import RECORDER, Bench
from tests.builders import Shift, result
from tests.processes import eventually


def test_one_cause_gives_one_alert_with_the_action_first_and_a_closing_message(tmp_path):
    shift = Shift().ready().sample("E1A02", {"Trichloroethene": 80}).sample("E1A03", {"Trichloroethene": 2})
    bench = Bench(tmp_path, shift.sample("VIBLK01"))
    with bench.put(*range(1, 8)).watching() as watcher:
        for number in (8, 9, 10):
            bench.put(number)
            watcher.wait_for(event="run", path=f"{number:02d}.D", state="complete")
        eventually(bench.alerts, [("carryover", "cleared")])
    (alert,) = bench.status()["alerts"]
    assert alert["message"].startswith("Inject an instrument blank next: E1A02 has trichloroethene at 4.0 times")
    assert alert["closing_message"] == "The system is clean again: VIBLK01"


def test_what_follows_from_a_failed_tune_adds_no_alert(tmp_path):
    bench = Bench(tmp_path, Shift().tune(changes={96: 12}).ical().sample("VBLK01").sample("A1").sample("A2"))
    with bench.watching():
        bench.put(*range(1, 10)).comes_to_agree_with_check()
        time.sleep(0.5)
    assert bench.alerts() == [("tune", "open")]


def test_catching_up_on_old_runs_sends_nothing_but_what_came_while_it_was_stopped_is_told(bench):
    with bench.configure(command=RECORDER).put(*range(1, 11)).watching():
        assert bench.alerts() == []
    with bench.put(11).watching():
        eventually(lambda: [facts["kind"] for facts in bench.told()], ["internal-standards"])


def test_a_warning_comes_ahead_of_the_clocks_end_and_the_closing_ccv_clears_it(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1").ccv(at=11.2)).began(hours_ago=11.3)
    with bench.put(*range(1, 9)).watching() as watcher:
        eventually(bench.alerts, [("clock-soon", "open")])
        assert "Inject the closing CCV by" in (message := bench.status()["alerts"][0]["message"])
        assert "ends in 41 min" in message
        bench.put(9)
        watcher.wait_for(event="alert", state="cleared")


def test_no_warning_while_there_is_time(bench):
    with bench.began(hours_ago=10.5).put(*range(1, 9)).watching():
        assert bench.alerts() == []


def test_a_stalled_acquisition(bench):
    with bench.configure("stall_min = 0.02").put(*range(1, 8)).watching() as watcher:
        live = bench.acquire(8).until(300)
        assert "has not grown" in watcher.wait_for(event="alert", kind="acquisition")["message"]
        live.finish()
        watcher.wait_for(event="alert", kind="acquisition", state="cleared")


def test_an_instrument_that_is_idle_in_mid_sequence_but_not_at_its_end(bench):
    with bench.configure("idle_min = 0.03").put(*range(1, 8)).watching() as watcher:
        bench.put(8)
        assert "since A1" in watcher.wait_for(event="alert", kind="idle")["message"]
        bench.put(13)
        watcher.wait_for(event="alert", kind="idle", state="cleared")
        time.sleep(7.5)
    assert bench.alerts() == [("idle", "cleared")]


def test_a_data_disk_that_is_nearly_full(bench):
    with bench.configure("low_disk_gb = 1e9").watching():
        eventually(bench.alerts, [("disk", "open")])
    with bench.configure().watching():
        eventually(bench.alerts, [("disk", "cleared")])


def test_a_hot_sample_runs_the_labs_command_as_it_elutes_and_only_once(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1", {"Methyl tert-butyl ether": 100, "Styrene": 300}))
    mtbe = result(bench.shift.judged(), "Methyl tert-butyl ether")
    with bench.configure(command=RECORDER).put(*range(1, 8)).watching() as watcher:
        live = bench.acquire(8).until(mtbe.rt_s)
        watcher.wait_for(event="run", path="08.D", state="acquiring")
        live.until(mtbe.rt_s + 20)
        written_at = time.monotonic()
        check = watcher.wait_for(event="check", id="over-range", status="fail")
        assert time.monotonic() - written_at < 2
        assert (check["subject"], check["provisional"]) == (mtbe.name, True)
        (told,) = eventually(bench.told)
        assert (told["kind"], told["provisional"]) == ("carryover", True)
        assert told["message"].startswith("Inject an instrument blank next: A1 has methyl tert-butyl ether")
        assert bench.status()["runs"][-1]["blank_required"]
        live.finish()
        eventually(lambda: bench.status()["alerts"][0]["provisional"], False)
        assert "diluted 20x" in bench.status()["alerts"][0]["message"]  # 300 is 15 times the top standard
        bench.comes_to_agree_with_check()
    assert len(bench.told()) == 1
    assert watcher.events(event="withdrawn") == []


def test_a_ccv_that_is_good_so_far_does_not_clear_the_alert_of_the_last_one(tmp_path):
    shift = Shift().ready().tune(at=13).ccv(factors={"Styrene": 0.4}).ccv(factors={"Benzene": 0.65, "Styrene": 0.4})
    bench = Bench(tmp_path, shift)
    with bench.put(*range(1, 9)).watching() as watcher:
        bench.put(9)
        watcher.wait_for(event="alert", kind="ccv", state="open")
        bench.acquire(10).until(result(shift.judged(), "Styrene").rt_s - 10)
        watcher.wait_for(event="check", path="10.D", subject="Benzene", status="warn")
        bench.acquire(10).finish()
        watcher.wait_for(event="run", path="10.D", state="complete")
    assert watcher.events(event="alert", state="cleared") == []


def test_an_alert_stops_being_provisional_when_its_run_is_stopped(tmp_path):
    bench = Bench(tmp_path, Shift().ready().sample("A1", {"Methyl tert-butyl ether": 100}))
    with bench.configure("stall_min = 0.05").put(*range(1, 8)).watching() as watcher:
        bench.acquire(8).until(300)
        assert watcher.wait_for(event="alert", kind="carryover")["provisional"]
        eventually(lambda: [alert["provisional"] for alert in bench.status()["alerts"][:1]], [False])
    assert bench.status()["alerts"][0]["message"].endswith("(the run was then cut short)")
    assert bench.status()["runs"][-1]["blank_required"]
