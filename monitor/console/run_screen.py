"""One run: its checks, its compounds and its tune, with the signal behind each."""

from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.message import Message
from textual.screen import Screen
from textual.widgets import DataTable, Footer, Static, TabbedContent, TabPane

from ions.scans import Scans
from monitor.console import charts
from monitor.console.source import Source
from monitor.console.widgets import Listing, Picture, question_line
from monitor.core.findings import Status
from monitor.core.report.display import Board, Evidence
from monitor.core.report.runs import CheckReport, CompoundReport, RunReport
from monitor.state.corrections import open_question
from monitor.views import text
from monitor.views.evidence import eicp, raw_scans
from monitor.views.text import figure, one_line, plain, status_text

_SIDE_BY_SIDE = 76  # columns


class RunScreen(Screen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("1", "tab('checks')", "Checks"),
        Binding("2", "tab('compounds')", "Compounds"),
        Binding("3", "tab('tune')", "Tune"),
        Binding("c", "app.correct", "Correct"),
        Binding("y", "app.answer", "Answer"),
    ]

    def __init__(self, source: Source, board: Board, path: str) -> None:
        super().__init__()
        self.path, self._source, self._board = path, source, board
        self._run: RunReport | None = None
        self._facts: Evidence | None = None
        self._scans: Scans | None = None
        self._is_read = False

    def compose(self) -> ComposeResult:
        yield Static(id="heading")
        run, facts, _ = self._source.run(self._board["instrument"], self.path)
        with TabbedContent(initial="tune" if run and run["role"] == "tune" and facts and facts["tune"] else "checks"):
            with TabPane("1 Checks", id="checks"), Container():
                yield Listing("", "Check", "Finding", id="check-list")
                yield Picture(id="check", classes="detail")
            with TabPane("2 Compounds", id="compounds"), Container(classes="beside"):
                yield Listing("Result", "Compound", id="compound-list")
                yield Picture(id="compound")
            with TabPane("3 Tune", id="tune"), Container(classes="beside"):
                yield Static(id="criteria")
                yield Picture(id="spectrum")
        yield Footer()

    def on_mount(self) -> None:
        self.reload()

    def action_tab(self, name: str) -> None:
        self.set_focus(None)
        self.query_one(TabbedContent).active = name

    def on_tabbed_content_tab_activated(self, event: TabbedContent.TabActivated) -> None:
        for listing in event.pane.query(Listing):
            listing.focus()

    def reload(self) -> None:
        run, facts, _ = self._source.run(self._board["instrument"], self.path)
        if run is None:
            self.query_one("#heading", Static).update(plain(f"{self.path} is no longer in the sequence."))
        elif (run, facts) != (self._run, self._facts):
            self._run, self._facts, self._is_read = run, facts, facts is None
            self._fill(run)
            if facts:
                self._read_file(facts)

    @work(thread=True, exclusive=True)
    def _read_file(self, facts: Evidence) -> None:
        """Apart from the screen, because a share may be slow."""
        self._scans, self._is_read = raw_scans(Path(self._board["folder"], self.path), facts), True
        self.post_message(FileRead())

    def on_file_read(self) -> None:
        self._show_compound()

    def _fill(self, run: RunReport) -> None:
        order = list(Status)
        about = f"  {text.role_words(run)}, {run['path']}, {(run['injected'] or '')[:16].replace('T', ' ')}  "
        heading = one_line(Text() + plain(run["name"], "bold") + plain(about) + Text(*text.verdict_words(run)))
        cause = [plain(f"Likely cause: {run['cause']}", "yellow")] * bool(run["cause"])
        asked = [question_line(question["message"])] if (question := open_question(run)) else []
        self.query_one("#heading", Static).update(Group(heading, *cause, *asked))
        checks = sorted(enumerate(run["checks"]), key=lambda pair: -order.index(pair[1]["status"]))
        self.query_one("#check-list", Listing).fill(
            {str(at): [_status(check), plain(check["id"]), plain(check["message"])] for at, check in checks}
        )
        failed = {check["subject"] for check in run["checks"] if check["status"] == Status.FAIL}
        percents = {c["subject"]: c["value"] for c in run["checks"] if c["id"] in ("is-area", "surrogate")}
        ranked = sorted(
            run["compounds"], key=lambda c: (c["name"] not in failed, not c["area"], "target" not in c["kind"])
        )
        self.query_one("#compound-list", Listing).fill(
            {
                each["name"]: [_result(each, percents.get(each["name"]), each["name"] in failed), plain(each["name"])]
                for each in ranked
            }
        )
        self._show_tune(run)
        self.on_data_table_row_highlighted()

    def on_data_table_row_highlighted(self) -> None:
        check = self._check()
        said = (
            f"{check['message']}. {check['action']} [{check['rule']}]"
            if check
            else self._run["problem"]
            if self._run
            else None
        )
        self.query_one("#check", Picture).say(plain(said or ""))
        self._show_compound()

    def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        """From a check to its evidence."""
        event.stop()
        check, compounds = self._check(), self.query_one("#compound-list", Listing)
        if event.data_table is compounds or check is None:
            return
        if check["id"] == "tune":
            self.action_tab("tune")
        elif check["subject"] and check["subject"] in compounds.rows:
            compounds.move_cursor(row=compounds.get_row_index(check["subject"]))
            self.action_tab("compounds")

    def _check(self) -> CheckReport | None:
        key = self.query_one("#check-list", Listing).key
        return self._run["checks"][int(key)] if key and self._run else None

    def _show_compound(self) -> None:
        name, picture = self.query_one("#compound-list", Listing).key, self.query_one("#compound", Picture)
        run = self._run
        compound = next((each for each in (run["compounds"] if run else ()) if each["name"] == name), None)
        if run is None or compound is None:
            picture.say(Text("No compound is measured in this run, or none yet.", "dim"))
        else:
            picture.show(lambda width, height: self._compound(run, compound, width, height))

    def _compound(self, run: RunReport, compound: CompoundReport, width: int, height: int) -> Iterator[RenderableType]:
        where = self._facts["compounds"].get(compound["name"]) if self._facts else None
        heading = _numbers(compound, run)
        yield from heading
        drawn, height = eicp(self._scans, where) if self._scans and where else None, height - len(heading)
        if drawn is None:
            why = "Its file is gone, or has changed." if self._is_read and not self._scans else "Reading its file."
            why = "The run has no scans at its time." if self._scans else why
            why = (
                why if where else "It has no known time." if self._facts else "Its profile is drawn when the run ends."
            )
            yield Text(why, "dim")
            yield from charts.spectra({"in the standard": where["reference"] if where else []}, width, height - 1)
            return
        spectra = {"in this run": drawn.observed, "in the standard": drawn.reference}
        left = width * 3 // 5 if width >= _SIDE_BY_SIDE else width * 5 // 9
        grid = Table.grid()
        grid.add_column(width=left)
        grid.add_row(
            Group(*charts.profiles(drawn, left, height)), Group(*charts.spectra(spectra, width - left, height))
        )
        yield grid

    def _show_tune(self, run: RunReport) -> None:
        checks, seen = [c for c in run["checks"] if c["id"] == "tune"], self._facts["tune"] if self._facts else None
        table = Table("m/z", "% of", "Limits", "Found", "", box=None, pad_edge=False, padding=(0, 1, 0, 0))
        for check in (check for check in checks if check["subject"]):
            table.add_row(
                check["subject"], str(check["of"]), text.limit_words(check), str(check["value"]), _status(check)
            )
        note = checks[0]["message"] if checks else "This run carries no tune."
        if table.row_count:
            scans, first = ", ".join(map(str, checks[0]["scans"])), checks[0]
            note = f"Scans {scans} less scan {first['background_scan']}, at {first['rt_min']:g} min [{first['rule']}]"
        self.query_one("#criteria", Static).update(Group(*[table] * bool(table.row_count), plain(note, "dim")))
        spectrum = {"less the background": seen["spectrum"] if seen else []}
        self.query_one("#spectrum", Picture).show(lambda width, height: charts.spectra(spectrum, width, height))


class FileRead(Message):
    pass


def _status(check: CheckReport) -> Text:
    return Text("...", "dim") if check.get("pending") else status_text(check["status"])


def _result(compound: CompoundReport, percent: float | None, has_failed: bool) -> Text:
    """A standard's area or a surrogate's recovery is in percent."""
    words = f"{percent:.0f}%" if percent is not None else figure(compound["concentration"])
    words = words or ("found" if compound["area"] else "U" if "U" in compound["flags"] else "-")
    return Text(words + " X" * has_failed, "bold red" if has_failed else "" if compound["area"] else "dim")


def _numbers(compound: CompoundReport, run: RunReport) -> list[Text]:
    found = f"{compound['rt_min']:.3f} min, area {compound['area']:,.0f}" if compound["area"] else "not found"
    is_in_sample, validated = "target" in compound["kind"], text.validated_words(compound)
    amount = f"{figure(compound['concentration'])} {run['units']}" if compound["concentration"] and is_in_sample else ""
    said = compound["kind"], amount, " ".join(compound["flags"]), validated and f"validated: {validated}"
    heading = plain(compound["name"], "bold") + plain(f"  {found}", "not bold")
    return [one_line(heading), one_line(plain(", ".join(filter(None, said))))]
