"""The commands that read files once, and need no state."""

import gc
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from monitor.checking.outcome import Outcome
    from monitor.checking.spool import Spool
    from monitor.config.settings import Settings
    from monitor.core.report.runs import RunReport
    from monitor.qc.verdicts import JudgedRun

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
    from monitor.checking.outcome import check_instruments
    from monitor.checking.spool import spooling
    from monitor.config.settings import Flags, load_setup
    from monitor.views.report import json_pieces

    instruments = load_setup(Flags(folder, method, config, sheet, validation, instrument)).instruments
    gc.freeze()  # The collector need not look through the modules and the methods again and again.
    with spooling(settings.folder for settings in instruments) as spool:
        if as_json:
            outcome = check_instruments(instruments, lambda report, _: spool.put_report(report))
            sys.stdout.writelines(json_pieces(outcome.report))
            print()
        else:
            outcome = _check_as_text(instruments, spool, with_results=with_results)
        has_failed = any(run["verdict"] == "fail" for run in outcome.report["runs"])
    sys.exit(exit_status(has_failed=has_failed, is_whole=outcome.is_whole))


def exit_status(*, has_failed: bool, is_whole: bool) -> int:
    """A failure comes first. Without one, a folder that could not be listed whole is still no pass."""
    if has_failed:
        return FAILED
    return PASSED if is_whole else COULD_NOT_RUN


def _check_as_text(instruments: Sequence["Settings"], spool: "Spool", *, with_results: bool) -> "Outcome":
    """Checks the folders and prints the summary, and then each run's results if they are wanted."""
    from monitor.checking.outcome import check_instruments
    from monitor.views.results import run_results
    from monitor.views.summary import runs_of, summary_parts

    results = {}

    def keep(report: "RunReport", judged: "JudgedRun") -> "RunReport":
        if with_results:
            results[report["instrument"], report["path"]] = spool.put(run_results(judged))
        return spool.put_report(report)

    outcome = check_instruments(instruments, keep)
    console = Console()
    for part in summary_parts(outcome.report):
        console.print(part)
    for sequence in outcome.report["sequences"] if with_results else ():
        for run in runs_of(outcome.report, sequence):
            console.print(results[run["instrument"], run["path"]]())
    return outcome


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
    from monitor.checking.studies import study_folder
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
