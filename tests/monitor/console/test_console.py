"""The console on a real daemon's state, through Textual's pilot, and once in a real terminal."""

import asyncio
import io
import re
import shlex
import shutil
import subprocess
import time
from contextlib import asynccontextmanager
from datetime import timedelta
from functools import wraps

import pytest
from rich.console import Console

from monitor.console import canvas
from monitor.console.app import ConsoleApp
from monitor.console.source import Source
from tests.bench import Bench
from tests.builders import START, Shift
from tests.processes import COMMAND, environment, eventually

HOSTILE = "[bold]A1[/x]\x1b[2J"


def in_a_loop(test):
    """Run an async test in an event loop of its own."""
    return wraps(test)(lambda *arguments, **keywords: asyncio.run(test(*arguments, **keywords)))


class Analyst:
    """Presses keys in the console, and reads its screen."""

    def __init__(self, pilot):
        self.pilot = pilot
        self.press = pilot.press
        self.click = pilot.click

    def text(self):
        app = self.pilot.app
        console = Console(file=io.StringIO(), width=app.size.width)
        console.print(app.screen._compositor.render_update(full=True, screen_stack=app._background_screens))
        return " ".join(console.file.getvalue().split())

    async def sees(self, *expected):
        deadline = time.monotonic() + 30
        while not all(each in self.text() for each in expected) and time.monotonic() < deadline:
            await self.pilot.pause(0.1)
        assert [each for each in expected if each not in self.text()] == [], self.text()
        await self.pilot.pause(0.1)  # until it is laid out, for the mouse


@asynccontextmanager
async def console(bench, size=(80, 24)):
    async with ConsoleApp(Source(bench.state), "title").run_test(size=size) as pilot:
        yield Analyst(pilot)


@pytest.mark.parametrize("size", [(80, 24), (160, 50)])
@in_a_loop
async def test_from_an_empty_folder_to_a_failing_run_and_a_daemon_that_has_gone(tmp_path, size):
    shift = Shift().ready().sample(HOSTILE, {"Toluene": 50}).sample("VIBLK01")
    leak = dict.fromkeys([*shift.method.internal_standards, *shift.method.surrogates], 0.5)
    bench = Bench(tmp_path, shift.sample("A2", factors=leak))
    with bench.began(hours_ago=3.99).watching() as watcher:
        async with console(bench, size) as analyst:
            await analyst.sees("PREP. Inject next: BFB", "Waiting for the first run", "q Quit")
            bench.put(*range(1, 8))
            await analyst.sees("GO. Inject next: the next sample", " left: closing CCV by", "more runs fit")
            bench.put(8)
            await analyst.sees("STOP. Inject next: an instrument blank", "[bold]A1[/x]?[2J sample FAIL", "at 4x")
            live = bench.put(9).acquire(10).until(480)
            await analyst.sees("1 FAIL 1,4-Difluorobenzene area", "Chlorobenzene-d5 has not eluted yet", "1X")
            live.until(900)
            await analyst.sees("Likely cause: All standards are low", "3X")
            await analyst.press("4")
            await analyst.sees("4 Repeat (1)", "08.D 4x Toluene is")
            watcher.process.kill()
            await analyst.sees("THE MONITOR IS NOT RUNNING", "NOT WATCHING")
            assert "Inject next" not in analyst.text()


@pytest.mark.parametrize("has_braille", [True, False])
@in_a_loop
async def test_from_the_sequence_to_a_check_its_eicp_and_a_tune(bench, monkeypatch, has_braille):
    monkeypatch.setattr(canvas, "_HAS_BRAILLE", has_braille)
    with bench.put(*range(1, 13)).watching():
        async with console(bench) as analyst:
            await analyst.sees("A4")
            await analyst.click("#--content-tab-sequence")
            await analyst.sees("12.D")
            await analyst.press("up", "enter")
            await analyst.sees("A3 sample, 11.D", "FAIL is-area Chlorobenzene-d5 area is", "SOM01 trace 11.4.5")
            await analyst.press("enter")
            await analyst.sees("40% X", "m/z 117", "m/z 82", "in this run", "in the standard", "[", "]")
            assert bool(re.search("[\u2801-\u28ff]", analyst.text())) == has_braille
            await analyst.press("ctrl+end")
            await analyst.sees("not found", "not integrated")
            await analyst.press("escape", "ctrl+home", "enter")
            await analyst.sees("176 174 95 to 101", "less scan", "less the background")
            shutil.rmtree(bench.data / "08.D")
            await analyst.press("escape", *["down"] * 7)
            await analyst.sees("its file is gone")
            await analyst.press("enter", "2")
            await analyst.sees("Benzene", "Its file is gone, or has changed", "in the standard")


@in_a_loop
async def test_acknowledging_and_correcting_take_effect_at_once_and_are_recorded(bench):
    with bench.put(*range(1, 9)).watching():
        async with console(bench) as analyst:
            bench.put(9)
            await analyst.sees("! Inject an instrument blank next", "5 Alerts (1)")
            await analyst.press("a", "enter")
            await analyst.sees("Give your initials")
            await analyst.press(*"QA", "tab", *"queued", "enter", "5")
            await analyst.sees("OPEN QA", "QA: queued")
            await analyst.press("2", "c", "tab", "tab", *"lots", "enter")
            await analyst.sees("Dilution: expected a number")
            await analyst.press(*["backspace"] * 4, *"2,5", "enter")
            await analyst.sees("A2 sample 2.5x")
            await analyst.press("c", "enter", "end", "enter")
            await analyst.click("#record")
            await analyst.sees("A2 ignored 2.5x ignored")
    assert [(each["by"], each["role"], each["dilution"]) for each in bench.record("corrected")] == [
        ("QA", None, 2.5),
        ("QA", "ignored", 2.5),
    ]


@in_a_loop
async def test_a_trend_is_shown_and_alerted_before_it_fails(tmp_path):
    shift = Shift().ready()
    for share in (0.93, 0.86, 0.79):
        own = [name for name, each in shift.method.surrogates.items() if each.standard == "Chlorobenzene-d5"]
        shift.sample(f"W{share}", factors=dict.fromkeys([*own, "Chlorobenzene-d5"], share))
    bench = Bench(tmp_path, shift)
    with bench.put(*range(1, 10)).watching():
        async with console(bench, (120, 30)) as analyst:
            bench.put(10)
            await analyst.sees(
                "! Find the cause before a run fails. At this rate Chlorobenzene-d5 is outside its limits in 3"
            )
            await analyst.press("3", "down")
            await analyst.sees("TREND Area, Chlorobenzene-d5", "140┤", "60┤", f"{START + timedelta(minutes=225):%H:%M}")


@in_a_loop
async def test_several_instruments_open_on_an_overview(bench):
    Shift("8260b").tune(changes={96: 12}).write(bench.root / "second")
    sections = "[[instruments]]\nname = 'One'\nfolder = 'data'\n"
    sections += "[[instruments]]\nname = 'Two'\nfolder = 'second'\nmethod = '8260b'"
    with bench.configure(sections=sections).began(hours_ago=3).put(*range(1, 9)).watching():
        async with console(bench) as analyst:
            await analyst.sees("One GO 8 h 5", "Two STOP - BFB BFB FAIL 8260b")
            await analyst.press("down", "enter")
            await analyst.sees("Two, 8260b", "BFB tune FAIL m/z 96")


@pytest.mark.skipif(not shutil.which("tmux"), reason="tmux is not installed")
def test_in_a_real_terminal_with_no_colour_it_attaches_and_leaves_the_daemon_running(bench):
    def tmux(*arguments):
        command = ["tmux", "-u", "-S", str(bench.root / "socket"), *arguments]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment(COLUMNS="80"))
        return done.stdout

    with bench.put(*range(1, 10)).watching() as watcher:
        command = shlex.join(["env", "NO_COLOR=1", *COMMAND, "dashboard", "--state", str(bench.state)])
        tmux("new-session", "-d", "-x", "80", "-y", "24", f"{command}; echo left with $?; sleep 60")
        try:
            eventually(lambda: re.search(r"A2 +sample +FAIL", tmux("capture-pane", "-p")))
            colours = re.findall(r"[34]8;(?:2;(\d+);(\d+);(\d+)|5;(\d+))", tmux("capture-pane", "-p", "-e"))
            assert all(len({*rgb}) == 1 and int(index or 232) >= 231 for *rgb, index in colours if index != "16")
            tmux("send-keys", "q")
            eventually(lambda: "left with 0" in tmux("capture-pane", "-p"))
        finally:
            tmux("kill-server")
        bench.put(10)
        watcher.wait_for(event="run", path="10.D", state="complete")
