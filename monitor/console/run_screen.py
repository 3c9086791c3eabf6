"""The screen for one run: its checks, its compounds, its tune and its curves, with the signal behind each."""

from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from rich.console import Group
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container
from textual.screen import Screen
from textual.widgets import DataTable, Footer, Input, Static, TabbedContent, TabPane

from monitor.console import charts
from monitor.console.compound_tab import CompoundTab
from monitor.console.curve_tab import CurveTab
from monitor.console.probe_tab import PROBE_CHECKS, ProbeTab, probe_checks
from monitor.console.run_details import check_rows, run_heading, tune_criteria
from monitor.console.source import Source
from monitor.console.widgets import Listing, Picture
from monitor.core.findings import Check, Status
from monitor.core.report.display import Board, Evidence
from monitor.core.report.runs import CheckReport, RunReport
from monitor.core.roles import Role
from monitor.views.text import plain
from monitor.views.waiting import AwaitedQc


def _first_tab(run: RunReport | None, evidence: Evidence | None) -> str:
    """A tune opens on its spectrum, unless it failed only on tailing or breakdown."""
    if run is None or run["role"] != Role.TUNE:
        return "checks"
    failed = {check["id"] for check in run["checks"] if check["status"] == Status.FAIL}
    if failed.intersection(PROBE_CHECKS) and Check.TUNE not in failed:
        return "probes"
    return "tune" if evidence and evidence["tune"] else "checks"


class RunScreen(Screen[None]):
    """Shows the run at `path`, and follows it while it acquires or is judged again."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "back", "Back"),
        Binding("1", "tab('checks')", "Checks"),
        Binding("2", "tab('compounds')", "Compounds"),
        Binding("3", "tab('tune')", "Tune"),
        Binding("4", "curve", "Curve"),
        Binding("5", "probes", show=False),
        Binding("slash", "find", show=False),
        Binding("c", "app.correct", "Correct"),
        Binding("y", "app.answer", "Answer"),
    ]

    def __init__(self, source: Source, board: Board, path: str, closing: Callable[[], AwaitedQc]) -> None:
        super().__init__()
        self.path = path
        self._source = source
        self._board = board
        self._closing_outlook = closing
        self._run: RunReport | None = None
        self._evidence: Evidence | None = None

    def compose(self) -> ComposeResult:
        yield Static(id="heading")
        stored = self._source.run(self._board["instrument"], self.path)
        with TabbedContent(initial=_first_tab(stored.report, stored.evidence)):
            with TabPane("1 Checks", id="checks"), Container():
                yield Listing("", "Check", "Finding", id="check-list")
                yield Picture(id="check", classes="detail")
            with TabPane("2 Compounds", id="compounds"):
                yield CompoundTab()
            with TabPane("3 Tune", id="tune"), Container(classes="beside"):
                yield Static(id="criteria")
                yield Picture(id="spectrum")
            with TabPane("4 Curve", id="curve"):
                yield CurveTab(classes="beside")
            with TabPane("5 Tailing and breakdown", id="probes"):
                yield ProbeTab()
        yield Footer()

    def on_mount(self) -> None:
        self.reload()

    def action_tab(self, name: str) -> None:
        """Switch to a tab."""
        self.set_focus(None)
        self.query_one(TabbedContent).active = name

    def action_curve(self) -> None:
        """Switch to the calibration curve of the chosen compound, or of the one that the chosen check is about."""
        check = self._chosen_check()
        if self.query_one(TabbedContent).active == "compounds":
            self.query_one(CurveTab).choose(self.query_one("#compound-list", Listing).key)
        elif check:
            self.query_one(CurveTab).choose(check["subject"])
        self.action_tab("curve")

    def action_probes(self) -> None:
        """Switch to the checks of tailing and breakdown, if the run has any."""
        if self._run and probe_checks(self._run):
            self.action_tab("probes")

    def action_find(self) -> None:
        """Switch to the compounds, and open the field that narrows their list."""
        self.action_tab("compounds")
        self.query_one(CompoundTab).open_search()

    def action_back(self) -> None:
        """Close the field that narrows the compounds if it is shown, and otherwise the screen."""
        compounds = self.query_one(CompoundTab)
        if compounds.is_searching and self.query_one(TabbedContent).active == "compounds":
            compounds.close_search()
        else:
            self.dismiss()

    def on_tabbed_content_tab_activated(self, event: TabbedContent.TabActivated) -> None:
        if not isinstance(self.focused, Input):
            for listing in event.pane.query(Listing):
                listing.focus()

    def reload(self) -> None:
        """Read the run from the database, and draw it again if it has changed."""
        stored = self._source.run(self._board["instrument"], self.path)
        if stored.report is None:
            self.query_one("#heading", Static).update(plain(f"{self.path} is no longer in the sequence."))
            return
        run = self._closing_outlook().shown_run(stored.report)
        if (run, stored.evidence) != (self._run, self._evidence):
            self._run = run
            self._evidence = stored.evidence
            self._fill(run)

    def _fill(self, run: RunReport) -> None:
        self.query_one("#heading", Static).update(Group(*run_heading(run)))
        self.query_one("#check-list", Listing).fill(check_rows(run))
        self.query_one(CompoundTab).show(run, self._evidence, Path(self._board["folder"], self.path))
        self.query_one("#criteria", Static).update(tune_criteria(run))
        tune = self._evidence["tune"] if self._evidence else None
        spectrum = {"less the background": tune["spectrum"] if tune else []}
        self.query_one("#spectrum", Picture).show(lambda width, height: charts.spectra(spectrum, width, height))
        self.query_one(CurveTab).show(run, self._ical_of(run))
        self.query_one(ProbeTab).show(run)
        self.query_one(TabbedContent).get_tab("probes").display = bool(probe_checks(run))
        self.on_data_table_row_highlighted()

    def _ical_of(self, run: RunReport) -> RunReport | None:
        """Return the last standard of the ICAL that a run ends, or was quantified with."""
        if "curves" in run:
            return run
        return self._source.run(self._board["instrument"], run["calibration"]).report if run["calibration"] else None

    def on_data_table_row_highlighted(self) -> None:
        if self._run is None:
            return
        check = self._chosen_check()
        words = f"{check['message']}. {check['action']} [{check['rule']}]" if check else self._run["problem"]
        self.query_one("#check", Picture).say(plain(words or ""))

    def on_data_table_row_selected(self, event: DataTable.RowSelected) -> None:
        """Go from the chosen check to its evidence: the tune's spectrum or peaks, or a curve or an EICP."""
        event.stop()
        check = self._chosen_check()
        if event.data_table.id != "check-list" or check is None:
            return
        if check["id"] == Check.TUNE:
            self.action_tab("tune")
        elif check["id"] in PROBE_CHECKS:
            self.query_one(ProbeTab).choose(check)
            self.action_tab("probes")
        elif check["id"] == Check.ICAL:
            self.action_curve()
        elif self.query_one("#compound-list", Listing).move_to(check["subject"]):
            self.action_tab("compounds")

    def _chosen_check(self) -> CheckReport | None:
        key = self.query_one("#check-list", Listing).key
        return self._run["checks"][int(key)] if key and self._run else None
