"""The commands with which a lab finds out whether it can trust its set-up."""

import json
import sys
from pathlib import Path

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

_A_GLANCE_S = 15.0


@click.command
@FOLDER
@click.option("--reports", type=PATH, multiple=True, help="A report, or a folder of them. Default: those in the runs.")
@click.option("--within", type=Number(min=0), default=20, metavar="PERCENT", help="How closely the two must agree.")
@METHOD
@CONFIG
@INSTRUMENT
@click.option("--all", "everything", is_flag=True, help="List every pair, and not only those that differ.")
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
    """Set the monitor's areas and concentrations beside the vendor's reports of the same runs."""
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
@click.option("--send", is_flag=True, help="Send a test through each channel, your command too.")
@click.option(
    "--seconds", type=Number(min=0), help="How long to wait for a run and follow it. Default: 15, if one is on."
)
@click.option("--out", type=PATH, metavar="FILE", help="Save how the run was written, with no names.")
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
    """Check the configuration, the folder, the time zone and the alerts, and see how a run is being written."""
    from monitor.config.settings import Flags, load_setup
    from monitor.onboarding.doctor import examine
    from monitor.onboarding.observing import acquiring_run, observe
    from monitor.views import setting_up

    setup, console = load_setup(Flags(folder, method, config, instrument=instrument, state=state)), Console()
    has_failed, first = False, setup.instruments[0]
    for symptom in examine(setup, send=send):
        has_failed, word = has_failed or symptom.status == "fail", status_text(symptom.status)
        console.print(plain("") + word + plain(f"  {symptom.topic}: {symptom.message}"), soft_wrap=True)
    if first.folder.is_dir() and (
        seconds or (seconds is None and not first.config.finished_only and acquiring_run(first.folder))
    ):
        console.print(f"Following a run for up to {seconds or _A_GLANCE_S:g} s. Ctrl+C ends it sooner.", style="dim")
        facts = observe(first.folder, seconds or _A_GLANCE_S, stop_on_signals())
        for part in setting_up.observation(facts) if facts else ["No run was acquired."]:
            console.print(part)
        if facts and out:
            write_whole(out, json.dumps(facts, indent=1).encode())
            console.print(plain(f"Wrote {out}. It has no sample's name and no path, so it can be sent on."))
    else:
        console.print("No run was followed. --seconds 1800 waits for one, and tells how it is written.", style="dim")
    sys.exit(FAILED if has_failed else PASSED)
