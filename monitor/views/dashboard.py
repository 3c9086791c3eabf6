"""The live screen: what to inject next, the clock, open alerts, the run being acquired, and the sequence."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from rich import box
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from monitor.rules.clock import duration
from monitor.views.text import Json, daemon_words, plain, repeat_words, status_text

_SOON = timedelta(hours=1)
_MOST_ALERTS = 2
_INDENT = " " * 13


@dataclass(frozen=True)
class Screen:
    title: str
    daemon: Json
    boards: Sequence[Json]
    alerts: Sequence[Json]
    """Those that are open."""


def dashboard(screen: Screen, now: datetime, height: int) -> RenderableType:
    top = Table.grid(expand=True, padding=(0, 1))
    top.add_column(ratio=1, no_wrap=True)
    top.add_column(justify="right", no_wrap=True)
    top.add_row(plain(screen.title, "bold"), f"{now:%H:%M:%S}  Ctrl+C quits")
    head: list[RenderableType] = [top, _line(Text(*daemon_words(screen.daemon)))]
    if not screen.boards:
        return Group(*head)
    waiting = [alert for alert in reversed(screen.alerts) if "acknowledged" not in alert]
    several = len({board["instrument"] for board in screen.boards}) > 1
    for alert in waiting[:_MOST_ALERTS]:
        where = f"{alert['instrument']}: " if several and alert["instrument"] else ""
        head.append(_line(plain(f"! {where}{alert['message']}", "bold red")))
    head += [Text(f"! and {len(waiting) - _MOST_ALERTS} more: see `status`", "red")] * bool(waiting[_MOST_ALERTS:])
    is_live = screen.daemon["watching"]
    if several:
        return Group(*head, _overview(screen.boards, now, is_live))
    board = max(screen.boards, key=lambda each: (each["running"] is not None, each["standing"]["latest"] or ""))
    others = [
        _line(Text("Also: ", "bold") + plain(f"{each['method']}, {_left(each, now).plain}", "not bold"))
        for each in screen.boards
        if each is not board
    ]
    return Group(*head, *_one(board, now, height - len(head) - len(others), is_live), *others)


def _one(board: Json, now: datetime, height: int, is_live: bool) -> list[RenderableType]:
    advice, running = _advice(board, now, is_live), _running(board)
    to_repeat = list(map(repeat_words, reversed(board["standing"]["repeat"])))
    notes = {f"To repeat ({len(to_repeat)}): ": to_repeat, "Due: ": board["due"]}
    bottom = [
        _line(Text(label, "bold") + plain(", ".join(items), "not bold")) for label, items in notes.items() if items
    ]
    bottom += [_line(plain(f"Sample sheet not taken: {board['sheet_trouble']}", "bold red"))] * bool(
        board["sheet_trouble"]
    )
    is_urgent = bool(board["trouble"]) or board["next"]["urgent"] or not is_live
    rows = height - (len(advice) + 2) - (len(running) + 2) - 3 - len(bottom)
    return [
        Panel(Group(*advice), box=box.HEAVY if is_urgent else box.SQUARE, border_style="red" if is_urgent else "green"),
        _panel(Group(*running), "Acquiring"),
        _sequence(board, max(rows, 1)),
        *bottom,
    ]


def _line(text: Text) -> Text:
    text.no_wrap, text.overflow = True, "ellipsis"
    return text


def _panel(content: RenderableType, title: str) -> Panel:
    return Panel(content, title=plain(title), title_align="left", box=box.SQUARE, border_style="dim")


def _next(board: Json, is_live: bool) -> Text:
    if board["trouble"] or not is_live:
        return Text("NOT WATCHING", "bold red")
    return plain(board["next"]["what"], "bold red" if board["next"]["urgent"] else "bold green")


def _left(board: Json, now: datetime) -> Text:
    clock = board["clock"]
    left = datetime.fromisoformat(clock["end"]) - max(now, datetime.fromisoformat(clock["start"])) if clock else None
    if left is None or left < timedelta():
        return Text("no period is open" if board["has_clock"] else "no clock")
    return Text(f"{duration(left)} left", "bold yellow" if left < _SOON else "bold")


def _advice(board: Json, now: datetime, is_live: bool) -> list[RenderableType]:
    lines = [Text("Inject next: ", "bold") + _next(board, is_live), plain(_INDENT + board["next"]["why"])]
    if board["trouble"] or not is_live:
        lines = [_next(board, is_live), plain(board["trouble"] or "What is below may be out of date.")]
    clock = board["clock"]
    if board["has_clock"]:
        lines += [Text("Clock:       ", "bold") + _left(board, now), Text()]
    if clock and now <= (end := datetime.fromisoformat(clock["end"])):
        lines[-2] += plain(
            f" (opened by {clock['opened_by']} at {datetime.fromisoformat(clock['start']):%H:%M})", "not bold"
        )
        fit, count = "cycle time not seen yet", clock["runs_that_fit"]
        if clock["cycle_s"]:
            runs = {0: "no more runs fit", 1: "1 more run fits"}.get(count, f"{count} more runs fit")
            fit = (
                f"{runs}{' before it' * clock['needs_closing']} ({duration(timedelta(seconds=clock['cycle_s']))} each)"
            )
        lines[-1] = Text(
            f"{_INDENT}{'closing CCV' if clock['needs_closing'] else 'last injection'} by {end:%H:%M}; {fit}"
        )
    return list(map(_line, lines))


def _running(board: Json) -> list[RenderableType]:
    """Always as many lines, so that the screen does not jump."""
    run, lines = board["running"], list[RenderableType]()
    if run is None or run["waiting"]:
        lines.append(
            _line(plain(run["waiting"] if run else "Waiting for the next run to appear in the folder.", "dim"))
        )
    else:
        grid = Table.grid(expand=True, padding=(0, 1))
        grid.add_column(ratio=1, no_wrap=True)
        grid.add_column(width=20)
        grid.add_column(width=9, justify="right")
        bar = (
            ProgressBar(run["usual_s"], run["last_s"], complete_style="cyan", finished_style="cyan")
            if run["usual_s"]
            else ""
        )
        name = plain(run["name"], "bold") + plain(f"  {run['role']}, {run['path']}", "not bold")
        grid.add_row(name, bar, f"{run['last_s'] / 60:.1f} min")
        lines += [grid, *[Text("A standard is judged when its run ends.", "dim")] * (not run["checks"])]
        for status, words in run["checks"]:
            mark = status_text(status) if status else Text("...", "dim")
            mark.align("left", 8)
            lines.append(_line(Text() + mark + plain(words, "" if status else "dim")))
    count = max(1 + board["standards"], 3)
    return [*lines, *[Text()] * count][:count]


def _sequence(board: Json, rows: int) -> Panel:
    if not board["rows"]:
        words = "No runs yet. Agilent .D, ANDI .cdf and mzML files are read, in subfolders too."
        return _panel(Text(words, "dim"), "Sequence")
    table, shown = (
        Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim"),
        board["rows"][-rows:],
    )
    name_width = min(max(4, *(plain(row["name"]).cell_len for row in shown)), 20)
    for heading, width in (("Time", 5), ("Name", name_width), ("Role", 11), ("Verdict", 7)):
        table.add_column(heading, width=width, no_wrap=True)
    table.add_column("Why", ratio=1, no_wrap=True)
    for row in shown:
        cost = plain(f"  (validation: {row['cost']})" if row["cost"] else "", "not bold default")
        table.add_row(row["time"], plain(row["name"]), row["role"], Text(*row["verdict"]), plain(*row["why"]) + cost)
    earlier = board["count"] - len(shown)
    return _panel(table, f"Sequence, {board['method']}" + f" ({earlier} earlier runs)" * bool(earlier))


def _overview(boards: Sequence[Json], now: datetime, is_live: bool) -> Panel:
    table = Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim")
    for heading in ("Instrument", "Method", "Inject next", "Clock", "Last run", ""):
        table.add_column(heading, no_wrap=True)
    for board in boards:
        last = (plain(board["rows"][-1]["name"]), Text(*board["rows"][-1]["verdict"])) if board["rows"] else ("", "")
        table.add_row(
            plain(board["instrument"]), plain(board["method"]), _next(board, is_live), _left(board, now), *last
        )
    return _panel(table, "Instruments (for one of them: dashboard --instrument NAME)")
