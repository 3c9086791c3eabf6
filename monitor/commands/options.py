"""What the commands have in common."""

import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

PASSED, FAILED, COULD_NOT_RUN = 0, 1, 2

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
StateOption = Annotated[
    Path | None, typer.Option("--state", metavar="DIR", help="The state folder. Default: one for each data folder.")
]
InstrumentOption = Annotated[
    str | None, typer.Option("--instrument", metavar="NAME", help="One of the configuration's instruments.")
]


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop
