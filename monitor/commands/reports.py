"""The commands that write files for people."""

import locale
import sys
from dataclasses import replace
from datetime import datetime
from functools import partial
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
from monitor.core.text_files import write_whole

if TYPE_CHECKING:
    from monitor.config.settings import Flags
    from monitor.report.page import Chapter
    from monitor.samples.lab import Correction

_LAST = click.option("--last", type=click.IntRange(min=1), metavar="N", help="Only the last N periods. Default: all.")


@click.command
@click.option("--out", type=PATH, required=True, metavar="FILE.html", help="Where to write it.")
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
    """Write the shift report, as one HTML file."""
    from monitor.config.settings import Flags
    from monitor.report.page import write_report

    chapters, notes = _chapters(Flags(folder, method, config, sheet, validation, instrument, state), last)
    write_report(out, chapters, datetime.now().astimezone(), notes)
    _finish(chapters, out)


@click.command
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where to write results.csv and findings.csv.")
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@INSTRUMENT
@STATE
@_LAST
@click.option("--decimal-comma/--decimal-point", default=None, help="Default: as this PC writes numbers.")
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
    """Write results and findings as CSV, for a spreadsheet."""
    from monitor.config.settings import Flags
    from monitor.report.tables import findings_csv, results_csv

    chapters, _ = _chapters(Flags(folder, method, config, sheet, validation, instrument, state), last)
    runs = [run | {"instrument": chapter.instrument} for chapter in chapters for run in chapter.runs]
    comma = _writes_commas() if decimal_comma is None else decimal_comma
    write_whole(out / "results.csv", results_csv(runs, decimal_comma=comma))
    write_whole(out / "findings.csv", findings_csv(runs, decimal_comma=comma))
    _finish(chapters, out / "results.csv", out / "findings.csv")


def _chapters(flags: "Flags", last: int | None) -> tuple[list["Chapter"], list[str]]:
    from monitor.checking import check_folder
    from monitor.config.settings import load_setup
    from monitor.report.page import Chapter
    from monitor.report.periods import by_period
    from monitor.views.as_json import runs_json, standing
    from monitor.views.evidence import evidence

    chapters, notes = [], list[str]()
    setup = load_setup(flags)
    for settings in setup.instruments:
        if corrections := _corrections(setup.state, settings.name, is_named=flags.state is not None):
            settings = replace(settings, lab=replace(settings.lab, corrections=corrections))
            notes.append(f"Judged as an analyst has corrected them: {', '.join(corrections)}.")
        checked = check_folder(settings)
        name, folder = settings.config.name or settings.folder.resolve().name, settings.folder.absolute()
        notes += checked.notes
        for evaluation in checked.evaluations:
            runs, judged = runs_json(evaluation), {each.run.path: each for each in evaluation.runs}
            shifts = by_period(runs, has_closing_ccv=evaluation.method.closing_ccv is not None)[-(last or 0) :]
            shown = list({run["path"]: run for shift in shifts for run in shift.runs}.values())
            facts = partial(lambda judged, path: evidence(judged[path]), judged)
            chapters.append(Chapter(name, folder, standing(evaluation), shown, facts, {r["path"]: r for r in runs}))
    return chapters, notes


def _corrections(state: Path, instrument: str, *, is_named: bool) -> dict[str, "Correction"]:
    """Those that the daemon has, if it has ever run."""
    from monitor.samples.lab import Correction
    from monitor.state.database import FILE
    from monitor.state.reading import snapshot

    if not (is_named or (state / FILE).exists()):
        return {}
    with snapshot(state) as stored:
        return {path: Correction(**each) for path, each in stored.rows("corrections", instrument).items()}


def _writes_commas() -> bool:
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
    except locale.Error:
        return False
    return locale.localeconv()["decimal_point"] == ","


def _finish(chapters: list["Chapter"], *files: Path) -> None:
    print(f"Wrote {' and '.join(map(str, files))}")
    sys.exit(FAILED if any(run["verdict"] == "fail" for each in chapters for run in each.runs) else PASSED)
