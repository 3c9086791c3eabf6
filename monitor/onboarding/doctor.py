"""The tests that `doctor` makes of a set-up: the data folder, its times, the state folder and each alert channel."""

import os
import re
import shutil
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from ions.formats import open_run
from ions.local_time import in_local_zone
from ions.run import Run, State
from monitor.alerts.channels import check_channels, try_channels
from monitor.config.settings import Settings, Setup, keep_out_of
from monitor.core.findings import Status
from monitor.core.text_files import InputError
from monitor.ingest.run_files import files_of
from monitor.ingest.tree import Tree
from monitor.onboarding.outcome import Outcome, writable
from monitor.onboarding.rights import examine_rights
from monitor.state import database
from monitor.state.files import is_missing
from monitor.state.reading import snapshot
from monitor.views.text import daemon_words

_RUNS_OPENED = 5
_MANY_RUNS = 1000  # with more, the first start is slow
_FINISHED_AFTER_S = 3600  # with `finished_only`, a run is opened only this long after its last write
_CLOCK_TOLERANCE = timedelta(minutes=20)  # between the clocks of two PCs
_WHOLE_HOUR_WITHIN = timedelta(minutes=3)  # an error this near a whole number of hours points to the time zone
_LARGEST_OFFSET_H = 14  # no time zone is further from UTC
_NETWORK_PATH = r"\\\\(?![?.]\\[A-Za-z]:)"  # two backslashes, unless a drive's letter follows as in \\?\C:
_CLOCK_ADVICE = "Check the clocks and time zones of both PCs. If the files record no zone, set `time_zone`."


def examine(setup: Setup, *, send: bool) -> Iterator[Outcome]:
    """Yields the outcome of each test. With `send`, a test alert goes through each channel."""
    for settings in setup.instruments:
        yield _configuration(settings)
        yield from _folder(settings)
        if settings.reports:
            yield writable("reports", settings.reports)
    yield from _state(setup)
    yield from _channels(setup, send)


def newest_runs(folder: Path, tree: Tree | None = None) -> list[tuple[float, Path]]:
    """Every run in the folder with the time of its last write, the newest last. Raises OSError."""
    paths = (folder / name for name in (tree or Tree(folder)).changes())
    return sorted((max((date for _, _, date in files_of(str(path))), default=0) / 1e9, path) for path in paths)


def _configuration(settings: Settings) -> Outcome:
    message = f"{settings.name} is checked against {', '.join(method.name for method in settings.methods)}."
    if settings.sheet_file:
        message += f" The sample sheet has {len(settings.lab.sheet.rows)} rows."
    return Outcome("configuration", Status.PASS, message)


def _folder(settings: Settings) -> Iterator[Outcome]:
    folder = settings.folder
    tree = Tree(folder)
    started = time.monotonic()
    try:
        dated = newest_runs(folder, tree)
        free_gb = shutil.disk_usage(folder).free / 1e9
    except OSError as error:
        message = f"{folder} cannot be read: {error.strerror or error}."
        if os.name == "nt":
            message += " A service cannot see mapped drives, so name the share as \\\\server\\share."
        yield Outcome("folder", Status.FAIL, message)
        return
    message = f"{folder} has {len(dated)} runs. Listing them took {time.monotonic() - started:.1f} s."
    yield Outcome("folder", Status.PASS if dated else Status.WARN, message)
    if len(dated) > _MANY_RUNS and not settings.config.since:
        message = "All of these runs will be checked at the first start. To skip old ones, set `since` to a date."
        yield Outcome("folder", Status.WARN, message)
    yield from (Outcome("folder", Status.WARN, note) for note in tree.notes())
    has_room = free_gb >= settings.config.low_disk_gb
    yield Outcome("disk", Status.PASS if has_room else Status.WARN, f"{free_gb:.1f} GB are free.")
    yield from _newest_files(settings, dated)


def _newest_files(settings: Settings, dated: list[tuple[float, Path]]) -> Iterator[Outcome]:
    if settings.config.finished_only:
        dated = [(date, path) for date, path in dated if time.time() - date > _FINISHED_AFTER_S]
    newest = dated[-_RUNS_OPENED:]
    complete = []
    for date, path in newest:
        run = open_run(path, zone=settings.config.zone).read()
        if run.state is State.UNREADABLE:
            yield Outcome("files", Status.FAIL if run.is_blocked else Status.WARN, run.problem)
        elif run.state is State.COMPLETE and not run.header.injected:
            yield Outcome("files", Status.WARN, f"{path.name} has no injection time, so it cannot be checked.")
        elif run.state is State.COMPLETE:
            complete.append((date, path, run))
    if complete:
        yield Outcome(
            "files", Status.PASS, f"{len(complete)} of the {len(newest)} newest runs are complete and readable."
        )
        yield _time_zone(*complete[-1])


def _time_zone(date: float, path: Path, run: Run) -> Outcome:
    """Compares the end of a run with its file's last write, which agree unless the file was copied or exported."""
    now = datetime.now().astimezone()
    injected = run.header.injected or now
    ended = injected + timedelta(seconds=float(run.scans.times_s[-1]))
    late = timedelta(seconds=date - ended.timestamp())
    late_h = late / timedelta(hours=1)
    is_whole_hours = abs(late - timedelta(hours=round(late_h))) < _WHOLE_HOUR_WITHIN
    when = f"{path.name} was injected at {injected:%Y-%m-%d %H:%M %z}"
    if injected > now + _CLOCK_TOLERANCE:
        return Outcome("time zone", Status.FAIL, f"{when}, which is in the future on this PC. {_CLOCK_ADVICE}")
    if late < -_CLOCK_TOLERANCE or (is_whole_hours and 1 <= round(late_h) <= _LARGEST_OFFSET_H):
        message = f"{when}, but its file's date is {late_h:+.1f} h from the end of the run. {_CLOCK_ADVICE}"
        return Outcome("time zone", Status.WARN, message)
    if in_local_zone(injected).utcoffset() != injected.utcoffset():
        message = f"{when}, but this PC is at {now:%z}. Times will be shown in the instrument's zone."
        return Outcome("time zone", Status.WARN, message)
    return Outcome("time zone", Status.PASS, f"{when}, in this PC's time zone.")


def _state(setup: Setup) -> Iterator[Outcome]:
    try:
        for settings in setup.instruments:
            keep_out_of(settings.folder, setup.state)
        yield from examine_rights(setup.state)
        if any(re.match(_NETWORK_PATH, path) for path in (str(setup.state), os.path.realpath(setup.state))):
            message = "The state folder is on a network share, where a database is not safe. Choose a local disk."
            yield Outcome("state", Status.FAIL, message)
        yield _daemon(setup.state)
    except InputError as error:
        yield Outcome("state", Status.FAIL, str(error))


def _daemon(state: Path) -> Outcome:
    if is_missing(state / database.FILE):
        message = "The monitor has never run with this state folder. Start it with `gcms-monitor watch`."
        return Outcome("daemon", Status.WARN, message)
    with snapshot(state) as stored:
        daemon = stored.daemon()
    return Outcome("daemon", Status.PASS if daemon["watching"] else Status.WARN, daemon_words(daemon)[0])


def _channels(setup: Setup, send: bool) -> Iterator[Outcome]:
    try:
        check_channels(setup)
    except InputError as error:
        yield Outcome("alerts", Status.FAIL, str(error))
        return
    if not (setup.alerts.urls or setup.alerts.command):
        message = "Alerts only ring the bell and go to the log. To reach someone who has left, set `urls` in [alerts]."
        yield Outcome("alerts", Status.WARN, message)
    elif not send:
        yield Outcome(
            "alerts", Status.WARN, "The alert settings are valid, but were not tried. Give --send to test them."
        )
    if send:
        for name, problem in try_channels(setup):
            status = Status.FAIL if problem else Status.PASS
            yield Outcome("alerts", status, f"{name}: {problem or 'the test alert was accepted.'}")
