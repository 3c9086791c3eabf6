"""The commands that read files once, and need no state."""

import json
import sys
from pathlib import Path

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    COULD_NOT_RUN,
    FAILED,
    FOLDER,
    INSTRUMENT,
    JSON,
    METHOD,
    PASSED,
    PATH,
    SHEET,
    VALIDATION,
    Number,
)
from monitor.core.text_files import InputError


@click.command
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@INSTRUMENT
@click.option("--results", "with_results", is_flag=True, help="List each sample's results and qualifiers.")
@JSON
def check(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    validation: str | None,
    instrument: str | None,
    with_results: bool,
    as_json: bool,
) -> None:
    """Judge the runs that are in a folder, once."""
    from monitor.checking import as_report, check_folder
    from monitor.config.settings import Flags, load_setup
    from monitor.views.results import results
    from monitor.views.summary import summary

    checked = list(
        map(check_folder, load_setup(Flags(folder, method, config, sheet, validation, instrument)).instruments)
    )
    evaluations = [evaluation for each in checked for evaluation in each.evaluations]
    if as_json:
        print(json.dumps(as_report(checked), allow_nan=False))
    else:
        Console().print(summary(as_report(checked)), *map(results, evaluations if with_results else ()))
    sys.exit(FAILED if any(evaluation.failed for evaluation in evaluations) else PASSED)


@click.command
@click.argument("kind", type=click.Choice(["demonstration", "mdl", "surrogates"]))
@FOLDER
@click.option("--runs", metavar="PATTERN", help='Its runs by name or file, as in "MDL*".')
@click.option("--blanks", metavar="PATTERN", help="An MDL study's blanks, if not the method blanks.")
@click.option("--level", type=Number(min=1e-6), help="A demonstration's spike, if not the method's.")
@METHOD
@CONFIG
@SHEET
@INSTRUMENT
@JSON
def study(
    kind: str,
    folder: Path | None,
    runs: str | None,
    blanks: str | None,
    level: float | None,
    method: str | None,
    config: Path | None,
    sheet: Path | None,
    instrument: str | None,
    as_json: bool,
) -> None:
    """Work out an initial demonstration, detection limits, or the lab's own surrogate limits."""
    from monitor.checking import study_folder
    from monitor.config.settings import Flags, one_sequence
    from monitor.core.findings import Status, worst
    from monitor.views.as_json import study_json
    from monitor.views.results import study_report

    settings = one_sequence(Flags(folder, method, config, sheet, instrument=instrument))
    done = study_folder(settings, kind, runs, level, blanks)
    if as_json:
        print(json.dumps(study_json(done), allow_nan=False))
    else:
        Console().print(study_report(done))
    sys.exit({Status.FAIL: FAILED, Status.NOT_EVALUATED: COULD_NOT_RUN}.get(worst(done.findings), PASSED))


@click.command
@click.argument("name", required=False, help="A method's name, or a profile's path.")
def methods(name: str | None) -> None:
    """List the built-in methods, or print one with all its limits."""
    from monitor.methods.load import built_in_methods, load_method, tune_tables
    from monitor.views.methods import method_list, method_sheet

    console = Console() if sys.stdout.isatty() else Console(width=120)
    console.print(
        method_sheet(load_method(name)) if name else method_list(map(load_method, built_in_methods()), tune_tables())
    )


@click.command
@click.argument("path", type=PATH, metavar="RUN", help="A .D folder, a .cdf or an mzML file.")
@click.option("--ion", metavar="MZ|tic", help="List the peaks of this trace.")
@click.option("--sim", is_flag=True, help="Read the SIM half of a scan + SIM run.")
@CONFIG
@JSON
def inspect(path: Path, ion: str | None, sim: bool, config: Path | None, as_json: bool) -> None:
    """Show one run's header, and the peaks of one trace."""
    from monitor.config.file import load_config
    from monitor.ingest.inspection import inspect_run
    from monitor.views.as_json import inspection_json
    from monitor.views.summary import inspection

    run, peaks = inspect_run(path, ion, zone=load_config(config)[0].zone, sim=sim)
    report = inspection_json(run, peaks)
    if as_json:
        print(json.dumps(report, allow_nan=False))
    elif run.state != "unreadable":
        Console().print(inspection(report))
    if run.state == "unreadable":
        raise InputError(run.problem)
