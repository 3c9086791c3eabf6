"""Gathers what `plan` goes on from: the configuration, the runs in the folder, the stored corrections and the time."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from pathlib import Path

from monitor.checking import progress_bar
from monitor.checking.stream import judge_stream
from monitor.config.file import load_config
from monitor.config.settings import Flags, Settings, load_setup, load_setup_to_watch
from monitor.config.state_folder import with_home
from monitor.core.dates import DateOrder, parse_date
from monitor.core.text_files import InputError
from monitor.ingest.folder import Folder
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.planning.plan import Plan, failed_paths, make_plan, pace_after, with_acquisition_method
from monitor.planning.present import Present, present_state
from monitor.planning.progress import count_already_run
from monitor.planning.queue import Vial, label_reader
from monitor.qc.evaluator import SequenceEvaluator
from monitor.review.clock_outlook import zone_of
from monitor.samples.entry import NO_TIME
from monitor.state.stored_corrections import stored_corrections

_JUST_PASSED = timedelta(hours=1)  # a time of day that is longer ago than this means tomorrow
_YEARS = range(1980, 2200)
_NO_QUEUE = "No queue: give its file, or set `queue` for this instrument in the configuration"
_RETRY = "{name} has just failed, and row {row} is taken for its retry. If it was that row, give --from-row {next_row}."
_ONE_INSTRUMENT = "A queue is for one instrument: give --instrument"


@dataclass(frozen=True)
class Instrument:
    """One instrument's settings and runs."""

    settings: Settings
    presents: list[Present]
    """The state of each of its methods."""
    data_folders: list[Path] = field(default_factory=list)
    """The folders that may not be written to. There are none if the queue is judged on its own."""
    runs: list[Measurement] = field(default_factory=list)
    """The runs that have been injected, in that order, without their peaks."""
    notes: list[str] = field(default_factory=list)
    is_whole: bool = True
    """Whether every subfolder could be listed."""


def configured_queue(flags: Flags) -> Path:
    """The file that the configuration names as the chosen instrument's queue. Raises InputError if there is none."""
    config, _ = load_config(flags.config)
    instruments = config.each_instrument()
    if not any(each.queue for each in instruments):
        raise InputError(_NO_QUEUE)
    if not any(each.folder for each in instruments):
        flags = replace(flags, folder=flags.folder or Path(os.devnull))
    settings, *others = load_setup_to_watch(flags).instruments
    if others:
        raise InputError(_ONE_INSTRUMENT)
    if settings.queue_file is None:
        raise InputError(_NO_QUEUE)
    return settings.queue_file


def read_instrument(flags: Flags) -> Instrument:
    """Read the settings, and the data folder with its stored corrections if one is named. Raises InputError."""
    config, base = load_config(flags.config)
    configured = [base / with_home(each.folder) for each in config.each_instrument() if each.folder]
    if flags.folder is None and not configured:
        return _without_folder(load_setup(replace(flags, folder=Path(os.devnull))).instruments[0])
    setup = load_setup(flags)
    settings, *others = setup.instruments
    if others:
        raise InputError(_ONE_INSTRUMENT)
    folder = Folder(settings)
    with progress_bar("Listing runs") as progress:
        headers = folder.headers(progress)
    stored = stored_corrections(setup.state, settings, headers, is_named=flags.state is not None)
    settings = stored.applied_to(settings)
    notes = [*stored.warnings, *folder.notes(), *stored.notes]
    sequences = judge_stream(settings, headers, lambda _, judged: judged.run.without_peaks())
    presents = [_present(settings, each.evaluation.method, each.evaluator, each.pending) for each in sequences]
    injected = [run for each in sequences for run in each.kept if run.injected]
    injected.sort(key=lambda run: run.injected or NO_TIME)
    folders = [settings.folder, *configured]
    return Instrument(settings, presents, folders, injected, notes, is_whole=not folder.unlisted())


def _without_folder(settings: Settings) -> Instrument:
    """An instrument of which nothing is known, and which is taken to have a passing ICAL."""
    presents = []
    for method in settings.methods:
        evaluator = SequenceEvaluator(method, settings.lab)
        evaluator.assume_calibration()
        presents.append(_present(settings, method, evaluator, []))
    return Instrument(settings, presents)


def plan_queue(
    instrument: Instrument, vials: Sequence[Vial], start: str | None, cycle: timedelta | None, from_row: int | None
) -> Plan:
    """Plan the vials that are still to be run. What is given as None is taken from the instrument's runs."""
    settings = instrument.settings
    last_run = instrument.runs[-1] if instrument.runs else None
    last_injected = last_run.injected if last_run else None
    zone = settings.config.zone or zone_of(last_injected)
    now = datetime.now(UTC).replace(microsecond=0)
    presents = instrument.presents
    pace, cycle_source = pace_after(presents, now, cycle, zone)
    if start is not None:
        given = read_start(start, now, zone, settings.config.date_order)
        if last_run and last_injected and given <= last_injected:
            when = f"{last_injected:%Y-%m-%d %H:%M}"
            raise InputError(f"--start: must be after the folder's last run, {last_run.name}, injected {when}")
        pace = replace(pace, start=given, zone=zone or zone_of(given))
    if settings.routes:
        vials = with_acquisition_method(vials, last_run)
    notes = []
    if from_row is None:
        read = label_reader(settings.method_for, settings.lab.patterns)
        failed = failed_paths(present.evaluation for present in presents)
        already_run = count_already_run(vials, instrument.runs, pace.start, read, failed)
        if already_run < count_already_run(vials, instrument.runs, pace.start, read):
            notes.append(_RETRY.format(name=vials[0].name, row=vials[0].row, next_row=(vials[0].row or 0) + 1))
    elif (already_run := sum((vial.row or 0) < from_row for vial in vials)) == len(vials):
        raise InputError(f"--from-row: the queue's last row is {vials[-1].row}")
    return replace(make_plan(presents, vials, already_run, pace, cycle_source), notes=notes)


def _present(settings: Settings, method: Method, evaluator: SequenceEvaluator, pending: list[Measurement]) -> Present:
    return present_state(evaluator, pending, lambda header: settings.method_for(header).name == method.name)


def read_start(text: str, now: datetime, zone: tzinfo | None, order: DateOrder | None = None) -> datetime:
    """Read a date and time, or a time of day, which is the next such. With no offset it is in `zone`, or the PC's."""
    text = text.strip()
    is_time_of_day = re.fullmatch(r"\d{1,2}:\d\d(:\d\d)?\s*([ap]\.?m\.?)?", text, re.I)
    try:
        read = parse_date(f"{now.astimezone(zone):%Y-%m-%d} {text}" if is_time_of_day else text, order)
    except ValueError:
        read = None
    if read is None or read.year not in _YEARS or ":" not in text:
        raise InputError(f'--start: expected a time such as 17:30 or "2026-03-02 17:30", not {text!r}')
    moment = read if isinstance(read, datetime) else datetime.combine(read, time())
    if moment.tzinfo:
        return moment
    if is_time_of_day and _in_zone(moment, zone) < now - _JUST_PASSED:
        moment += timedelta(days=1)
    return _in_zone(moment, zone)


def _in_zone(wall: datetime, zone: tzinfo | None) -> datetime:
    return wall.replace(tzinfo=zone) if zone else wall.astimezone()
