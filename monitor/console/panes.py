"""The tabs of the main screen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container
from textual.widgets import DataTable

from monitor.console import charts
from monitor.console.banner import signal, time_left
from monitor.console.source import Look
from monitor.console.widgets import Listing, Picture
from monitor.core.findings import Status
from monitor.core.report.display import Board, BriefRow, LiveCheck, Row
from monitor.qc.rules.clock import duration
from monitor.review import trends
from monitor.views.text import WORDS, one_line, plain, repeat_words, status_text

_NO_RUNS = "Waiting for the first run. Agilent .D, ANDI .cdf and mzML files are read, in subfolders too."


@dataclass(frozen=True)
class Shown:
    look: Look
    board: Board
    rows: Sequence[Row]
    now: datetime


class Pane(Container):
    needs_rows = False

    def show(self, shown: Shown) -> None:
        raise NotImplementedError


class Now(Pane):
    """The run being acquired, and the last few."""

    _board: Board | None = None

    def compose(self) -> ComposeResult:
        yield Picture()

    def show(self, shown: Shown) -> None:
        if shown.board != self._board:
            self._board = board = shown.board
            self.query_one(Picture).show(lambda width, height: _now(board, width, height))


def _now(board: Board, width: int, height: int) -> Iterator[RenderableType]:
    running, notes = board["running"], _notes(board)
    if running and not running["waiting"]:
        checks = [*map(_live_check, running["checks"])] or [Text("A standard is judged when its run ends.", "dim")]
        checks += [one_line(plain(f"Likely cause: {running['cause']}", "yellow"))] * bool(running["cause"])
        heading = plain(running["name"], "bold") + plain(f"  {running['role']}, {running['path']}", "not bold")
        chart = charts.tic(running, width, max(min(height - len(checks) - len(notes) - 4, height * 3 // 5), 4))
        top = [one_line(heading + Text(f", at {running['last_s'] / 60:.1f} min", "not bold")), *chart, *checks]
    else:
        waiting = running["waiting"] if running else "Waiting for the next run." if board["rows"] else _NO_RUNS
        top = [one_line(plain(words, "dim")) for words in (waiting, *[f"In {board['folder']}"] * (not board["rows"]))]
    yield from top
    ended = [row for row in board["rows"] if not running or row["path"] != running["path"]]
    if ended and (room := height - len(top) - len(notes) - 1) > 0:
        yield _last_runs(ended[-room:])
    yield from notes


def _live_check(check: LiveCheck) -> Text:
    word = status_text(check["status"]) if check["status"] else Text("...", "dim")
    word.align("left", 8)
    return one_line(Text(f"{check['mark']:2}") + word + plain(check["words"], "" if check["status"] else "dim"))


def _notes(board: Board) -> list[Text]:
    stands = board["standing"]
    lists = {
        f"To repeat ({len(stands['repeat'])})": list(map(repeat_words, reversed(stands["repeat"]))),
        "Due": board["due"],
        "Trend": [*(each["message"] for each in stands["drifts"]), *stands["performance"]],
        "Sample sheet not taken": [board["sheet_trouble"]] * bool(board["sheet_trouble"]),
        "Note": board["notes"],
    }
    return [
        one_line(Text(f"{label}: ", "bold") + plain("; ".join(items), "not bold"))
        for label, items in lists.items()
        if items
    ]


def _last_runs(rows: Sequence[BriefRow]) -> Table:
    table = Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim underline")
    name_width = min(max(4, *(plain(row["name"]).cell_len for row in rows)), 20)
    for heading, width in (("Time", 5), ("Name", name_width), ("Role", 11), ("Verdict", 7)):
        table.add_column(heading, width=width, no_wrap=True)
    table.add_column("Why", ratio=1, no_wrap=True)
    for row in rows:
        table.add_row((row["injected"] or "")[11:16], *_cells(row))
    return table


def _cells(row: BriefRow) -> list[Text]:
    cost = plain(f"  (validation: {row['cost']})" if row["cost"] else "", "dim")
    why = plain(row["why"]) + cost
    if question := row.get("question"):
        has_failed = row["verdict"][0] == WORDS[Status.FAIL]
        why = Text() + Text("? ", "bold magenta") + (why if has_failed else plain(question["message"]))
    return [plain(row["name"]), plain(row["role_words"]), Text(row["verdict"][0], row["verdict"][1]), why]


def _stamp(iso: str | None) -> Text:
    return Text(iso[5:16].replace("T", " ") if iso else "")


class _ListAndDetail(Pane):
    """A list, and in full the row that the cursor is on."""

    headings: tuple[str, ...] = ()
    follows = False
    _shown: Shown | None = None

    def compose(self) -> ComposeResult:
        yield Listing(*self.headings, id=f"{self.id}-list", follows=self.follows)
        yield Picture(classes="detail")

    def show(self, shown: Shown) -> None:
        self._shown = shown
        self.query_one(Listing).fill(self.cells(shown))
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self, _: DataTable.RowHighlighted | None = None) -> None:
        if self._shown:
            self.detail(self._shown, self.query_one(Listing).key, self.query_one(Picture))

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        raise NotImplementedError

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        raise NotImplementedError


class Runs(_ListAndDetail):
    headings, follows, needs_rows = ("Injected", "Name", "Role", "Verdict", "Why"), True, True

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {row["path"]: [_stamp(row["injected"]), *_cells(row)] for row in shown.rows}

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        row = next((row for row in shown.rows if row["path"] == key), None)
        said = (
            (f"{row['path']}{' (its file is gone)' * row['archived']}", row["why"], row["cause"]) if row else [_NO_RUNS]
        )
        picture.say(plain(". ".join(filter(None, said))))


class Trends(_ListAndDetail):
    headings, needs_rows = ("Last", "Of"), True
    _rows: Sequence[Row] = ()
    _series: Sequence[trends.Series] = ()

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        if shown.rows is not self._rows:
            self._rows, self._series = shown.rows, trends.series(shown.rows)
        drifting = {(each["check"], each["subject"]) for each in trends.drifts(self._series)}
        return {
            each.title: [
                charts.last_value(each),
                plain(f"DRIFTS {each.title}", "yellow")
                if (each.check, each.subject) in drifting
                else plain(each.title),
            ]
            for each in self._series
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        series = next((each for each in self._series if each.title == key), None)
        if series is None:
            picture.say(Text("Waiting for a tune or a sample to end.", "dim"))
            return
        notes = [each["message"] for each in trends.drifts([series])]
        notes += [note for note in shown.board["standing"]["performance"] if note.startswith(series.title)]
        heading = [one_line(plain(series.title, "bold")), *(plain(note, "yellow") for note in notes)]
        picture.show(lambda width, height: [*heading, *charts.trend(series, width, height - 1 - 3 * len(notes))])


class Repeats(_ListAndDetail):
    headings = "Sample", "File", "Dilute", "Why"

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {
            each["path"]: [
                *map(plain, (each["name"], each["path"], f"{each['dilution']:g}x" if each["dilution"] else "")),
                plain(each["reasons"][0]),
            ]
            for each in shown.board["standing"]["repeat"]
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        reasons = next((each["reasons"] for each in shown.board["standing"]["repeat"] if each["path"] == key), None)
        picture.say(plain(". ".join(reasons or ["Nothing is to be repeated."])))


class Alerts(_ListAndDetail):
    headings = "Raised", "State", "Seen by", "Alert"

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        own = [
            alert for alert in reversed(shown.look.alerts) if alert["instrument"] in (None, shown.board["instrument"])
        ]
        return {
            alert["id"]: [
                _stamp(alert["raised_at"]),
                Text("OPEN", "bold red") if alert["state"] == "open" else Text(alert["state"], "dim"),
                plain(alert["acknowledged"]["by"] if "acknowledged" in alert else ""),
                plain(alert["message"]),
            ]
            for alert in sorted(own, key=lambda alert: alert["state"] != "open")
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        alert = next((alert for alert in shown.look.alerts if alert["id"] == key), None)
        if alert is None:
            picture.say(plain("There has been no alert"))
            return
        seen = alert.get("acknowledged")
        said = (
            alert["message"],
            alert.get("closing_message"),
            f"{seen['by']}: {seen['note']}" if seen and seen["note"] else None,
        )
        picture.say(plain(". ".join(filter(None, said))))


class Instruments(_ListAndDetail):
    headings = "Instrument", "", "Left", "Inject next", "Last run", "Method"

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        found = {}
        for board in shown.look.boards:
            (word, colour), left = signal(shown.look, board), time_left(board, shown.now)
            last = (plain(row["name"] + " ") + Text(row["verdict"][0], row["verdict"][1]) for row in board["rows"][-1:])
            found[key_of(board)] = [
                plain(board["instrument"], "bold"),
                Text(f"{word:4}", f"bold reverse {colour}"),
                Text(duration(left) if left else "-"),
                plain("not watching" if word == "OFF" else board["next"]["what"]),
                next(last, Text("none yet")),
                plain(board["method"]),
            ]
        return found

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        board = next((board for board in shown.look.boards if key_of(board) == key), shown.board)
        alerts = (alert["message"] for alert in shown.look.waiting(board["instrument"]))
        picture.say(plain(board["trouble"] or next(alerts, board["next"]["why"] or "Enter shows this instrument.")))


def key_of(board: Board) -> str:
    return f"{board['instrument']}\n{board['method']}"
