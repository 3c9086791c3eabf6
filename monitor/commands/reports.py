"""The commands that write the shift report and the CSV files."""

import locale
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.commands.files import exit_status
from monitor.commands.options import (
    CONFIG,
    FOLDER,
    INSTRUMENT,
    METHOD,
    PATH,
    SHEET,
    STATE,
    VALIDATION,
)
from monitor.core.file_sets import write_together

if TYPE_CHECKING:
    from monitor.config.settings import Flags, Settings
    from monitor.core.report.runs import RunReport
    from monitor.report.last.judging import Periods
    from monitor.report.page import Chapter

_LAST = click.option(
    "--last",
    type=click.IntRange(min=1),
    metavar="N",
    help="Include only the last N tune periods. The default is all of them.",
)


@dataclass
class _Judged:
    """What judging the instruments' folders has given, with a chapter for each method on each."""

    chapters: list["Chapter"] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    """A phrase for each subfolder that could not be listed."""
    warnings: list[str] = field(default_factory=list)
    """The notes that are printed too, since a CSV file has no place for them."""

    def runs(self) -> Iterator["RunReport"]:
        """Yields every run with the name of its instrument."""
        return (run | {"instrument": chapter.instrument} for chapter in self.chapters for run in chapter.runs)


@click.command
@click.option("--out", type=PATH, required=True, metavar="FILE.html", help="Write the report to this file.")
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@INSTRUMENT
@STATE
@_LAST
def report(
    out: Path,
    folder: Path | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    validation: str | None,
    instrument: str | None,
    state: Path | None,
    last: int | None,
) -> None:
    """Write the shift report as one HTML file."""
    from monitor.config.settings import Flags
    from monitor.report.page import write_report

    with _judging(Flags(folder, method, config, sheet, validation, instrument, state), last) as judged:
        write_report(out, judged.chapters, datetime.now().astimezone(), judged.notes)
        _finish(judged, out)


@click.command
@click.option(
    "--out", type=PATH, required=True, metavar="DIR", help="Write results.csv and findings.csv into this folder."
)
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@INSTRUMENT
@STATE
@_LAST
@click.option(
    "--decimal-comma/--decimal-point",
    default=None,
    help="Write numbers as 1,5 or as 1.5. The default follows this PC's regional settings.",
)
def export(
    out: Path,
    folder: Path | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    validation: str | None,
    instrument: str | None,
    state: Path | None,
    last: int | None,
    decimal_comma: bool | None,
) -> None:
    """Write the results and the QC findings as CSV files for a spreadsheet."""
    from monitor.config.settings import Flags
    from monitor.report.tables import findings_csv, results_csv

    comma = _pc_uses_decimal_comma() if decimal_comma is None else decimal_comma
    with _judging(Flags(folder, method, config, sheet, validation, instrument, state), last) as judged:
        files = {
            out / "results.csv": results_csv(judged.runs(), decimal_comma=comma),
            out / "findings.csv": findings_csv(judged.runs(), decimal_comma=comma),
        }
        write_together(files)
        _finish(judged, *files)


@contextmanager
def _judging(flags: "Flags", last: int | None) -> Iterator[_Judged]:
    """Judges each instrument's folder with its stored corrections. The runs can be looked at until the block ends."""
    from monitor.checking.contents import list_contents
    from monitor.checking.spool import spooling
    from monitor.config.settings import load_setup
    from monitor.report.last.judging import judge_periods
    from monitor.state.stored_corrections import stored_corrections

    judged = _Judged()
    setup = load_setup(flags)
    with spooling(settings.folder for settings in setup.instruments) as spool:
        for settings in setup.instruments:
            contents = list_contents(settings)
            stored = stored_corrections(setup.state, settings, contents.headers, is_named=flags.state is not None)
            settings = stored.applied_to(settings)
            judged.notes += [*stored.notes, *stored.warnings, *contents.notes]
            judged.warnings += stored.warnings
            judged.unlisted += contents.unlisted
            judged.chapters += [
                _chapter(settings, each) for each in judge_periods(settings, contents.headers, last, spool)
            ]
        yield judged


def _chapter(settings: "Settings", periods: "Periods") -> "Chapter":
    from monitor.report.page import Chapter

    return Chapter(
        settings.config.name or settings.folder.resolve().name,
        settings.folder.absolute(),
        periods.standing,
        periods.shown,
        lambda path: periods.judged[path].evidence(),
        {path: run.report for path, run in periods.judged.items()},
    )


def _pc_uses_decimal_comma() -> bool:
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
    except locale.Error:
        return False
    return locale.localeconv()["decimal_point"] == ","


def _finish(judged: _Judged, *files: Path) -> None:
    """Names the files that were written and what they lack, and exits with the status of the verdicts in them."""
    from monitor.views.text import printable

    print(f"Wrote {' and '.join(map(str, files))}")
    for warning in judged.warnings:
        print(printable(f"gcms-monitor: {warning}"), file=sys.stderr)
    for phrase in judged.unlisted:
        print(printable(f"gcms-monitor: not checked: the subfolder {phrase}"), file=sys.stderr)
    has_failed = any(run["verdict"] == "fail" for chapter in judged.chapters for run in chapter.runs)
    sys.exit(exit_status(has_failed=has_failed, is_whole=not judged.unlisted))
