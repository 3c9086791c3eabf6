"""Values from run to run against their limits, and the steady drifts among them. Runs come as their JSON."""

import math
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from monitor.core.findings import Check
from monitor.core.report.display import Reading, TrendInput
from monitor.core.report.runs import CheckReport, RunWithChecks
from monitor.core.report.sequences import TrendWarning
from monitor.core.roles import Role

CHECKS = {Check.IS_AREA: "area", Check.IS_RT: "time", Check.SURROGATE: "recovery", Check.TUNE: "ratio"}
PERFORMANCE = {
    "tailing": ("Tailing of the internal standards", "", "Look for a cold spot, a dirty liner or water"),
    "bleed": ("Column bleed, m/z 207", "counts", "Look for a leak, and condition the column"),
    "baseline": ("Baseline of the TIC", "counts", "Bake out the trap and the column"),
    "step": ("Largest step in the baseline", "times", "The gain or the threshold may have changed in mid-run"),
    "nitrogen": ("Air, m/z 28", "counts", "Look for an air leak"),
    "oxygen": ("Air, m/z 32", "counts", "Look for an air leak"),
    "argon": ("Air, m/z 40", "counts", "Look for an air leak"),
    "water": ("Water, m/z 18", "counts", "Check the dry purge and the carrier's traps"),
}
SOON = 5  # runs
_FEWEST, _MOST = 4, 8  # points that a drift is told from
_STRAIGHT = 0.9  # the r² of a steady drift,
_ONE_STEP = 0.6  # of which no single step makes more than this share


class Point(NamedTuple):
    value: float
    low: float | None
    high: float | None
    status: str
    reference: object
    name: str
    role: str
    injected: str


@dataclass(frozen=True)
class Series:
    check: str
    """Or "performance"."""
    subject: str
    points: list[Point]

    @property
    def title(self) -> str:
        if self.check == "performance":
            return PERFORMANCE[self.subject][0]
        return (
            f"Tune, m/z {self.subject}"
            if self.check == "tune"
            else f"{CHECKS[Check(self.check)].title()}, {self.subject}"
        )

    @property
    def unit(self) -> str:
        return PERFORMANCE[self.subject][1] if self.check == "performance" else "s" if self.check == "is-rt" else "%"


def readings(checks: Iterable[CheckReport]) -> list[Reading]:
    """Of a run's checks, the little that trends need."""
    return [
        (
            c["id"],
            c["subject"],
            c["value"],
            c["low"],
            c["high"],
            c["status"],
            c.get("reference_area", c.get("reference")),
        )
        for c in checks
        if c["id"] in CHECKS and c["subject"] and c["value"] is not None and (c["low"], c["id"]) != (100, "tune")
    ]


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
    """Each run has `readings`. A calibration's standards are left out: their areas commonly rise with the level."""
    found: dict[tuple[str, str], list[Point]] = {}
    for run in runs:
        if not run["injected"] or run["role"] == Role.IGNORED:
            continue
        whose = run["name"], run["role"], run["injected"]
        for check, subject, value, low, high, status, reference in run["readings"]:
            if run["role"] != Role.ICAL or check == "tune":
                found.setdefault((check, subject), []).append(Point(value, low, high, status, reference, *whose))
        for key in (key for key in PERFORMANCE if key in run["performance"]):
            point = Point(run["performance"][key], None, None, "pass", None, *whose)
            found.setdefault(("performance", key), []).append(point)
    order = [*CHECKS, "performance"]
    return sorted((Series(*key, points) for key, points in found.items()), key=lambda each: order.index(each.check))


def drifts(everything: Iterable[Series], within: int = SOON) -> list[TrendWarning]:
    """The values that will leave their limits within so many runs, the soonest first."""
    found = ((each, runs_left(each)) for each in everything if each.check in CHECKS)
    soon = sorted(((each, left) for each, left in found if left and left <= within), key=lambda pair: pair[1])
    return [
        {"check": each.check, "subject": each.subject, "runs": left, "message": _drift_words(each, left)}
        for each, left in soon
    ]


def runs_left(trend: Series) -> int | None:
    """Until the first that fails, if it is still inside and moves steadily towards a limit."""
    last = trend.points[-1]
    # A new reference starts afresh, and a CCV's targets add to its internal standards.
    points = [
        p for p in trend.points if p.reference == last.reference and (p.role != Role.CCV or trend.check == "tune")
    ]
    if not points or points[-1] is not last or last.status != "pass":
        return None
    for count in range(min(len(points), _MOST), _FEWEST - 1, -1):
        if slope := _steady_slope([point.value for point in points[-count:]]):
            limit = last.high if slope > 0 else last.low
            return None if limit is None else math.floor((limit - last.value) / slope) + 1
    return None


def _steady_slope(values: Sequence[float]) -> float:
    change, steps = values[-1] - values[0], [b - a for a, b in pairwise(values)]
    if not change or max(step / change for step in steps) > _ONE_STEP or (steps[-1] + steps[-2]) / change <= 0:
        return 0.0
    places = range(len(values))
    is_straight = statistics.correlation(places, values) ** 2 >= _STRAIGHT
    return statistics.linear_regression(places, values).slope if is_straight else 0.0


def _drift_words(trend: Series, left: int) -> str:
    runs = f"{left} {'tune' if trend.check == 'tune' else 'run'}{'s' * (left > 1)}"
    who = f"m/z {trend.subject}" if trend.check == "tune" else trend.subject
    values = ", ".join(f"{point.value:g}" for point in trend.points[-3:])
    return f"At this rate {who} leaves its window in {runs} ({CHECKS[Check(trend.check)]} {values} {trend.unit})"


def performance_notes(everything: Iterable[Series]) -> Iterator[str]:
    """On the last run, against the instrument's own past. No method sets limits for these, so they fail nothing."""
    trends: Mapping[str, Series] = {each.subject: each for each in everything if each.check == "performance"}
    for key, trend in trends.items():
        *earlier, last = trend.points[-21:]
        usual = statistics.median(point.value for point in earlier) if len(earlier) >= _FEWEST else math.inf
        least = {"step": 2.0, "tailing": max(1.5 * usual, 2.0)}.get(key, max(3 * usual, _noticeable(trends)))
        if last.value >= least:
            against = "" if key == "step" else f", where {usual:.3g} is usual"
            yield (
                f"{trend.title}: {last.value:.3g} {trend.unit}".strip()
                + f" in {last.name}{against}. {PERFORMANCE[key][2]}"
            )


def _noticeable(trends: Mapping[str, Series]) -> float:
    """An ion that crosses the threshold has risen from nothing, and that means nothing."""
    return max(0.1 * trends["baseline"].points[-1].value, 1.0) if "baseline" in trends else math.inf
