"""The commands that verify a set-up: `compare` and `doctor`."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    FAILED,
    FOLDER,
    INSTRUMENT,
    JSON,
    METHOD,
    PASSED,
    PATH,
    STATE,
    Number,
    stop_on_signals,
)
from monitor.core.text_files import write_whole
from monitor.views.text import plain, status_text

if TYPE_CHECKING:
    from monitor.config.settings import Settings

_DEFAULT_FOLLOW_S = 15.0  # long enough to see a file grow several times


@click.command
@FOLDER
@click.option(
    "--reports",
    type=PATH,
    multiple=True,
    help="Read this text quantitation report, or folder of them. By default each run's own folder is searched.",
)
@click.option(
    "--within",
    type=Number(min=0),
    default=20,
    metavar="PERCENT",
    help="Count two values as agreeing if they differ by at most this percentage.",
)
@METHOD
@CONFIG
@INSTRUMENT
@click.option("--all", "everything", is_flag=True, help="List every compound, and not only those that disagree.")
@JSON
def compare(
    folder: Path | None,
    reports: tuple[Path, ...],
    within: float,
    method: str | None,
    config: Path | None,
    instrument: str | None,
    everything: bool,
    as_json: bool,
) -> None:
    """Compare the monitor's areas and concentrations with your data system's reports."""
    from monitor.checking import check_folder
    from monitor.config.settings import Flags, one_sequence
    from monitor.onboarding import comparing
    from monitor.views import setting_up

    settings = one_sequence(Flags(folder, method, config, instrument=instrument))
    (evaluation,) = check_folder(settings).evaluations
    found = comparing.find_reports(settings.folder, evaluation, list(reports))
    report = comparing.compare(settings.folder, evaluation, found, within)
    if as_json:
        print(json.dumps(report))
    else:
        for part in setting_up.comparison(report, everything=everything):
            Console().print(part)
    sys.exit(PASSED if all(pair["agrees"] or pair["is_trace"] for pair in report["pairs"]) else FAILED)


@click.command
@FOLDER
@METHOD
@CONFIG
@STATE
@INSTRUMENT
@click.option("--send", is_flag=True, help="Send a test alert to each address and command in the configuration.")
@click.option(
    "--seconds",
    type=Number(min=0),
    help="Spend up to this many seconds waiting for a run and watching its files grow. "
    f"By default a run that is already acquiring is watched for {_DEFAULT_FOLLOW_S:g} seconds.",
)
@click.option("--out", type=PATH, metavar="FILE", help="Save how the run's files grew, with no sample names or paths.")
def doctor(
    folder: Path | None,
    method: str | None,
    config: Path | None,
    state: Path | None,
    instrument: str | None,
    send: bool,
    seconds: float | None,
    out: Path | None,
) -> None:
    """Test the set-up: the configuration, the data folder, the time zone and the alerts."""
    from monitor.config.settings import Flags, load_setup
    from monitor.onboarding.doctor import examine

    setup = load_setup(Flags(folder, method, config, instrument=instrument, state=state))
    console = Console()
    has_failed = False
    for outcome in examine(setup, send=send):
        has_failed |= outcome.status == "fail"
        line = plain("") + status_text(outcome.status) + plain(f"  {outcome.topic}: {outcome.message}")
        console.print(line, soft_wrap=True)
    first = setup.instruments[0]
    if follow_s := _seconds_to_follow(first, seconds):
        _follow_a_run(console, first.folder, follow_s, out)
    else:
        console.print(
            "No run was followed. To wait for one and see how it is written, give --seconds 1800.", style="dim"
        )
    sys.exit(FAILED if has_failed else PASSED)


def _seconds_to_follow(settings: "Settings", asked_s: float | None) -> float:
    """How long to follow a run: as long as was asked, or else briefly if one is acquiring and may be opened."""
    from monitor.onboarding.observing import acquiring_run

    if not settings.folder.is_dir():
        return 0
    if asked_s is not None:
        return asked_s
    return _DEFAULT_FOLLOW_S if not settings.config.finished_only and acquiring_run(settings.folder) else 0


def _follow_a_run(console: Console, folder: Path, seconds: float, out: Path | None) -> None:
    from monitor.onboarding.observing import observe
    from monitor.views import setting_up

    console.print(f"Following a run for up to {seconds:g} s. Press Ctrl+C to stop sooner.", style="dim")
    observation = observe(folder, seconds, stop_on_signals())
    if observation is None:
        console.print("No run was acquired.")
        return
    for part in setting_up.observation(observation):
        console.print(part)
    if out:
        write_whole(out, json.dumps(observation, indent=1).encode())
        console.print(plain(f"Wrote {out}. It has no sample names and no paths, so it is safe to share."))
