"""Chooses the figures that show why a run failed or a compound missed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.core.findings import TUNE_CHECKS, Check, Status
from monitor.core.report.display import Evidence
from monitor.core.report.runs import CheckReport, RunReport
from monitor.report import charts
from monitor.report.curve_chart import CurveChart, curve_chart
from monitor.views.curves import misses, passed_another_way, worst_first
from monitor.views.evidence import eicp, raw_scans

_MOST_OTHER_CURVES_PRINTED = 6  # two rows on the page
_DRAWN_APART = (Check.ICAL, *TUNE_CHECKS)  # these have figures of their own, and need no EICP


@dataclass(frozen=True)
class FailureFigure:
    """The checks that one compound failed in one run. It has no charts if the raw file is gone or has changed."""

    name: str
    checks: list[CheckReport]
    eicp: charts.EicpChart | None = None
    spectra: charts.SpectrumChart | None = None


@dataclass(frozen=True)
class CurveFigure:
    """One compound's curve, with the checks that it missed and their runs. It has no chart if none was stored."""

    name: str
    missed: list[tuple[RunReport, CheckReport]]
    chart: CurveChart | None


@dataclass(frozen=True)
class Curves:
    """The curves of one ICAL that are printed, and those that a browser shows on a click."""

    printed: list[CurveFigure]
    folded: list[CurveFigure]


def failure_figures(file: Path, run: RunReport, evidence: Evidence) -> list[FailureFigure]:
    """Draw the EICP of each compound that failed in a run, with the worst first."""
    failed = [check for check in run["checks"] if check["status"] == Status.FAIL and check["id"] not in _DRAWN_APART]
    names = dict.fromkeys(check["subject"] or "" for check in worst_first(failed))
    figures = []
    for name in filter(evidence["compounds"].__contains__, names):
        checks = [check for check in failed if check["subject"] == name]
        scans = raw_scans(file, evidence)
        signal = eicp(scans, evidence["compounds"][name]) if scans else None
        if signal is None:
            figures.append(FailureFigure(name, checks))
        else:
            spectra = charts.spectrum_chart(signal.observed, signal.reference)
            figures.append(FailureFigure(name, checks, charts.eicp_chart(signal), spectra))
    return figures


def curve_figures(ical: RunReport, runs: Sequence[RunReport], replaced: Collection[str]) -> Curves:
    """Draw the curve of each compound that missed in the ICAL that ends with `ical`, or in one of `runs` against it.

    Each that missed in the ICAL is printed, and a few of the others. One that missed only in a `replaced` run is not.
    """
    own_runs = [ical, *(run for run in runs if run["calibration"] == ical["path"] and run["path"] != ical["path"])]
    found = [(run, check) for run in own_runs for check in misses(run["checks"])]
    found += [(ical, check) for check in passed_another_way(ical["checks"])]
    standing = [(run, check) for run, check in found if run["path"] not in replaced]
    current = _by_compound(ical, standing)
    of_replaced = [each for name, each in _by_compound(ical, found).items() if name not in current]
    in_ical = {check["subject"] for check in misses(ical["checks"])}
    count = len(in_ical & current.keys()) + _MOST_OTHER_CURVES_PRINTED
    figures = list(current.values())
    return Curves(figures[:count], [*figures[count:], *of_replaced])


def _by_compound(ical: RunReport, found: Sequence[tuple[RunReport, CheckReport]]) -> dict[str, CurveFigure]:
    curves = ical.get("curves", {})
    calibrated = curves or {compound["name"] for compound in ical["compounds"]}
    figures: dict[str, CurveFigure] = {}
    for run, check in found:
        name = check["subject"] or ""
        if name in calibrated:
            figure = figures.setdefault(name, CurveFigure(name, [], curve_chart(curves[name]) if curves else None))
            figure.missed.append((run, check))
    return figures
