import io
from datetime import timedelta

import pytest
from rich.console import Console

from ions.run import State
from monitor.views.dashboard import Screen, dashboard
from tests.builders import START, Shift


def screen(shift, width=80, height=24, trouble=""):
    console = Console(file=io.StringIO(), width=width, height=height, legacy_windows=False)
    now, daemon = (
        START + timedelta(hours=3.5),
        {"running": True, "watching": True, "last_look": None, "catching_up": None},
    )
    console.print(dashboard(Screen("title", daemon, [shift.board(now, trouble)], []), now, height))
    return console.file.getvalue()


@pytest.mark.parametrize(("width", "height"), [(80, 24), (160, 50)])
def test_it_shows_the_advice_the_clock_the_live_run_and_the_sequence_and_fits(width, height):
    shift = Shift().ready().sample("[bold]A1\x1b[0m", {"Toluene": 50})
    shift.sample("A2", factors={"1,4-Difluorobenzene": 0.5}, state=State.ACQUIRING, until_min=8)
    text = screen(shift, width, height)
    words = " ".join(text.split())
    for expected in (
        "Inject next: an instrument blank",
        "8 h 30 min left",
        "closing CCV by 19:00; 19 more runs fit",
        "FAIL 1,4-Difluorobenzene area",
        "Chlorobenzene-d5 has not eluted yet",
        "[bold]A1?[0m sample FAIL",
        "at 4x (over-range)",
    ):
        assert expected in words
    assert len(text.splitlines()) <= height


def test_an_empty_folder_says_what_it_waits_for():
    assert "No runs yet" in screen(Shift())


def test_a_lost_folder_replaces_the_advice():
    text = screen(Shift().ready(), trouble="the share is gone")
    assert "NOT WATCHING" in text
    assert "Inject next" not in text
