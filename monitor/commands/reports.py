"""The commands that write the shift report and the CSV files."""

import locale
import sys
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.commands.options import (
    CONFIG,
    FAILED,
    FOLDER,
    INSTRUMENT,
    METHOD,
    PASSED,
    PATH,
    SHEET,
    STATE,
    VALIDATION,
)
from monitor.core.file_sets import write_together

if TYPE_CHECKING:
    from monitor.config.settings import Flags, Settings
    from monitor.qc.verdicts import Evaluation
    from monitor.report.page import Chapter

_LAST = click.option(
    "--last",
    type=click.IntRange(min=1),
    metavar="N",
    help="Include only the last N tune periods. The default is all of them.",
)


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

    chapters, notes = _chapters(Flags(folder, method, config, sheet, validation, instrument, state), last)
    write_report(out, chapters, datetime.now().astimezone(), notes)
    _finish(chapters, out)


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

    chapters, _ = _chapters(Flags(folder, method, config, sheet, validation, instrument, state), last)
    runs = [run | {"instrument": chapter.instrument} for chapter in chapters for run in chapter.runs]
    comma = _pc_uses_decimal_comma() if decimal_comma is None else decimal_comma
    files = {
        out / "results.csv": results_csv(runs, decimal_comma=comma),
        out / "findings.csv": findings_csv(runs, decimal_comma=comma),
    }
    write_together(files)
    _finish(chapters, *files)


def _chapters(flags: "Flags", last: int | None) -> tuple[list["Chapter"], list[str]]:
    """Evaluates each instrument's folder with its stored corrections. Returns a chapter for each method, and notes."""
    from monitor.checking import check_folder
    from monitor.config.settings import load_setup
    from monitor.state.corrections import stored_corrections

    chapters: list[Chapter] = []
    notes: list[str] = []
    setup = load_setup(flags)
    for settings in setup.instruments:
        if corrections := stored_corrections(setup.state, settings, is_named=flags.state is not None):
            settings = replace(settings, lab=replace(settings.lab, corrections=corrections))
            notes.append(f"Judged as an analyst has corrected them: {', '.join(corrections)}.")
        checked = check_folder(settings)
        notes += checked.notes
        chapters += [_chapter(settings, evaluation, last) for evaluation in checked.evaluations]
    return chapters, notes


def _chapter(settings: "Settings", evaluation: "Evaluation", last: int | None) -> "Chapter":
    from monitor.report.page import Chapter
    from monitor.report.periods import by_period
    from monitor.views.as_json import runs_json, standing
    from monitor.views.evidence import evidence

    runs = runs_json(evaluation)
    periods = by_period(runs, has_closing_ccv=evaluation.method.closing_ccv is not None)
    if last:
        periods = periods[-last:]
    shown = {run["path"]: run for period in periods for run in period.runs}  # a CCV can be in two periods
    judged = {each.run.path: each for each in evaluation.runs}
    return Chapter(
        settings.config.name or settings.folder.resolve().name,
        settings.folder.absolute(),
        standing(evaluation),
        list(shown.values()),
        lambda path: evidence(judged[path]),
        {run["path"]: run for run in runs},
    )


def _pc_uses_decimal_comma() -> bool:
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
    except locale.Error:
        return False
    return locale.localeconv()["decimal_point"] == ","


def _finish(chapters: list["Chapter"], *files: Path) -> None:
    """Names the files that were written, and exits with the status of the verdicts in them."""
    print(f"Wrote {' and '.join(map(str, files))}")
    sys.exit(FAILED if any(run["verdict"] == "fail" for each in chapters for run in each.runs) else PASSED)
