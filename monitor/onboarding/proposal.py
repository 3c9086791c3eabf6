"""What `init` comes to propose, and its conversation with the user."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from monitor.onboarding.guessing import Steady
from monitor.samples.names import NamePattern, positive_number


class Talk(Protocol):
    @property
    def takes_defaults(self) -> bool:
        """Whether nobody is there to answer."""

    def say(self, words: str, style: str = "") -> None: ...

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        """`problem` says what is wrong with an answer."""


@dataclass(frozen=True)
class Given:
    """The answers that came on the command line."""

    method: str | None = None
    multiples: Sequence[str] = ()
    ketone_multiple: float | None = None
    internal_standard_amount: float | None = None
    surrogate_amount: float | None = None


@dataclass
class Proposal:
    talk: Talk
    method: str | None = None
    """None for a method of the lab's own, which has `standards`."""
    standards: list[Steady] = field(default_factory=list)
    since: datetime | None = None
    patterns: list[tuple[NamePattern, str]] = field(default_factory=list)
    """Each with its reason."""
    multiples: dict[str, float] = field(default_factory=dict)
    amounts: dict[str, dict[str, float]] = field(default_factory=dict)
    """The amounts of internal standards and surrogates, by the profile's table and then by compound."""
    sections: dict[str, dict[str, float | list[str]]] = field(default_factory=dict)
    """The levels and spike lists of check standards and spikes, by the profile's section and then by key."""
    doubts: list[str] = field(default_factory=list)

    def doubt(self, words: str) -> None:
        self.doubts.append(words)
        self.talk.say(f"Unsure: {words}", "yellow")

    def choose(self, question: str, default: str, choices: Sequence[str]) -> str:
        wrong = f"expected one of {', '.join(choices)}"
        return self.talk.ask(question, default, lambda text: wrong * (text.lower() not in choices)).lower()

    def ask_number(self, question: str, default: float | None) -> float | None:
        """Returns None only if there is no default and no answer."""

        def problem(text: str) -> str:
            return "" if not text or positive_number(text) else "expected a number above 0"

        return positive_number(self.talk.ask(question, f"{default:g}" if default else "", problem))


def exactly(name: str) -> str:
    """A pattern for this name alone."""
    return "^" + re.escape(name).replace("\\ ", " ").replace("\\-", "-") + "$"
