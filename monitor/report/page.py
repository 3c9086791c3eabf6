"""Writes the shift report as one HTML file that needs no network."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path

import jinja2

from monitor import __version__
from monitor.core.findings import Check, Status
from monitor.core.report.display import Evidence, TuneEvidence
from monitor.core.report.runs import CheckReport, RunReport, ValidationReason
from monitor.core.report.sequences import RepeatReport, SequenceReport
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.core.text_files import write_whole
from monitor.report import charts
from monitor.report.periods import Shift, by_period
from monitor.review import trends
from monitor.views import text
from monitor.views.evidence import eicp, raw_scans


@dataclass(frozen=True)
class Chapter:
    """The runs of one method on one instrument that are to be reported."""

    instrument: str
    folder: Path
    standing: SequenceReport
    runs: list[RunReport]
    evidence: Callable[[str], Evidence | None]
    """Looks up a run's evidence by its path."""
    earlier: Mapping[str, RunReport] = field(default_factory=dict)
    """Earlier runs by path. The calibrations that `runs` were quantified with are taken from here."""


@dataclass(frozen=True)
class _FailureFigure:
    """The checks that one compound failed in one run. It has no charts if the raw file is gone or has changed."""

    name: str
    checks: list[CheckReport]
    eicp: charts.EicpChart | None = None
    spectra: charts.SpectrumChart | None = None


@dataclass(frozen=True)
class _ChapterContents:
    """A chapter, sorted into the sections of page.html. The dicts are keyed by a run's path."""

    instrument: str
    folder: Path
    standing: SequenceReport
    runs: list[RunReport]
    ignored: list[RunReport]
    repeat: list[RepeatReport]
    shifts: list[Shift[RunReport]]
    calibrations: list[RunReport]
    blanks: list[RunReport]
    samples: list[RunReport]
    control_charts: list[charts.ControlChart]
    warnings: list[str]
    tunes: dict[str, TuneEvidence | None]
    figures: dict[str, list[_FailureFigure]]


def write_report(file: Path, chapters: Sequence[Chapter], now: datetime, notes: Sequence[str] = ()) -> None:
    """Write the report, with `notes` under its verdict. Raises InputError if the file cannot be written."""
    verdicts = [run["verdict"] for chapter in chapters for run in chapter.runs if run["role"] != Role.IGNORED]
    page = _templates().get_template("page.html")
    html = page.render(
        chapters=[_contents(chapter) for chapter in chapters],
        verdict=max(verdicts, key=list(Status).index, default=Status.NOT_EVALUATED),
        counts={status: verdicts.count(status) for status in reversed(Status) if status in verdicts},
        notes=notes,
        now=now,
        version=__version__,
    )
    write_whole(file, html.encode("utf-8", "replace"))


def _contents(chapter: Chapter) -> _ChapterContents:
    runs = [run for run in chapter.runs if run["role"] != Role.IGNORED]
    paths = {run["path"] for run in runs}
    all_series = trends.series(map(trends.trend_input, runs))
    trend_messages = [warning["message"] for warning in trends.trend_warnings(all_series)]
    return _ChapterContents(
        instrument=chapter.instrument,
        folder=chapter.folder,
        standing=chapter.standing,
        runs=runs,
        ignored=[run for run in chapter.runs if run["role"] == Role.IGNORED],
        repeat=[repeat for repeat in chapter.standing["repeat"] if repeat["path"] in paths],
        shifts=by_period(runs, has_closing_ccv=chapter.standing["has_closing_ccv"]),
        calibrations=_calibrations(runs, chapter.earlier),
        blanks=[run for run in runs if run["role"] in BLANKS],
        samples=[run for run in runs if run["role"] in FIELD_SAMPLES and run["compounds"]],
        control_charts=[charts.control_chart(series) for series in all_series if len(series.points) > 1],
        warnings=[*trend_messages, *trends.performance_notes(all_series).values()],
        tunes={run["path"]: _tune(chapter, run) for run in runs if _checks(run, Check.TUNE)},
        figures={run["path"]: _failure_figures(chapter, run) for run in runs},
    )


def _calibrations(runs: Sequence[RunReport], earlier: Mapping[str, RunReport]) -> list[RunReport]:
    """Find the last standard of each ICAL that these runs used or made. It alone has more than one `ical` check."""
    used = {run["calibration"] for run in runs}
    made = {run["path"] for run in runs if len(_checks(run, Check.ICAL)) > 1}
    by_path = {**earlier, **{run["path"]: run for run in runs}}
    return [run for path, run in by_path.items() if path in used | made]


def _tune(chapter: Chapter, run: RunReport) -> TuneEvidence | None:
    evidence = chapter.evidence(run["path"])
    return evidence["tune"] if evidence else None


def _failure_figures(chapter: Chapter, run: RunReport) -> list[_FailureFigure]:
    failed = [check for check in run["checks"] if check["status"] == Status.FAIL]
    evidence = chapter.evidence(run["path"]) if failed else None
    if evidence is None:
        return []
    figures = []
    for name, compound in evidence["compounds"].items():
        checks = [check for check in failed if check["subject"] == name]
        if not checks:
            continue
        scans = raw_scans(chapter.folder / run["path"], evidence)
        signal = eicp(scans, compound) if scans else None
        if signal is None:
            figures.append(_FailureFigure(name, checks))
        else:
            spectra = charts.spectrum_chart(signal.observed, signal.reference)
            figures.append(_FailureFigure(name, checks, charts.eicp_chart(signal), spectra))
    return figures


def _checks(run: RunReport, *ids: str) -> list[CheckReport]:
    return [check for check in run["checks"] if check["id"] in ids]


def _reasons(run: RunReport) -> list[tuple[ValidationReason, list[str]]]:
    """List each reason for a qualifier once, with the compounds that it applies to."""
    found: dict[tuple[object, ...], tuple[ValidationReason, list[str]]] = {}
    for compound in run["compounds"]:
        if "validation" not in compound:
            continue
        for reason in compound["validation"]["reasons"]:
            if reason["topic"] != "non-target":
                _, names = found.setdefault(tuple(reason.values()), (reason, []))
                names.append(compound["name"])
    return list(found.values())


def _when(time: str | None, form: str = "%Y-%m-%d %H:%M") -> str:
    return f"{datetime.fromisoformat(time):{form}}" if time else "unknown"


def _finalize(value: object) -> object:
    """Print None as nothing, and keep control characters out. Markup, a subclass of str, must pass untouched."""
    if value is None:
        return ""
    return text.printable(value) if type(value) is str else value


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "when": _when,
        "figure": text.figure,
        "limits": text.limit_words,
        "role": text.role_words,
        "verdict": lambda run: text.verdict_words(run)[0],
        "word": text.WORDS.__getitem__,
        "notable": text.notable,
        "headline": text.headline,
        "validated": text.validated_words,
        "due": text.due_words,
        "checks": _checks,
        "reasons": _reasons,
        "timeline": charts.timeline,
        "spectrum": charts.spectrum_chart,
    }
    environment.tests["checks"] = _checks
    return environment
