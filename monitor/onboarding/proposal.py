"""What `init` comes to propose, and its conversation with the user."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from monitor.names import NamePattern
from monitor.onboarding.guessing import Steady


class Talk(Protocol):
    def say(self, words: str, style: str = "") -> None: ...

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        """`problem` says what is wrong with an answer."""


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
    doubts: list[str] = field(default_factory=list)

    def doubt(self, words: str) -> None:
        self.doubts.append(words)
        self.talk.say(f"Unsure: {words}", "yellow")

    def choose(self, question: str, default: str, choices: Sequence[str]) -> str:
        wrong = f"expected one of {', '.join(choices)}"
        return self.talk.ask(question, default, lambda text: wrong * (text.lower() not in choices)).lower()


def exactly(name: str) -> str:
    """A pattern for this name alone."""
    return "^" + re.escape(name).replace("\\ ", " ").replace("\\-", "-") + "$"
