"""The command line."""

import io
import sys
import traceback
from typing import Annotated

import typer

from monitor import __version__
from monitor.commands import files, reports, setting_up, state, verifying, watching
from monitor.commands.options import COULD_NOT_RUN
from monitor.textfiles import InputError

app = typer.Typer(
    help="Judges GC/MS runs against the EPA volatiles methods while the instrument is still acquiring them.",
    epilog="Exit status: 0 nothing failed, 1 a check failed, 2 could not run.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(watching.demo, setting_up.init, watching.watch, watching.service),
    *(state.dashboard, state.status, state.history, state.acknowledge, state.correct),
    *(files.check, reports.report, reports.export, files.study, files.methods, files.inspect),
    *(setting_up.import_files, setting_up.compounds, verifying.compare, verifying.doctor),
):
    app.command(command.__name__.removesuffix("_files"), short_help=command.__doc__)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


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
