"""The tabs of the main screen."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container
from textual.widgets import DataTable

from monitor.console import charts
from monitor.console.banner import signal, time_left
from monitor.console.fitting import WIDEST_NAME, short_name
from monitor.console.now import now_tab
from monitor.console.queue_rows import vial_cells
from monitor.console.run_rows import NO_RUNS, run_cells, verdict_text
from monitor.console.source import Look
from monitor.console.widgets import Listing, Picture, day_and_time
from monitor.core.report.display import Board, Row
from monitor.core.report.queues import VialReport
from monitor.qc.rules.clock import duration
from monitor.review import trends
from monitor.views.queue_text import queue_notes, state_words, turn_words
from monitor.views.text import one_line, plain
from monitor.views.waiting import AwaitedQc

_WIDEST_INSTRUMENT = 16
_LINES_PER_TREND_NOTE = 3


@dataclass(frozen=True)
class Shown:
    """Everything that a pane may show. `board` and `rows` are those of the chosen sequence."""

    look: Look
    board: Board
    rows: Sequence[Row]
    now: datetime

    @property
    def closing(self) -> AwaitedQc:
        """What the chosen sequence's runs can expect of their closing CCV."""
        return AwaitedQc.of_board(self.board, self.now)


class Pane(Container):
    """The contents of one tab."""

    needs_rows = False
    """Whether the pane uses `Shown.rows`, which are read from the database only if it does."""

    def show(self, shown: Shown) -> None:
        """Bring the pane up to date."""
        raise NotImplementedError


class Now(Pane):
    """The tab with the run that is acquiring, and the last few runs."""

    def compose(self) -> ComposeResult:
        yield Picture()

    def show(self, shown: Shown) -> None:
        self.query_one(Picture).show(partial(now_tab, shown.board, shown.closing))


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
        rows = map(shown.closing.shown_row, shown.rows)
        return {row["path"]: [Text(day_and_time(row["injected"])), *run_cells(row)] for row in rows}

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        row = next((row for row in shown.rows if row["path"] == key), None)
        if row is None:
            picture.say(plain(NO_RUNS))
            return
        file = f"{row['path']} (its file is gone)" if row["archived"] else row["path"]
        picture.say(_sentences(f"{row['name']}, {file}", shown.closing.shown_row(row)["why"], row["cause"]))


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
                short_name(repeat["name"]),
                short_name(repeat["path"]),
                plain(f"{repeat['dilution']:g}x" if repeat["dilution"] else ""),
                plain(repeat["reasons"][0]),
            ]
            for repeat in shown.board["standing"]["repeat"]
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        repeat = next((each for each in shown.board["standing"]["repeat"] if each["path"] == key), None)
        if repeat is None:
            picture.say(plain("No run has to be repeated."))
        else:
            picture.say(_sentences(f"{repeat['name']}, {repeat['path']}", *repeat["reasons"]))


class Alerts(_ListAndDetail):
    """The tab that lists the alerts, with the open ones first."""

    headings = ("Raised", "State", "Seen by", "Alert")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        alerts = shown.look.alerts_for(shown.board["instrument"])
        return {
            alert["id"]: [
                Text(day_and_time(alert["raised_at"])),
                Text("OPEN", "bold red") if alert["state"] == "open" else Text(alert["state"], "dim"),
                short_name(alert["acknowledged"]["by"] if "acknowledged" in alert else ""),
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


class Queue(_ListAndDetail):
    """The tab that lists the vials to come. It is shown only if the configuration names a queue."""

    headings = ("Row", "Vial", "Injection", "Name", "Role", "Foreseen", "Why")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {
            key: [Text(str(vial["row"])), plain(vial["vial"] or ""), Text(turn_words(vial)), *vial_cells(vial)]
            for key, vial in _vials_by_key(shown.board).items()
        }

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        queue = shown.board.get("queue")
        if queue is None:
            picture.say(plain("The configuration names no `queue` for this instrument."))
            return
        pace = f" One every {queue['cycle_min']:.3g} min." if queue["vials"] else ""
        lines = [plain(f"Queue: {state_words(queue)}.{pace}", "bold"), *queue_notes(queue)]
        if (vial := _vials_by_key(shown.board).get(key or "")) and vial["why"]:
            lines.append(plain(f"{vial['name']}: {vial['why']}."))
        picture.show(lambda *_: lines)


def _vials_by_key(board: Board) -> dict[str, VialReport]:
    """A vial's key is its place in the whole queue, which stays the same as the vials before it are run."""
    queue = board.get("queue")
    return {str(place): vial for place, vial in enumerate(queue["vials"], queue["done"])} if queue else {}


class Instruments(_ListAndDetail):
    """The tab with one line for each instrument and method. It is shown only if there are several."""

    headings = ("Instrument", "", "Left", "Inject next", "Last run", "Method")

    def cells(self, shown: Shown) -> dict[str, list[Text]]:
        return {key_of(board): _instrument_cells(shown, board) for board in shown.look.boards}

    def detail(self, shown: Shown, key: str | None, picture: Picture) -> None:
        board = next((board for board in shown.look.boards if key_of(board) == key), shown.board)
        picture.say(plain(f"{board['instrument']}, {board['method']}. Press Enter to see this instrument."))


def _instrument_cells(shown: Shown, board: Board) -> list[Text]:
    word, colour = signal(shown.look, board)
    left = time_left(board, shown.now)
    return [
        short_name(board["instrument"], _WIDEST_INSTRUMENT, "bold"),
        Text(f"{word:4}", f"bold reverse {colour}"),
        Text(duration(left) if left else "-"),
        short_name("not watching" if word == "OFF" else board["next"]["what"]),
        _last_run(shown, board),
        plain(board["method"]),
    ]


def _last_run(shown: Shown, board: Board) -> Text:
    if not board["rows"]:
        return Text("none yet")
    last = AwaitedQc.of_board(board, shown.now).shown_row(board["rows"][-1])
    verdict = verdict_text(last)
    return short_name(last["name"], WIDEST_NAME - verdict.cell_len - 1) + " " + verdict


def key_of(board: Board) -> str:
    """Return a text that identifies a board among those of all instruments and methods."""
    return f"{board['instrument']}\n{board['method']}"
