"""Tells calibration standards from check standards by their names: VSTD005 is a level in a ladder, and a CCV alone."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from monitor.core.roles import BLANKS, Role
from monitor.methods.model import Method
from monitor.samples.entry import NO_TIME, Entry
from monitor.samples.names import Label, Vague

STANDARD_LABELS = (Vague.STANDARD, Role.ICAL)
_LONGEST_PAUSE = timedelta(hours=12)  # between two standards of one ladder
_FEWEST_IN_ICAL = 3
_BETWEEN_STANDARDS = {*BLANKS, Vague.BLANK, Role.IGNORED}
LLOQ_CHECK_UP_TO = 2  # times the lowest standard (8260D 9.9.1.2)


def assign_standards(method: Method, entries: Sequence[Entry], earlier_levels: Sequence[float]) -> list[Entry]:
    """The entries, with each standard's role and level. `earlier_levels` are those of the calibration before."""
    assigned = list(entries)
    for group in _groups_of_standards(assigned):
        later = assigned[group[-1] + 1 :]
        is_latest = all(entry.label.role in _BETWEEN_STANDARDS or not entry.run.injected for entry in later)
        known = levels_of_last_ical(assigned[: group[0]]) or list(earlier_levels)
        members = [assigned[at] for at in group]
        settled = _as_mixes(method, members, is_latest, group[0], known) or _as_icals(
            method, _with_levels(method, members), is_latest, group[0], known
        )
        for at, entry in zip(group, settled, strict=True):
            assigned[at] = entry
    for at, entry in enumerate(assigned):
        if entry.role is Role.CCV:
            levels = levels_of_last_ical(assigned[:at]) or earlier_levels
            assigned[at] = replace(entry, role=Role.LLOQ) if _is_lloq_check(method, entry, levels) else entry
    return assigned


def levels_of_last_ical(entries: Sequence[Entry]) -> list[float]:
    """Where it has several mixes, the levels of the first."""
    standards = [entry for entry in entries if entry.ical is not None]
    last = [entry for entry in standards if entry.ical == standards[-1].ical]
    return [entry.level for entry in last if entry.level and entry.mix == last[0].mix]


def is_ccv_level(method: Method, level: float | None) -> bool:
    """Near the CCV's level is taken as within a factor of two."""
    usual = method.ccv.level if method.ccv else None
    return level is None or usual is None or usual / 2 <= level <= usual * 2


def _is_lloq_check(method: Method, entry: Entry, levels: Sequence[float]) -> bool:
    """A lone standard at the bottom of the calibration checks the quantitation limit. It verifies no calibration."""
    label = entry.label
    level = label.level or (label.number if label.role is Vague.STANDARD and label.number in levels else None)
    if not (level and levels and method.lloq):
        return False
    highest = min(levels) * (LLOQ_CHECK_UP_TO if label.role is Vague.STANDARD else 1)
    return level <= highest and level < sorted(levels)[(len(levels) - 1) // 2]


def _groups_of_standards(entries: list[Entry]) -> list[list[int]]:
    """Standards that follow one another with nothing but blanks between."""
    groups: list[list[int]] = [[]]
    for at, entry in enumerate(entries):
        if entry.label.role in STANDARD_LABELS:
            before = entries[groups[-1][-1]].run.injected if groups[-1] else None
            if before and (entry.run.injected or NO_TIME) - before > _LONGEST_PAUSE:
                groups.append([])
            groups[-1].append(at)
        elif entry.label.role not in _BETWEEN_STANDARDS:
            groups.append([])
    merged: list[list[int]] = []
    for group in filter(None, groups):
        if merged and _are_injected_again(entries, merged[-1][-1], group):
            merged[-1] += group
        else:
            merged.append(group)
    return merged


def _are_injected_again(entries: list[Entry], last_before: int, group: list[int]) -> bool:
    """Whether one or two standards after the ICV still belong to the calibration before it (8000D 11.5.6.4)."""
    between = (entry.label.role for entry in entries[last_before + 1 : group[0]])
    before, now = entries[last_before].run.injected, entries[group[0]].run.injected
    return (
        len(group) < _FEWEST_IN_ICAL
        and all(entries[at].label.role is Role.ICAL for at in (last_before, *group))
        and all(role in _BETWEEN_STANDARDS or role is Role.ICV for role in between)
        and bool(before and now and now - before <= _LONGEST_PAUSE)
    )


def _as_mixes(method: Method, group: list[Entry], is_latest: bool, ical: int, known: list[float]) -> list[Entry]:
    """The group as one calibration of several mixes, each with its own name. Empty if it is no such thing."""
    by_series: dict[str, list[Entry]] = {}
    for entry in group:
        by_series.setdefault(entry.label.series, []).append(entry)
    mixes = {}
    for series, members in by_series.items():
        members = _with_levels(method, members)
        levels = {entry.level for entry in members}
        may_grow = is_latest and all(_is_no_ccv(method, entry, known) for entry in members)
        if len(levels) >= _FEWEST_IN_ICAL or (may_grow and members[-1].run is group[-1].run):
            mixes[series] = {entry.run: entry for entry in members}
    if len(mixes) < 2 or not method.has_open_list:
        return []
    settled: list[Entry] = []
    mix = next(iter(mixes))
    for entry in group:
        if entry.label.series in mixes:
            mix = entry.label.series
            settled.append(replace(mixes[mix][entry.run], role=Role.ICAL, ical=ical, mix=mix))
        elif entry.label.role is Role.ICAL:  # a standard of the same mix under another name, such as a repeat
            level = entry.level or entry.label.number
            settled.append(replace(entry, role=Role.ICAL, ical=ical, mix=mix, level=level))
        else:
            settled.append(replace(entry, role=Role.CCV))
    return settled


def _as_icals(
    method: Method, group: list[Entry], is_latest: bool, first_id: int, known: list[float]
) -> Iterator[Entry]:
    """`known` are the levels of the calibration before."""
    done = 0
    while done < len(group):
        rest = group[done:]
        ical = rest[: _ical_length(method, rest)]
        # At the end of the folder, a standard that is no CCV is the start of a ladder still being run.
        growing = (
            is_latest and len(ical) == len(rest) and (len(ical) > 1 or not _may_be_ccv(method, ical[0].level, known))
        )
        if len(ical) >= _FEWEST_IN_ICAL or growing or any(entry.label.role is Role.ICAL for entry in ical):
            yield from (replace(entry, role=Role.ICAL, ical=first_id + done) for entry in ical)
            done, known = done + len(ical), [entry.level for entry in ical if entry.level]
        else:
            yield replace(rest[0], role=Role.CCV, level=rest[0].label.level)
            done += 1


def _is_no_ccv(method: Method, entry: Entry, known: list[float]) -> bool:
    return entry.label.role is Role.ICAL or bool(known and not _may_be_ccv(method, entry.level, known))


def _may_be_ccv(method: Method, level: float | None, known: list[float]) -> bool:
    """Where the method fixes no level, a CCV needs a calibration before it and is at neither end of that."""
    if level is None or method.ccv is None or method.ccv.level:
        return is_ccv_level(method, level)
    return bool(known) and min(known) < level < max(known)


def _with_levels(method: Method, group: list[Entry]) -> list[Entry]:
    levels = levels_from_labels(method, [entry.label for entry in group])
    return [replace(entry, level=level) for entry, level in zip(group, levels, strict=True)]


def levels_from_labels(method: Method, labels: Sequence[Label]) -> list[float | None]:
    """The level of each of these standards, which were run one after another. None where the names do not tell."""
    listed = sorted(method.calibration.levels) if method.calibration else []
    if len(labels) == len(listed) and not any(label.level or label.number or label.ordinal for label in labels):
        return list(listed)  # the method's levels, from the lowest up
    numbered = [label for label in labels if label.number and not label.level]
    numbers = sorted({label.number for label in numbered if label.number})
    is_count = numbers == list(range(1, len(numbers) + 1))
    has_own_levels = is_count and all(label.second_number for label in numbered)
    # Beside "1" and "2", the names "01" and "02" can only be tenths.
    has_tenths = any(not label.padded and label.number in range(1, 10) for label in numbered)

    def level_of(label: Label) -> float | None:
        if label.level or not (label.number or label.ordinal):
            return label.level
        if label.number and has_own_levels:
            return label.second_number
        if label.number and not (is_count and len(numbers) >= _FEWEST_IN_ICAL):
            return label.number / 10 if label.padded and has_tenths else label.number
        place = label.ordinal or int(label.number or 0)
        return listed[place - 1] if place <= len(listed) else None

    return [level_of(label) for label in labels]


def _ical_length(method: Method, rest: list[Entry]) -> int:
    """How many of these standards make one ladder with the first. A level that is run again replaces itself."""
    enough = method.calibration.fewest_levels if method.calibration else _FEWEST_IN_ICAL
    seen: list[float] = []
    for at, entry in enumerate(rest):
        if entry.level in seen:
            may_be_ccv = entry.label.role is Vague.STANDARD and is_ccv_level(method, entry.level)
            exact = method.ccv is None or method.ccv.level in (None, entry.level)
            if len(seen) >= enough and ((may_be_ccv and exact) or _starts_ical(rest[at:])):
                return at
            if (
                len(seen) < enough
                and entry.level == rest[0].level
                and may_be_ccv
                and rest[0].label.role is not Role.ICAL
            ):
                return 1  # the first was a CCV, and the ladder came after it
            if len(seen) >= _FEWEST_IN_ICAL and _starts_ical(rest[at:], seen):
                return at
        elif entry.level is not None and (entry.run.is_complete or entry is rest[-1]):
            seen.append(entry.level)
    return len(rest)


def _starts_ical(rest: list[Entry], among: list[float] | None = None) -> bool:
    """Whether three different levels come next, all `among` those given if any are."""
    levels = {entry.level for entry in rest[:_FEWEST_IN_ICAL]}
    return len(levels) == _FEWEST_IN_ICAL and (among is None or levels <= set(among))
