"""The tab of an open run that shows its checks of tailing and breakdown, each with the peaks that it was made on."""

from collections.abc import Iterator, Sequence

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container
from textual.widgets import DataTable

from monitor.console.canvas import Canvas
from monitor.console.fitting import wrapped
from monitor.console.widgets import Listing, Picture
from monitor.core.findings import Check, Status
from monitor.core.report.details import PeakTrace
from monitor.core.report.runs import CheckReport, RunReport
from monitor.views.text import check_text, limit_words, plain

PROBE_CHECKS = (Check.TAILING, Check.BREAKDOWN)
_TAILING_HEIGHT_SHARE = 0.1  # the methods measure a peak's width at a tenth of its height
_HEADROOM = 1.25  # leaves room for the labels over the tallest peak
_MARGIN_SHARE = 0.08  # of the time that the peaks span, on each side
_LEAST_CHART_HEIGHT = 4


def probe_checks(run: RunReport) -> list[CheckReport]:
    """A run's checks of tailing and breakdown, with any failures first."""
    checks = (check for check in run["checks"] if check["id"] in PROBE_CHECKS)
    return sorted(checks, key=lambda check: check["status"] != Status.FAIL)


class ProbeTab(Container):
    """Lists the checks, and draws the chosen one under the list."""

    _checks: Sequence[CheckReport] = ()

    def compose(self) -> ComposeResult:
        yield Listing("", "Check", "Found", "Limit", "Compound", id="probe-list")
        yield Picture(id="probe")

    def show(self, run: RunReport) -> None:
        """Replace the checks with those of this run."""
        self._checks = probe_checks(run)
        self.query_one(Listing).fill({_key(check): _cells(check) for check in self._checks})
        self._draw_chosen()

    def choose(self, check: CheckReport) -> None:
        """Put the cursor on this check."""
        self.query_one(Listing).move_to(_key(check))

    def on_data_table_row_highlighted(self, event: DataTable.RowHighlighted) -> None:
        event.stop()
        self._draw_chosen()

    def _draw_chosen(self) -> None:
        key = self.query_one(Listing).key
        chosen = next((check for check in self._checks if _key(check) == key), None)
        self.query_one(Picture).show(lambda width, height: probe_picture(chosen, width, height) if chosen else [])


def _key(check: CheckReport) -> str:
    return f"{check['id']} {check['subject']}"


def _cells(check: CheckReport) -> list[Text]:
    found = "" if check["value"] is None else f"{check['value']:g}{check['unit']}"
    limit = limit_words(check) + check["unit"]
    return [check_text(check), plain(check["id"]), plain(found), plain(limit), plain(check["subject"] or "")]


def probe_picture(check: CheckReport, width: int, height: int) -> Iterator[Text]:
    """Write a check's finding and its action, and draw its peaks in the lines that are left."""
    words = wrapped(plain(f"{check['message']}. {check['action']} [{check['rule']}]"), width)
    yield from words
    peaks = check.get("peaks")
    chart_height = height - len(words) - 1
    if not peaks or chart_height < _LEAST_CHART_HEIGHT:
        return
    canvas = _draw_peaks(peaks, width, chart_height)
    if check["id"] == Check.TAILING:
        _mark_tailing(canvas, check, peaks[0])
    else:
        _label_shares(canvas, peaks)
    yield from canvas.lines()
    yield canvas.axis("min")


def _draw_peaks(peaks: Sequence[PeakTrace], width: int, height: int) -> Canvas:
    first_min = min(peak["times_min"][0] for peak in peaks)
    last_min = max(peak["times_min"][-1] for peak in peaks)
    margin_min = _MARGIN_SHARE * (last_min - first_min)
    top = max(max(peak["heights"]) for peak in peaks)
    canvas = Canvas(width, height, (first_min - margin_min, last_min + margin_min), (0, _HEADROOM * top))
    for peak in peaks:
        canvas.line(zip(peak["times_min"], peak["heights"], strict=True), "cyan")
    return canvas


def _mark_tailing(canvas: Canvas, check: CheckReport, peak: PeakTrace) -> None:
    """Draw the two widths whose ratio is the tailing factor, on either side of a line down from the apex."""
    top = max(peak["heights"])
    level = _TAILING_HEIGHT_SHARE * top
    canvas.line([(check["rt_min"], level), (check["rt_min"], top)], "yellow", every=2)
    canvas.line([(check["front_min"], level), (check["back_min"], level)], "yellow")
    canvas.label(check["front_min"], level, "[", "bold yellow", over=True)
    canvas.label(check["back_min"], level, "]", "bold yellow", over=True)
    canvas.label(peak["times_min"][-1], _HEADROOM * top, f"m/z {peak['ion']}", "bold")


def _label_shares(canvas: Canvas, peaks: Sequence[PeakTrace]) -> None:
    """Name each peak, with its share of the total ion area of them all."""
    total = sum(peak["area"] for peak in peaks)
    for peak in peaks:
        top, apex_min = max(zip(peak["heights"], peak["times_min"], strict=True))
        canvas.label(apex_min, top, f"{peak['name']} {peak['area'] / total:.1%}", "bold", above=1)
