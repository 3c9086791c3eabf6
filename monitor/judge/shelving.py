"""Puts away the old runs that are still open, until a run comes that can be tied to them or change them.

Every way in which a rule reaches an open run must be here: as a tie, or as a reason for it to stay at hand.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from monitor.judge import window
from monitor.judge.context import Context
from monitor.repeats import repeat_of
from monitor.sequence import Entry
from monitor.verdicts import JudgedRun, Repeat

_Link = str | int  # a tie, or a run's number
_SPAN = 64  # runs further apart get boxes of their own, or one box that is called for often would gather them all


@dataclass(frozen=True)
class Box:
    """What is remembered of the runs that were put away together."""

    packed_at: int
    """The count of settled runs then."""
    newest: int
    awaiting: int | None
    """The number of the oldest that awaits a QC run."""
    ties: frozenset[str]
    repeats: tuple[Repeat, ...]


class Shelf(Protocol):
    def put(self, box: Box, runs: list[JudgedRun]) -> bool:
        """Whether it could."""

    def take(self, box: Box) -> list[JudgedRun]: ...


def box_of(runs: Sequence[JudgedRun], count: int) -> Box:
    awaiting = min((each.number for each in runs if window.awaits_a_run(each)), default=None)
    repeats = tuple(filter(None, map(repeat_of, runs)))
    return Box(count, runs[-1].number, awaiting, frozenset(_ties(each.entry for each in runs)), repeats)


def calls_for(coming: Sequence[Entry], count: int) -> Callable[[Box], bool]:
    """Tells the boxes that may be needed for the runs that are `coming` after so many."""
    ties, end = _ties(coming), count + len(coming)
    return lambda box: bool(ties & box.ties) or (box.awaiting is not None and window.is_too_far(end - box.awaiting))


def idle(context: Context) -> list[list[JudgedRun]]:
    """The open runs that are tied, however indirectly, to none that is in use. Each list makes a box."""
    reach = context.lcs_reach()
    in_use: set[_Link] = {each.number for _, each in context.bench.unclosed}
    in_use.update(number for (_, batch), ledger in context.ledgers.items() if not batch for number in ledger.waiting)
    in_use.update(
        each.number
        for each in context.open
        if window.is_near(context.age_of(each.number)) or (reach is not None and each.number >= reach)
    )
    left, boxes = {each: _links(each) for each in context.open}, dict[int, list[JudgedRun]]()
    _take_linked(left, in_use)
    while left:
        oldest = next(iter(left)).number
        boxes.setdefault(oldest // _SPAN, []).extend(_take_linked(left, {oldest}))
    return [sorted(runs, key=lambda each: each.number) for runs in boxes.values()]


def _take_linked(left: dict[JudgedRun, set[_Link]], links: set[_Link]) -> list[JudgedRun]:
    taken: list[JudgedRun] = []
    while touched := [each for each, own in left.items() if not links.isdisjoint(own)]:
        links = links.union(*map(left.pop, touched))
        taken += touched
    return taken


def _ties(entries: Iterable[Entry]) -> set[str]:
    pairs = (pair for entry in entries for pair in (("sample", entry.parent), ("batch", entry.info.batch)))
    return {f"{kind} {name}" for kind, name in pairs if name}


def _links(judged: JudgedRun) -> set[_Link]:
    return {*_ties([judged.entry]), *(each.number for each in (judged, judged.parent, *judged.witnesses) if each)}
