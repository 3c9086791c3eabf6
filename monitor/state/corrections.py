"""Turns what an analyst types, or the suggestion in a run's open question, into a correction."""

import difflib
from collections.abc import Collection
from itertools import chain

from monitor.core.report.runs import CheckReport, RunReport, RunWithChecks
from monitor.core.spike_list import EVERY_TARGET
from monitor.methods.synonyms import Names
from monitor.samples.lab import Correction
from monitor.state.reading import Snapshot

_RUNS_SEARCHED = 100  # how many of the latest runs are searched for one that lists the method's targets


def open_question(run: RunWithChecks) -> CheckReport | None:
    """The first check of a run that suggests an answer."""
    return next((check for check in run["checks"] if "suggested" in check), None)


def with_suggestion(correction: Correction, question: CheckReport) -> Correction:
    """The correction that a run already has, with the suggested answer added."""
    return Correction.model_validate(correction.model_dump() | dict(question["suggested"]))


def target_names(state: Snapshot, instrument: str, run: RunReport) -> list[str]:
    """The targets of a run's method. An ignored or unfinished run may not list them, so another run is asked."""
    latest = (each for each, _ in state.runs("verdicts", instrument, _RUNS_SEARCHED))
    for each in chain([run], latest):
        if each["method"] != run["method"] or each["state"] == "acquiring":
            continue
        if names := [compound["name"] for compound in each["compounds"] if compound["kind"] == "target"]:
            return names
    return []


def read_spike_list(typed: str, targets: Collection[str]) -> tuple[str, ...]:
    """The named targets in the method's spelling, or an empty list for "all". Raises ValueError."""
    given = [name.strip() for name in typed.split(";") if name.strip()]
    if not given:
        raise ValueError(f'expected compounds separated by ";", or {EVERY_TARGET}')
    if [name.lower() for name in given] == [EVERY_TARGET]:
        return ()
    if not targets:
        raise ValueError("the method's targets are not known until a run has been quantified")
    names = Names(targets)
    spiked = []
    for name in given:
        target = names.exactly(name)
        if target is None:
            raise ValueError(f'"{name}" is not a target of the method. {_spelling_hint(name, targets)}')
        spiked.append(target)
    return tuple(dict.fromkeys(spiked))


def _spelling_hint(name: str, targets: Collection[str]) -> str:
    by_lower_case = {target.lower(): target for target in targets}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.8)
    if close:
        return f"Did you mean {by_lower_case[close[0]]}?"
    return 'Separate names with ";".'
