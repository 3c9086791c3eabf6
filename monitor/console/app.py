"""The console's main screen, its keys, and its requests to the daemon."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import ClassVar

from rich.console import Group
from rich.table import Table
from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import DataTable, Footer, Static, TabbedContent, TabPane

from monitor.console import panes
from monitor.console.banner import banner
from monitor.console.forms import AcknowledgementForm, ConfirmStop, CorrectionForm
from monitor.console.panes import Pane, Shown, key_of
from monitor.console.run_screen import RunScreen
from monitor.console.source import NOTHING_YET, Source
from monitor.console.urgent import urgent_lines
from monitor.console.widgets import Listing, question_line
from monitor.core.report.display import Board, BoardQuestion, Row
from monitor.core.text_files import InputError
from monitor.state.corrections import open_question
from monitor.state.inbox import Request, post
from monitor.views.text import daemon_words, plain
from monitor.views.waiting import AwaitedQc

_REFRESH_S = 0.5
# In a console of at least this size, the banner is twice as large.
_LARGE_WIDTH = 120
_LARGE_HEIGHT = 40
_NEVER_DRAWN = object()
_TABS: dict[str, type[Pane]] = {
    "now": panes.Now,
    "sequence": panes.Runs,
    "trends": panes.Trends,
    "repeat": panes.Repeats,
    "alerts": panes.Alerts,
    "instruments": panes.Instruments,
    "queue": panes.Queue,
}


class MainScreen(Screen[None]):
    """The banner, the latest alert and any open question, over the tabs."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(str(number), f"app.numbered_tab({number})", show=False) for number in range(2, len(_TABS) + 1)),
        Binding("1", "app.tab('now')", "Tabs", key_display="1,2…"),
        Binding("enter", "app.open", "Open run", key_display="enter", priority=True),
        Binding("a", "app.acknowledge", "Acknowledge"),
        Binding("c", "app.correct", "Correct run"),
        Binding("y", "app.answer", "Answer"),
    ]

    def compose(self) -> ComposeResult:
        yield Static(id="title")
        yield Static(id="banner")
        yield Static(id="alert")
        yield Static(id="question")
        with TabbedContent():
            for number, (name, pane) in enumerate(_TABS.items(), 1):
                with TabPane(f"{number} {name.title()}", id=name):
                    yield pane(id=f"{name}-pane", classes="beside" if name == "trends" else "")
        yield Footer()


class ConsoleApp(App[None]):
    """The console. It polls its `Source`, and draws again only what has changed."""

    CSS_PATH = "console.tcss"
    TITLE = "gcms-monitor"
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "leave", "Quit"),
        Binding("ctrl+c", "leave", show=False, priority=True),
        Binding("ctrl+q", "leave", show=False, priority=True),
    ]

    def __init__(
        self,
        source: Source,
        heading: str,
        is_over: Callable[[], bool] = lambda: False,
        *,
        bell: bool = True,
        asks_to_leave: bool = False,
    ) -> None:
        """The console closes as soon as `is_over` returns true. `asks_to_leave` makes it confirm before quitting."""
        super().__init__()
        self._source = source
        self._heading = heading
        self._is_over = is_over
        self._rings = bell
        self._asks_to_leave = asks_to_leave
        self._main = MainScreen()
        self._look = NOTHING_YET
        self._chosen_board: str | None = None
        self._rows: Sequence[Row] = ()
        self._drawn: dict[str, object] = {}
        self._known_alerts: set[str] | None = None
        self._initials = ""
        self.animation_level = "none"

    def get_default_screen(self) -> Screen[None]:
        return self._main

    def on_ready(self) -> None:
        self._tabs.hide_tab("instruments")
        self._tabs.hide_tab("queue")
        self.update()
        self.set_interval(_REFRESH_S, self.update)

    @property
    def _board(self) -> Board | None:
        """The board that the analyst chose, or else one that is acquiring, or else the one with the latest run."""
        return max(
            self._look.boards,
            key=lambda each: (
                key_of(each) == self._chosen_board,
                bool(each["running"]),
                each["standing"]["latest"] or "",
            ),
            default=None,
        )

    @property
    def _has_several_boards(self) -> bool:
        return len(self._look.boards) > 1

    @property
    def _shown_tabs(self) -> list[str]:
        """The names of the tabs that have something to show, in the order of their numbers."""
        has_queue = any(board.get("queue") for board in self._look.boards)
        optional = {"instruments": self._has_several_boards, "queue": has_queue}
        return [name for name in _TABS if optional.get(name, True)]

    @property
    def _tabs(self) -> TabbedContent:
        return self._main.query_one(TabbedContent)

    def _closing_outlook(self) -> AwaitedQc:
        now = self._source.now()
        return AwaitedQc.of_board(self._board, now) if self._board else AwaitedQc(now)

    def update(self) -> None:
        """Read the source, and bring every screen up to date."""
        if self._is_over():
            self.exit()
        if self._exit or not self.is_running:  # The timer can still fire while the screens are being taken down.
            return
        self._look = self._source.look()
        self._ring()
        if self._is_new("several", self._has_several_boards) and self._has_several_boards:
            self._tabs.show_tab("instruments")
            if len({board["instrument"] for board in self._look.boards}) > 1:
                self.action_tab("instruments")
        if self._is_new("tabs", shown := self._shown_tabs) and "queue" in shown:
            self._tabs.get_tab("queue").label = f"{len(shown)} Queue"
            self._tabs.show_tab("queue")
        self._draw()
        if self._is_new("revision", (self._source.revision, f"{self._source.now():%H:%M}")):
            for screen in self.screen_stack:
                if isinstance(screen, RunScreen) and screen.is_mounted:
                    screen.reload()

    def _is_new(self, what: str, value: object) -> bool:
        """Remember what a part is drawn from, and return whether that has changed. Drawing costs far more."""
        is_new = self._drawn.get(what, _NEVER_DRAWN) != value
        self._drawn[what] = value
        return is_new

    def _ring(self) -> None:
        """Ring for each new alert, but not for those that were there when the console opened."""
        raised = {alert["id"] for alert in self._look.alerts}
        if self._rings and self._known_alerts is not None and raised - self._known_alerts:
            self.bell()
        self._known_alerts = raised if self._look.boards else None

    def _draw(self) -> None:
        board = self._board
        self._draw_title(board)
        if board is None:
            if self._is_new("banner", None):
                waiting = Text("\nWaiting for the monitor's first look at the folder.", "dim")
                self._main.query_one("#banner", Static).update(waiting)
            return
        now = self._source.now()
        self._draw_banner(board, now)
        repeats = len(board["standing"]["repeat"])
        if self._is_new("repeats", repeats):
            self._tabs.get_tab("repeat").label = f"4 Repeat ({repeats})" if repeats else "4 Repeat"
        self._draw_question(board.get("question"))
        self._draw_pane(board, now)

    def _draw_title(self, board: Board | None) -> None:
        words, style = daemon_words(self._look.daemon, briefly=True)
        name = f"{board['instrument']}, {board['method']}" if board and self._has_several_boards else self._heading
        if self._is_new("title", (name, words)):
            title = Table.grid(expand=True, padding=(0, 1))
            title.add_column(ratio=1, no_wrap=True)
            title.add_column(justify="right", no_wrap=True)
            title.add_row(plain(name, "bold"), Text(words, style))
            self._main.query_one("#title", Static).update(title, layout=False)

    def _draw_banner(self, board: Board, now: datetime) -> None:
        """Draw the banner and the urgent lines, which have the newest unacknowledged alert, or two if large."""
        look = self._look
        alerts = look.unacknowledged(board["instrument"])
        width = self.size.width
        scale = 2 if width >= _LARGE_WIDTH and self.size.height >= _LARGE_HEIGHT else 1
        of_boards = [(each["next"], each.get("failing"), each["trouble"], each.get("queue")) for each in look.boards]
        of_daemon = look.daemon["running"], look.daemon["watching"]
        of_screen = f"{now:%H:%M}", width, scale
        if not self._is_new("banner", (key_of(board), board["clock"], of_boards, of_daemon, look.alerts, of_screen)):
            return
        self._main.query_one("#banner", Static).update(banner(look, board, now, width, scale))
        self._main.query_one("#alert", Static).update(Group(*urgent_lines(look, board, width, most_alerts=scale)))
        self._tabs.get_tab("alerts").label = f"5 Alerts ({len(alerts)})" if alerts else "5 Alerts"

    def _draw_question(self, question: BoardQuestion | None) -> None:
        if self._is_new("question", question):
            line = self._main.query_one("#question", Static)
            line.display = question is not None
            if question:
                line.update(question_line(f"{question['name']}. {question['message']}"))

    def _draw_pane(self, board: Board, now: datetime) -> None:
        pane = self._main.query_one(f"#{self._tabs.active or 'now'}-pane", Pane)
        look = self._look
        version = key_of(board), self._source.revision
        if pane.needs_rows and self._is_new("rows", version):
            self._rows = self._source.rows(board)
        boards = look.boards if isinstance(pane, panes.Now | panes.Instruments | panes.Queue) else board["standing"]
        if self._is_new("pane", (pane.id, version, boards, look.alerts, f"{now:%H:%M}", look.daemon["watching"])):
            pane.show(Shown(look, board, self._rows, now))

    def action_tab(self, name: str) -> None:
        """Switch to a tab."""
        self._main.set_focus(None)
        self._tabs.active = name

    def action_numbered_tab(self, number: int) -> None:
        """Switch to the tab that has this number, if one has."""
        if number <= len(shown := self._shown_tabs):
            self.action_tab(shown[number - 1])

    def on_tabbed_content_tab_activated(self, event: TabbedContent.TabActivated) -> None:
        if event.tabbed_content is self._tabs:
            self._draw()
            for listing in event.pane.query(Listing):
                listing.focus()

    def on_data_table_row_highlighted(self, event: DataTable.RowHighlighted) -> None:
        if event.data_table.id == "instruments-pane-list" and self._tabs.active == "instruments":
            self._chosen_board = self._key_in("instruments")
            self._draw()

    def on_data_table_row_selected(self) -> None:
        self.action_open()

    def _key_in(self, *tabs: str) -> str | None:
        """Return the key of the row under the cursor, if one of these tabs is active."""
        active = self._tabs.active
        return self._main.query_one(f"#{active}-pane-list", Listing).key if active in tabs else None

    def _chosen_path(self) -> str | None:
        """Return the path of the run that the analyst is looking at: the cursor's, an alert's, or the latest."""
        if isinstance(self.screen, RunScreen):
            return self.screen.path
        if alert := self._key_in("alerts"):
            return next((each.get("path") for each in self._look.alerts if each["id"] == alert), None)
        latest = self._board["rows"][-1]["path"] if self._board and self._board["rows"] else None
        return latest if self._tabs.active == "now" else self._key_in("sequence", "repeat")

    def action_open(self) -> None:
        """Open the chosen run, or go to the chosen instrument."""
        if self._key_in("instruments"):
            self.action_tab("now")
        elif self._board and self.screen is self._main and (path := self._chosen_path()):
            self.push_screen(RunScreen(self._source, self._board, path, self._closing_outlook))

    def action_acknowledge(self) -> None:
        """Open the form for the alert under the cursor, or else for the newest unacknowledged one."""
        chosen = [alert for alert in self._look.alerts if alert["id"] == self._key_in("alerts")]
        if alerts := chosen or self._look.unacknowledged(self._board["instrument"] if self._board else ""):
            self.push_screen(AcknowledgementForm(alerts[0], self._initials), self._send)
        else:
            self.notify("There is no alert to acknowledge.")

    def action_correct(self) -> None:
        """Open the form that corrects the chosen run."""
        if not self._open_correction(self._chosen_path(), is_answer=False):
            self.notify("Choose a run first, under 2 Sequence.")

    def action_answer(self) -> None:
        """Open the question of the chosen run, or else the one that is shown under the banner."""
        is_chosen = isinstance(self.screen, RunScreen) or self._tabs.active != "now"
        if is_chosen and self._open_correction(self._chosen_path(), is_answer=True):
            return
        shown = self._board.get("question") if self._board else None
        if not (shown and self._open_correction(shown["path"], is_answer=True)):
            self.notify("No question is open.")

    def _open_correction(self, path: str | None, *, is_answer: bool) -> bool:
        """Open the form, and return True, if there is such a run and, for an answer, it has a question."""
        if self._board is None or path is None:
            return False
        instrument = self._board["instrument"]
        stored = self._source.run(instrument, path)
        run = stored.report
        question = open_question(run) if run and is_answer else None
        if run is None or (is_answer and question is None):
            return False
        targets = self._source.targets(instrument, run)
        form = CorrectionForm(instrument, run, stored.correction, targets, self._initials, question)
        self.push_screen(form, self._send)
        return True

    def _send(self, request: Request | None) -> None:
        if request is None:
            return
        self._initials = request.by
        try:
            post(self._source.state, request)
        except InputError as error:
            self.notify(plain(str(error)).plain, severity="error", markup=False)
        else:
            self.notify(
                "Sent." if self._look.daemon["running"] else "Saved. It takes effect when the monitor is started.",
                timeout=2,
            )

    def action_leave(self) -> None:
        """Quit, after asking if that would stop the monitor. A second key press quits at once."""
        if self._asks_to_leave and not isinstance(self.screen, ConfirmStop):
            self.push_screen(ConfirmStop(), lambda is_sure: self.exit() if is_sure else None)
        else:
            self.exit()
