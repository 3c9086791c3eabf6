"""Works out the coordinates of the figures of a tune's tailing and breakdown. charts.html draws them."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.core.report.details import PeakTrace
from monitor.core.report.runs import CheckReport
from monitor.report.charts import Frame

_TAILING_HEIGHT = 0.1  # of the peak's height, where the methods measure its front and back
_HEADROOM = 1.3  # for the labels above the highest peak
_SIDE_MARGIN = 0.12  # of the time that the peaks span, for the labels of the first and the last
_WIDTH = 260


@dataclass(frozen=True)
class DrawnPeak:
    """One peak, with the coordinates of its apex."""

    name: str
    ion: int
    line: str
    x: float
    y: float
    percent: float
    """Its share of the area of all the figure's peaks."""


@dataclass(frozen=True)
class TailingMarks:
    """The coordinates of the three points on the line at a tenth of a peak's height."""

    y: float
    front: float
    apex: float
    back: float


@dataclass(frozen=True)
class ProbeChart:
    """The peaks that a check of tailing or breakdown measured, on one scale."""

    frame: Frame
    peaks: list[DrawnPeak]
    marks: TailingMarks | None


def probe_chart(check: CheckReport) -> ProbeChart | None:
    """Lay out a check's peaks. Returns None if it has none, as when its compound was not found."""
    peaks = check.get("peaks")
    if not peaks:
        return None
    frame = _frame(peaks)
    total_area = sum(peak["area"] for peak in peaks)
    marks = None
    if "front_min" in check:
        y = frame.y(_TAILING_HEIGHT * max(peaks[0]["heights"]))
        marks = TailingMarks(y, frame.x(check["front_min"]), frame.x(check["rt_min"]), frame.x(check["back_min"]))
    return ProbeChart(frame, [_drawn(frame, peak, total_area) for peak in peaks], marks)


def _frame(peaks: Sequence[PeakTrace]) -> Frame:
    first_min = min(peak["times_min"][0] for peak in peaks)
    last_min = max(peak["times_min"][-1] for peak in peaks)
    margin_min = _SIDE_MARGIN * (last_min - first_min)
    highest = max(max(peak["heights"]) for peak in peaks)
    return Frame((first_min - margin_min, last_min + margin_min), (0, _HEADROOM * highest), width=_WIDTH, left=34)


def _drawn(frame: Frame, peak: PeakTrace, total_area: float) -> DrawnPeak:
    points = [(at, max(height, 0)) for at, height in zip(peak["times_min"], peak["heights"], strict=True)]
    apex_min, height = max(points, key=lambda point: point[1])
    percent = 100 * peak["area"] / (total_area or 1)
    return DrawnPeak(peak["name"], peak["ion"], frame.line(points), frame.x(apex_min), frame.y(height), percent)
