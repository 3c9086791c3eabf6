"""What the commands have in common."""

import math
import signal
import threading
from pathlib import Path
from typing import Any

import click

PASSED, FAILED, COULD_NOT_RUN = 0, 1, 2
PATH = click.Path(readable=False, path_type=Path)  # whoever opens it says what is wrong


class Number(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        if not math.isfinite(number := float(super().convert(value, param, ctx))):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


FOLDER = click.argument(
    "folder", type=PATH, required=False, help="The data folder. Default: the one in the configuration."
)
METHOD = click.option("--method", metavar="M", help="A built-in method's name, or a TOML profile's path.")
CONFIG = click.option("--config", type=PATH, metavar="F", help="The configuration file. Default: config.toml here.")
SHEET = click.option("--sheet", type=PATH, metavar="F", help="A sample sheet: dates, matrix, weights, parents.")
VALIDATION = click.option("--validation", metavar="R", help="The rules for qualifiers: sop-1015 or guidelines-1988.")
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, for other programs.")
STATE = click.option("--state", type=PATH, metavar="DIR", help="The state folder. Default: one for each data folder.")
INSTRUMENT = click.option("--instrument", metavar="NAME", help="One of the configuration's instruments.")


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.set())
    return stop
