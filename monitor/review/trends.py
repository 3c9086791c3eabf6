"""Builds control charts from reported runs, and warns of values that are trending towards a limit."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from monitor.core.findings import Check, Status
from monitor.core.report.display import Reading, TrendInput
from monitor.core.report.runs import CheckReport, RunWithChecks
from monitor.core.report.sequences import TrendWarning
from monitor.core.roles import Role

CHECKS = {Check.IS_AREA: "area", Check.IS_RT: "time", Check.SURROGATE: "recovery", Check.TUNE: "ratio"}
"""The checks that are charted, each with the word for its value."""
PERFORMANCE = "performance"
"""Takes the place of a check's id in the chart of a measure that no method sets limits for."""


class _Measure(NamedTuple):
    title: str
    unit: str
    advice: str


_MEASURES = {
    "tailing": _Measure("Tailing of the internal standards", "", "Look for a cold spot, a dirty liner or water"),
    "bleed": _Measure("Column bleed, m/z 207", "counts", "Look for a leak, and condition the column"),
    "baseline": _Measure("Baseline of the TIC", "counts", "Bake out the system and the column"),
    "step": _Measure("Largest step in the baseline", "times", "The gain or the threshold may have changed in mid-run"),
    "nitrogen": _Measure("Air, m/z 28", "counts", "Look for an air leak"),
    "oxygen": _Measure("Air, m/z 32", "counts", "Look for an air leak"),
    "argon": _Measure("Air, m/z 40", "counts", "Look for an air leak"),
    "water": _Measure("Water, m/z 18", "counts", "Look for wet carrier gas, or water from the samples"),
}

# No method sets the numbers below: they are the monitor's own, and no verdict depends on them. With these for a trend,
# simulated scatter of 5% raises a warning in fewer than 1 of 200 sequences.
WARN_WITHIN_RUNS = 5
_FEWEST_POINTS = 4
_MOST_POINTS = 8
_LEAST_R2 = 0.9
_LARGEST_STEP_SHARE = 0.6  # of the whole change; a larger step is a jump, not a trend

_USUAL_FROM_RUNS = 20
_NOTED_STEP_RATIO = 2.0
_NOTED_TAILING_FACTOR = 2.0
_NOTED_TAILING_RISE = 1.5  # times the usual value
_NOTED_BACKGROUND_RISE = 3  # times the usual value
_NOTED_SHARE_OF_BASELINE = 0.1


class Point(NamedTuple):
    """One run's value on a control chart, with the limits that applied to that run."""

    value: float
    low: float | None
    high: float | None
    status: Status
    reference: float | str | None
    """What the value was compared with. Points with different references are not part of one trend."""
    name: str
    role: Role
    injected: str


@dataclass(frozen=True)
class Series:
    """The control chart of one subject, with its points in injection order."""

    check: str
    """The id of one of `CHECKS`, or `PERFORMANCE`."""
    subject: str
    points: list[Point]

    @property
    def title(self) -> str:
        """The heading of the chart, which no other chart of the sequence has."""
        if self.check == PERFORMANCE:
            return _MEASURES[self.subject].title
        if self.check == Check.TUNE:
            return f"Tune, m/z {self.subject}"
        return f"{CHECKS[Check(self.check)].title()}, {self.subject}"

    @property
    def unit(self) -> str:
        """The unit of the values and their limits."""
        if self.check == PERFORMANCE:
            return _MEASURES[self.subject].unit
        return "s" if self.check == Check.IS_RT else "%"


def readings(checks: Iterable[CheckReport]) -> list[Reading]:
    """Take from a run's checks the values that are charted. A tune's base peak is always 100%, so it is left out."""
    found: list[Reading] = []
    for check in checks:
        subject = check["subject"]
        value = check["value"]
        is_base_peak = check["id"] == Check.TUNE and check["low"] == 100
        if check["id"] in CHECKS and subject and value is not None and not is_base_peak:
            reference = check.get("reference_area", check.get("reference"))
            found.append((check["id"], subject, value, check["low"], check["high"], check["status"], reference))
    return found


def trend_input(run: RunWithChecks) -> TrendInput:
    """Take from a run's report what the control charts need."""
    return {
        "name": run["name"],
        "role": run["role"],
        "injected": run["injected"],
        "readings": readings(run["checks"]),
        "performance": run["performance"],
    }


def series(runs: Iterable[TrendInput]) -> list[Series]:
    """Build every control chart of these runs.

    An ICAL standard adds only its tune and its performance measures, because its areas commonly rise with its level.
    """
    charts: dict[tuple[str, str], list[Point]] = {}
    for run in runs:
        injected = run["injected"]
        if not injected or run["role"] == Role.IGNORED:
            continue
        for check, subject, value, low, high, status, reference in run["readings"]:
            if run["role"] != Role.ICAL or check == Check.TUNE:
                point = Point(value, low, high, status, reference, run["name"], run["role"], injected)
                charts.setdefault((check, subject), []).append(point)
        for measure in _MEASURES:
            if measure in run["performance"]:
                point = Point(
                    run["performance"][measure], None, None, Status.PASS, None, run["name"], run["role"], injected
                )
                charts.setdefault((PERFORMANCE, measure), []).append(point)
    order = [*CHECKS, PERFORMANCE]
    unsorted = [Series(check, subject, points) for (check, subject), points in charts.items()]
    return sorted(unsorted, key=lambda chart: order.index(chart.check))


def trend_warnings(charts: Iterable[Series], within_runs: int = WARN_WITHIN_RUNS) -> list[TrendWarning]:
    """Warn of each value that would leave its limits within so many runs, the soonest first."""
    warnings: list[TrendWarning] = []
    for chart in charts:
        runs = _runs_until_outside(chart) if chart.check in CHECKS else None
        if runs and runs <= within_runs:
            message = _warning_message(chart, runs)
            warnings.append({"check": chart.check, "subject": chart.subject, "runs": runs, "message": message})
    return sorted(warnings, key=lambda warning: warning["runs"])


def _runs_until_outside(chart: Series) -> int | None:
    """Extrapolate the longest steady trend that ends at the last point. Returns None if it has none, or has failed."""
    last = chart.points[-1]
    # A CCV is left out because its targets add to the areas of its internal standards.
    points = [
        point
        for point in chart.points
        if point.reference == last.reference and (point.role != Role.CCV or chart.check == Check.TUNE)
    ]
    if not points or points[-1] is not last or last.status != Status.PASS:
        return None
    for count in range(min(len(points), _MOST_POINTS), _FEWEST_POINTS - 1, -1):
        if slope := _steady_slope([point.value for point in points[-count:]]):
            limit = last.high if slope > 0 else last.low
            return None if limit is None else math.floor((limit - last.value) / slope) + 1
    return None


def _steady_slope(values: Sequence[float]) -> float:
    """Return the least-squares slope per run, or 0 if the values jump, scatter or have stopped moving."""
    change = values[-1] - values[0]
    if not change:
        return 0.0
    steps = [after - before for before, after in pairwise(values)]
    has_jump = max(step / change for step in steps) > _LARGEST_STEP_SHARE
    has_stopped = (steps[-1] + steps[-2]) / change <= 0
    places = range(len(values))
    if has_jump or has_stopped or statistics.correlation(places, values) ** 2 < _LEAST_R2:
        return 0.0
    return statistics.linear_regression(places, values).slope


def _warning_message(chart: Series, runs: int) -> str:
    is_tune = chart.check == Check.TUNE
    subject = f"m/z {chart.subject}" if is_tune else chart.subject
    noun = "tune" if is_tune else "run"
    plural = "s" if runs > 1 else ""
    last_values = ", ".join(f"{point.value:g}" for point in chart.points[-3:])
    values = f"{CHECKS[Check(chart.check)]} {last_values} {chart.unit}"
    return f"At this rate {subject} is outside its limits in {runs} {noun}{plural} ({values})"


def performance_notes(charts: Iterable[Series]) -> dict[str, str]:
    """Note each performance measure whose last value is high for this instrument. The keys are the charts' subjects."""
    measures = {chart.subject: chart for chart in charts if chart.check == PERFORMANCE}
    notes = {}
    for subject, chart in measures.items():
        last = chart.points[-1]
        earlier = [point.value for point in chart.points[-_USUAL_FROM_RUNS - 1 : -1]]
        usual = statistics.median(earlier) if len(earlier) >= _FEWEST_POINTS else math.inf
        if last.value >= _least_noted(subject, usual, measures.get("baseline")):
            value = f"{last.value:.3g} {chart.unit}".strip()
            against = "" if subject == "step" else f", where {usual:.3g} is usual"
            notes[subject] = f"{chart.title}: {value} in {last.name}{against}. {_MEASURES[subject].advice}"
    return notes


def _least_noted(subject: str, usual: float, baseline: Series | None) -> float:
    """Return the lowest value of a measure that is worth a note."""
    if subject == "step":
        return _NOTED_STEP_RATIO
    if subject == "tailing":
        return max(_NOTED_TAILING_RISE * usual, _NOTED_TAILING_FACTOR)
    if baseline is None:
        return math.inf
    # An ion that has just crossed the detector's threshold has risen from zero, so it must also be large in itself.
    return max(_NOTED_BACKGROUND_RISE * usual, _NOTED_SHARE_OF_BASELINE * baseline.points[-1].value, 1.0)
