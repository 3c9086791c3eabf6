"""The configuration that `init` builds up, and the dialogue through which it asks the user."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from monitor.methods.base import Limits
from monitor.onboarding.guessing import SteadyPeak
from monitor.samples.names import NamePattern, positive_number


class Dialogue(Protocol):
    """How `init` speaks to the user and gets answers."""

    @property
    def takes_defaults(self) -> bool:
        """Whether every question gets its default answer without being asked."""

    def say(self, words: str, style: str = "") -> None:
        """Shows a line of text, in a style of the rich library."""

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        """Asks until the answer is valid. `problem` says what is wrong with an answer, or returns "" if nothing is."""


@dataclass(frozen=True)
class CommandLineAnswers:
    """The answers that came on the command line."""

    method: str | None = None
    multiples: Sequence[str] = ()
    ketone_multiple: float | None = None
    internal_standard_amount: float | None = None
    surrogate_amount: float | None = None
    acid_surrogate_amount: float | None = None
    surrogate_limits: Sequence[str] = ()
    sample_volume_ml: float | None = None
    final_volume_ml: float | None = None


@dataclass
class Proposal:
    """Everything that `init` has found out so far, which `writing.py` turns into files."""

    dialogue: Dialogue
    method: str | None = None
    """A built-in method's name or a profile's path. It is None for a method made from `standards` alone."""
    are_extracts: bool = False
    standards: list[SteadyPeak] = field(default_factory=list)
    since: datetime | None = None
    patterns: list[tuple[NamePattern, str]] = field(default_factory=list)
    """The naming rules to write, each with the reason for it."""
    multiples: dict[str, float] = field(default_factory=dict)
    amounts: dict[str, dict[str, float]] = field(default_factory=dict)
    """The amounts of internal standards and surrogates, by the profile's table and then by compound."""
    recoveries: dict[str, Limits] = field(default_factory=dict)
    """The lab's limits on each surrogate's recovery from water."""
    sections: dict[str, dict[str, float | list[str]]] = field(default_factory=dict)
    """The volumes of an extraction, and the levels and spike lists of QC runs, by section and then by key."""
    doubts: list[str] = field(default_factory=list)

    def doubt(self, words: str) -> None:
        """Tells the user of something to confirm, and keeps it for the top of the configuration."""
        self.doubts.append(words)
        self.dialogue.say(f"Unsure: {words}.", "yellow")

    def choose(self, question: str, default: str, choices: Sequence[str]) -> str:
        """Asks for one of the choices, in any letter case."""

        def problem(text: str) -> str:
            return "" if text.lower() in choices else f"Type one of these: {', '.join(choices)}."

        return self.dialogue.ask(question, default, problem).lower()

    def ask_number(self, question: str, default: float | None) -> float | None:
        """Asks for a number above 0. Returns None only if there is no default and no answer."""

        def problem(text: str) -> str:
            return "" if not text or positive_number(text) else "Type a number above 0."

        return positive_number(self.dialogue.ask(question, f"{default:g}" if default else "", problem))


def exactly(name: str) -> str:
    """A regular expression that matches only this name, with no more backslashes than it needs."""
    return "^" + re.escape(name).replace("\\ ", " ").replace("\\-", "-") + "$"
