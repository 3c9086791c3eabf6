"""The options, argument types and exit statuses that several commands share."""

import math
import signal
import threading
from pathlib import Path
from typing import Any

import click

PASSED = 0
FAILED = 1
COULD_NOT_RUN = 2
PATH = click.Path(readable=False, path_type=Path)  # the code that opens a path gives a better error than click


class Number(click.FloatRange):
    """A finite number within a range. click's own range accepts "nan" and "inf"."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        """Parses the number, or fails with a usage error."""
        number = float(super().convert(value, param, ctx))
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number

    def _describe_range(self) -> str:
        """Replaces click's "1e-09<=x<=1000000000" in the help and in errors."""
        if self.min is not None and 0 < self.min < 1:
            return "above 0" if self.max is None else f"above 0, up to {self.max:,}"
        return f"{self.min} or more"


ABOVE_ZERO = Number(min=1e-9, max=10**9)

FOLDER = click.argument(
    "folder", type=PATH, required=False, help="Read the runs in this data folder. The default is the configuration's."
)
METHOD = click.option(
    "--method", metavar="METHOD", help="Use this built-in method (`gcms-monitor methods` lists them) or profile file."
)
CONFIG = click.option(
    "--config",
    type=PATH,
    metavar="FILE",
    help="Read this configuration. The default is config.toml in the current folder.",
)
SHEET = click.option(
    "--sheet",
    type=PATH,
    metavar="FILE",
    help="Read the samples' dates, matrices and weights from this CSV or Excel sample sheet.",
)
VALIDATION = click.option(
    "--validation", metavar="RULES", help="Assign data qualifiers by these guidelines: sop-1015 or guidelines-1988."
)
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON for another program to read.")
STATE = click.option(
    "--state",
    type=PATH,
    metavar="DIR",
    help="Use this state folder, where `watch` keeps its verdicts and alerts. By default each data folder has its own.",
)
INSTRUMENT = click.option("--instrument", metavar="NAME", help="Use only this one of the configuration's instruments.")


def stop_on_signals() -> threading.Event:
    """Returns an event that is set when the user presses Ctrl+C or the system asks the process to stop."""
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop
