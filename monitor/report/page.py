"""The shift report: one HTML file that needs no network."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path

import jinja2

from monitor import __version__
from monitor.core.findings import Status
from monitor.core.report.display import Evidence
from monitor.core.report.runs import CheckReport, RunReport, ValidationReason
from monitor.core.report.sequences import SequenceReport
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.core.text_files import write_whole
from monitor.report import charts
from monitor.report.periods import by_period
from monitor.review import trends
from monitor.views import text
from monitor.views.evidence import eicp, raw_scans


@dataclass(frozen=True)
class Chapter:
    """One method on one instrument."""

    instrument: str
    folder: Path
    standing: SequenceReport
    runs: list[RunReport]
    evidence: Callable[[str], Evidence | None]
    """By a run's path."""
    earlier: Mapping[str, RunReport] = field(default_factory=dict)
    """By path, the calibrations that these runs rest on."""


def write_report(file: Path, chapters: Sequence[Chapter], now: datetime, notes: Sequence[str] = ()) -> None:
    verdicts = [run["verdict"] for chapter in chapters for run in chapter.runs if run["role"] != Role.IGNORED]
    page = _templates().get_template("page.html")
    html = page.render(
        chapters=list(map(_chapter, chapters)),
        verdict=max(verdicts, key=list(Status).index, default=Status.NOT_EVALUATED),
        counts={status: verdicts.count(status) for status in reversed(Status) if status in verdicts},
        notes=notes,
        now=now,
        version=__version__,
    )
    write_whole(file, html.encode("utf-8", "replace"))


def _chapter(chapter: Chapter) -> dict[str, object]:
    runs = [run for run in chapter.runs if run["role"] != Role.IGNORED]
    by_path = {**chapter.earlier, **{run["path"]: run for run in runs}}
    used = {run["calibration"] for run in runs} | {run["path"] for run in runs if _checks(run, "ical")[1:]}
    series = trends.series(map(trends.trend_input, runs))
    return {
        "instrument": chapter.instrument,
        "folder": chapter.folder,
        "standing": chapter.standing,
        "runs": runs,
        "ignored": [run for run in chapter.runs if run["role"] == Role.IGNORED],
        "repeat": [each for each in chapter.standing["repeat"] if any(run["path"] == each["path"] for run in runs)],
        "shifts": by_period(runs, has_closing_ccv=chapter.standing["has_closing_ccv"]),
        "calibrations": [run for path, run in by_path.items() if path in used],
        "blanks": [run for run in runs if run["role"] in BLANKS],
        "samples": [run for run in runs if run["role"] in FIELD_SAMPLES and run["compounds"]],
        "trends": [charts.control_chart(each) for each in series if each.points[1:]],
        "warnings": [*(each["message"] for each in trends.drifts(series)), *trends.performance_notes(series)],
        "tunes": {
            run["path"]: own["tune"] for run in runs if _checks(run, "tune") and (own := chapter.evidence(run["path"]))
        },
        "figures": {run["path"]: drawn for run in runs if (drawn := list(_figures(chapter, run)))},
    }


def _figures(chapter: Chapter, run: RunReport) -> Iterator[dict[str, object]]:
    """One for each compound that failed a check."""
    failed = [check for check in run["checks"] if check["status"] == Status.FAIL]
    facts = chapter.evidence(run["path"]) if failed else None
    for name, compound in facts["compounds"].items() if facts else ():
        if facts and (own := [check for check in failed if check["subject"] == name]):
            scans = raw_scans(chapter.folder / run["path"], facts)
            drawn = eicp(scans, compound) if scans else None
            yield {
                "name": name,
                "checks": own,
                "eicp": drawn and charts.eicp_chart(drawn),
                "spectra": drawn and charts.spectrum_chart(drawn.observed, drawn.reference),
            }


def _checks(run: RunReport, *ids: str) -> list[CheckReport]:
    return [check for check in run["checks"] if check["id"] in ids]


def _reasons(run: RunReport) -> list[tuple[ValidationReason, list[str]]]:
    """Each of validation's reasons, with the compounds that it touches."""
    found: dict[tuple[object, ...], tuple[ValidationReason, list[str]]] = {}
    for compound in run["compounds"]:
        for reason in compound["validation"]["reasons"] if "validation" in compound else ():
            if reason["topic"] != "non-target":
                found.setdefault(tuple(reason.values()), (reason, []))[1].append(compound["name"])
    return list(found.values())


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: "" if value is None else text.printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "when": lambda stamp, form="%Y-%m-%d %H:%M": f"{datetime.fromisoformat(stamp):{form}}" if stamp else "unknown",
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
