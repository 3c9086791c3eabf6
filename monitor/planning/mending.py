"""Mends a queue with as few changes as it can find.

It is a greedy search. It takes the first fault, judges the queue again with each change that might mend it, and keeps
the smallest change that does. In the end it takes out any added vial that has become needless.
"""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from monitor.core.findings import Check
from monitor.core.roles import FIELD_SAMPLES
from monitor.planning.faults import Fault, FaultKey, faults_of
from monitor.planning.forecast import Forecast, foresee
from monitor.planning.naming import Naming
from monitor.planning.proposals import Proposal, proposals_for
from monitor.planning.queue import Vial

_MOST_ROUNDS_PER_VIAL = 3  # this ends a search in which two changes keep undoing each other


@dataclass(frozen=True)
class Change:
    """One difference between a queue and its mended form."""

    kind: Literal["add", "move", "remove"]
    vial: Vial
    after: Vial | None
    """The vial that it follows in the mended queue. It is None for the first, and for one that is removed."""


@dataclass(frozen=True)
class Mended:
    """A mended queue, as it was judged again."""

    forecast: Forecast
    changes: list[Change]


def mend(forecast: Forecast) -> Mended:
    """Adds and moves QC, moves samples ahead of their holding times, and adds the repeats that are owed."""
    mended = _without_faults(forecast)
    if mended.owed():
        mended = _without_faults(_with_repeats(mended))
    mended = _without_needless_vials(mended)
    return Mended(mended, list(_changes(forecast, mended)))


def _again(forecast: Forecast, vials: list[Vial]) -> Forecast:
    return foresee(forecast.present, vials, forecast.pace)


def _without_faults(forecast: Forecast) -> Forecast:
    given_up: set[FaultKey] = set()
    for _ in range(_MOST_ROUNDS_PER_VIAL * (len(forecast.vials) + 1)):
        faults = faults_of(forecast)
        first = next((fault for fault in faults if fault.key not in given_up), None)
        if first is None:
            break
        if better := _best_change(forecast, first, faults):
            forecast = better
        elif first.finding.id is Check.HOLDING_TIME:
            given_up.add(first.key)
        else:  # the same fault of the other vials has the same cause
            alike = (fault for fault in faults if fault.key[1:] == first.key[1:])
            given_up |= {fault.key for fault in alike if not first.extract_wanted or _batch(fault) == _batch(first)}
    return forecast


def _batch(fault: Fault) -> str:
    return fault.judged.preparation.batch


def _best_change(forecast: Forecast, fault: Fault, faults: list[Fault]) -> Forecast | None:
    """Of the smallest changes that mend the fault, the one that leaves the fewest faults, and then the fewest vials."""
    for alike in _proposals_by_size(forecast, fault):
        ranked = []
        for proposal in alike:
            changed = _again(forecast, proposal.vials)
            left = faults_of(changed)
            if _has_roles_as_meant(changed, proposal) and _is_progress(fault, faults, left, proposal):
                ranked.append(((len(left), len(proposal.vials)), changed))
        if ranked:
            return min(ranked, key=lambda pair: pair[0])[1]
    return None


def _proposals_by_size(forecast: Forecast, fault: Fault) -> Iterator[list[Proposal]]:
    """Yields groups of distinct proposals, the smallest first. Plain names are tried only after the lab's own."""
    # To move a vial that mending has added is no further change. Periodic QC may not take one that opens a period.
    added = {vial for vial in forecast.vials if vial.row is None and fault.is_of_order}

    def size(proposal: Proposal) -> tuple[int, int]:
        return len(proposal.placed.keys() - added), len(proposal.placed)

    seen = set()
    for in_own_style in (True, False):
        naming = Naming(forecast.evaluation.method, forecast.evaluation.runs, in_own_style)
        distinct = []
        for proposal in sorted(proposals_for(fault, forecast, naming), key=size):
            order = tuple(vial if vial.row else vial.name for vial in proposal.vials)
            if order not in seen:
                seen.add(order)
                distinct.append(proposal)
        yield from (list(alike) for _, alike in groupby(distinct, key=size))


def _has_roles_as_meant(changed: Forecast, proposal: Proposal) -> bool:
    return all(vial in changed.judged and changed.judged[vial].role is role for vial, role in proposal.placed.items())


def _is_progress(fault: Fault, before: list[Fault], after: list[Fault], proposal: Proposal) -> bool:
    """Whether the fault has gone, with no new one up to its place. What the change does further on is mended later."""
    if any(each.key == fault.key for each in after):
        return False
    if fault.finding.id is Check.HOLDING_TIME:
        return _count_late(after) < _count_late(before)
    settled = [*proposal.placed]
    if fault.vial in proposal.vials and fault.is_of_order and fault.finding.id is not Check.CLOSING_CCV:
        settled.append(fault.vial)
    last_settled = max(map(proposal.vials.index, settled))
    known = {each.key for each in before if each.vial not in proposal.placed}
    new = (each for each in after if each.key not in known and each.is_of_order and not each.extract_wanted)
    if fault.finding.id is not Check.CLOSING_CCV:
        new = (each for each in new if each.finding.id is not Check.CLOSING_CCV)
    return all(each.slot > last_settled for each in new)


def _count_late(faults: list[Fault]) -> int:
    return sum(each.finding.id is Check.HOLDING_TIME for each in faults)


def _with_repeats(forecast: Forecast) -> Forecast:
    """Adds the repeats after the last sample, where a strong one can carry over into the fewest."""
    earlier = {each.run.path: each for each in forecast.earlier}
    naming = Naming(forecast.evaluation.method, forecast.evaluation.runs)
    owed = sorted(forecast.owed(), key=lambda repeat: repeat.dilution is not None)
    repeats = {vial.name: vial for vial in (naming.repeat(earlier[each.path], each.dilution) for each in owed)}
    samples = [vial for vial, judged in forecast.judged.items() if judged.role in FIELD_SAMPLES]
    slot = forecast.vials.index(samples[-1]) + 1 if samples else len(forecast.vials)
    return _again(forecast, [*forecast.vials[:slot], *repeats.values(), *forecast.vials[slot:]])


def _without_needless_vials(forecast: Forecast) -> Forecast:
    for added in [vial for vial in reversed(forecast.vials) if vial.row is None]:
        shorter = _again(forecast, [vial for vial in forecast.vials if vial is not added])
        has_no_new_fault = {each.key for each in faults_of(shorter)} <= {each.key for each in faults_of(forecast)}
        if has_no_new_fault and len(shorter.owed()) <= len(forecast.owed()):
            forecast = shorter
    return forecast


def _changes(original: Forecast, mended: Forecast) -> Iterator[Change]:
    kept = [vial for vial in mended.vials if vial.row]
    blocks = difflib.SequenceMatcher(None, original.vials, kept, autojunk=False).get_matching_blocks()
    unmoved = {vial for block in blocks for vial in kept[block.b : block.b + block.size]}
    yield from (Change("remove", vial, None) for vial in original.vials if vial not in kept)
    for previous, vial in zip([None, *mended.vials], mended.vials, strict=False):
        if vial not in unmoved:
            yield Change("move" if vial.row else "add", vial, previous)
