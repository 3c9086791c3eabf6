"""A CCV, an ICV or an LCS that comes in several vials, one for each mix. It is judged as one, on the last."""

from dataclasses import dataclass
from datetime import timedelta

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, Role
from monitor.qc.sequence.context import Context
from monitor.qc.sequence.requirements import counts
from monitor.qc.verdicts import JudgedRun
from monitor.quant.mixes import are_separate
from monitor.quant.results import Kind, Result, quantify
from monitor.samples.entry import Entry

_BETWEEN_MIXES = (Role.INSTRUMENT_BLANK, Role.IGNORED)
_LONGEST_GAP = timedelta(hours=3)  # between two vials: time for a rinse or two
_HELD_FROM = 0.1  # of the largest compound in the vial; less is carryover from the other mix


@dataclass(frozen=True)
class Measured:
    """One compound of a check standard, with the level of the vial that it came from."""

    result: Result
    level: float


def is_not_the_last_mix(context: Context, judged: JudgedRun, check: Check, cited: str) -> bool:
    """If another mix follows, or is known to be due, notes this run as a part and gives it its finding."""
    following = context.next_after(judged.entry, skipping=_BETWEEN_MIXES)
    is_same_kind = following is not None and following.role is judged.role and _is_soon_after(following, judged.entry)
    if not (is_same_kind or context.parts or (following is None and context.known_mixes)):
        return False
    own, what = _held(context, judged.entry), NAMES[judged.role]
    so_far = own.union(*(part.mix or () for part in context.parts))
    if following and is_same_kind and following.run.is_complete:
        is_part = are_separate(so_far, _held(context, following))
        finding = Finding(check, Status.PASS, cited, f"One mix of a {what}, which is judged on its last vial")
    else:
        may_come = following is None or (is_same_kind and following.run.is_acquiring)
        is_part = may_come and any(are_separate(so_far, mix) for mix in context.known_mixes)
        message, action = f"One mix of a {what}; the other is still to come", "Inject the other mix next."
        finding = Finding(check, Status.NOT_EVALUATED, cited, message, action, awaited=True)
    if is_part or context.parts:
        judged.mix = own
    if is_part:
        judged.add(finding)
        context.parts.append(judged)
    return is_part


def _is_soon_after(later: Entry, earlier: Entry) -> bool:
    now, before = later.run.injected, earlier.run.injected
    return bool(now and before and now - before <= _LONGEST_GAP)


def gather_mixes(context: Context, judged: JudgedRun, check: Check, cited: str) -> dict[str, Measured]:
    """Each compound from the vial that holds it. Surrogates, and what no vial holds, are this last one's."""
    parts, context.parts = context.parts, []
    gathered = {result.name: Measured(result, judged.level or 1) for result in judged.results}
    for part in parts:
        own = (part.mix or frozenset()) - (judged.mix or frozenset())
        gathered |= {result.name: Measured(result, part.level or 1) for result in part.results if result.name in own}
        if not counts(part):
            status = Status.FAIL if part.verdict is Status.FAIL else Status.NOT_EVALUATED
            message, action = f"Its other mix ({part.run.name}) did not pass", "Inject each mix again."
            judged.replace_finding(Finding(check, status, cited, message, action, "other mix"))
    if parts:
        context.known_mixes = tuple(each.mix for each in (*parts, judged) if each.mix)
    return gathered


def _held(context: Context, entry: Entry) -> frozenset[str]:
    """The targets that were put into a vial, whatever their recovery."""
    method, found = context.method, context.search(entry.run, spiked=False)
    results = context.memo(quantify, method, found, context.calibration)
    levels = {
        r.name: r.on_column / method.amount_at(r.name, 1) for r in results if r.kind is Kind.TARGET and r.on_column
    }
    return frozenset(name for name, level in levels.items() if level >= _HELD_FROM * max(levels.values()))
