"""The commands with which a lab finds out whether it can trust its set-up."""

import json
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from monitor.commands.options import (
    FAILED,
    PASSED,
    ConfigOption,
    FolderArgument,
    InstrumentOption,
    JsonOption,
    MethodOption,
    StateOption,
    stop_on_signals,
)
from monitor.textfiles import write_whole
from monitor.views.text import plain, status_text

_A_GLANCE_S = 15.0


def compare(
    folder: FolderArgument = None,
    reports: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A report, or a folder of them. Default: those in the runs."),
    ] = None,
    within: Annotated[float, typer.Option(min=0, metavar="PERCENT", help="How closely the two must agree.")] = 20,
    method: MethodOption = None,
    config: ConfigOption = None,
    instrument: InstrumentOption = None,
    everything: Annotated[bool, typer.Option("--all", help="List every pair, and not only those that differ.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Set the monitor's areas and concentrations beside the vendor's reports of the same runs."""
    from monitor.onboarding import comparing
    from monitor.once import check_folder
    from monitor.settings import Flags, one_sequence
    from monitor.views import setting_up

    settings = one_sequence(Flags(folder, method, config, instrument=instrument))
    (evaluation,) = check_folder(settings).evaluations
    found = comparing.find_reports(settings.folder, evaluation, reports or [])
    report = comparing.compare(settings.folder, evaluation, found, within)
    if as_json:
        print(json.dumps(report))
    else:
        for part in setting_up.comparison(report, everything=everything):
            Console().print(part)
    raise typer.Exit(PASSED if all(pair["agrees"] or pair["is_trace"] for pair in report["pairs"]) else FAILED)


def doctor(
    folder: FolderArgument = None,
    method: MethodOption = None,
    config: ConfigOption = None,
    state: StateOption = None,
    instrument: InstrumentOption = None,
    send: Annotated[bool, typer.Option("--send", help="Send a test through each channel, your command too.")] = False,
    seconds: Annotated[
        float | None,
        typer.Option(min=0, help="Follow a run for so long, waiting for one. Default: 15, if one acquires."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save how the run was written, with no names.")
    ] = None,
) -> None:
    """Check the configuration, the folder, the time zone and the alerts, and see how a run is being written."""
    from monitor.onboarding.doctor import examine
    from monitor.onboarding.observing import acquiring_run, observe
    from monitor.settings import Flags, load_setup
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
    raise typer.Exit(FAILED if has_failed else PASSED)
