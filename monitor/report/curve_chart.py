"""Works out the coordinates of a calibration curve and of its residuals, which charts.html draws as one figure."""

from dataclasses import dataclass

from monitor.core.report.runs import CurvePoint, CurveReport
from monitor.report.charts import Frame
from monitor.views.curves import curve_plot

# Layout in SVG units, chosen by eye for a third of a printed page's width.
_WIDTH = 260
_LEFT = 34
_CURVE_HEIGHT = 135
_RESIDUALS_TOP = 155
_WHOLE_HEIGHT = 225


@dataclass(frozen=True)
class Residual:
    """One standard's place among the residuals. `y` is None if it has none."""

    x: float
    y: float | None
    point: CurvePoint


@dataclass(frozen=True)
class CurveChart:
    """The response against the amount, and under it the residuals."""

    frame: Frame
    line: str
    lower_frame: Frame
    residuals: list[Residual]
    words: str


def curve_chart(curve: CurveReport) -> CurveChart:
    """Lay out a curve. Its residuals are evenly spaced, because the low standards lie too close together on it."""
    plot = curve_plot(curve)
    scale = plot.error_scale
    frame = Frame((0, plot.top_amount), (0, plot.top_response), _WIDTH, _CURVE_HEIGHT, _LEFT)
    lower = Frame((0, len(plot.points)), (-scale, scale), _WIDTH, _WHOLE_HEIGHT, _LEFT, _RESIDUALS_TOP)
    residuals = []
    for place, point in enumerate(plot.points):
        error = point["error"]
        y = None if error is None else lower.y(min(max(error, -scale), scale))
        residuals.append(Residual(lower.x(place + 0.5), y, point))
    return CurveChart(frame, frame.line(plot.line), lower, residuals, plot.words)
