"""The tab of an open run that lists its compounds, and draws the chosen one's EICP and spectra."""

from collections.abc import Iterator
from pathlib import Path

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import Container
from textual.message import Message
from textual.widgets import DataTable, Input

from ions.scans import Scans
from monitor.console import charts
from monitor.console.fitting import wrapped
from monitor.console.run_details import compound_heading, compound_rows
from monitor.console.widgets import Listing, Picture
from monitor.core.report.display import CompoundEvidence, Evidence
from monitor.core.report.runs import CompoundReport, RunReport
from monitor.views.evidence import eicp, raw_scans

_WIDE_FROM_COLUMNS = 76  # in a narrower picture the spectra get a larger share, so that they can still be read
_NAME_HEADING = "Compound (/ finds)"


class FileRead(Message):
    """The worker thread has finished reading the raw file."""


class CompoundTab(Container):
    """The list has the run's units as its heading, and can be narrowed by part of a name."""

    _run: RunReport | None = None
    _evidence: Evidence | None = None
    _scans: Scans | None = None
    _is_reading = False

    def compose(self) -> ComposeResult:
        with Container(classes="beside"):
            yield Listing("Result", _NAME_HEADING, id="compound-list")
            yield Picture(id="compound")
        yield Input(placeholder="Part of a compound's name", id="find", compact=True)

    def show(self, run: RunReport, evidence: Evidence | None, file: Path) -> None:
        """Replace the compounds with those of this run, and start to read its raw file."""
        self._run = run
        self._evidence = evidence
        self._is_reading = evidence is not None
        self._list_compounds()
        if evidence:
            self._read_file(file, evidence)

    @property
    def is_searching(self) -> bool:
        """Whether the field that narrows the list is open."""
        return self.query_one(Input).display

    def open_search(self) -> None:
        """Show the field that narrows the list, and put the cursor in it."""
        field = self.query_one(Input)
        field.display = True
        self.screen.set_focus(field)

    def close_search(self) -> None:
        """Hide the field, and list every compound again."""
        field = self.query_one(Input)
        field.value = ""
        field.display = False
        self.query_one(Listing).focus()

    def on_input_changed(self) -> None:
        self._list_compounds()

    def on_input_submitted(self) -> None:
        self.query_one(Listing).focus()

    def on_data_table_row_highlighted(self, event: DataTable.RowHighlighted) -> None:
        event.stop()
        self._draw_chosen()

    @work(thread=True, exclusive=True)
    def _read_file(self, file: Path, evidence: Evidence) -> None:
        """Read the raw file in a thread, because a network share may be slow."""
        self._scans = raw_scans(file, evidence)
        self._is_reading = False
        self.post_message(FileRead())

    def on_file_read(self) -> None:
        self._draw_chosen()

    def _list_compounds(self) -> None:
        if self._run:
            wanted = self.query_one(Input).value.strip().casefold()
            rows = {name: cells for name, cells in compound_rows(self._run).items() if wanted in name.casefold()}
            self.query_one(Listing).fill(rows, headings=(self._run["units"] or "Result", _NAME_HEADING))
            self._draw_chosen()

    def _draw_chosen(self) -> None:
        run = self._run
        if run is None:
            return
        name = self.query_one(Listing).key
        picture = self.query_one(Picture)
        compound = next((each for each in run["compounds"] if each["name"] == name), None)
        if compound is None:
            why = "has that in its name" if run["compounds"] else "has been measured in this run"
            picture.say(Text(f"No compound {why}.", "dim"))
        else:
            picture.show(lambda width, height: self._draw_compound(run, compound, width, height))

    def _draw_compound(
        self, run: RunReport, compound: CompoundReport, width: int, height: int
    ) -> Iterator[RenderableType]:
        heading = [line for text in compound_heading(run, compound) for line in wrapped(text, width)]
        yield from heading
        height -= len(heading)
        evidence = self._evidence["compounds"].get(compound["name"]) if self._evidence else None
        signal = eicp(self._scans, evidence) if self._scans and evidence else None
        if signal is None:
            yield Text(self._why_no_eicp(evidence), "dim")
            yield from charts.spectra({"in the standard": evidence["reference"] if evidence else []}, width, height - 1)
            return
        spectra = {"in this run": signal.observed, "in the standard": signal.reference}
        eicp_width = width * 3 // 5 if width >= _WIDE_FROM_COLUMNS else width * 5 // 9
        grid = Table.grid()
        grid.add_column(width=eicp_width)
        grid.add_row(
            Group(*charts.profiles(signal, eicp_width, height)),
            Group(*charts.spectra(spectra, width - eicp_width, height)),
        )
        yield grid

    def _why_no_eicp(self, evidence: CompoundEvidence | None) -> str:
        if self._evidence is None:
            return "Its EICP is drawn when the run ends."
        if evidence is None:
            return "Its retention time is not known."
        if self._scans:
            return "The run has no scans at its retention time."
        return "Reading its file." if self._is_reading else "Its file is gone, or has changed."
