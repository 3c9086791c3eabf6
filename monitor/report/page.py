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
from monitor.core.report.sequences import SequenceReport
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.core.text_files import write_whole
from monitor.report import charts
from monitor.report.batches import Batch, Gap, extraction_batches, gaps
from monitor.report.figures import Curves, FailureFigure, curve_figures, failure_figures
from monitor.report.periods import Shift, by_period
from monitor.report.probe_charts import probe_chart
from monitor.report.replaced import ends_an_ical, replacements
from monitor.report.samples import Sample, samples
from monitor.review import trends
from monitor.views import text
from monitor.views.waiting import AwaitedQc, closing_deadline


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
    """Other runs by path: the calibrations that `runs` were quantified with, and other analyses of their samples."""


@dataclass(frozen=True)
class _ChapterContents:
    """A chapter, sorted into the sections of page.html. The dicts are keyed by a run's path."""

    instrument: str
    folder: Path
    standing: SequenceReport
    runs: list[RunReport]
    ignored: list[RunReport]
    samples: list[Sample]
    gaps: list[Gap]
    batches: list[Batch]
    replaced: dict[str, RunReport]
    """For each failed QC run that is history, the run that passed in its place."""
    unresolved: list[RunReport]
    """The other QC runs that failed or could not be judged."""
    awaited: list[str]
    shifts: list[Shift[RunReport]]
    calibrations: list[RunReport]
    curves: dict[str, Curves]
    blanks: list[RunReport]
    quantified: list[RunReport]
    control_charts: list[charts.ControlChart]
    warnings: list[str]
    tunes: dict[str, TuneEvidence | None]
    figures: dict[str, list[FailureFigure]]


def write_report(file: Path, chapters: Sequence[Chapter], now: datetime, notes: Sequence[str] = ()) -> None:
    """Write the report as things stand at `now`, with `notes` at its top. Raises InputError if it cannot be written."""
    page = _templates().get_template("page.html")
    contents = [_contents(chapter, now) for chapter in chapters]
    html = page.generate(chapters=contents, notes=notes, now=now, version=__version__)
    write_whole(file, (piece.encode("utf-8", "replace") for piece in html))


def _contents(chapter: Chapter, now: datetime) -> _ChapterContents:
    closing = AwaitedQc.of_runs(chapter.runs, now)
    runs = [closing.shown_run(run) for run in chapter.runs if run["role"] != Role.IGNORED]
    replaced = replacements(runs)
    calibrations = _calibrations(runs, chapter.earlier)
    all_series = trends.series(map(trends.trend_input, runs))
    trend_messages = [warning["message"] for warning in trends.trend_warnings(all_series)]
    awaited = ["the closing CCV"] if any(map(closing_deadline, runs)) else []
    earlier = [closing.shown_run(run) for run in chapter.earlier.values()]
    decided = samples(runs, earlier)
    return _ChapterContents(
        instrument=chapter.instrument,
        folder=chapter.folder,
        standing=chapter.standing,
        runs=runs,
        ignored=[run for run in chapter.runs if run["role"] == Role.IGNORED],
        samples=decided,
        gaps=gaps(decided),
        batches=extraction_batches(runs, earlier),
        replaced=replaced,
        unresolved=[run for run in runs if _is_failed_qc(run) and run["path"] not in replaced],
        awaited=[*awaited, *map(text.due_words, chapter.standing["due"])],
        shifts=by_period(runs, has_closing_ccv=chapter.standing["has_closing_ccv"]),
        calibrations=calibrations,
        curves={ical["path"]: curve_figures(ical, runs, replaced) for ical in calibrations},
        blanks=[run for run in runs if run["role"] in BLANKS],
        quantified=[run for run in runs if run["role"] in FIELD_SAMPLES and run["compounds"]],
        control_charts=[charts.control_chart(series) for series in all_series if len(series.points) > 1],
        warnings=[*trend_messages, *trends.performance_notes(all_series).values()],
        tunes={run["path"]: _tune(chapter, run) for run in runs if _checks(run, Check.TUNE)},
        figures={run["path"]: _failure_figures(chapter, run) for run in runs},
    )


def _is_failed_qc(run: RunReport) -> bool:
    """Whether a run that is not a sample has failed, or has ended and could not be judged."""
    is_unjudged = run["verdict"] == Status.NOT_EVALUATED and run["state"] != "acquiring" and not text.only_waits(run)
    return run["role"] != Role.SAMPLE and (run["verdict"] == Status.FAIL or is_unjudged)


def _calibrations(runs: Sequence[RunReport], earlier: Mapping[str, RunReport]) -> list[RunReport]:
    """Find the last standard of each ICAL that these runs used or made."""
    used = {run["calibration"] for run in runs}
    made = {run["path"] for run in runs if ends_an_ical(run)}
    by_path = {**earlier, **{run["path"]: run for run in runs}}
    return [run for path, run in by_path.items() if path in used | made]


def _tune(chapter: Chapter, run: RunReport) -> TuneEvidence | None:
    evidence = chapter.evidence(run["path"])
    return evidence["tune"] if evidence else None


def _failure_figures(chapter: Chapter, run: RunReport) -> list[FailureFigure]:
    evidence = chapter.evidence(run["path"]) if run["verdict"] == Status.FAIL else None
    return failure_figures(chapter.folder / run["path"], run, evidence) if evidence else []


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


def _shade(run: RunReport) -> str:
    """The CSS class of a run's verdict. A run that only waits for a later one has neither a pass's nor a warning's."""
    return "wait" if text.only_waits(run) else run["verdict"]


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
        "counted": text.counted,
        "role": text.role_words,
        "verdict": lambda run: text.verdict_words(run)[0],
        "word": text.WORDS.__getitem__,
        "notable": text.notable,
        "headline": text.headline,
        "validated": text.validated_words,
        "shade": _shade,
        "why": text.main_finding,
        "checks": _checks,
        "reasons": _reasons,
        "timeline": charts.timeline,
        "probe": probe_chart,
        "spectrum": charts.spectrum_chart,
    }
    environment.tests["checks"] = _checks
    return environment
