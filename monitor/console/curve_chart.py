"""Draws a calibration curve in the console, with its residuals under it."""

from rich.text import Text

from monitor.console.canvas import MARGIN, Canvas
from monitor.core.report.runs import CurvePoint
from monitor.views.curves import CurvePlot

_RESIDUAL_SHARE = 0.3  # of the height
_LEAST_RESIDUAL_ROWS = 3
_LINES_OF_TEXT = 3  # the axis of the curve, and the amounts and the residuals in figures


def curve_chart(plot: CurvePlot, width: int, height: int) -> list[Text]:
    """Draw the response against the amount, and under it each standard's residual. A dropped standard is an x."""
    rows = height - _LINES_OF_TEXT
    residual_rows = max(int(_RESIDUAL_SHARE * rows), _LEAST_RESIDUAL_ROWS) | 1  # odd, so that zero has its own row
    curve = Canvas(width, rows - residual_rows, (0, plot.top_amount), (0, plot.top_response))
    curve.line(plot.line, "cyan")
    for point in plot.points:
        if point["response"] is not None:
            curve.label(point["amount"], point["response"], *_mark(point), over=True)
    return [*curve.lines([plot.top_response, 0]), curve.axis("conc"), *_residuals(plot, width, residual_rows)]


def _mark(point: CurvePoint) -> tuple[str, str]:
    return ("x", "bold yellow") if point["dropped"] else ("o", "bold")


def _residuals(plot: CurvePlot, width: int, rows: int) -> list[Text]:
    """The standards are evenly spaced, because the low ones lie too close together on the curve."""
    count = len(plot.points)
    scale = round(plot.error_scale)
    canvas = Canvas(width, rows, (0, count), (-scale, scale))
    canvas.line([(0, 0), (count, 0)], "dim")
    percents = Canvas(width, 1, (0, count), (0, 1))
    amounts = Canvas(width, 1, (0, count), (0, 1))
    for place, point in enumerate(plot.points):
        middle = place + 0.5
        error = point["error"]
        if error is not None:
            canvas.label(middle, error, *_mark(point), over=True)
        percents.label(middle, 0, _percent_words(error), _mark(point)[1])
        amounts.label(middle, 0, f"{point['amount']:g}", "dim")
    return [*canvas.lines([0, scale, -scale]), _titled("err %", percents), _titled("conc", amounts)]


def _percent_words(error: float | None) -> str:
    if error is None:
        return "none"
    return f"{round(error):+d}" if round(error) else "0"


def _titled(title: str, row: Canvas) -> Text:
    return Text() + Text(f"{title:>{MARGIN - 1}} ", "dim") + row.lines()[0][MARGIN:]
