"""The report's figures, as coordinates. charts.html draws them, and so escapes their text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.core.report.runs import RunReport
from monitor.report.periods import Shift
from monitor.review.trends import Series
from monitor.views.axes import short, ticks
from monitor.views.evidence import Eicp


@dataclass(frozen=True)
class Frame:
    """Takes values to a place in a figure of this size."""

    xs: tuple[float, float]
    ys: tuple[float, float]
    width: int = 340
    height: int = 150
    left: int = 42
    top: int = 14

    @property
    def right(self) -> int:
        return self.width - 12

    @property
    def bottom(self) -> int:
        return self.height - 20

    def x(self, value: float) -> float:
        return round(self.left + (self.right - self.left) * (value - self.xs[0]) / (self.xs[1] - self.xs[0] or 1), 1)

    def y(self, value: float) -> float:
        return round(self.bottom - (self.bottom - self.top) * (value - self.ys[0]) / (self.ys[1] - self.ys[0] or 1), 1)

    def line(self, points: Iterable[Sequence[float]]) -> str:
        return " ".join(f"{self.x(x):g},{self.y(y):g}" for x, y in points)

    def x_ticks(self) -> list[tuple[float, str]]:
        return [(self.x(at), f"{at:g}") for at in ticks(*self.xs, 6)]

    def y_ticks(self) -> list[tuple[float, str]]:
        return [(self.y(at), short(at)) for at in ticks(*self.ys, 4)]


def eicp_chart(eicp: Eicp) -> dict[str, object]:
    times, (quant, *_) = eicp.times_min, eicp.traces.values()
    frame = Frame((times[0], times[-1]), (0, 1.05 * max(1, *map(max, eicp.traces.values()))))
    area = None
    if eicp.baseline:
        start, end = eicp.baseline
        inside = [(at, value) for at, value in zip(times, quant, strict=True) if start[0] - 1e-4 <= at <= end[0] + 1e-4]
        area = frame.line([start, *inside, end])
    lines = {ion: frame.line(zip(times, trace, strict=True)) for ion, trace in eicp.traces.items()}
    return {"frame": frame, "lines": lines, "area": area, "baseline": eicp.baseline, "expected": eicp.expected_min}


def spectrum_chart(upper: Sequence[Sequence[float]], lower: Sequence[Sequence[float]] = ()) -> dict[str, object]:
    """The lower one hangs from the axis."""
    masses = [ion for ion, share in (*upper, *lower) if share >= 2] or [35]
    frame, bars = Frame((min(masses) - 5, max(masses) + 5), (-125 if lower else 0, 115)), list[dict[str, object]]()
    for sign, spectrum in ((1, upper), (-1, lower)):
        labelled: list[float] = []
        for ion, share in sorted(spectrum, key=lambda pair: -pair[1]):
            is_clear = share >= 8 and all(abs(frame.x(ion) - other) > 16 for other in labelled)
            labelled += [frame.x(ion)] * is_clear
            if frame.xs[0] <= ion <= frame.xs[1]:
                bars.append({"x": frame.x(ion), "y": frame.y(sign * share), "label": ion * is_clear, "sign": sign})
    return {"frame": frame, "bars": bars}


def control_chart(trend: Series) -> dict[str, object]:
    points = trend.points
    values = [value for point in points for value in (point.value, point.low, point.high) if value is not None]
    low, high = (0 if trend.check == "performance" else min(values)), max(values)
    margin = 0.08 * (high - low) or 1
    frame = Frame((-0.5, len(points) - 0.5), (low - margin * bool(low), high + margin), height=120)
    limits = [
        frame.line((at + side, limit) for at, limit in enumerate(own) for side in (-0.5, 0.5) if limit is not None)
        for own in ([point.low for point in points], [point.high for point in points])
    ]
    line = frame.line(enumerate(point.value for point in points))
    return {"frame": frame, "trend": trend, "limits": limits, "line": line}


def timeline(shift: Shift[RunReport]) -> dict[str, object] | None:
    timed = [(datetime.fromisoformat(run["injected"]), run) for run in shift.runs if run["injected"]]
    if not timed:
        return None
    span = [datetime.fromisoformat(shift.period[key]) for key in ("opened_at", "end")] if shift.period else []
    first, last = min([timed[0][0], *span]), max([timed[-1][0], *span])
    first, hours = first.replace(minute=0, second=0), (last - first) / timedelta(hours=1) + 1.5
    frame = Frame((0, hours), (0, 1), width=720, height=120, left=18)

    def x(moment: datetime) -> float:
        return frame.x((moment - first) / timedelta(hours=1))

    marks = [first + timedelta(hours=hour) for hour in range(0, int(hours) + 1, int(hours // 16) + 1)]
    return {
        "frame": frame,
        "span": list(map(x, span)),
        "hours": [(x(mark), f"{mark:%H:%M}") for mark in marks],
        "runs": [(x(injected), run) for injected, run in timed],
    }
