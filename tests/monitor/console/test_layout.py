"""What the console keeps whole at 80 by 24, and its calibration curves. It draws from boards that the tests build."""

import io
from datetime import timedelta
from pathlib import Path

import pytest
from rich.console import Console, Group

from ions.run import State
from monitor.config.settings import Settings
from monitor.console.app import ConsoleApp
from monitor.console.fitting import short_name
from monitor.console.now import now_tab
from monitor.console.source import Look, Source
from monitor.core.findings import Check, Finding, Status
from monitor.views.as_json import runs_json, standing
from monitor.views.board import board, row
from monitor.views.waiting import AwaitedQc
from tests.bench import Bench
from tests.builders import START, Shift
from tests.monitor.console.test_console import Analyst, console, in_a_loop
from tests.monitor.views.test_curves import uneven_ical

NOW = START + timedelta(hours=3)
WATCHING = {"running": True, "watching": True, "last_look": NOW.isoformat(), "catching_up": None, "pid": 1}
LONG_NAME = "2610412-07 Former dry cleaner, monitoring well MW-114D at 45 to 55 ft, second quarter, field duplicate"
LONG_MESSAGE = "1,2-Dibromo-3-chloropropane is saturated; its other ions put it at about 46 times the top standard"
ACTION = "Inject an instrument blank next, then repeat this sample diluted 80x."


def failing_board(check=Check.OVER_RANGE, name=LONG_NAME):
    targets = {"Benzene": 80} if check is Check.OVER_RANGE else {}
    evaluation = Shift().ready().sample(name, targets, state=State.ACQUIRING, until_min=9).evaluate()
    evaluation.runs[-1].replace_finding(Finding(check, Status.FAIL, "", LONG_MESSAGE, ACTION, subject="Benzene"))
    rows = list(map(row, runs_json(evaluation)))
    return board(Settings(Path("data"), evaluation.method), evaluation, standing(evaluation), rows, NOW)


async def screen_of(tmp_path, boards, alerts=()):
    source = Source(tmp_path, now=lambda: NOW, own_daemon=lambda: Look(WATCHING, boards, alerts))
    async with ConsoleApp(source, "title").run_test(size=(80, 24)) as pilot:
        analyst = Analyst(pilot)
        await analyst.sees("q Quit", "1 Now")
        return analyst.text()


@pytest.mark.parametrize(
    ("check", "what"),
    [
        (Check.OVER_RANGE, "an instrument blank"),
        (Check.SURROGATE, "A1 again"),
        (Check.IS_AREA, "A1 again"),
        (Check.HOLDING_TIME, "the next sample"),
    ],
)
def test_any_failure_of_the_acquiring_run_is_urgent(check, what):
    need = failing_board(check, "A1")["next"]
    assert (need["what"], need["urgent"]) == (what, True)


@in_a_loop
async def test_a_live_failure_is_a_provisional_stop_with_its_whole_name_cause_and_action(tmp_path):
    text = await screen_of(tmp_path, [failing_board(Check.SURROGATE)])
    assert f"STOP (provisional). Inject next: {LONG_NAME} again" in text
    assert f"! {LONG_NAME} is failing (provisional): {LONG_MESSAGE}. {ACTION}" in text


@in_a_loop
async def test_a_long_alert_and_another_instruments_failure_are_both_whole(tmp_path):
    message = f"{ACTION} {LONG_NAME}: {LONG_MESSAGE}"
    alert = {"id": "1", "instrument": "One", "state": "open", "message": message}
    boards = [Shift().ready().board(NOW) | {"instrument": "One"}, failing_board() | {"instrument": "Two"}]
    text = await screen_of(tmp_path, boards, [alert])
    assert f"! {message}" in text
    assert f"! Two: STOP. {LONG_NAME} is failing (provisional): {LONG_MESSAGE}. {ACTION}" in text


def test_of_more_live_checks_than_fit_the_worst_are_shown_and_the_others_counted():
    shown = failing_board(name="A1")
    passes = [{"status": "pass", "words": f"Surrogate {number}", "mark": "", "at_s": None} for number in range(20)]
    shown["running"]["checks"] = [*passes, {"status": "fail", "words": LONG_MESSAGE, "mark": "", "at_s": None}]
    out = Console(file=io.StringIO(), width=80)
    out.print(Group(*now_tab(shown, AwaitedQc(NOW), 80, 14)))
    text = " ".join(out.file.getvalue().split())
    assert len(out.file.getvalue().splitlines()) == 14
    assert f"FAIL {LONG_MESSAGE}" in text
    assert f"and {20 - text.count('Surrogate')} more checks" in text
    assert "VBLK01 meth. blank OK so far Waits for the closing CCV" in text


@pytest.mark.parametrize("name", [f"{LONG_NAME} DL", "地下水試料" * 9 + " DL"])
def test_a_long_name_keeps_both_ends(name):
    short = short_name(name, 20)
    assert short.cell_len <= 20
    assert (short.plain[:4], short.plain[-3:]) == (name[:4], " DL")


@in_a_loop
async def test_a_curve_is_reached_from_its_check_in_the_ical_and_in_a_ccv(tmp_path):
    bench = Bench(tmp_path, uneven_ical().standard("CCV 20", 20, {"Chloroethane": 0.5}))
    with bench.put(*range(1, 10)).watching():
        async with console(bench) as analyst:
            await analyst.sees("CCV 20")
            await analyst.press("enter")
            await analyst.sees("warn ccv Chloroethane")
            await analyst.press("4")
            await analyst.sees("CCV warn: Chloroethane: %D", "Quadratic fit", "err %", "conc 0.5 1 2 5 20 50 100")
            await analyst.press("escape", "2")
            await analyst.sees("09.D")
            await analyst.press("up", "enter")
            await analyst.sees("warn ical Styrene")
            await analyst.press("down", "enter")
            await analyst.sees("ICAL warn: Styrene: RSD", "Mean RRF")
            await analyst.press("down", "down", "down")
            await analyst.sees("Linear fit", "dropped 0.5, 1", " x ")
