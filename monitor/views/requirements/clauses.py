"""The types and the clauses that several kinds of rule share."""

from collections.abc import Iterable, Iterator

from monitor.core.roles import NAMES, Role
from monitor.methods import batches

Clauses = Iterator[str]
Rules = Iterator[tuple[str, str, Iterable[str]]]
"""The name, the section and the clauses of each rule."""


def role_names(roles: Iterable[Role]) -> str:
    """The roles as a list in a sentence."""
    return ", ".join(NAMES[role] for role in sorted(roles))


def spike_clauses(rule: batches.SpikeRule, whose_level: str) -> Clauses:
    """The limits of a spike. `whose_level` names the standard whose level the spike has unless the rule gives one."""
    yield f"at {rule.level:g}" if rule.level else f"at {whose_level} level"
    if rule.spiked:
        yield f"of {len(rule.spiked)} compounds"
    if rule.compounds:
        yield "limits by compound"
    if rule.recovery:
        yield f"others {rule.recovery.words()}" if rule.compounds else rule.recovery.words()
    if rule.may_be_out_percent:
        yield f"of which {rule.may_be_out_percent:g}% may be outside limits"
    if rule.max_rpd:
        yield f"RPD at most {rule.max_rpd:g}"
    if rule.retest:
        yield "of two in a row, the second counts only for the compounds that failed the first"
    if rule.advisory:
        yield "advisory"
