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

_REDIRECTED_WIDTH = 120  # columns, when the output goes to a file


@click.command(epilog="Example: gcms-monitor check D:\\Data --method 8260d")
@FOLDER
@METHOD
@CONFIG
@SHEET
@VALIDATION
@INSTRUMENT
@click.option("--results", "with_results", is_flag=True, help="Also list each sample's results and qualifiers.")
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
    """Check the runs in a folder against the method, once."""
    from monitor.checking import as_report, check_folder
    from monitor.config.settings import Flags, load_setup
    from monitor.views.results import results
    from monitor.views.summary import summary

    setup = load_setup(Flags(folder, method, config, sheet, validation, instrument))
    checked = [check_folder(settings) for settings in setup.instruments]
    evaluations = [evaluation for each in checked for evaluation in each.evaluations]
    if as_json:
        print(json.dumps(as_report(checked), allow_nan=False))
    else:
        Console().print(summary(as_report(checked)), *map(results, evaluations if with_results else ()))
    if any(evaluation.failed for evaluation in evaluations):
        sys.exit(FAILED)
    sys.exit(PASSED if all(each.is_whole for each in checked) else COULD_NOT_RUN)


@click.command(epilog='Example: gcms-monitor study mdl --runs "MDL*"')
@click.argument(
    "kind",
    type=click.Choice(["demonstration", "mdl", "surrogates"]),
    metavar="STUDY",
    help="Choose demonstration (of capability), mdl (method detection limits) or surrogates (in-house limits).",
)
@FOLDER
@click.option(
    "--runs",
    metavar="PATTERN",
    help='Use the runs whose name or file matches, as in "MDL*". A surrogates study uses all samples by default.',
)
@click.option(
    "--blanks",
    metavar="PATTERN",
    help="In an MDL study, use the blanks whose name matches. The default is the method blanks.",
)
@click.option(
    "--level",
    type=Number(min=1e-6),
    help="In a demonstration, give the concentration that you spiked. The default is the method's.",
)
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
    """Calculate an initial demonstration of capability, MDLs, or in-house surrogate limits."""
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
@click.argument("name", required=False, help="Print the limits of this built-in method or profile file.")
def methods(name: str | None) -> None:
    """List the built-in methods, or print one with all its limits."""
    from monitor.methods.load import built_in_methods, load_method, profile_path, tune_tables
    from monitor.views.methods import method_list, method_sheet
    from monitor.views.text import plain

    console = Console() if sys.stdout.isatty() else Console(width=_REDIRECTED_WIDTH)
    if name:
        console.print(method_sheet(load_method(name)))
        console.print()
        console.print(plain(f"These limits are stated in {profile_path(name)}"), soft_wrap=True)
    else:
        console.print(method_list(map(load_method, built_in_methods()), tune_tables()))


@click.command
@click.argument("path", type=PATH, metavar="RUN", help="Read this run's raw file or .D folder.")
@click.option("--ion", metavar="MZ|tic", help="List the peaks in the EICP of this m/z, or in the TIC.")
@click.option("--sim", is_flag=True, help="Read the SIM half of a scan + SIM run.")
@CONFIG
@JSON
def inspect(path: Path, ion: str | None, sim: bool, config: Path | None, as_json: bool) -> None:
    """Show one run's header, and the peaks of one ion or of the TIC."""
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
