"""Puts runs in order, and gives each its role from its name and the runs around it. No response plays a part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from monitor.core.roles import Role
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.samples.entry import Entry, place
from monitor.samples.extract_rows import about_extract, level_on_column
from monitor.samples.lab import Correction, Lab, is_acquired_by
from monitor.samples.label import Vague
from monitor.samples.names import plain_name, read_label
from monitor.samples.standards import STANDARD_LABELS, assign_standards, levels_of_last_ical

SAME_INJECTION = timedelta(seconds=60)  # some formats keep the injection time only to the minute
_SAME_TOTAL_COUNTS = 1e-6  # the relative error that rounding in an export can leave


@dataclass(frozen=True)
class Earlier:
    """What the roles of later runs depend on, from the part of a sequence that ends with a sample or a tune."""

    last_run: Measurement | None = None
    levels: Sequence[float] = ()
    """The levels of the last ICAL."""
    answered_levels: Mapping[str, float] = field(default_factory=dict)
    """The levels that an analyst has given to standards whose names left them in doubt, by name."""

    def followed_by(self, entries: Sequence[Entry]) -> "Earlier":
        """The same summary, after these further entries."""
        answered = dict(self.answered_levels)
        for entry in entries:
            answered |= _answered_level(entry)
        return Earlier(entries[-1].run.without_peaks(), levels_of_last_ical(entries) or self.levels, answered)


def arrange(method: Method, runs: Sequence[Measurement], lab: Lab, earlier: Earlier | None = None) -> list[Entry]:
    """The runs in injection order, each with its role, and with its level if it is a calibration standard."""
    earlier = earlier or Earlier()
    entries: list[Entry] = []
    answered = dict(earlier.answered_levels)
    for run in sorted(runs, key=lambda run: place(run.injected, run.is_complete, run.path)):
        entry = _as_labelled(method, run, lab, answered)
        answered |= _answered_level(entry)
        if note := _why_ignored(method, entry, lab, entries[-1].run if entries else earlier.last_run):
            entry = replace(entry, role=Role.IGNORED, label=replace(entry.label, role=Role.IGNORED), note=note)
        entries.append(entry)
    return _assign_blanks(method, assign_standards(method, entries, earlier.levels))


def _as_labelled(method: Method, run: Measurement, lab: Lab, answered_levels: Mapping[str, float]) -> Entry:
    """Makes an entry from what the run's name, the sample sheet and any correction say about it."""
    label = read_label(run.header, run.path, lab.patterns, method.extraction)
    if method.extraction:
        info = about_extract(lab.sheet, run.name, run.path, label.parent)
        label = replace(label, level=level_on_column(method.extraction, label, info), level_per="")
    else:
        info = lab.sheet.about(run.name, run.path, label.parent)
    correction = lab.corrections.get(run.path, Correction())
    # Correcting a level that the name states applies to this vial only. Any other correction also holds for later runs.
    answer = correction.model_copy(update={"level": None}) if label.level else correction
    label = replace(label, role=correction.role or label.role, level=correction.level or label.level)
    if label.role in STANDARD_LABELS:
        label = replace(label, level=label.level or answered_levels.get(plain_name(run.name)))
    info = replace(info, dilution=correction.dilution or info.dilution, spike=correction.level or info.spike)
    role = label.role if isinstance(label.role, Role) else Role.SAMPLE
    return Entry(run, label, info, role, label.level, answer=answer)


def _answered_level(entry: Entry) -> dict[str, float]:
    if entry.answer.level and entry.label.role in STANDARD_LABELS:
        return {plain_name(entry.run.name): entry.answer.level}
    return {}


def _why_ignored(method: Method, entry: Entry, lab: Lab, before: Measurement | None) -> str:
    """The reason to leave a run out of the evaluation, or "" if there is none."""
    run = entry.run
    if entry.role is Role.TUNE and not method.tune:
        return "the method has no tune"
    if before and _is_copy(run, before):
        return f"it is the same injection as {before.path}"
    if lab.only_acquired_by and run.scan_count and not is_acquired_by(run.header, lab.only_acquired_by):
        return f'no method is set for its acquisition method, "{run.header.acquisition_method}"'
    if entry.role is Role.IGNORED:
        return f"{'a correction' if entry.answer.role else 'a pattern in the configuration'} says so"
    return ""


def _is_copy(run: Measurement, other: Measurement) -> bool:
    """Whether two files hold the same injection, as an export beside its original does."""
    if not (run.injected and other.injected and run.scan_count):
        return False
    difference = abs(run.total_counts / (other.total_counts or 1) - 1)
    same_signal = run.scan_count == other.scan_count and difference < _SAME_TOTAL_COUNTS
    same_sample = run.is_complete and other.is_complete and run.name == other.name and _format(run) != _format(other)
    return (same_signal or same_sample) and abs(run.injected - other.injected) <= SAME_INJECTION


def _format(run: Measurement) -> str:
    return run.path.lower().rpartition(".")[2]


def _assign_blanks(method: Method, entries: list[Entry]) -> list[Entry]:
    """Makes a plain "blank" the method blank if one is due after the standards, and an instrument blank otherwise.

    Among extracts the order says nothing, so it is a method blank only if the sample sheet puts it in a batch.
    """
    last_of_ical = {entry.ical: entry for entry in entries}
    assigned = []
    is_due = False
    for entry in entries:
        if entry.label.role is Vague.BLANK:
            is_method_blank = bool(entry.info.batch_of_extract) if method.extraction else is_due
            entry = replace(entry, role=Role.METHOD_BLANK if is_method_blank else Role.INSTRUMENT_BLANK)
        elif entry.role in (Role.CCV, Role.ICAL):
            is_due = entry.role is Role.CCV or entry is last_of_ical[entry.ical]
        elif entry.role in (Role.ICV, Role.LCS):
            is_due = is_due or entry.role is Role.ICV or method.verifies_by_recovery(entry.role)
        elif entry.role in (Role.TUNE, Role.SAMPLE, Role.MS, Role.MSD, Role.METHOD_BLANK):
            is_due = False
        assigned.append(entry)
    return assigned
