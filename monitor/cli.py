"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import json
import signal
import sys
import threading
import traceback
from datetime import datetime
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from monitor.textfiles import InputError

PASSED, FAILED, COULD_NOT_RUN = 0, 1, 2

app = typer.Typer(
    help="Judges GC/MS runs against the EPA volatiles methods while the instrument is still acquiring them.",
    epilog="Exit status: 0 nothing failed, 1 a check failed, 2 could not run.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

MethodOption = Annotated[
    str | None, typer.Option("--method", metavar="M", help="A built-in method's name, or a TOML profile's path.")
]
ConfigOption = Annotated[
    Path | None, typer.Option("--config", metavar="F", help="The configuration file. Default: config.toml here.")
]
SheetOption = Annotated[
    Path | None, typer.Option("--sheet", metavar="F", help="A CSV sample sheet: dates, matrix, weights, parents.")
]
ValidationOption = Annotated[
    str | None, typer.Option("--validation", metavar="R", help="The rules for qualifiers: sop-1015 or guidelines-1988.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for other programs.")]
FolderArgument = Annotated[
    Path | None, typer.Argument(metavar="[FOLDER]", help="The data folder. Default: the one in the configuration.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(version("gcms-monitor"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    seconds: Annotated[float, typer.Option(min=1, help="How long the shift takes to play.")] = 60,
) -> None:
    """Play a simulated shift into a temporary folder, and watch it."""
    from monitor.demo.play import play

    play(seconds, Console(), _stop_on_signals())


@app.command()
def watch(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    validation: ValidationOption = None,
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Accepted; this version stores nothing.")] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Print plain lines, with no dashboard.")] = False,
    jsonl: Annotated[bool, typer.Option("--jsonl", help="Print one JSON event a line.")] = False,
) -> None:
    """Follow a folder and judge each run as it is acquired."""
    stop = _stop_on_signals()
    from monitor.background import BackgroundWatcher
    from monitor.config import load_settings
    from monitor.views.follow import Follower

    settings, console = load_settings(folder, method, config, sheet, validation), Console()
    with BackgroundWatcher(settings) as watcher:
        title = f"gcms-monitor: {settings.method.name} in {settings.folder}"
        follower = Follower(watcher, title, lambda: datetime.now().astimezone(), lambda _: stop.is_set())
        if jsonl:
            follower.as_jsonl()
        elif headless or not console.is_terminal:
            follower.as_lines()
        else:
            follower.as_dashboard(console)
    raise typer.Exit(FAILED if follower.latest and follower.latest.evaluation.failed else PASSED)


@app.command()
def check(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    validation: ValidationOption = None,
    with_results: Annotated[bool, typer.Option("--results", help="List each sample's results and qualifiers.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Judge the runs that are in a folder, once."""
    from monitor.config import load_settings
    from monitor.once import evaluate_folder
    from monitor.views.as_json import evaluation_json
    from monitor.views.results import results
    from monitor.views.summary import summary

    evaluation = evaluate_folder(load_settings(folder, method, config, sheet, validation))
    if as_json:
        print(json.dumps(evaluation_json(evaluation), allow_nan=False))
    else:
        Console().print(summary(evaluation), *[results(evaluation)] if with_results else [])
    raise typer.Exit(FAILED if evaluation.failed else PASSED)


class _StudyKind(StrEnum):
    DEMONSTRATION = "demonstration"
    MDL = "mdl"
    SURROGATES = "surrogates"


@app.command()
def study(
    kind: Annotated[_StudyKind, typer.Argument(metavar="demonstration|mdl|surrogates")],
    folder: FolderArgument = None,
    runs: Annotated[str | None, typer.Option(metavar="PATTERN", help='Its runs by name or file, as in "MDL*".')] = None,
    level: Annotated[float | None, typer.Option(min=1e-6, help="A demonstration's spike, if not the method's.")] = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    sheet: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out an initial demonstration, detection limits, or the lab's own surrogate limits."""
    from monitor.config import load_settings
    from monitor.findings import Status, worst
    from monitor.once import study_folder
    from monitor.views.as_json import study_json
    from monitor.views.results import study_report

    done = study_folder(load_settings(folder, method, config, sheet), kind, runs, level)
    if as_json:
        print(json.dumps(study_json(done), allow_nan=False))
    else:
        Console().print(study_report(done))
    raise typer.Exit({Status.FAIL: FAILED, Status.NOT_EVALUATED: COULD_NOT_RUN}.get(worst(done.findings), PASSED))


@app.command()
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


@app.command()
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


def _stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name outside the console's code page must not stop the monitor
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="gcms-monitor")
    except InputError as error:
        lines = ("".join(c if c.isprintable() else "?" for c in line) for line in str(error).split("\n"))
        print("\n".join(f"gcms-monitor: {line}" for line in lines), file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
    except Exception:  # Python's own status for a crash is 1, which here would mean that a check failed
        traceback.print_exc()
        sys.exit(COULD_NOT_RUN)
