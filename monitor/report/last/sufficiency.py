"""Decides whether the runs that were left unread could have changed a verdict in the last periods.

Each way in which a rule looks back past the calibration and the QC runs needs a condition here or in `history.py`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ions.run import Header
from monitor.core.findings import Check
from monitor.core.roles import BLANKS, FIELD_SAMPLES, Role
from monitor.methods.batches import FrequencyRule
from monitor.methods.model import Method
from monitor.qc.rules.carryover import Contaminant, residue_of
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind
from monitor.report.last.history import History, Selection


@dataclass(frozen=True, slots=True)
class Facts:
    """What reading and judging a run have shown, beyond its header."""

    header: Header
    role: Role
    counts: bool
    """Whether it is certain to have covered samples, if it is a QC run."""
    clears_under: str | None
    """For a blank that ends any contamination, the path of the last standard of its calibration."""


def facts_of(profile: Method, judged: JudgedRun) -> Facts:
    """Take from a judged run what `certain_from` needs."""
    ical = judged.basis.ical
    # Under a closed list, a calibration of every target leaves nothing of an earlier one in force.
    is_complete = profile.has_open_list or judged.method.targets.keys() == profile.targets.keys()
    is_calibrated = ical is not None and is_complete and counts(ical, Role.ICAL)
    clears_under = ical.run.path if ical and is_calibrated and _is_clean_blank(judged) else None
    does_count = judged.mix is None and counts(judged, apart_from=[Check.MATRIX_SPIKE, Check.RPD, Check.HOLDING_TIME])
    return Facts(judged.run.header, judged.role, does_count, clears_under)


def can_leave_runs_unread(history: History) -> bool:
    """Whether a rule's reach into the past can be told from the headers.

    It cannot with no calibration, where a sample may be the reference; nor for extracts, whose blank and LCS may be of
    any age; nor with purge inlets, each of which stays contaminated until it is used again.
    """
    method = history.method
    rule = method.carryover
    follows_inlets = rule is not None and rule.same_inlet and any(entry.info.inlet for entry in history.entries)
    return method.calibration is not None and method.extraction is None and not follows_inlets


def may_suffice(history: History, selection: Selection) -> bool:
    """Whether the selection is worth trying: it would suffice if every QC run in it passed."""
    return _is_frequency_known(history, range(selection.all_from, selection.needed_from), lambda _: True)


def certain_from(history: History, selection: Selection, facts: Mapping[str, Facts], first_shown: str) -> int | None:
    """The position from which the verdicts are as if all had been read, or None if it may be after `first_shown`."""
    if facts.keys() != set(selection.paths):
        return None
    if len(facts) == len(history.entries):
        return 0
    entries = {path: history.entries[history.positions[path]] for path in facts}
    if any((each.header, each.role) != (entries[path].run.header, entries[path].role) for path, each in facts.items()):
        return None  # The headers misled, as they do about a second copy of a run.
    needed_from = history.earliest_related(history.positions[first_shown])
    for position in range(selection.all_from, needed_from):
        ical = facts[history.entries[position].run.path].clears_under
        if ical and history.positions[ical] >= selection.qc_from:
            is_known = _is_frequency_known(history, range(position, needed_from), lambda path: facts[path].counts)
            return needed_from if is_known else None
    return None


def _is_clean_blank(judged: JudgedRun) -> bool:
    """Whether a blank would clear the system of whatever came before. One may pass and still hold too much for that."""
    rule = judged.method.carryover
    if judged.role not in BLANKS or not counts(judged):
        return False
    if rule is None:
        return True
    residues = (
        residue_of(judged.method, rule, Contaminant(result, "", ""), judged.results, judged.basis.calibration)
        for result in judged.results
        if result.kind in (Kind.TARGET, Kind.NON_TARGET)
    )
    return all(residue is not None and residue.amount < residue.limit for residue in residues)


def _is_frequency_known(history: History, positions: range, is_passed: Callable[[str], bool]) -> bool:
    """Whether after these runs it no longer matters how many samples had come since each kind of QC run before them."""
    return all(
        _is_room_known(history, positions, role, rule, is_passed)
        for role, rule in history.method.frequency.items()
        if not rule.per_batch
    )


def _is_room_known(
    history: History, positions: range, role: Role, rule: FrequencyRule, is_passed: Callable[[str], bool]
) -> bool:
    """Follows the best case and the worst through the runs, and returns whether they end alike.

    The room is the number of samples that the last QC run can still cover. It is negative while samples wait for one.
    """
    every = rule.every or 0
    is_by_batch = role in FIELD_SAMPLES  # Each batch has its own matrix spikes, and a batch is always read whole.
    samples = [entry for entry in history.entries[positions.start :] if entry.role is Role.SAMPLE]
    if is_by_batch and all(entry.info.batch for entry in samples):
        return True
    has_batches = is_by_batch and any(entry.info.batch for entry in history.entries)
    least = -every
    most = every
    for entry in history.entries[positions.start : positions.stop]:
        if is_by_batch and entry.info.batch:
            continue
        if entry.role is Role.SAMPLE:
            least = max(least - 1, -every)
            if entry.run.path not in history.possible_repeats:  # A repeat needs no QC runs of its own.
                most = max(most - 1, -every)
        elif entry.role in (role, *rule.also) or role in entry.label.also:
            most = max(most, _room_after_qc(most, rule))
            if is_passed(entry.run.path) and not has_batches:
                least = _room_after_qc(least, rule)
    return least == most


def _room_after_qc(room: int, rule: FrequencyRule) -> int:
    return 0 if rule.after else (rule.every or 0) + min(room, 0)
