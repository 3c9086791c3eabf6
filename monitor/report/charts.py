"""Works out the coordinates of the shift report's figures. charts.html draws them as SVG, and escapes their text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.report.display import Baseline, SpectrumPercent
from monitor.core.report.runs import RunReport
from monitor.report.periods import Shift
from monitor.review.trends import PERFORMANCE, Series
from monitor.views.axes import short, ticks
from monitor.views.evidence import Eicp

# Layout, chosen by eye for a printed page. Lengths are in SVG units.
_RIGHT_MARGIN = 12
_BOTTOM_MARGIN = 20
_MOST_X_TICKS = 6
_MOST_Y_TICKS = 4
_EICP_HEADROOM = 1.05
_ROUNDING_MIN = 1e-4  # stored limits of integration are rounded, and must still take in their own scans
_LEAST_PERCENT_IN_RANGE = 2  # a weaker ion does not widen the m/z axis
_LEAST_PERCENT_LABELLED = 8
_LABEL_WIDTH = 16
_MZ_MARGIN = 5
_EMPTY_SPECTRUM_MZ = 35
_SPECTRUM_TOP_PERCENT = 115  # this and the next leave room for the labels
_SPECTRUM_BOTTOM_PERCENT = -125
_CONTROL_MARGIN_SHARE = 0.08
_TIMELINE_SPARE_HOURS = 1.5
_MOST_HOUR_LABELS = 16
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Frame:
    """The plot area of a figure. It maps values between the ends of each axis, `xs` and `ys`, to SVG coordinates."""

    xs: tuple[float, float]
    ys: tuple[float, float]
    width: int = 340
    height: int = 150
    left: int = 42
    top: int = 14

    @property
    def right(self) -> int:
        """The coordinate of the right edge."""
        return self.width - _RIGHT_MARGIN

    @property
    def bottom(self) -> int:
        """The coordinate of the x axis."""
        return self.height - _BOTTOM_MARGIN

    def x(self, value: float) -> float:
        """Map a value on the x axis to its coordinate."""
        return round(self.left + (self.right - self.left) * (value - self.xs[0]) / (self.xs[1] - self.xs[0] or 1), 1)

    def y(self, value: float) -> float:
        """Map a value on the y axis to its coordinate."""
        return round(self.bottom - (self.bottom - self.top) * (value - self.ys[0]) / (self.ys[1] - self.ys[0] or 1), 1)

    def line(self, points: Iterable[Sequence[float]]) -> str:
        """Write pairs of values as the `points` attribute of a polyline or a polygon."""
        return " ".join(f"{self.x(x):g},{self.y(y):g}" for x, y in points)

    def x_ticks(self) -> list[tuple[float, str]]:
        """Return the coordinate and the label of each tick on the x axis."""
        return [(self.x(at), f"{at:g}") for at in ticks(*self.xs, _MOST_X_TICKS)]

    def y_ticks(self) -> list[tuple[float, str]]:
        """Return the coordinate and the label of each tick on the y axis."""
        return [(self.y(at), short(at)) for at in ticks(*self.ys, _MOST_Y_TICKS)]


@dataclass(frozen=True)
class EicpChart:
    """The profiles of a compound's ions, with the integrated area shaded."""

    frame: Frame
    lines: dict[int, str]
    area: str | None
    baseline: Baseline | None
    expected_min: float


def eicp_chart(eicp: Eicp) -> EicpChart:
    """Lay out a compound's ion profiles on one scale."""
    times_min = eicp.times_min
    highest = max(1, *map(max, eicp.traces.values()))
    frame = Frame((times_min[0], times_min[-1]), (0, _EICP_HEADROOM * highest))
    area = None
    if eicp.baseline:
        start, end = eicp.baseline
        quantitation_ion = zip(times_min, next(iter(eicp.traces.values())), strict=True)
        peak = [point for point in quantitation_ion if start[0] - _ROUNDING_MIN <= point[0] <= end[0] + _ROUNDING_MIN]
        area = frame.line([start, *peak, end])
    lines = {ion: frame.line(zip(times_min, trace, strict=True)) for ion, trace in eicp.traces.items()}
    return EicpChart(frame, lines, area, eicp.baseline, eicp.expected_min)


@dataclass(frozen=True)
class Bar:
    """One ion of a spectrum, drawn from the axis to `y`."""

    x: float
    y: float
    label: int | None
    points_up: bool


@dataclass(frozen=True)
class SpectrumChart:
    """One mass spectrum, or two as a mirror plot."""

    frame: Frame
    bars: list[Bar]


def spectrum_chart(upper: SpectrumPercent, lower: SpectrumPercent = ()) -> SpectrumChart:
    """Lay out a spectrum, and mirror a second one below the axis."""
    masses = [ion for ion, percent in (*upper, *lower) if percent >= _LEAST_PERCENT_IN_RANGE] or [_EMPTY_SPECTRUM_MZ]
    frame = Frame(
        xs=(min(masses) - _MZ_MARGIN, max(masses) + _MZ_MARGIN),
        ys=(_SPECTRUM_BOTTOM_PERCENT if lower else 0, _SPECTRUM_TOP_PERCENT),
    )
    return SpectrumChart(frame, [*_bars(frame, upper, points_up=True), *_bars(frame, lower, points_up=False)])


def _bars(frame: Frame, spectrum: SpectrumPercent, *, points_up: bool) -> Iterator[Bar]:
    """The strongest ions get their labels first, and a label that would overlap another is left out."""
    labelled_xs: list[float] = []
    for ion, percent in sorted(spectrum, key=lambda pair: -pair[1]):
        if not frame.xs[0] <= ion <= frame.xs[1]:
            continue
        x = frame.x(ion)
        has_label = percent >= _LEAST_PERCENT_LABELLED and all(abs(x - other) > _LABEL_WIDTH for other in labelled_xs)
        if has_label:
            labelled_xs.append(x)
        yield Bar(x, frame.y(percent if points_up else -percent), ion if has_label else None, points_up)


@dataclass(frozen=True)
class ControlChart:
    """One value from run to run, between its limits."""

    frame: Frame
    series: Series
    limits: list[str]
    line: str


def control_chart(series: Series) -> ControlChart:
    """Lay out a control chart. Its limits are drawn as steps, since they may differ from run to run."""
    points = series.points
    values = [value for point in points for value in (point.value, point.low, point.high) if value is not None]
    lowest = 0 if series.check == PERFORMANCE else min(values)
    highest = max(values)
    margin = _CONTROL_MARGIN_SHARE * (highest - lowest) or 1
    frame = Frame((-0.5, len(points) - 0.5), (lowest - margin if lowest else 0, highest + margin), height=120)
    limits = [_steps(frame, [point.low for point in points]), _steps(frame, [point.high for point in points])]
    return ControlChart(frame, series, limits, frame.line(enumerate(point.value for point in points)))


def _steps(frame: Frame, limits: Sequence[float | None]) -> str:
    return frame.line(
        (place + side, limit) for place, limit in enumerate(limits) if limit is not None for side in (-0.5, 0.5)
    )


@dataclass(frozen=True)
class Timeline:
    """The injections of one shift along the hours of the day."""

    frame: Frame
    period: list[float]
    """The x of the tune period's start and of its end. It is empty if there is no period."""
    hours: list[tuple[float, str]]
    runs: list[tuple[float, RunReport]]


def timeline(shift: Shift[RunReport]) -> Timeline | None:
    """Lay out a shift's timeline. Returns None if no run has an injection time."""
    timed = [(datetime.fromisoformat(run["injected"]), run) for run in shift.runs if run["injected"]]
    if not timed:
        return None
    period = []
    if shift.period:
        period = [datetime.fromisoformat(shift.period["opened_at"]), datetime.fromisoformat(shift.period["end"])]
    first = min([timed[0][0], *period])
    last = max([timed[-1][0], *period])
    hours = (last - first) / _HOUR + _TIMELINE_SPARE_HOURS
    origin = first.replace(minute=0, second=0)
    frame = Frame((0, hours), (0, 1), width=720, height=120, left=18)

    def x(moment: datetime) -> float:
        return frame.x((moment - origin) / _HOUR)

    labelled = [origin + hour * _HOUR for hour in range(0, int(hours) + 1, int(hours // _MOST_HOUR_LABELS) + 1)]
    return Timeline(
        frame,
        period=[x(moment) for moment in period],
        hours=[(x(moment), f"{moment:%H:%M}") for moment in labelled],
        runs=[(x(injected), run) for injected, run in timed],
    )
