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

from ions.suffixes import FORMAT_NAMES
from monitor.console import charts
from monitor.console.banner import signal, time_left
from monitor.console.source import Look
from monitor.console.widgets import Listing, Picture, day_and_time
from monitor.core.findings import Status
from monitor.core.report.display import Board, BriefRow, LiveCheck, LiveRun, Row
from monitor.qc.rules.clock import duration
from monitor.review import trends
from monitor.views.text import one_line, plain, repeat_words, status_text

_NO_RUNS = f"Waiting for the first run ({FORMAT_NAMES}), in the folder or its subfolders."

# Layout in character cells, chosen by eye for an 80 x 24 console.
_LEAST_TIC_HEIGHT = 4
_LINES_KEPT_FROM_TIC = 4  # the run's heading, and a table of the last two runs
_STATUS_WIDTH = 8
_WIDEST_NAME = 20
_LINES_PER_TREND_NOTE = 3


@dataclass(frozen=True)
class Shown:
    """Everything that a pane may show. `board` and `rows` are those of the chosen sequence."""

    look: Look
    board: Board
    rows: Sequence[Row]
    now: datetime


class Pane(Container):
    """The contents of one tab."""

    needs_rows = False
    """Whether the pane uses `Shown.rows`, which are read from the database only if it does."""

    def show(self, shown: Shown) -> None:
        """Bring the pane up to date."""
        raise NotImplementedError


class Now(Pane):
    """The tab with the run that is acquiring, and the last few runs."""

    _board: Board | None = None

    def compose(self) -> ComposeResult:
        yield Picture()

    def show(self, shown: Shown) -> None:
        if shown.board != self._board:
            self._board = shown.board
            self.query_one(Picture).show(lambda width, height: _now(shown.board, width, height))


def _now(board: Board, width: int, height: int) -> Iterator[RenderableType]:
    running = board["running"]
    notes = _notes(board)
    if running and not running["waiting"]:
        top = _live_run(running, width, height, reserved=len(notes))
    else:
        top = [one_line(plain(words, "dim")) for words in _waiting_words(board)]
    yield from top
    ended = [row for row in board["rows"] if not running or row["path"] != running["path"]]
    room = height - len(top) - len(notes) - 1
    if ended and room > 0:
        yield _last_runs(ended[-room:])
    yield from notes


def _live_run(running: LiveRun, width: int, height: int, reserved: int) -> list[Text]:
    checks = [_live_check(check) for check in running["checks"]]
    if not checks:
        checks.append(Text("A standard is judged when its run ends.", "dim"))
    if running["cause"]:
        checks.append(one_line(plain(f"Likely cause: {running['cause']}", "yellow")))
    about = f"  {running['role']}, {running['path']}, at {running['last_s'] / 60:.1f} min"
    heading = one_line(plain(running["name"], "bold") + plain(about, "not bold"))
    tic_height = min(height - len(checks) - reserved - _LINES_KEPT_FROM_TIC, height * 3 // 5)
    return [heading, *charts.tic(running, width, max(tic_height, _LEAST_TIC_HEIGHT)), *checks]


def _waiting_words(board: Board) -> list[str]:
    if board["running"]:
        return [board["running"]["waiting"]]
    return ["Waiting for the next run."] if board["rows"] else [_NO_RUNS, f"In {board['folder']}"]


def _live_check(check: LiveCheck) -> Text:
    word = status_text(check["status"]) if check["status"] else Text("...", "dim")
    word.align("left", _STATUS_WIDTH)
    return one_line(Text(f"{check['mark']:2}") + word + plain(check["words"], "" if check["status"] else "dim"))


def _notes(board: Board) -> list[Text]:
    standing = board["standing"]
    lists = {
        f"To repeat ({len(standing['repeat'])})": [repeat_words(repeat) for repeat in reversed(standing["repeat"])],
        "Due": board["due"],
        "Trend": [*(warning["message"] for warning in standing["drifts"]), *standing["performance"]],
        "Sample sheet rejected": [board["sheet_trouble"]] if board["sheet_trouble"] else [],
        "Note": board["notes"],
    }
    return [
        one_line(Text(f"{label}: ", "bold") + plain("; ".join(items), "not bold"))
        for label, items in lists.items()
        if items
    ]


def _last_runs(rows: Sequence[BriefRow]) -> Table:
    table = Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim underline")
    name_width = min(max(len("Name"), *(plain(row["name"]).cell_len for row in rows)), _WIDEST_NAME)
    for heading, width in (("Time", 5), ("Name", name_width), ("Role", 11), ("Verdict", 7)):
        table.add_column(heading, width=width, no_wrap=True)
    table.add_column("Why", ratio=1, no_wrap=True)
    for row in rows:
        time = f"{datetime.fromisoformat(row['injected']):%H:%M}" if row["injected"] else ""
        table.add_row(time, *_run_cells(row))
    return table


def _run_cells(row: BriefRow) -> list[Text]:
    """Return a run's name, role, verdict and reason. An open question is the reason, unless the run has failed."""
    why = plain(row["why"])
    if row["cost"]:
        why += plain(f"  (validation: {row['cost']})", "dim")
    if question := row.get("question"):
        if row.get("status") != Status.FAIL:
            why = plain(question["message"])
        why = Text() + Text("? ", "bold magenta") + why
    return [plain(row["name"]), plain(row["role_words"]), _verdict(row), why]


def _verdict(row: BriefRow) -> Text:
    word, style = row["verdict"]
    return Text(word, style)


def _sentences(*parts: str | None) -> Text:
    return plain(". ".join(part for part in parts if part))


class _ListAndDetail(Pane):
    """A pane with a list, and the details of the row that the cursor is on."""

    headings: tuple[str, ...] = ()
    follows_newest = False
    _shown: Shown | None = None

    def compose(self) -> ComposeResult:
        yield Listing(*self.headings, id=f"{self.id}-list", follows_newest=self.follows_newest)
        yield Picture(classes="detail")

    def show(self, shown: Shown) -> None:
        self._shown = shown
        self.query_one(Listing).fill(self.cells(shown))
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self, _: DataTable.RowHighlighted | None = None) -> None:
        if self._shown:
            self.detail(self._shown, self.query_one(Listing).key, self.query_one(Picture))

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        """Return the cells of each row of the list, under a key that identifies the row."""
        raise NotImplementedError

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        """Put the details of the row with this key into the picture. The key is None if the list is empty."""
        raise NotImplementedError


class Runs(_ListAndDetail):
    """The tab that lists the runs of the sequence."""

    headings = ("Injected", "Name", "Role", "Verdict", "Why")
    follows_newest = True
    needs_rows = True

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {row["path"]: [Text(day_and_time(row["injected"])), *_run_cells(row)] for row in shown.rows}

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        row = next((row for row in shown.rows if row["path"] == key), None)
        if row is None:
            picture.say(plain(_NO_RUNS))
            return
        file = f"{row['path']} (its file is gone)" if row["archived"] else row["path"]
        picture.say(_sentences(file, row["why"], row["cause"]))


class Trends(_ListAndDetail):
    """The tab with the control charts."""

    headings = ("Last", "Chart")
    needs_rows = True
    _rows: Sequence[Row] = ()
    _series: Sequence[trends.Series] = ()

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        if shown.rows is not self._rows:
            self._rows = shown.rows
            self._series = trends.series(shown.rows)
        cells = {}
        for series in self._series:
            title = plain(f"TREND {series.title}", "yellow") if trends.trend_warnings([series]) else plain(series.title)
            cells[series.title] = [charts.last_value(series), title]
        return cells

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        series = next((each for each in self._series if each.title == key), None)
        if series is None:
            picture.say(Text("Waiting for a tune or a sample to end.", "dim"))
            return
        notes = [warning["message"] for warning in trends.trend_warnings([series])]
        if note := trends.performance_notes(self._series).get(series.subject):
            notes.append(note)
        heading = [one_line(plain(series.title, "bold")), *(plain(note, "yellow") for note in notes)]
        heading_height = 1 + _LINES_PER_TREND_NOTE * len(notes)
        picture.show(lambda width, height: [*heading, *charts.control_chart(series, width, height - heading_height)])


class Repeats(_ListAndDetail):
    """The tab that lists the runs to repeat."""

    headings = ("Sample", "File", "Dilute", "Why")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {
            repeat["path"]: [
                plain(repeat["name"]),
                plain(repeat["path"]),
                plain(f"{repeat['dilution']:g}x" if repeat["dilution"] else ""),
                plain(repeat["reasons"][0]),
            ]
            for repeat in shown.board["standing"]["repeat"]
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        repeat = next((each for each in shown.board["standing"]["repeat"] if each["path"] == key), None)
        picture.say(_sentences(*repeat["reasons"]) if repeat else plain("No run has to be repeated."))


class Alerts(_ListAndDetail):
    """The tab that lists the alerts, with the open ones first."""

    headings = ("Raised", "State", "Seen by", "Alert")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        alerts = shown.look.alerts_for(shown.board["instrument"])
        return {
            alert["id"]: [
                Text(day_and_time(alert["raised_at"])),
                Text("OPEN", "bold red") if alert["state"] == "open" else Text(alert["state"], "dim"),
                plain(alert["acknowledged"]["by"] if "acknowledged" in alert else ""),
                plain(alert["message"]),
            ]
            for alert in sorted(alerts, key=lambda alert: alert["state"] != "open")
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        alert = next((alert for alert in shown.look.alerts if alert["id"] == key), None)
        if alert is None:
            picture.say(plain("There has been no alert."))
            return
        seen = alert.get("acknowledged")
        note = f"{seen['by']}: {seen['note']}" if seen and seen["note"] else None
        picture.say(_sentences(alert["message"], alert.get("closing_message"), note))


class Instruments(_ListAndDetail):
    """The tab with one line for each instrument and method. It is shown only if there are several."""

    headings = ("Instrument", "", "Left", "Inject next", "Last run", "Method")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {key_of(board): _instrument_cells(shown, board) for board in shown.look.boards}

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        board = next((board for board in shown.look.boards if key_of(board) == key), shown.board)
        alerts = shown.look.unacknowledged(board["instrument"])
        news = alerts[0]["message"] if alerts else board["next"]["why"]
        picture.say(plain(board["trouble"] or news or "Press Enter to see this instrument."))


def _instrument_cells(shown: Shown, board: Board) -> list[Text]:
    word, colour = signal(shown.look, board)
    left = time_left(board, shown.now)
    last = board["rows"][-1] if board["rows"] else None
    return [
        plain(board["instrument"], "bold"),
        Text(f"{word:4}", f"bold reverse {colour}"),
        Text(duration(left) if left else "-"),
        plain("not watching" if word == "OFF" else board["next"]["what"]),
        plain(f"{last['name']} ") + _verdict(last) if last else Text("none yet"),
        plain(board["method"]),
    ]


def key_of(board: Board) -> str:
    """Return a text that identifies a board among those of all instruments and methods."""
    return f"{board['instrument']}\n{board['method']}"
