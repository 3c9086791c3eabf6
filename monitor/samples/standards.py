"""Tells ICAL standards from check standards: VSTD005 is an ICAL level among other levels, and a CCV on its own.

`assign_standards` gathers consecutive standards into groups. A group is either one ICAL of several mixes, or is split
from its start into ICALs and CCVs. A CCV at the bottom of the calibration range then becomes an LLOQ check. Only names
and injection times are used, never responses.
"""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from monitor.core.roles import BLANKS, Role
from monitor.methods.model import Method
from monitor.samples.entry import NO_TIME, Entry
from monitor.samples.label import Label, Vague

STANDARD_LABELS = (Vague.STANDARD, Role.ICAL)
LLOQ_CHECK_UP_TO = 2  # times the lowest standard (8260D 9.9.1.2)
LONGEST_PAUSE_IN_ICAL = timedelta(hours=12)  # between two standards of one ICAL: one tune period
_FEWEST_IN_ICAL = 3  # fewer standards than this are taken for CCVs, unless they are named ICAL
BETWEEN_STANDARDS = {*BLANKS, Vague.BLANK, Role.IGNORED}  # runs that do not interrupt an ICAL
_CCV_LEVEL_FACTOR = 2  # a standard within this factor of the method's CCV level may be meant as a CCV


@dataclass(frozen=True)
class _Group:
    """Consecutive standards, and what the rest of the sequence says about them."""

    standards: list[Entry]
    start: int
    """The position of the first in the sequence. ICALs are numbered from it."""
    is_latest: bool
    """Whether only blanks have followed, so that more standards may still come."""
    previous_levels: Sequence[float]
    """The levels of the ICAL before the group."""


def assign_standards(method: Method, entries: Sequence[Entry], earlier_levels: Sequence[float]) -> list[Entry]:
    """Gives each standard its role and level. `earlier_levels` are those of the last ICAL before these entries."""
    assigned = list(entries)
    for positions in _groups_of_standards(assigned):
        later = assigned[positions[-1] + 1 :]
        group = _Group(
            standards=[assigned[at] for at in positions],
            start=positions[0],
            is_latest=all(entry.label.role in BETWEEN_STANDARDS or not entry.run.injected for entry in later),
            previous_levels=levels_of_last_ical(assigned[: positions[0]]) or earlier_levels,
        )
        standards = _as_ical_of_mixes(method, group) or _as_icals_and_ccvs(method, group)
        for at, entry in zip(positions, standards, strict=True):
            assigned[at] = entry
    for at, entry in enumerate(assigned):
        if entry.role is Role.CCV:
            levels = levels_of_last_ical(assigned[:at]) or earlier_levels
            if _is_lloq_check(method, entry.label, levels):
                assigned[at] = replace(entry, role=Role.LLOQ)
    return assigned


def levels_of_last_ical(entries: Sequence[Entry]) -> list[float]:
    """The levels of the last ICAL among these entries. If it has several mixes, they are those of the first mix."""
    standards = [entry for entry in entries if entry.ical is not None]
    last = [entry for entry in standards if entry.ical == standards[-1].ical]
    return [entry.level for entry in last if entry.level and entry.mix == last[0].mix]


def is_ccv_level(method: Method, level: float | None) -> bool:
    """Whether a level is near the method's CCV level. It counts as near if either of the two is not stated."""
    usual = method.ccv.level if method.ccv else None
    return level is None or usual is None or usual / _CCV_LEVEL_FACTOR <= level <= usual * _CCV_LEVEL_FACTOR


def _is_lloq_check(method: Method, label: Label, ical_levels: Sequence[float]) -> bool:
    """Whether a lone standard is at the bottom of the ICAL, so that it checks the LLOQ and cannot serve as a CCV."""
    is_vague = label.role is Vague.STANDARD
    level = label.level or (label.number if is_vague and label.number in ical_levels else None)
    if not (level and ical_levels and method.lloq):
        return False
    highest = min(ical_levels) * (LLOQ_CHECK_UP_TO if is_vague else 1)
    return level <= highest and level < statistics.median_low(ical_levels)


def _groups_of_standards(entries: list[Entry]) -> list[list[int]]:
    """The positions of the standards, grouped so that nothing but blanks comes between those of a group."""
    groups: list[list[int]] = [[]]
    for at, entry in enumerate(entries):
        if entry.label.role in STANDARD_LABELS:
            before = entries[groups[-1][-1]].run.injected if groups[-1] else None
            if before and (entry.run.injected or NO_TIME) - before > LONGEST_PAUSE_IN_ICAL:
                groups.append([])
            groups[-1].append(at)
        elif entry.label.role not in BETWEEN_STANDARDS:
            groups.append([])
    merged: list[list[int]] = []
    for group in filter(None, groups):
        if merged and _are_reinjected_levels(entries, merged[-1][-1], group):
            merged[-1] += group
        else:
            merged.append(group)
    return merged


def _are_reinjected_levels(entries: list[Entry], last_before: int, group: list[int]) -> bool:
    """Whether one or two standards after the ICV still belong to the calibration before it (8000D 11.5.6.4)."""
    between = (entry.label.role for entry in entries[last_before + 1 : group[0]])
    before, now = entries[last_before].run.injected, entries[group[0]].run.injected
    return (
        len(group) < _FEWEST_IN_ICAL
        and all(entries[at].label.role is Role.ICAL for at in (last_before, *group))
        and all(role in BETWEEN_STANDARDS or role is Role.ICV for role in between)
        and bool(before and now and now - before <= LONGEST_PAUSE_IN_ICAL)
    )


def _as_ical_of_mixes(method: Method, group: _Group) -> list[Entry] | None:
    """The group as one ICAL of several mixes that have different names, or None if it does not have several."""
    mixes = _mixes_in(method, group)
    if len(mixes) < 2 or not method.has_open_list:
        return None
    with_level = {entry.run: entry for standards in mixes.values() for entry in standards}
    assigned = []
    mix = next(iter(mixes))
    for entry in group.standards:
        if entry.label.series in mixes:
            mix = entry.label.series
            assigned.append(replace(with_level[entry.run], role=Role.ICAL, ical=group.start, mix=mix))
        elif entry.label.role is Role.ICAL:  # a standard of the same mix under another name, such as a repeat
            level = entry.level or entry.label.number
            assigned.append(replace(entry, role=Role.ICAL, ical=group.start, mix=mix, level=level))
        else:
            assigned.append(replace(entry, role=Role.CCV))
    return assigned


def _mixes_in(method: Method, group: _Group) -> dict[str, list[Entry]]:
    """The standards of each series of names that has enough levels to be a mix, or is still being run."""
    by_series: dict[str, list[Entry]] = {}
    for entry in group.standards:
        by_series.setdefault(entry.label.series, []).append(entry)
    mixes = {}
    for series, members in by_series.items():
        standards = _with_levels(method, members)
        is_in_progress = (
            group.is_latest
            and standards[-1].run is group.standards[-1].run
            and all(_cannot_be_ccv(method, entry, group.previous_levels) for entry in standards)
        )
        if len({entry.level for entry in standards}) >= _FEWEST_IN_ICAL or is_in_progress:
            mixes[series] = standards
    return mixes


def _as_icals_and_ccvs(method: Method, group: _Group) -> Iterator[Entry]:
    """Yields the group's standards in order, each as part of an ICAL or as a CCV."""
    standards = _with_levels(method, group.standards)
    previous_levels = group.previous_levels
    done = 0
    while done < len(standards):
        rest = standards[done:]
        ical = rest[: _ical_length(method, rest)]
        is_named_ical = any(entry.label.role is Role.ICAL for entry in ical)
        ends_sequence = group.is_latest and len(ical) == len(rest)
        is_in_progress = ends_sequence and (len(ical) > 1 or not _may_be_ccv(method, ical[0].level, previous_levels))
        if len(ical) >= _FEWEST_IN_ICAL or is_named_ical or is_in_progress:
            yield from (replace(entry, role=Role.ICAL, ical=group.start + done) for entry in ical)
            previous_levels = [entry.level for entry in ical if entry.level]
            done += len(ical)
        else:
            yield replace(rest[0], role=Role.CCV, level=rest[0].label.level)
            done += 1


def _cannot_be_ccv(method: Method, entry: Entry, ical_levels: Sequence[float]) -> bool:
    return entry.label.role is Role.ICAL or bool(ical_levels and not _may_be_ccv(method, entry.level, ical_levels))


def _may_be_ccv(method: Method, level: float | None, ical_levels: Sequence[float]) -> bool:
    """Whether a level suits a CCV: it is near the method's CCV level or, with none, between the ends of the ICAL."""
    if level is None or method.ccv is None or method.ccv.level:
        return is_ccv_level(method, level)
    return bool(ical_levels) and min(ical_levels) < level < max(ical_levels)


def _with_levels(method: Method, group: list[Entry]) -> list[Entry]:
    levels = levels_from_labels(method, [entry.label for entry in group])
    return [replace(entry, level=level) for entry, level in zip(group, levels, strict=True)]


def levels_from_labels(method: Method, labels: Sequence[Label]) -> list[float | None]:
    """The level of each of these consecutive standards, or None where the names do not tell."""
    listed = sorted(method.calibration.levels) if method.calibration else []
    if len(labels) == len(listed) and not any(label.level or label.number or label.ordinal for label in labels):
        return list(listed)  # the method's levels, from the lowest up
    numbered = [label for label in labels if label.number and not label.level]
    numbers = sorted({label.number for label in numbered if label.number})
    is_count = numbers == list(range(1, len(numbers) + 1))  # as in CAL1, CAL2, CAL3
    has_own_levels = is_count and all(label.second_number for label in numbered)  # as in CAL1-0.5, CAL2-1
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


def _ical_length(method: Method, standards: list[Entry]) -> int:
    """How many of these standards belong to one ICAL with the first.

    Only a repeated level can end the ICAL. If it is neither a CCV nor the start of another ICAL, it is a re-injection.
    """
    enough = method.calibration.fewest_levels if method.calibration else _FEWEST_IN_ICAL
    first = standards[0]
    seen: list[float] = []
    for at, entry in enumerate(standards):
        if entry.level not in seen:
            if entry.level is not None and (entry.run.is_complete or entry is standards[-1]):
                seen.append(entry.level)
            continue
        may_be_ccv = entry.label.role is Vague.STANDARD and is_ccv_level(method, entry.level)
        if len(seen) >= enough:
            is_at_ccv_level = method.ccv is None or method.ccv.level in (None, entry.level)
            if (may_be_ccv and is_at_ccv_level) or _starts_ical(standards[at:]):
                return at  # the ICAL is complete, and a CCV or another ICAL follows
        elif may_be_ccv and entry.level == first.level and first.label.role is not Role.ICAL:
            return 1  # the first was a CCV, and the ICAL came after it
        if len(seen) >= _FEWEST_IN_ICAL and _starts_ical(standards[at:], among=seen):
            return at  # the ICAL was abandoned and started again
    return len(standards)


def _starts_ical(standards: list[Entry], among: list[float] | None = None) -> bool:
    """Whether the first three standards have different levels, which must all be in `among` if that is given."""
    levels = {entry.level for entry in standards[:_FEWEST_IN_ICAL]}
    return len(levels) == _FEWEST_IN_ICAL and (among is None or levels <= set(among))
