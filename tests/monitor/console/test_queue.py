"""The console shows the queue at 80 by 24, and still shows a board that was stored without one."""

from monitor.console.app import ConsoleApp
from monitor.console.source import Look, Source
from monitor.views.queue_json import unread_report
from tests.monitor.console.test_console import Analyst, in_a_loop
from tests.monitor.console.test_layout import NOW, WATCHING, failing_board, screen_of

COST = "[b]A2 is already purging, and may get the carryover"


def with_queue(tmp_path):
    board = failing_board(name="A1")
    vial = {"vial": None, "role": "sample", "injected": NOW.isoformat(), "status": "pass", "why": ""}
    vials = [vial | {"row": row, "name": f"[b]A{row}"} for row in range(2, 42)]
    cost = {"path": "08.D", "lost": [], "at_risk": ["[b]A2"], "purging": "[b]A2", "message": COST}
    known = {"state": "running", "done": 1, "left": 40, "cycle_min": 25, "vials": vials, "cost": cost}
    return board | {"queue": unread_report(board["instrument"], tmp_path / "queue.txt", "") | known}


@in_a_loop
async def test_the_cost_and_the_next_vial_are_on_the_first_tab_and_all_vials_on_their_own(tmp_path):
    look = Look(WATCHING, [with_queue(tmp_path)], [])
    async with ConsoleApp(Source(tmp_path, now=lambda: NOW, own_daemon=lambda: look), "").run_test(
        size=(80, 24)
    ) as pilot:
        analyst = Analyst(pilot)
        await analyst.sees("6 Queue", "~10:00 [b]A2", "Queue: 40 vials to come")
        assert COST in " ".join(analyst.text().split())
        await pilot.press("6")
        await analyst.sees("Injection", "[b]A3")
        await pilot.press(*["pagedown"] * 12)
        await analyst.sees("[b]A41")


@in_a_loop
async def test_a_board_with_no_queue_has_no_tab_for_it(tmp_path):
    board = failing_board(name="A1")
    assert "queue" not in board
    assert "Queue" not in await screen_of(tmp_path, [board])
