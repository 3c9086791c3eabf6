"""The command that judges a queue before it is run."""

import json
import sys
from datetime import timedelta
from pathlib import Path

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    COULD_NOT_RUN,
    FAILED,
    INSTRUMENT,
    JSON,
    METHOD,
    PASSED,
    PATH,
    SHEET,
    STATE,
    Number,
)

_SHORTEST_CYCLE_MIN = 2  # two runs that are a minute apart are taken for one injection
_MINUTES_PER_DAY = 1440


@click.command(epilog="Example: gcms-monitor plan tonight.csv --folder D:\\Data --method 8260d")
@click.argument(
    "queue",
    type=PATH,
    required=False,
    help="Read the vials from this sequence XML, CSV file, workbook or list. The default is the configuration's.",
)
@click.option(
    "--folder",
    type=PATH,
    metavar="FOLDER",
    help="Go on from the runs in this data folder. The default is the configuration's, if it has one.",
)
@METHOD
@click.option(
    "--start",
    metavar="TIME",
    help='Inject the next vial at this time, such as 17:30 or "2026-03-02 17:30". The default is as soon as possible.',
)
@click.option(
    "--cycle-min",
    type=Number(min=_SHORTEST_CYCLE_MIN, max=_MINUTES_PER_DAY),
    help="Take this many minutes from one injection to the next. The default is what the last runs took.",
)
@click.option(
    "--from-row",
    type=click.IntRange(min=1),
    metavar="ROW",
    help="Take this row as the next to be run. The default is the first after those that the folder has.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Write the mended queue to this new .csv, .txt or .xlsx list.")
@CONFIG
@SHEET
@INSTRUMENT
@STATE
@JSON
def plan(
    queue: Path | None,
    folder: Path | None,
    method: str | None,
    start: str | None,
    cycle_min: float | None,
    from_row: int | None,
    out: Path | None,
    config: Path | None,
    sheet: Path | None,
    instrument: str | None,
    state: Path | None,
    as_json: bool,
) -> None:
    """Check a queue before it is run, and say how to mend it."""
    from monitor.commands.queue_inputs import configured_queue, plan_queue, read_instrument
    from monitor.config.settings import Flags, keep_out_of
    from monitor.core.text_files import InputError
    from monitor.planning.list_file import check_destination, write_list
    from monitor.planning.queue_file import read_queue
    from monitor.views.plan_json import plan_report
    from monitor.views.plan_text import plan_text
    from monitor.views.text import plain

    flags = Flags(folder, method, config, sheet, instrument=instrument, state=state)
    queue = queue or configured_queue(flags)
    listed = read_queue(queue)
    read = read_instrument(flags)
    if out:
        check_destination(out, [queue, *filter(None, [read.settings.sheet_file])])
        for data_folder in read.data_folders:
            keep_out_of(data_folder, out)
    made = plan_queue(read, listed.vials, start, timedelta(minutes=cycle_min) if cycle_min else None, from_row)
    if out:
        if made.mended is None:
            raise InputError(f"{queue}: has the vials of several methods, and --out mends a queue of only one")
        write_list(out, listed.with_commands(made.mended.forecast.vials))
    report = plan_report(made, [*listed.notes, *read.notes, *made.notes])
    if as_json:
        print(json.dumps(report, allow_nan=False))
    else:
        console = Console()
        console.print(plan_text(report))
        if out:
            console.print(plain(f"Wrote {out}"), soft_wrap=True)
    if made.fails:
        sys.exit(FAILED)
    sys.exit(PASSED if read.is_whole else COULD_NOT_RUN)
