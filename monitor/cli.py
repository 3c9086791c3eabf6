"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import json
import signal
import sys
import threading
import traceback
from datetime import datetime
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
    state: Annotated[Path | None, typer.Option(metavar="DIR", help="Accepted; this version stores nothing.")] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Print plain lines, with no dashboard.")] = False,
    jsonl: Annotated[bool, typer.Option("--jsonl", help="Print one JSON event a line.")] = False,
) -> None:
    """Follow a folder and judge each run as it is acquired."""
    stop = _stop_on_signals()
    from monitor.background import BackgroundWatcher
    from monitor.config import load_settings
    from monitor.views.follow import Follower

    settings, console = load_settings(folder, method, config), Console()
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
    folder: FolderArgument = None, method: MethodOption = None, config: ConfigOption = None, as_json: JsonOption = False
) -> None:
    """Judge the runs that are in a folder, once."""
    from rich.progress import Progress

    from monitor.config import load_settings
    from monitor.evaluate import evaluate
    from monitor.views.as_json import evaluation_json
    from monitor.views.summary import summary

    settings, errors = load_settings(folder, method, config), Console(stderr=True)
    runs = settings.open_folder()
    with Progress(console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False) as progress:
        task = progress.add_task("Reading runs", total=None)
        runs.refresh(lambda done, total: progress.update(task, completed=done, total=total))
    if not runs.measurements():
        raise InputError(f"{settings.folder}: holds no runs (Agilent .D, ANDI .cdf, .mzML or .mzML.gz)")
    evaluation = evaluate(settings.method, runs.measurements(), settings.lab)
    if as_json:
        print(json.dumps(evaluation_json(evaluation), allow_nan=False))
    else:
        Console().print(summary(evaluation))
    raise typer.Exit(FAILED if evaluation.failed else PASSED)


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
