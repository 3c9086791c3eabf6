"""Asks the questions that recent check standards and spikes raise under the configuration that `init` proposes."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from monitor.checking import progress_bar, read_folder
from monitor.config.file import InstrumentConfig
from monitor.config.settings import Settings
from monitor.core.findings import Check
from monitor.core.roles import FIRST_OF_PAIR, NAMES, Role
from monitor.core.spike_list import spike_list_text
from monitor.evaluate import evaluate
from monitor.measurement import Measurement
from monitor.methods.load import built_in_methods, load_method
from monitor.methods.model import Method
from monitor.onboarding.proposal import Proposal
from monitor.onboarding.writing import PROFILE, profile_text
from monitor.qc.verdicts import JudgedRun
from monitor.samples.lab import Lab
from monitor.samples.names import positive_number
from monitor.state.corrections import read_spike_list

# In the order of asking: the level of an ICV or an LCS follows the CCV's, and a matrix spike's follows the LCS's.
_SECTIONS = {Role.CCV: "ccv", Role.ICV: "icv", Role.LLOQ: "lloq", Role.LCS: "lcs", Role.MS: "matrix_spike"}
_RECENT_RUNS = 60  # runs: about two shifts
_SKIP = "skip"


def ask_about_check_standards(proposal: Proposal, method: Method, folder: Path) -> None:
    """Adds the levels and spike lists of the lab's check standards and spikes to the proposal.

    An answer may raise or remove later questions, so the runs are evaluated again after each.
    """
    lab = Lab(tuple(pattern for pattern, _ in proposal.patterns))
    config = InstrumentConfig(since=proposal.since) if proposal.since else InstrumentConfig()
    runs, _ = read_folder(Settings(folder, method, config, lab))
    recent = _judge(proposal, method, runs, lab)
    for role, section in _SECTIONS.items():
        for key in ("spiked", "level"):
            own = [judged for judged in recent if _section_role(method, judged.role) is role]
            if (answer := _ask(proposal, method, own, section, key)) is not None:
                proposal.sections.setdefault(section, {})[key] = answer
                recent = _judge(proposal, method, runs, lab)


def _section_role(method: Method, role: Role) -> Role:
    """The role whose section of the profile applies."""
    return Role.LCS if method.verifies_by_recovery(role) else FIRST_OF_PAIR.get(role, role)


def _judge(proposal: Proposal, method: Method, runs: Sequence[Measurement], lab: Lab) -> list[JudgedRun]:
    """Evaluates the recent runs with the profile as proposed so far, which is written only to a temporary folder."""
    base = proposal.method or ""
    if base.lower() not in built_in_methods():
        base = str(Path(base).resolve())
    if text := profile_text(proposal, base, set(method.surrogates)):
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, PROFILE).write_text(text, "utf-8")
            method = load_method(PROFILE, Path(scratch))
    with progress_bar("Judging runs") as progress:
        judged = evaluate(method, runs, lab, progress=progress).runs
    return [each for each in judged if each.run.is_complete][-_RECENT_RUNS:]


def _suggestion(judged: JudgedRun, key: str) -> Any:
    """What the run's question suggests for this key of the profile, or None."""
    suggestions: list[Any] = [
        each.details["suggested"] for each in judged.of(Check.LEVEL) if "suggested" in each.details
    ]
    return next((each[key] for each in suggestions if key in each), None)


def _ask(
    proposal: Proposal, method: Method, runs: Sequence[JudgedRun], section: str, key: str
) -> float | list[str] | None:
    """Returns the value for the profile, or None if there is no question or it stays open."""
    asking = [judged for judged in runs if _suggestion(judged, key) is not None]
    if not asking:
        return None
    latest = asking[-1]
    suggested = _suggestion(latest, key)
    if key == "level":
        doubt = f"states no level. It is taken as {latest.level:g} {method.units}, but responds like {suggested:g}"
        default = f"{suggested:g}"
    else:
        doubt = f"is taken to be spiked with every target, but contains only {spike_list_text(suggested)}"
        default = spike_list_text(suggested)
    doubt = f"{latest.run.name} ({latest.run.path}) {doubt}"
    # A line in the profile holds for every such run, so one odd vial among sound ones must not be the default.
    unstated = [judged for judged in runs if key == "spiked" or not _states_its_level(judged)]
    if differing := [judged for judged in unstated if _suggestion(judged, key) != suggested]:
        doubt += f"; {differing[-1].run.name} ({differing[-1].run.path}) differs from it"
        default = _SKIP
    answer = None
    if not proposal.dialogue.takes_defaults:
        proposal.dialogue.say(f"{doubt}.")
        what = NAMES[FIRST_OF_PAIR.get(latest.role, latest.role)]
        ask = _ask_level if key == "level" else _ask_spike_list
        answer = ask(proposal, method, what, default)
    if answer is None:
        proposal.doubt(f"{doubt}. If it was prepared that way, set {section}.{key} in a profile, or correct the run")
    return answer


def _states_its_level(judged: JudgedRun) -> bool:
    label = judged.entry.label
    return judged.level in (label.level, label.number, label.second_number)


def _ask_level(proposal: Proposal, method: Method, what: str, default: str) -> float | None:
    def problem(text: str) -> str:
        return "" if text.lower() == _SKIP or positive_number(text) else f"Type a number above 0, or {_SKIP}."

    units = f"{method.units} on the column" if method.extraction else method.units
    question = f"What is the level of your {what}, in {units}? Type {_SKIP} to leave it open."
    return positive_number(proposal.dialogue.ask(question, default, problem))


def _ask_spike_list(proposal: Proposal, method: Method, what: str, default: str) -> list[str] | None:
    def problem(text: str) -> str:
        try:
            if text.lower() != _SKIP:
                read_spike_list(text, method.targets)
        except ValueError as error:
            return str(error)
        return ""

    question = f'Which compounds are in your {what}? Separate them with ";", or type all or {_SKIP}.'
    answer = proposal.dialogue.ask(question, default, problem)
    if answer.lower() == _SKIP:
        return None
    return list(read_spike_list(answer, method.targets) or method.targets)
