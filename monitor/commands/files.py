"""The commands that read files once, and need no state."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from monitor.commands.options import (
    COULD_NOT_RUN,
    FAILED,
    PASSED,
    ConfigOption,
    FolderArgument,
    InstrumentOption,
    JsonOption,
    MethodOption,
    SheetOption,
    ValidationOption,
)
from monitor.textfiles import InputError


def check(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    validation: ValidationOption = None,
    instrument: InstrumentOption = None,
    with_results: Annotated[bool, typer.Option("--results", help="List each sample's results and qualifiers.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Judge the runs that are in a folder, once."""
    from monitor.once import as_report, check_folder
    from monitor.settings import Flags, load_setup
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
    raise typer.Exit(FAILED if any(evaluation.failed for evaluation in evaluations) else PASSED)


class _StudyKind(StrEnum):
    DEMONSTRATION = "demonstration"
    MDL = "mdl"
    SURROGATES = "surrogates"


def study(
    kind: Annotated[_StudyKind, typer.Argument(metavar="demonstration|mdl|surrogates")],
    folder: FolderArgument = None,
    runs: Annotated[str | None, typer.Option(metavar="PATTERN", help='Its runs by name or file, as in "MDL*".')] = None,
    level: Annotated[float | None, typer.Option(min=1e-6, help="A demonstration's spike, if not the method's.")] = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    instrument: InstrumentOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out an initial demonstration, detection limits, or the lab's own surrogate limits."""
    from monitor.findings import Status, worst
    from monitor.once import study_folder
    from monitor.settings import Flags, one_sequence
    from monitor.views.as_json import study_json
    from monitor.views.results import study_report

    done = study_folder(one_sequence(Flags(folder, method, config, sheet, instrument=instrument)), kind, runs, level)
    if as_json:
        print(json.dumps(study_json(done), allow_nan=False))
    else:
        Console().print(study_report(done))
    raise typer.Exit({Status.FAIL: FAILED, Status.NOT_EVALUATED: COULD_NOT_RUN}.get(worst(done.findings), PASSED))


def methods(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A method's name, or a profile's path.")] = None,
) -> None:
    """List the built-in methods, or print one with all its limits."""
    from monitor.methods.load import built_in_methods, load_method, tune_tables
    from monitor.views.methods import method_list, method_sheet

    console = Console() if sys.stdout.isatty() else Console(width=120)
    console.print(
        method_sheet(load_method(name)) if name else method_list(map(load_method, built_in_methods()), tune_tables())
    )


def inspect(
    path: Annotated[Path, typer.Argument(metavar="RUN", help="A .D folder, a .cdf or an mzML file.")],
    ion: Annotated[str | None, typer.Option(metavar="MZ|tic", help="List the peaks of this trace.")] = None,
    sim: Annotated[bool, typer.Option("--sim", help="Read the SIM half of a scan + SIM run.")] = False,
    config: ConfigOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show one run's header, and the peaks of one trace."""
    from monitor.config import load_config
    from monitor.inspection import inspect_run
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
