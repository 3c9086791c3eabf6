"""The tab of an open run that shows the calibration curves which it was quantified with."""

from collections.abc import Iterator, Mapping

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container

from monitor.console.curve_chart import curve_chart
from monitor.console.fitting import wrapped
from monitor.console.widgets import Listing, Picture
from monitor.core.findings import Check, Status
from monitor.core.report.runs import CheckReport, CurveReport, RunReport
from monitor.views.curves import curve_plot, misses, passed_another_way
from monitor.views.text import plain, status_text

_MOST_LINES_PER_MESSAGE = 3
_NO_ICAL = "No finished ICAL applies to this run. An ICAL's own curves are with its last standard."


class CurveTab(Container):
    """Lists the calibrated compounds, with those that missed first, and draws the curve of the chosen one."""

    _curves: Mapping[str, CurveReport] = {}
    _checks: Mapping[str | None, list[CheckReport]] = {}
    _why_none = ""

    def compose(self) -> ComposeResult:
        yield Listing("", "Compound", id="curve-list")
        yield Picture()

    def show(self, run: RunReport, ical: RunReport | None) -> None:
        """Show the curves of the ICAL that ends with the run `ical`, and what missed in it or in `run`."""
        self._curves = ical.get("curves", {}) if ical else {}
        self._why_none = "No curves are stored for this run's ICAL." if ical else _NO_ICAL
        of_ical = [check for check in (ical["checks"] if ical else ()) if check["id"] == Check.ICAL]
        own_misses = [check for check in misses(run["checks"]) if check["id"] != Check.ICAL]
        self._checks = {
            name: [each for each in (*own_misses, *of_ical) if each["subject"] == name] for name in self._curves
        }
        statuses: dict[str, Status] = {}
        for check in (*own_misses, *misses(of_ical), *passed_another_way(of_ical), *of_ical):
            if check["subject"] in self._curves:
                statuses.setdefault(check["subject"], check["status"])
        self.query_one(Listing).fill({name: [status_text(status), plain(name)] for name, status in statuses.items()})
        self.on_data_table_row_highlighted()

    def choose(self, name: str | None) -> None:
        """Put the cursor on a compound, if it has a curve."""
        self.query_one(Listing).move_to(name)

    def on_data_table_row_highlighted(self) -> None:
        name = self.query_one(Listing).key
        if name is None:
            self.query_one(Picture).say(Text(self._why_none, "dim"))
        else:
            self.query_one(Picture).show(lambda width, height: self._draw(name, width, height))

    def _draw(self, name: str, width: int, height: int) -> Iterator[Text]:
        plot = curve_plot(self._curves[name])
        heading: list[Text] = []
        for check in self._checks[name]:
            line = Text(f"{check['id'].upper()} ") + status_text(check["status"]) + plain(f": {check['message']}")
            heading += wrapped(line, width, _MOST_LINES_PER_MESSAGE)
        heading += wrapped(plain(plot.words, "bold"), width)
        yield from heading
        yield from curve_chart(plot, width, height - len(heading))
