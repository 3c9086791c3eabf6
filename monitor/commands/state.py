"""The commands that read what `watch` has stored, or send it a request. None of them interrupts it."""

import contextlib
import json
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console

from monitor.commands.options import (
    ABOVE_ZERO,
    CONFIG,
    COULD_NOT_RUN,
    FAILED,
    FOLDER,
    INSTRUMENT,
    JSON,
    PASSED,
    STATE,
    stop_on_signals,
)
from monitor.core.roles import Role
from monitor.core.text_files import InputError

if TYPE_CHECKING:
    from monitor.core.report.runs import RunReport
    from monitor.samples.lab import Correction
    from monitor.state.inbox import Request
    from monitor.state.reading import Snapshot

_RUNS_SHOWN = 20  # about one screen
_RECORDED_WITHIN_S = 10.0  # how long to wait for a running monitor to take a request
_POLL_S = 0.05
_BY = click.option("--by", required=True, metavar="INITIALS", help="Give your initials for the record.")
_NOTE = click.option("--note", default="", help="Record the reason, or what you did.")


@click.command
@FOLDER
@STATE
@CONFIG
@INSTRUMENT
@JSON
def status(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, as_json: bool) -> None:
    """Show the latest verdicts and alerts of `watch`, and whether it is running."""
    from monitor.state.reading import snapshot
    from monitor.views import status as view
    from monitor.views.summary import summary
    from monitor.views.text import daemon_words

    with snapshot(_state(folder, state, config)) as stored:
        report = view.status(stored, instrument, None if as_json else _RUNS_SHOWN)
    if as_json:
        print(json.dumps(report))
        if not report["daemon"]["watching"]:
            print(f"gcms-monitor: {daemon_words(report['daemon'])[0]}", file=sys.stderr)
    else:
        Console().print(summary(report, briefly=True))
    sys.exit(FAILED if any(run["verdict"] == "fail" for run in report["runs"]) else PASSED)


@click.command(
    epilog="Closing the dashboard does not stop the monitor. Without a terminal, this prints what `status` prints."
)
@FOLDER
@STATE
@CONFIG
@INSTRUMENT
@click.option("--bell/--no-bell", default=True, help="Ring the terminal's bell for each new alert.")
def dashboard(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, bell: bool) -> None:
    """Open the dashboard of a monitor that is running in the background."""
    from monitor.state.reading import snapshot

    if not sys.stdout.isatty():
        click.get_current_context().invoke(status, folder=folder, state=state, config=config, instrument=instrument)
    state = _state(folder, state, config)
    with snapshot(state) as stored:
        names = list(stored.instruments(instrument))
    stop = stop_on_signals()
    from monitor.console.app import ConsoleApp
    from monitor.console.source import Source

    app = ConsoleApp(Source(state, instrument), f"gcms-monitor: {', '.join(names)}", stop.is_set, bell=bell)
    app.run()
    sys.exit(COULD_NOT_RUN if app.return_code else PASSED)


@click.command
@FOLDER
@STATE
@CONFIG
@INSTRUMENT
@click.option("--jsonl", is_flag=True, help="Print each entry in full, as one line of JSON.")
def history(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, jsonl: bool) -> None:
    """Print the record of every verdict, acknowledgement and correction."""
    from monitor.state.reading import snapshot
    from monitor.views import status as view

    with snapshot(_state(folder, state, config)) as stored:
        entries = stored.record(instrument)
        for line in map(json.dumps, entries) if jsonl else view.history(entries):
            print(line)


@click.command
@click.argument("alert", help="Give the alert's id, as `status` shows it.")
@_BY
@_NOTE
@STATE
@CONFIG
def acknowledge(alert: str, by: str, note: str, state: Path | None, config: Path | None) -> None:
    """Record that you have seen an alert."""
    from monitor.state.inbox import Request
    from monitor.state.reading import snapshot

    folder = _state(None, state, config)
    with snapshot(folder) as stored:
        found = next((each for each in stored.alerts() if each["id"] == alert.lower()), None)
    if found is None:
        raise InputError(f"{alert}: no such alert; `gcms-monitor status` lists those that are open")
    _send(folder, Request(instrument=found["instrument"] or "", by=_initials(by), note=note, alert=found["id"]))


@click.command(
    epilog="Giving a role, a level or a dilution replaces all three of an earlier correction, and keeps the rest. "
    "To remove a run's correction, give only --by.\n\n"
    "Example: gcms-monitor correct 0302-15.D --by AB --dilution 10"
)
@click.argument("path", metavar="RUN", help="Give the run's file name, as `status` shows it.")
@_BY
@click.option(
    "--role", type=click.Choice(list(map(str, Role))), metavar="ROLE", help=f"Say what the run is: {', '.join(Role)}."
)
@click.option("--level", type=ABOVE_ZERO, help="Give the concentration of a standard or a spike.")
@click.option("--dilution", type=ABOVE_ZERO, help="Give the dilution factor.")
@click.option("--spiked", metavar="NAMES", help='List the compounds in a spike, separated by ";", or write all.')
@click.option("--maintenance", metavar="TEXT", help="Record what was done to the instrument before this run.")
@click.option(
    "--accept", is_flag=True, help="Accept the answer that the monitor suggests to its question about this run."
)
@_NOTE
@STATE
@CONFIG
@INSTRUMENT
def correct(
    path: str,
    by: str,
    role: str | None,
    level: float | None,
    dilution: float | None,
    spiked: str | None,
    maintenance: str | None,
    accept: bool,
    note: str,
    state: Path | None,
    config: Path | None,
    instrument: str | None,
) -> None:
    """Correct a run's role, level or dilution, or answer a question about it."""
    from monitor.samples.lab import Correction
    from monitor.state.corrections import read_spike_list, target_names
    from monitor.state.inbox import Request
    from monitor.state.reading import snapshot

    by = _initials(by)
    path = path.replace("\\", "/").strip("/")
    given: dict[str, object] = {}
    if role or level or dilution:
        given = {"role": Role(role) if role else None, "level": level, "dilution": dilution}
    if maintenance is not None:
        if not maintenance.strip():
            raise InputError("--maintenance: expected what was done to the instrument")
        given["maintenance"] = maintenance.strip()
    folder = _state(None, state, config)
    with snapshot(folder) as stored:
        owner, path = _find_run(stored, instrument, path)
        run = stored.get("verdicts", owner, path)
        earlier = Correction(**stored.get("corrections", owner, path) or {})
        if spiked is not None:
            try:
                given["spiked"] = read_spike_list(spiked, target_names(stored, owner, run))
            except ValueError as error:
                raise InputError(f"--spiked: {error}") from error
    if accept:
        correction = _accepted(run, earlier, given)
    else:
        correction = earlier.model_copy(update=given) if given else Correction()
    _send(folder, Request(instrument=owner, by=by, note=note, path=path, correction=correction))


def _find_run(stored: "Snapshot", instrument: str | None, typed: str) -> tuple[str, str]:
    """The instrument and the path of a run. A character that cannot be typed may be given as `status` shows it."""
    from monitor.views.text import printable

    runs = [(name, path) for name in stored.instruments(instrument) for path in stored.keys("verdicts", name)]
    found = [run for run in runs if run[1] == typed] or [run for run in runs if printable(run[1]) == typed]
    if not found:
        raise InputError(f"{typed}: no such run; give its file name as `gcms-monitor status` shows it")
    if len({name for name, _ in found}) > 1:
        raise InputError(f"{typed}: several instruments have such a run; give --instrument")
    if len(found) > 1:
        raise InputError(f"{typed}: several runs are shown under this name; correct it in the dashboard")
    return found[0]


def _accepted(run: "RunReport", earlier: "Correction", given: dict[str, object]) -> "Correction":
    """The run's correction with its question answered. What was `given` outranks the suggestion."""
    from monitor.state.corrections import open_question, with_suggestion
    from monitor.views.status import fact_words
    from monitor.views.text import printable

    question = open_question(run)
    if question is None:
        raise InputError(f"{run['path']}: has no open question with an answer to accept")
    stated = {key: value for key, value in given.items() if value is not None}
    correction = with_suggestion(earlier, question).model_copy(update=stated)
    if correction.maintenance == "":
        raise InputError(f"{run['path']}: its question is what maintenance was done; give --maintenance")
    for key in question["suggested"]:
        print(printable(f"{run['name']}: {fact_words(key, getattr(correction, key))}"))
    return correction


def _state(folder: Path | None, state: Path | None, config: Path | None) -> Path:
    from monitor.config.state_folder import state_folder

    return state or state_folder(folder, config)


def _initials(by: str) -> str:
    if not by.strip():
        raise InputError("--by: expected your initials")
    return by.strip().encode(errors="replace").decode()  # A terminal in another encoding gives invalid text.


def _send(folder: Path, request: "Request") -> None:
    """Leaves a request in the state folder, and waits briefly for the monitor to record it if one may be running."""
    from monitor.state.inbox import post
    from monitor.state.lock import is_held
    from monitor.state.reading import snapshot
    from monitor.state.record import REFUSED

    with snapshot(folder) as stored:
        last_number = stored.last_entry_number()
    request_id = post(folder, request)
    deadline = time.monotonic() + (0.0 if is_held(folder) is False else _RECORDED_WITHIN_S)
    outcome = None
    while outcome is None and time.monotonic() < deadline:
        time.sleep(_POLL_S)
        with contextlib.suppress(InputError), snapshot(folder) as stored:  # The monitor may be starting or stopping.
            outcome = stored.outcome(request_id, last_number)
    if outcome and outcome.event == REFUSED:
        raise InputError(f"The request was refused: {outcome.facts['message']}")
    print("Recorded." if outcome else "The monitor has not taken it yet. It will, as soon as it runs.")
