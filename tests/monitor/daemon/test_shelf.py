"""Old runs that wait for something are kept in the database, and the verdicts are as if they were in memory."""

import gc
import random
import sqlite3
from contextlib import closing

import pytest

from monitor.daemon.shelf import LostBoxError, StoredShelf
from monitor.evaluate import Walk
from monitor.judge import window
from monitor.judge.shelving import Box
from monitor.repeats import repeats
from monitor.state import database
from monitor.verdicts import JudgedRun
from monitor.views.as_json import run_report
from tests.bench import Bench
from tests.builders import Shift
from tests.monitor.sequences.test_batches import SPIKE
from tests.monitor.test_any_sequence import VIALS
from tests.processes import eventually

LOW = {"Chlorobenzene-d5": 0.2}


def walked_alike(shift, store, step=1):
    """Asserts that at each step a walk with a shelf says what one without says. Returns the most runs put away."""
    method, most = shift.method, 0
    walks = Walk(method, shift.lab, shelf=StoredShelf(method, "", store)), Walk(method, shift.lab)
    tails, reports = [[], []], [{}, {}]
    for start in range(0, len(shift.measurements), step):
        ends = []
        for at, walk in enumerate(walks):
            tails[at], final = walk.settle([*tails[at], *shift.measurements[start : start + step]])
            reports[at] |= {judged.number: run_report(method, judged) for judged in final}
            ends.append(walk.ahead(tails[at]))
            reports[at] |= {judged.number: run_report(method, judged) for judged in ends[at].runs}
        assert reports[0] == reports[1]
        assert (repeats(ends[0]), ends[0].due) == (repeats(ends[1]), ends[1].due)
        most = max(most, len(ends[1].open) - len(ends[0].open))
    return most


def untidy_shift(method, seed, count):
    """Samples of many batches, with repeats, spikes and blanks that come long after them."""
    shift, chance, rows = Shift(method).ready(), random.Random(seed), {}
    for number in range(count):
        old = f"W{chance.randrange(number + 1)}X"
        own = [f"W{number}X"] * 8 + [f"{old} RE", f"{old} MS", f"{old} MSD", f"Trip Blank {number}"]
        name = chance.choice([*own, "MS", "VHBLK", "LCS", "BFB", "BFB", "CCV", "CCV", "MB"])
        usual = "tune" if name == "BFB" else "standard" if name in ("CCV", "LCS") else "water"
        shift.add(name, VIALS[chance.choice([usual] * 3 + ["no standard"])](shift))
        if name[0] in "WT" and chance.random() < 0.7:
            rows[name] = {"batch": f"B{chance.choice([number, number, number, chance.randrange(number + 1)]) // 4}"}
    return shift.with_sheet(*rows.items())


@pytest.mark.parametrize(("method", "step"), [("som01-trace", 1), ("olc02", 3), ("8260d", 2), ("624.1", 5)])
def test_a_long_untidy_sequence(short_windows, store, method, step):
    assert walked_alike(untidy_shift(method, step, 60), store, step) > 0


def tunes(shift, count=10):
    for _ in range(count):
        shift.tune()
    return shift


def closed(shift):
    return tunes(shift.ccv())


SEQUENCES = {
    "a repeat": lambda s: closed(s.sample("A1", factors=LOW)).sample("A1RE", factors=LOW),
    "a spike": lambda s: closed(s.sample("A1", factors=LOW)).sample("A1MS", SPIKE),
    "a parent": lambda s: closed(s.sample("A1MS", SPIKE)).sample("A1"),
    "a bare spike's duplicate": lambda s: closed(
        tunes(s.sample("A1", factors=LOW), 2).ccv().sample("MS", SPIKE, LOW)
    ).sample("A1MSD", SPIKE),
    "a trip blank": lambda s: closed(s.sample("B1", {"Benzene": 2}, LOW)).sample("Trip Blank", {"Benzene": 2}),
    "a trip blank's sample": lambda s: closed(s.sample("Trip Blank", {"Benzene": 2})).sample("B1", {"Benzene": 2}),
    "a storage blank": lambda s: closed(s.sample("B1")).sample("VHBLK"),
    "no storage blank": lambda s: tunes(closed(s.sample("B1")), 15),
    "nothing": lambda s: tunes(closed(s.sample("A1", factors=LOW).sample("A2", factors=LOW)), 15),
}


@pytest.mark.parametrize("comes", SEQUENCES)
def test_what_comes_long_after(short_windows, store, comes):
    shift = SEQUENCES[comes](Shift().ready()).with_sheet("B1", "Trip Blank", "VHBLK", batch="B")
    assert walked_alike(tunes(shift, 5), store) > 0


@pytest.mark.parametrize(("method", "last"), [("som01-trace", "CCV"), ("8260b", "MS"), ("8260d", "LCS")])
def test_a_run_that_a_nameless_one_can_change_is_not_put_away(short_windows, store, method, last):
    shift = Shift(method).ready()
    if last == "LCS":  # so that the sample awaits nothing
        shift.standard("LCS", 10).sample("A0").sample("A0MS", SPIKE).sample("A0MSD", SPIKE)
    tunes(shift.sample("A1", factors=LOW))
    assert walked_alike(shift.standard(last, shift.levels[2], {"Benzene": 0.3}), store) == 0


def test_a_spike_that_is_taken_back_leaves_its_old_parent_as_it_was(short_windows, store):
    shift = closed(Shift().ready().sample("A1", factors=LOW))
    walk = Walk(shift.method, shift.lab, shelf=StoredShelf(shift.method, "", store))
    rest = walk.settle(shift.measurements)[0]
    assert walk.ahead([*rest, shift.sample("A1MS", SPIKE).measurements[-1]]).runs[0].witnesses
    assert [each.witnesses for each in walk.ahead(rest).runs if each.run.name == "A1"] == [()]


@pytest.mark.parametrize(("since", "parent"), [(24, "A1"), (25, None)])
def test_a_sample_is_out_of_reach_in_time_though_its_box_is_not(short_windows, store, since, parent):
    shift = tunes(Shift().ready().sample("A0").sample("A1", factors=LOW).sample("A2", factors=LOW).ccv(), since + 1)
    walk, rest = Walk(shift.method, shift.lab, shelf=StoredShelf(shift.method, "", store)), []
    for run in shift.measurements:
        rest = walk.settle([*rest, run])[0]
    assert walk.count == 9 + since
    found = walk.ahead(shift.sample("A1RE").measurements[-1:]).runs[-1].parent
    assert (found and found.run.name) == parent


def test_boxes_are_dropped_once_no_bookmark_can_need_them(store):
    shelf = StoredShelf(Shift().method, "", store)
    boxes = [Box(newest + 110, newest, None, frozenset(), ()) for newest in (10, 500, 1500, 2600)]
    for box in boxes:
        shelf.put(box, [])
    shelf.keep_only_for([512, 2501])
    assert [shelf.take(box) for box in boxes[::2]] == [[], []]
    for box in boxes[1::2]:
        with pytest.raises(LostBoxError):
            shelf.take(box)


def test_failed_samples_that_are_never_repeated_take_no_room_in_memory(store):
    shift = Shift().ready()
    for count in range(400):
        shift.ccv().sample("VBLK") if count % 10 == 0 else shift.sample(f"W{count}", factors=LOW)
    gc.collect()
    before = sum(isinstance(each, JudgedRun) for each in gc.get_objects())
    walk, tail = Walk(shift.method, shift.lab, shelf=StoredShelf(shift.method, "", store)), []
    for start in range(0, len(shift.measurements), 16):
        tail = walk.settle([*tail, *shift.measurements[start : start + 16]])[0]
    listed = repeats(walk.ahead(tail))
    gc.collect()
    assert len(listed) == 360
    assert sum(isinstance(each, JudgedRun) for each in gc.get_objects()) - before < window.NEAR + 50


class TestTheDaemon:
    @pytest.fixture
    def bench(self, tmp_path):
        """Run 8 has failed, and is put away by the time of the last two: its spike and its repeat."""
        shift = tunes(Shift().ready().sample("A1", {"Benzene": 2}, LOW).ccv(), 125).ccv().sample("VBLK")
        bench = Bench(tmp_path, shift.sample("A1MS", SPIKE | {"Benzene": 0}).sample("A1RE"))
        with bench.put(*range(1, 137)).watching():
            assert self.repeats(bench) == ["A1"]
        return bench

    def repeats(self, bench):
        return [each["name"] for each in bench.status()["sequences"][0]["repeat"]]

    def test_after_a_restart_they_are_tied_to_it_and_untied_again(self, bench):
        alone = bench.status()["runs"][7]
        with bench.watching() as watcher:
            assert (self.repeats(bench), watcher.events(event="run", path="08.D")) == (["A1"], [])
            assert bench.put(137).comes_to_agree_with_check()[7] != alone
        bench.shift.runs[136] = bench.shift.runs[137]
        with bench.put(137).watching():  # overwritten while it was stopped
            runs = bench.comes_to_agree_with_check()
            assert (runs[7], runs[-1]["parent"], self.repeats(bench)) == (alone, "08.D", [])

    def test_a_spike_that_is_overwritten_by_another_sample_leaves_no_trace(self, bench):
        alone = bench.status()["runs"][7]
        with bench.put(137).watching():
            assert bench.comes_to_agree_with_check()[7] != alone
        bench.shift.runs[136] = bench.shift.sample("Z1").runs[-1]
        with bench.put(137).watching():
            assert bench.comes_to_agree_with_check()[7] == alone

    def test_a_sample_that_is_put_away_just_after_its_spike_came_keeps_the_spike(self, bench):
        del bench.shift.runs[136:]
        tunes(tunes(bench.shift, 9).sample("A1MS", SPIKE | {"Benzene": 0}), 1)
        with bench.put(*range(137, 147)).watching():
            spiked = bench.comes_to_agree_with_check()[7]
            assert "A1MS" in str(spiked)
            assert bench.put(147).comes_to_agree_with_check()[7] == spiked  # 144 runs are settled now

    def test_if_they_cannot_be_read_the_sequence_is_judged_again(self, bench):
        with closing(sqlite3.connect(bench.state / database.FILE)) as connection, connection:
            assert connection.execute("UPDATE bookmarks SET data = x'00' WHERE instrument LIKE '%shelf'").rowcount == 1
        with bench.put(138).watching():
            assert bench.comes_to_agree_with_check()[-1]["parent"] == "08.D"
            eventually(lambda: self.repeats(bench), [])
