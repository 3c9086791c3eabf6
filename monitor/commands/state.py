"""The commands that look at a daemon's state, or send it a request. None of them disturbs it."""

import json
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console

from monitor.commands.options import (
    CONFIG,
    COULD_NOT_RUN,
    FAILED,
    FOLDER,
    INSTRUMENT,
    JSON,
    PASSED,
    STATE,
    Number,
    stop_on_signals,
)
from monitor.core.roles import Role
from monitor.core.text_files import InputError

if TYPE_CHECKING:
    from monitor.core.report.runs import RunReport
    from monitor.samples.lab import Correction
    from monitor.state.inbox import Request
    from monitor.state.reading import Snapshot

_SHOWN = 20  # runs
_TAKEN_WITHIN_S = 10.0
_ABOVE_ZERO = Number(min=1e-9, max=10**9)
_BY = click.option("--by", required=True, metavar="INITIALS", help="Who says so.")
_NOTE = click.option("--note", default="", help="Why, or what was done.")


@click.command
@FOLDER
@STATE
@CONFIG
@INSTRUMENT
@JSON
def status(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, as_json: bool) -> None:
    """Show what a watcher has stored, and whether it is running."""
    from monitor.state.reading import snapshot
    from monitor.views import status as view
    from monitor.views.summary import summary
    from monitor.views.text import daemon_words

    with snapshot(_state(folder, state, config)) as stored:
        report = view.status(stored, instrument, None if as_json else _SHOWN)
    if as_json:
        print(json.dumps(report))
        if not report["daemon"]["watching"]:
            print(f"gcms-monitor: {daemon_words(report['daemon'])[0]}", file=sys.stderr)
    else:
        Console().print(summary(report, briefly=True))
    sys.exit(FAILED if any(run["verdict"] == "fail" for run in report["runs"]) else PASSED)


@click.command
@FOLDER
@STATE
@CONFIG
@INSTRUMENT
@click.option("--bell/--no-bell", default=True, help="Ring for each new alert.")
def dashboard(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, bell: bool) -> None:
    """Attach to a running daemon. Leaving does not stop it. With no terminal, it is `status`."""
    from monitor.state.reading import snapshot

    if not sys.stdout.isatty():
        click.get_current_context().invoke(status, folder=folder, state=state, config=config, instrument=instrument)
    with snapshot(state := _state(folder, state, config)) as stored:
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
@click.option("--jsonl", is_flag=True, help="Print one JSON entry a line, in full.")
def history(folder: Path | None, state: Path | None, config: Path | None, instrument: str | None, jsonl: bool) -> None:
    """Print the record: what was decided when, from which file, and who acknowledged or corrected what."""
    from monitor.state.reading import snapshot
    from monitor.views import status as view

    with snapshot(_state(folder, state, config)) as stored:
        for line in map(json.dumps, stored.record(instrument)) if jsonl else view.history(stored.record(instrument)):
            print(line)


@click.command
@click.argument("alert", help="Its id, as `status` shows it.")
@_BY
@_NOTE
@STATE
@CONFIG
def acknowledge(alert: str, by: str, note: str, state: Path | None, config: Path | None) -> None:
    """Record that someone has seen an alert."""
    from monitor.state.inbox import Request
    from monitor.state.reading import snapshot

    with snapshot(folder := _state(None, state, config)) as stored:
        found = next((each for each in stored.alerts() if each["id"] == alert.lower()), None)
    if found is None:
        raise InputError(f"{alert}: no such alert; `gcms-monitor status` lists those that are open")
    _send(folder, Request(instrument=found["instrument"] or "", by=_who(by), note=note, alert=found["id"]))


@click.command
@click.argument("path", metavar="RUN", help="Its file, as `status` shows it.")
@_BY
@click.option("--role", type=click.Choice(list(map(str, Role))), metavar="ROLE", help="Such as sample, ccv or ignored.")
@click.option("--level", type=_ABOVE_ZERO, help="Of a standard or a spike.")
@click.option("--dilution", type=_ABOVE_ZERO, help="Its factor.")
@click.option("--spiked", metavar="NAMES", help='The compounds in a spike, separated by ";", or all.')
@click.option("--maintenance", metavar="TEXT", help="What was done to the instrument before this run.")
@click.option("--accept", is_flag=True, help="Take the answer that the run's open question suggests.")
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
    """Say what a run really is, or answer its question. With nothing to say, it is again what its name says.

    A role, a level or a dilution replaces all three of an earlier correction. The rest of that correction stays.
    """
    from monitor.samples.lab import Correction
    from monitor.state.corrections import read_spike_list, target_names
    from monitor.state.inbox import Request
    from monitor.state.reading import snapshot

    by = _who(by)
    path = path.replace("\\", "/").strip("/")
    given: dict[str, object] = {}
    if role or level or dilution:
        given = {"role": Role(role) if role else None, "level": level, "dilution": dilution}
    if maintenance is not None:
        if not maintenance.strip():
            raise InputError("--maintenance: expected what was done to the instrument")
        given["maintenance"] = maintenance.strip()
    with snapshot(folder := _state(None, state, config)) as stored:
        owner = _owner(stored, instrument, path)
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


def _owner(stored: "Snapshot", instrument: str | None, path: str) -> str:
    """The instrument that has a run of this path."""
    owners = [name for name in stored.instruments(instrument) if path in stored.keys("verdicts", name)]
    if not owners:
        raise InputError(f"{path}: no such run")
    if len(owners) > 1:
        raise InputError(f"{path}: several instruments have such a run; give --instrument")
    return owners[0]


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


def _who(by: str) -> str:
    if not by.strip():
        raise InputError("--by: expected your initials")
    return by.strip()


def _send(folder: Path, request: "Request") -> None:
    from monitor.state.inbox import post
    from monitor.state.lock import is_held

    file, deadline = post(folder, request), time.monotonic() + _TAKEN_WITHIN_S * (is_held(folder) is not False)
    while file.exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    print("The monitor has not taken it yet. It will, as soon as it runs." if file.exists() else "Recorded.")
