"""Checks a set-up: the folder, its times, the state folder and each channel."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from ions.formats import open_run
from ions.run import Run, State
from monitor.alerts.dispatch import check_channels, try_channels
from monitor.config.settings import Settings, Setup, keep_out_of
from monitor.core.findings import Status
from monitor.core.text_files import InputError
from monitor.ingest.tracker import files_of
from monitor.ingest.tree import Tree
from monitor.state.reading import snapshot
from monitor.views.text import daemon_words

_NEWEST = 5  # runs that are opened
_SLACK = timedelta(minutes=20)


@dataclass(frozen=True)
class Symptom:
    topic: str
    status: Status
    message: str


def examine(setup: Setup, *, send: bool) -> Iterator[Symptom]:
    for settings in setup.instruments:
        rows, methods = settings.lab.sheet.rows, ", ".join(method.name for method in settings.methods)
        sheet = f"; {len(rows)} rows in the sample sheet" * bool(settings.sheet_file)
        yield Symptom("configuration", Status.PASS, f"{settings.name}: {methods}{sheet}")
        yield from _folder(settings)
        if settings.reports:
            yield _writable("reports", settings.reports)
    yield from _state(setup)
    yield from _channels(setup, send)


def newest_runs(folder: Path, tree: Tree | None = None) -> list[tuple[float, Path]]:
    """All, with their files' dates, the newest last. Raises OSError."""
    paths = (folder / name for name in (tree or Tree(folder)).changes())
    return sorted((max((date for _, _, date in files_of(str(path))), default=0) / 1e9, path) for path in paths)


def _folder(settings: Settings) -> Iterator[Symptom]:
    tree, started = Tree(folder := settings.folder), time.monotonic()
    try:
        dated, free_gb = newest_runs(folder, tree), shutil.disk_usage(folder).free / 1e9
    except OSError as error:
        hint = " A service sees no mapped drives: name the share as \\\\server\\share." * (os.name == "nt")
        yield Symptom("folder", Status.FAIL, f"{folder} cannot be read: {error.strerror or error}.{hint}")
        return
    words = f"{folder} has {len(dated)} runs, and was looked through in {time.monotonic() - started:.1f} s"
    yield Symptom("folder", Status.PASS if dated else Status.WARN, words)
    if len(dated) > 1000 and not settings.config.since:
        yield Symptom(
            "folder", Status.WARN, "All of them will be judged at the first start. `since` leaves the old alone"
        )
    yield from (Symptom("folder", Status.WARN, note) for note in tree.notes())
    yield Symptom(
        "disk", Status.PASS if free_gb >= settings.config.low_disk_gb else Status.WARN, f"{free_gb:.1f} GB free"
    )
    is_safe = not settings.config.finished_only
    dated = [(date, path) for date, path in dated if is_safe or time.time() - date > 3600][-_NEWEST:]
    runs = [(date, path, open_run(path, zone=settings.config.zone).read()) for date, path in dated]
    for _, path, run in runs:
        if run.state is State.UNREADABLE:
            yield Symptom("files", Status.FAIL if run.is_blocked else Status.WARN, run.problem)
        elif run.state is State.COMPLETE and not run.header.injected:
            yield Symptom("files", Status.WARN, f"{path.name} has no time of injection, and cannot be judged")
    if whole := [(date, path, run) for date, path, run in runs if run.state is State.COMPLETE and run.header.injected]:
        yield Symptom("files", Status.PASS, f"{len(whole)} of the {len(runs)} newest are whole and can be read")
        yield _time_zone(*whole[-1])


def _time_zone(date: float, path: Path, run: Run) -> Symptom:
    """A file is last written when its run ends, unless it was copied or exported later."""
    injected, now = run.header.injected or datetime.now().astimezone(), datetime.now().astimezone()
    late = datetime.fromtimestamp(date, now.tzinfo) - injected - timedelta(seconds=float(run.scans.times_s[-1]))
    hours, words = round(late / timedelta(hours=1)), f"{path.name} was injected at {injected:%Y-%m-%d %H:%M %z}"
    advice = "Check both PCs' clocks and zones; for files that record no zone, set `time_zone`"
    if injected > now + _SLACK:
        return Symptom("time zone", Status.FAIL, f"{words}, which is still to come on this PC. {advice}")
    if late < -_SLACK or (1 <= hours <= 14 and abs(late - timedelta(hours=hours)) < timedelta(minutes=3)):
        return Symptom(
            "time zone",
            Status.WARN,
            f"{words}, but its file's date is {late / timedelta(hours=1):+.1f} h from its end. {advice}",
        )
    if injected.astimezone().utcoffset() != injected.utcoffset():
        return Symptom(
            "time zone", Status.WARN, f"{words}, and this PC is at {now:%z}. Times are shown as the instrument's"
        )
    return Symptom("time zone", Status.PASS, f"{words}, in this PC's zone")


def _state(setup: Setup) -> Iterator[Symptom]:
    try:
        for settings in setup.instruments:
            keep_out_of(settings.folder, setup.state)
        yield _writable("state", setup.state)
        if str(setup.state.resolve()).startswith("\\\\"):
            yield Symptom("state", Status.FAIL, "It is on a share, where a database is not safe. Choose a local disk")
        if not (setup.state / "state.sqlite3").exists():
            yield Symptom(
                "daemon", Status.WARN, "It has never run with this state folder. Start it with `gcms-monitor watch`"
            )
            return
        with snapshot(setup.state) as stored:
            daemon = stored.daemon()
        yield Symptom("daemon", Status.PASS if daemon["watching"] else Status.WARN, daemon_words(daemon)[0])
    except InputError as error:
        yield Symptom("state", Status.FAIL, str(error))


def _writable(topic: str, folder: Path) -> Symptom:
    try:
        with tempfile.TemporaryFile(dir=next(each for each in (folder, *folder.absolute().parents) if each.exists())):
            return Symptom(topic, Status.PASS, f"{folder} can be written")
    except (OSError, StopIteration) as error:
        return Symptom(
            topic, Status.FAIL, f"{folder} cannot be written: {getattr(error, 'strerror', None) or 'no such drive'}"
        )


def _channels(setup: Setup, send: bool) -> Iterator[Symptom]:
    try:
        check_channels(setup)
    except InputError as error:
        yield Symptom("alerts", Status.FAIL, str(error))
        return
    if not (setup.alerts.urls or setup.alerts.command):
        yield Symptom(
            "alerts", Status.WARN, "Only the bell and the log: nobody who has gone home will hear. See [alerts]"
        )
    elif not send:
        yield Symptom("alerts", Status.WARN, "The channels are well formed, and were not tried. --send sends a test")
    for name, problem in try_channels(setup) if send else ():
        yield Symptom("alerts", Status.FAIL if problem else Status.PASS, f"{name}: {problem or 'the test was taken'}")
