"""One thing that a validator would find wrong with a run, and the ways of making one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from monitor.methods.rule_set import Action, Topic

# For a fault on which the rule set is silent.
LEFT_TO_JUDGEMENT = Action(judge=frozenset({"detect", "non_detect"}))


@dataclass(frozen=True)
class Fault:
    """One thing that a validator would find wrong, and what the rule set does to the results for it."""

    topic: str
    message: str
    action: Action
    section: str
    """Where the rule set says so. It is empty if the rule set is silent."""
    compounds: Collection[str] | None = None
    """The compounds that it affects, or None for all."""

    def affects(self, name: str) -> bool:
        """Whether it applies to this compound."""
        return self.compounds is None or name in self.compounds


def fault(topic: str, message: str, action: Action, compounds: Collection[str] | None = None) -> Fault:
    """A fault whose action does not depend on how large it is."""
    return Fault(topic, message, action, action.section, compounds)


def by_band(
    name: str,
    topic: Topic,
    value: float,
    message: str,
    compounds: Collection[str] | None = None,
    *,
    misses_method: bool = False,
) -> Iterator[Fault]:
    """Gives a fault if `value` lies in one of the topic's bands, with the action of that band."""
    if action := topic.action(value, misses_method=misses_method):
        yield Fault(name, message, action, topic.section, compounds)
