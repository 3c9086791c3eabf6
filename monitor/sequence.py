"""Settles each run's role and level from the runs around it: VSTD005 is a level inside a ladder, and a CCV alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from monitor.lab import Lab, is_acquired_by
from monitor.measurement import Measurement
from monitor.methods.model import Method
from monitor.names import Label, Vague, plain_name, read_label
from monitor.roles import BLANKS, Role
from monitor.sheet import SampleInfo

_LONGEST_PAUSE = timedelta(hours=12)  # between two standards of one ladder
_FEWEST_IN_LADDER = 3
_BETWEEN_STANDARDS = {*BLANKS, Vague.BLANK, Role.IGNORED}
_NO_TIME = datetime.max.replace(tzinfo=UTC)

Place = tuple[datetime, bool, str]


@dataclass(frozen=True, eq=False)
class Entry:
    """A run in its place in the sequence."""

    run: Measurement
    label: Label
    info: SampleInfo
    role: Role
    level: float | None = None
    ladder: int | None = None
    """Shared by the standards of one initial calibration."""
    note: str = ""
    """Why it is ignored."""

    @property
    def dilution(self) -> float:
        return self.info.dilution or self.label.dilution or 1

    @property
    def parent(self) -> str:
        """What a sample shares with its dilutions, re-analyses and spikes."""
        return plain_name(self.info.parent) or self.label.parent


def place(injected: datetime | None, is_complete: bool, path: str) -> Place:
    """What runs are ordered by. Those with no time come last."""
    return injected or _NO_TIME, not is_complete, path


def arrange(
    method: Method,
    runs: Sequence[Measurement],
    lab: Lab,
    before: Measurement | None = None,
    levels: Sequence[float] = (),
) -> list[Entry]:
    """The runs in injection order. They follow `before`, a sample or a tune, and a calibration with these `levels`."""
    entries: list[Entry] = []
    for run in sorted(runs, key=lambda run: place(run.injected, run.is_complete, run.path)):
        label, correction = read_label(run.header, run.path, lab.patterns), lab.corrections.get(run.path)
        info, before = lab.sheet.about(run.name, run.path, label.parent), entries[-1].run if entries else before
        if correction:
            label = replace(label, role=correction.role or label.role, level=correction.level or label.level)
            info = replace(info, dilution=correction.dilution or info.dilution, spike=correction.level or info.spike)
        role = label.role if isinstance(label.role, Role) else Role.SAMPLE
        note = f"{'a correction' if correction and correction.role else 'a pattern in the configuration'} says so"
        note = note if role is Role.IGNORED else ""
        if role is Role.TUNE and not method.tune:
            note = "the method has no tune"
        elif before and _is_copy(run, before):
            note = f"it is the same injection as {before.path}"
        elif lab.only_acquired_by and run.scan_count and not is_acquired_by(run.header, lab.only_acquired_by):
            note = f'no method is set for its acquisition method, "{run.header.acquisition_method}"'
        if note:
            role, label = Role.IGNORED, replace(label, role=Role.IGNORED)
        entries.append(Entry(run, label, info, role, label.level, note=note))
    for group in _groups_of_standards(entries):
        is_latest = all(
            entry.label.role in _BETWEEN_STANDARDS or not entry.run.injected for entry in entries[group[-1] + 1 :]
        )
        known = levels_of_last_ladder(entries[: group[0]]) or list(levels)
        settled = _settle_standards(method, [entries[at] for at in group], is_latest, group[0], known)
        for at, entry in zip(group, settled, strict=True):
            entries[at] = entry
    return _settle_blanks(method, entries)


def levels_of_last_ladder(entries: Sequence[Entry]) -> list[float]:
    standards = [entry for entry in entries if entry.ladder is not None]
    return [entry.level for entry in standards if entry.level and entry.ladder == standards[-1].ladder]


def _is_copy(run: Measurement, other: Measurement) -> bool:
    """An export of a run beside the original. Some formats keep the time only to the minute."""
    if not (run.injected and other.injected and run.scan_count):
        return False
    same_signal = run.scan_count == other.scan_count and abs(run.total_counts / (other.total_counts or 1) - 1) < 1e-6
    same_sample = run.is_complete and other.is_complete and run.name == other.name and _format(run) != _format(other)
    return (same_signal or same_sample) and abs(run.injected - other.injected) <= timedelta(seconds=60)


def _format(run: Measurement) -> str:
    return run.path.lower().rpartition(".")[2]


def _groups_of_standards(entries: list[Entry]) -> list[list[int]]:
    """Standards that follow one another with nothing but blanks between."""
    groups: list[list[int]] = [[]]
    for at, entry in enumerate(entries):
        if entry.label.role in (Vague.STANDARD, Role.ICAL):
            before = entries[groups[-1][-1]].run.injected if groups[-1] else None
            if before and (entry.run.injected or _NO_TIME) - before > _LONGEST_PAUSE:
                groups.append([])
            groups[-1].append(at)
        elif entry.label.role not in _BETWEEN_STANDARDS:
            groups.append([])
    return [group for group in groups if group]


def _settle_standards(
    method: Method, group: list[Entry], is_latest: bool, first_id: int, known: list[float]
) -> Iterator[Entry]:
    """`known` are the levels of the calibration before."""
    group = _with_levels(method, group)
    done = 0
    while done < len(group):
        rest = group[done:]
        ladder = rest[: _ladder_length(method, rest)]
        # At the end of the folder, a standard that is no CCV is the start of a ladder still being run.
        growing = (
            is_latest
            and len(ladder) == len(rest)
            and (len(ladder) > 1 or not _may_be_ccv(method, ladder[0].level, known))
        )
        if len(ladder) >= _FEWEST_IN_LADDER or growing or any(entry.label.role is Role.ICAL for entry in ladder):
            yield from (replace(entry, role=Role.ICAL, ladder=first_id + done) for entry in ladder)
            done, known = done + len(ladder), [entry.level for entry in ladder if entry.level]
        else:
            yield replace(rest[0], role=Role.CCV, level=rest[0].label.level)
            done += 1


def is_ccv_level(method: Method, level: float | None) -> bool:
    """Near the CCV's level is taken as within a factor of two."""
    usual = method.ccv.level if method.ccv else None
    return level is None or usual is None or usual / 2 <= level <= usual * 2


def _may_be_ccv(method: Method, level: float | None, known: list[float]) -> bool:
    """Where the method fixes no level, a CCV needs a calibration before it and is at neither end of that."""
    if level is None or method.ccv is None or method.ccv.level:
        return is_ccv_level(method, level)
    return bool(known) and min(known) < level < max(known)


def _with_levels(method: Method, group: list[Entry]) -> list[Entry]:
    """Gives a level to standards that are only numbered, or not even that, where the method lists its levels."""
    levels = sorted(method.calibration.levels) if method.calibration else []
    numbers = sorted({entry.label.number for entry in group if entry.label.number and not entry.level})
    is_count = numbers == list(range(1, len(numbers) + 1)) and len(numbers) >= 3
    settled = []
    for entry in group:
        ordinal = entry.label.ordinal or (int(entry.label.number or 0) if is_count else None)
        by_place = levels[ordinal - 1] if ordinal and ordinal <= len(levels) else None
        settled.append(replace(entry, level=entry.level or (by_place if ordinal else entry.label.number)))
    if len(group) == len(levels) and not any(entry.level for entry in settled):
        ions = {target.ions[0] for target in method.targets.values()}
        sizes = [sum(peak.area for ion in ions for peak in entry.run.chromatogram.of_ion(ion)) for entry in group]
        if all(entry.run.is_complete for entry in group):
            return [
                replace(entry, level=levels[sorted(sizes).index(size)])
                for entry, size in zip(group, sizes, strict=True)
            ]
    return settled


def _ladder_length(method: Method, rest: list[Entry]) -> int:
    """How many of these standards make one ladder with the first. A level that is run again replaces itself."""
    enough = method.calibration.fewest_levels if method.calibration else _FEWEST_IN_LADDER
    seen: list[float] = []
    for at, entry in enumerate(rest):
        if entry.level in seen:
            may_be_ccv = entry.label.role is Vague.STANDARD and is_ccv_level(method, entry.level)
            exact = method.ccv is None or method.ccv.level in (None, entry.level)
            if len(seen) >= enough and ((may_be_ccv and exact) or _starts_ladder(rest[at:])):
                return at
            if (
                len(seen) < enough
                and entry.level == rest[0].level
                and may_be_ccv
                and rest[0].label.role is not Role.ICAL
            ):
                return 1  # the first was a CCV, and the ladder came after it
            if len(seen) >= _FEWEST_IN_LADDER and _starts_ladder(rest[at:], seen):
                return at
        elif entry.level is not None and (entry.run.is_complete or entry is rest[-1]):
            seen.append(entry.level)
    return len(rest)


def _starts_ladder(rest: list[Entry], among: list[float] | None = None) -> bool:
    """Whether three different levels come next, all `among` those given if any are."""
    levels = {entry.level for entry in rest[:_FEWEST_IN_LADDER]}
    return len(levels) == _FEWEST_IN_LADDER and (among is None or levels <= set(among))


def _settle_blanks(method: Method, entries: list[Entry]) -> list[Entry]:
    """A plain "blank" between the standards and the first sample is the method blank; elsewhere it is a rinse."""
    last_of_ladder = {entry.ladder: entry for entry in entries}
    settled, is_due = [], False
    for entry in entries:
        if entry.label.role is Vague.BLANK:
            entry = replace(entry, role=Role.METHOD_BLANK if is_due else Role.INSTRUMENT_BLANK)
        elif entry.role in (Role.CCV, Role.ICAL):
            is_due = entry.role is Role.CCV or entry is last_of_ladder[entry.ladder]
        elif entry.role in (Role.ICV, Role.LCS):
            is_due = is_due or entry.role is Role.ICV or bool(method.ccv and method.ccv.by_lcs)
        elif entry.role in (Role.TUNE, Role.SAMPLE, Role.MS, Role.MSD, Role.METHOD_BLANK):
            is_due = False
        settled.append(entry)
    return settled
