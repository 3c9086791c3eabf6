"""Draws the console's charts. Each fills the width and the height that it is given, and can be read without colour."""

from collections.abc import Mapping

from rich.text import Text

from monitor.console.canvas import MARGIN, Canvas
from monitor.console.widgets import day_and_time
from monitor.core.findings import Status
from monitor.core.report.display import LiveRun, SpectrumPercent
from monitor.review.trends import PERFORMANCE, Series
from monitor.views.axes import short
from monitor.views.evidence import Eicp
from monitor.views.text import STYLES, plain

_MARKS = {Status.PASS: "o", Status.WARN: "!", Status.NOT_EVALUATED: "?", Status.FAIL: "X"}

# Layout, chosen by eye for an 80 x 24 console.
_ASSUMED_RUN_S = 600  # until a run has been completed
_SOLVENT_FRONT_SHARE = 0.12  # of the run's length; this part may go off the scale
_TIC_HEADROOM = 1.2
_PEAK_HALF_WIDTH_S = 8
_LEAST_PERCENT_DRAWN = 2
_LEAST_PERCENT_LABELLED = 15
_FEWEST_ROWS_FOR_LABELS = 3
_CONTROL_MARGIN_SHARE = 0.06
_FEWEST_COLUMNS_PER_JOINED_POINT = 4


def tic(running: LiveRun, width: int, height: int) -> list[Text]:
    """Draw the TIC so far, with the number of each internal standard over its peak."""
    end_s = max(running["usual_s"] or _ASSUMED_RUN_S, running["last_s"])
    points = list(zip(running["tic_s"], running["tic"], strict=True))
    after_the_front = [value for at_s, value in points if at_s > _SOLVENT_FRONT_SHARE * end_s]
    top = max(after_the_front or running["tic"], default=0)
    canvas = Canvas(width, height - 1, (0, end_s / 60), (0, _TIC_HEADROOM * top or 1))
    canvas.line(((at_s / 60, value) for at_s, value in points), "cyan")
    for check in running["checks"]:
        peak_s = check["at_s"]
        status = check["status"]
        if peak_s and status:
            apex = max((value for at_s, value in points if abs(at_s - peak_s) < _PEAK_HALF_WIDTH_S), default=top)
            canvas.label(peak_s / 60, apex, marked(check["mark"], status), f"{STYLES[status]} bold reverse", above=1)
    return [*canvas.lines(), canvas.axis("min")]


def marked(words: str, status: Status) -> str:
    """Add the mark of a status to some words, unless it is a pass."""
    return words if status == Status.PASS else words + _MARKS[status]


def profiles(eicp: Eicp, width: int, height: int) -> list[Text]:
    """Draw the quantitation ion with its integration, and under it as many qualifier ions as fit."""
    ions = list(eicp.traces)[: max((height - 2) // 2, 1)]
    quantitation_ion, *qualifier_ions = ions
    qualifier_height = max((height - 1) // (len(ions) + 1), 1)
    canvas = _profile(eicp, quantitation_ion, width, height - 1 - qualifier_height * len(qualifier_ions), "cyan")
    trace = eicp.traces[quantitation_ion]
    if eicp.baseline:
        canvas.fill(list(zip(eicp.times_min, trace, strict=True)), eicp.baseline, "cyan")
        canvas.line(eicp.baseline, "yellow")
        for (at_min, level), bracket in zip(eicp.baseline, "[]", strict=True):
            canvas.label(at_min, level, bracket, "bold yellow", over=True)
    else:
        canvas.label(eicp.expected_min, max(*trace, 1) / 2, "not integrated", "yellow")
        canvas.label(eicp.expected_min, 0, "^", "bold yellow", over=True)
    lines = canvas.lines()
    for ion in qualifier_ions:
        lines += _profile(eicp, ion, width, qualifier_height).lines()
    return [*lines, canvas.axis("min")]


def _profile(eicp: Eicp, ion: int, width: int, height: int, style: str = "") -> Canvas:
    times_min = eicp.times_min
    top = max(*eicp.traces[ion], 1)
    canvas = Canvas(width, height, (times_min[0], times_min[-1]), (0, top))
    canvas.label(times_min[-1], top, f"m/z {ion}", "bold")
    canvas.line(zip(times_min, eicp.traces[ion], strict=True), style)
    return canvas


def spectra(by_title: Mapping[str, SpectrumPercent], width: int, height: int) -> list[Text]:
    """Draw spectra one above the other on one m/z axis. Empty ones are left out."""
    shown = {title: spectrum for title, spectrum in by_title.items() if spectrum}
    masses = [ion for spectrum in shown.values() for ion, percent in spectrum if percent >= _LEAST_PERCENT_DRAWN]
    if not masses:
        return []
    rows = max((height - 1) // len(shown) - 1, 1)
    top = 100 * (rows + 1) / rows  # leaves a row for the label of the base peak
    lines: list[Text] = []
    for title, spectrum in shown.items():
        canvas = Canvas(width, rows, (min(masses) - 3, max(masses) + 4), (0, top))
        for ion, percent in sorted(spectrum, key=lambda pair: -pair[1]):
            if percent >= _LEAST_PERCENT_DRAWN:
                canvas.line([(ion, 0), (ion, percent)], "" if lines else "cyan")
            if percent >= _LEAST_PERCENT_LABELLED and rows >= _FEWEST_ROWS_FOR_LABELS:
                canvas.label(ion, percent, f"{ion:g}", "dim", above=1)
        lines += [plain(" " * MARGIN + title, "bold"), *canvas.lines([100])]
    return [*lines, canvas.axis("m/z")]


def control_chart(series: Series, width: int, height: int) -> list[Text]:
    """Draw as many of the latest points as fit, between the limits of the last one."""
    points = series.points[-max(width - MARGIN - 2, 2) :]
    last = points[-1]
    limits = [limit for limit in (last.high, last.low) if limit is not None]
    values = [*(point.value for point in points), *limits]
    if series.check == PERFORMANCE:
        values.append(0.0)
    margin = _CONTROL_MARGIN_SHARE * (max(values) - min(values)) or 1
    canvas = Canvas(width, height - 1, (-0.5, len(points) - 0.5), (min(values) - margin, max(values) + margin))
    for limit in limits:
        canvas.line([(-0.5, limit), (len(points), limit)], "red", every=3)
    if len(points) < width / _FEWEST_COLUMNS_PER_JOINED_POINT:
        canvas.line(enumerate(point.value for point in points), "dim")
    for place, point in enumerate(points):
        canvas.label(place, point.value, _MARKS[point.status], STYLES[point.status], over=True)
    unit = series.unit[: MARGIN - 1].rjust(MARGIN - 1)
    first_time = day_and_time(points[0].injected)
    last_time = day_and_time(last.injected).rjust(width - MARGIN - len(first_time))
    axis = Text(f"{unit} {first_time}{last_time}", "dim", no_wrap=True)
    return [*canvas.lines([*limits, last.value] if limits else [max(values), 0]), axis]


def last_value(series: Series) -> Text:
    """Write the last value of a control chart, with a mark if it did not pass."""
    last = series.points[-1]
    return Text(marked(short(last.value), last.status), STYLES[last.status], justify="right")
