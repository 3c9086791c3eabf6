"""Handles a CCV, an ICV or an LCS that comes in several vials, one for each mix. It is judged on the last vial."""

from dataclasses import dataclass
from datetime import timedelta

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.qc.keys import OTHER_MIX
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.measuring import find_compounds
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.mixes import are_separate
from monitor.quant.results import Kind, Result, quantify
from monitor.samples.entry import Entry

_MAY_COME_BETWEEN_MIXES = (Role.INSTRUMENT_BLANK, Role.IGNORED)
_LONGEST_GAP = timedelta(hours=3)  # between two vials: time for a rinse or two
_IN_THE_MIX_FROM = 0.1  # of the largest compound in the vial; less is carryover from the other mix


@dataclass(frozen=True)
class Measured:
    """One compound of a check standard, with the level of the vial that it came from."""

    result: Result
    level: float


def may_come_in_mixes(context: Context) -> bool:
    """Whether the lab's standards are known to come in several vials, so that one vial need not have every target."""
    return bool(context.known_mixes or context.earlier_vials)


def hold_for_next_mix(context: Context, judged: JudgedRun, check: Check, cited: str) -> bool:
    """Holds a vial back, with a finding that says so, if another mix follows it or is known to be due.

    Returns whether it did. A vial that is held back is judged later, by `gather_mixes` on the last vial.
    """
    following = context.next_after(judged.entry, skipping=_MAY_COME_BETWEEN_MIXES)
    next_vial = following if following and _may_be_next_vial(following, judged.entry) else None
    if not (next_vial or context.earlier_vials or (following is None and context.known_mixes)):
        return False
    own = _targets_in_vial(context, judged.entry)
    so_far = own.union(*(vial.mix or () for vial in context.earlier_vials))
    what = NAMES[judged.role]
    if next_vial and next_vial.run.is_complete and not next_vial.is_planned:
        is_held = are_separate(so_far, _targets_in_vial(context, next_vial))
        finding = Finding(check, Status.PASS, cited, f"One mix of the {what}, which is judged on its last vial")
    else:
        may_yet_come = following is None or (
            next_vial is not None and (next_vial.run.is_acquiring or next_vial.is_planned)
        )
        is_held = may_yet_come and any(are_separate(so_far, mix) for mix in context.known_mixes)
        message = f"One mix of the {what}; the other is still to come"
        finding = Finding(check, Status.NOT_EVALUATED, cited, message, "Inject the other mix next.", awaited=True)
    if is_held or context.earlier_vials:
        judged.mix = own
    if is_held:
        judged.add(finding)
        context.earlier_vials.append(judged)
    return is_held


def _may_be_next_vial(later: Entry, earlier: Entry) -> bool:
    if later.role is not earlier.role or later.run.injected is None or earlier.run.injected is None:
        return False
    return later.run.injected - earlier.run.injected <= _LONGEST_GAP


def gather_mixes(context: Context, last: JudgedRun, check: Check, cited: str) -> dict[str, Measured]:
    """Takes each compound from the vial that holds it, and gives the `last` a finding if an earlier one did not pass.

    The surrogates, and any compound that no vial holds, are taken from the last.
    """
    vials = context.earlier_vials
    context.earlier_vials = []
    gathered = {result.name: Measured(result, last.level or 1) for result in last.results}
    for vial in vials:
        own = (vial.mix or frozenset()) - (last.mix or frozenset())
        gathered |= {result.name: Measured(result, vial.level or 1) for result in vial.results if result.name in own}
        if not counts(vial):
            status = Status.FAIL if vial.verdict is Status.FAIL else Status.NOT_EVALUATED
            message = f"The other mix ({vial.run.name}) did not pass"
            last.replace_finding(Finding(check, status, cited, message, "Inject each mix again.", subject=OTHER_MIX))
    if vials:
        context.known_mixes = tuple(each.mix for each in (*vials, last) if each.mix)
    return gathered


def _targets_in_vial(context: Context, entry: Entry) -> frozenset[str]:
    """The targets that were put into a vial, whatever their recovery."""
    method = context.method
    found = find_compounds(context, entry.run, spiked=False)
    levels = {
        result.name: result.on_column / method.amount_at(result.name, 1)
        for result in context.memo(quantify, method, found, context.calibration)
        if result.kind is Kind.TARGET and result.on_column
    }
    least = _IN_THE_MIX_FROM * max(levels.values(), default=0.0)
    return frozenset(name for name, level in levels.items() if level >= least)
