"""`init`: proposes a configuration from a data folder, and asks about what it cannot tell."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol

from ions.identify import identify
from ions.spectra import similarity
from monitor.calibration import response
from monitor.learning import Ladder, learn_ladder
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.methods.synonyms import Names
from monitor.names import NamePattern, Vague, positive_number
from monitor.onboarding.guessing import Steady, odd_roles, rank_methods, steady_peaks
from monitor.onboarding.survey import Seen, Survey, latest_ladder, start
from monitor.roles import Role
from monitor.rules.levels import doubted_levels
from monitor.textfiles import InputError

_LOOKED_INTO = 60  # of the latest runs
_NAMES_SHOWN = 8


class Talk(Protocol):
    def say(self, words: str, style: str = "") -> None: ...

    def ask(self, question: str, default: str, problem: Callable[[str], str]) -> str:
        """`problem` says what is wrong with an answer."""


@dataclass
class Proposal:
    method: str | None = None
    """None for a method of the lab's own, which has `standards`."""
    standards: list[Steady] = field(default_factory=list)
    since: datetime | None = None
    patterns: list[tuple[NamePattern, str]] = field(default_factory=list)
    """Each with its reason."""
    multiples: dict[str, float] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


class Interview:
    def __init__(self, found: Survey, talk: Talk) -> None:
        self._runs, self._found, self._talk, self.proposal = found.runs, found, talk, Proposal()

    def hold(self, method_name: str | None, multiples: Sequence[str]) -> Proposal:
        runs, say = self._runs, self._talk.say
        say(f"{len(runs)} runs, from {runs[0].injected:%Y-%m-%d} to {runs[-1].injected:%Y-%m-%d %H:%M}.")
        recent = runs[-_LOOKED_INTO:]
        method = load_method(method_name) if method_name else self._choose_method(recent)
        self.proposal.method = method_name or self.proposal.method
        self._settle_roles(recent, method)
        ladder = latest_ladder(runs) if method and method.calibration else []
        since = self.proposal.since = start(runs, ladder)
        self._show_roles([run for run in runs if not since or run.injected >= since])
        if since:
            say(
                f"Start: {since:%Y-%m-%d %H:%M}. The {sum(run.injected < since for run in runs)} runs before are left alone."
            )
        if method and method.calibration:
            learned = self._settle_levels(method, ladder)
            self._settle_multiples(method, learned, multiples)
        self._note_the_rest(recent)
        return self.proposal

    def _doubt(self, words: str) -> None:
        self.proposal.doubts.append(words)
        self._talk.say(f"Unsure: {words}", "yellow")

    def _choose_method(self, recent: Sequence[Seen]) -> Method | None:
        ranked, names = rank_methods(recent, latest_ladder(self._runs)), built_in_methods()
        steady = [] if ranked and latest_ladder(self._runs) else steady_peaks(recent)
        if ranked:
            self._talk.say(f"Method: {ranked[0].method.name} ({'; '.join(ranked[0].reasons)}).")
            if rivals := [each.method.name for each in ranked[1:] if each.score > ranked[0].score - 0.4]:
                self._doubt(
                    f"the files fit {' and '.join(rivals)} as well as {ranked[0].method.name}. Your SOP says which"
                )
        else:
            self._talk.say("No internal standard of a built-in method is in the latest runs.")
        default = ranked[0].method.name if ranked else "own" * bool(steady)
        choices = [*names, *["own"] * bool(steady)]
        chosen = self._talk.ask(f"Method ({', '.join(choices)})", default, _one_of(choices)).lower()
        if not chosen:
            raise InputError(
                "No method fits, and no peak is steady through the latest runs. Give --method, or write a profile of "
                "your own, as in data/examples/one-standard.toml"
            )
        if chosen != "own":
            self.proposal.method = chosen
            return load_method(chosen)
        for peak in steady[:5]:
            question = f"Is the peak at {peak.rt_min} min (m/z {peak.ions[0]}, {peak.ions[1]}; RSD {peak.rsd}%) an internal standard"
            if (
                self._talk.ask(question, "yes" if peak is steady[0] else "no", _one_of(["yes", "no", "y", "n"]))[0]
                in "yY"
            ):
                self.proposal.standards.append(peak)
        if not self.proposal.standards:
            raise InputError(
                "A method needs an internal standard. Write a profile, as in data/examples/one-standard.toml"
            )
        self._doubt(
            "the internal standard is only a peak that is steady, and its limits are stand-ins. Check the profile"
        )
        return None

    def _settle_roles(self, recent: Sequence[Seen], method: Method | None) -> None:
        """One answer serves the names that differ only in their digits, unless it comes from an empty run."""
        answered: dict[str, str] = {}
        choices = [str(role) for role in (*Role, *Vague)]
        odd = {run: (guess, why) for run, guess, why in odd_roles(recent, method)}
        for run, (guess, why) in odd.items():
            pattern = "^" + re.sub(r"\d(?:\d|\\\.|,)*", lambda _: r"[\d.,]+", _escaped(run.header.name)) + "$"
            fitting = [each for each in recent if re.search(pattern, each.header.name, re.I)]
            if any(each not in odd and each.chromatogram for each in fitting):  # samples are named so too
                pattern, guess = (
                    _exactly(run),
                    Role.SAMPLE if len(fitting) > 2 * sum(each in odd for each in fitting) else guess,
                )
            if pattern not in answered:
                self._doubt(f"{run.header.name} is a sample by its name, but {why}")
                answered[pattern] = self._talk.ask(f"Role of {run.header.name}", guess, _one_of(choices)).lower()
                if answered[pattern] != Role.SAMPLE:
                    self.proposal.patterns.append((NamePattern(pattern=pattern, role=answered[pattern]), why))
        for taken, _ in self.proposal.patterns:
            for run in (run for run in self._runs if re.search(taken.pattern, run.header.name, re.I)):
                run.role = taken.role

    def _show_roles(self, runs: Sequence[Seen]) -> None:
        by_role: dict[str, list[str]] = {}
        for run in runs:
            by_role.setdefault(run.kind, []).append(run.header.name)
        self._talk.say("Roles:")
        for role, names in by_role.items():
            shown = list(dict.fromkeys(reversed(names)))
            more = f" and {len(shown) - _NAMES_SHOWN} more" * (len(shown) > _NAMES_SHOWN)
            self._talk.say(f"  {role:17}{', '.join(reversed(shown[:_NAMES_SHOWN]))}{more}")

    def _settle_levels(self, method: Method, ladder: Sequence[Seen]) -> Ladder | None:
        ladder = [run for run in ladder if run.chromatogram]
        if not ladder:
            self._doubt("no calibration was found, so samples cannot pass. Copy its runs into the folder")
            return None
        levels = {run: _stated_level(run, method, ladder) for run in ladder}
        for run in (run for run in ladder if not levels[run]):
            number = re.findall(r"\d+(?:[.,]\d+)?", run.header.name)
            guess = positive_number(number[-1]) if number and run.role else None
            self._doubt(
                f"the name {run.header.name} does not say its level" + f"; its number is {guess or 0:g}" * bool(guess)
            )
            levels[run] = self._ask_level(run, guess, method, "its name does not say")
        known = [(run, level) for run, level in levels.items() if level]
        if len(known) < 3:
            return None
        learned = _learn(method, known)
        found = [
            identify(run.chromatogram, learned.library, method.criteria, True) for run, _ in known if run.chromatogram
        ]
        doubts = doubted_levels(learned.method, [(level, own) for (_, level), own in zip(known, found, strict=True)])
        for at, doubt in doubts.items():
            run, level = known[at]
            why = f"{run.header.name} is {level:g} by its name, and responds like {doubt.measured:g}"
            self._doubt(why)
            known[at] = run, self._ask_level(run, doubt.slipped or level, method, why, level) or level
        learned = _learn(method, known) if doubts else learned
        self._talk.say(
            f"Calibration of {ladder[0].injected:%Y-%m-%d}: {', '.join(f'{x:g}' for x in learned.calibration.levels)} {method.units}."
        )
        references = learned.library.references
        times = (
            f"{name} ({references[name].rt_s / 60:.2f} min)"
            for name in learned.method.internal_standards
            if name in references
        )
        self._talk.say(f"Internal standards: {', '.join(times) or 'none was found'}.")
        self._talk.say(
            f"Located: {len(references.keys() & learned.method.targets)} targets and {len(references.keys() & learned.method.surrogates)} surrogates."
        )
        return learned

    def _ask_level(
        self, run: Seen, default: float | None, method: Method, why: str, stated: float | None = None
    ) -> float | None:
        answer = self._talk.ask(
            f"Level of {run.header.name}, in {method.units}",
            f"{default:g}" if default else "",
            lambda text: "" if not text or positive_number(text) else "expected a number above 0",
        )
        if (level := positive_number(answer)) and level != stated:
            is_unique = sum(each.header.name == run.header.name for each in latest_ladder(self._runs)) == 1
            pattern = _exactly(run) if is_unique else f"^{re.escape(run.path)}$"
            self.proposal.patterns.insert(0, (NamePattern(pattern=pattern, level=level), why))
        return level

    def _settle_multiples(self, method: Method, learned: Ladder | None, given: Sequence[str]) -> None:
        doubled = _doubled(learned) if learned and method.has_open_list else {}
        for name, isomer in doubled.items():
            self._doubt(
                f"{name} responds twice as much as {isomer}, so the standards seem to hold twice the level of it"
            )
        names, default = Names(method.calibrated), "; ".join(given or [f"{name}=2" for name in doubled])

        def problem(text: str) -> str:
            pairs = (each.rpartition("=") for each in text.split(";") if each.strip() and text.lower() != "none")
            wrong = [
                name or number for name, _, number in pairs if not (names.exactly(name) and positive_number(number))
            ]
            return (
                f"{wrong[0].strip()}: expected a compound of the method and a number, as in Acetone=5" if wrong else ""
            )

        if wrong := problem(default):
            raise InputError(f"--multiple: {wrong}")
        answer = self._talk.ask(
            "Compounds at a multiple of the level (as in Acetone=5; 2-Butanone=5)", default or "none", problem
        )
        for name, _, number in (each.rpartition("=") for each in answer.split(";") if "=" in each):
            self.proposal.multiples[names.exactly(name) or name] = positive_number(number) or 1

    def _note_the_rest(self, recent: Sequence[Seen]) -> None:
        used = Counter(run.header.acquisition_method for run in recent if run.kind is Role.SAMPLE)
        if len(used.keys() - {""}) > 1:
            self._doubt(
                f"samples were acquired with {', '.join(filter(None, used))}. If those are different methods, list them under [[methods]]"
            )
        if timeless := self._found.timeless:
            self._doubt(
                f"{timeless[0]}{f' and {len(timeless) - 1} more' * bool(timeless[1:])} cannot be judged: empty, damaged, or with no time"
            )
        for note in self._found.notes:
            self._doubt(note.rstrip("."))


def _one_of(choices: Sequence[str]) -> Callable[[str], str]:
    return lambda text: "" if text.lower() in choices else f"expected one of {', '.join(choices)}"


def _exactly(run: Seen) -> str:
    return f"^{_escaped(run.header.name)}$"


def _escaped(name: str) -> str:
    return re.escape(name).replace("\\ ", " ").replace("\\-", "-")


def _stated_level(run: Seen, method: Method, ladder: Sequence[Seen]) -> float | None:
    """As the sequence will take it."""
    label, listed = run.label, sorted(method.calibration.levels) if method.calibration else []
    numbers = sorted({each.label.number for each in ladder if each.label.number and not each.label.level})
    place = label.ordinal or (int(label.number or 0) if numbers == list(range(1, max(len(numbers), 3) + 1)) else 0)
    if label.level or not place:
        return label.level or label.number
    return listed[place - 1] if place <= len(listed) else None


def _learn(method: Method, known: Sequence[tuple[Seen, float]]) -> Ladder:
    return learn_ladder(
        method, tuple((run.header.name, level, run.chromatogram) for run, level in known if run.chromatogram)
    )


def _doubled(learned: Ladder) -> dict[str, str]:
    """The targets that are two isomers in one peak and respond twice as much as the third, with that one."""
    method, hits = learned.method, learned.reference.found.hits
    sizes = {
        name: seen / method.amount_at(name, 1) for name in method.targets if (seen := response(method, name, hits))
    }
    doubled = {}
    for name, size in sizes.items():
        own = method.targets[name]
        alike = [
            other
            for other, each in method.targets.items()
            if other in sizes.keys() - {name}
            and (each.ions[0], each.standard) == (own.ions[0], own.standard)
            and similarity(each.spectrum, own.spectrum) > 0.98
        ]
        if re.match("[omp],[omp]-", name) and alike and all(1.7 < size / sizes[other] < 2.4 for other in alike):
            doubled[name] = alike[0]
    return doubled
