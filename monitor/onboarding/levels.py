"""Asks for the levels of the latest ICAL's standards, if their names are unclear or their responses disagree."""

import re
from collections.abc import Sequence

from monitor.onboarding.calibration import Mix, standards_of
from monitor.onboarding.proposal import Proposal, exactly
from monitor.onboarding.survey import SurveyedRun
from monitor.quant.ical import Ical
from monitor.quant.mixes import combine
from monitor.samples.names import NamePattern, positive_number


def ask_levels(proposal: Proposal, mixes: Sequence[Mix]) -> list[Ical]:
    """Adds the answers to the proposal, and returns the ICAL of each mix that has enough standards of known level."""
    if not mixes:
        proposal.doubt("no calibration was found, so samples cannot pass. Copy its runs into the folder")
    standards = standards_of(mixes)
    learned = []
    for mix in mixes:
        _ask_unknown_levels(proposal, mix, standards)
        _ask_doubted_levels(proposal, mix, standards)
        if own := mix.learn():
            learned.append(own)
    if learned:
        _show(proposal, learned, standards[0])
    return learned


def _ask_unknown_levels(proposal: Proposal, mix: Mix, standards: Sequence[SurveyedRun]) -> None:
    for run in [run for run in mix.chromatograms if run not in mix.levels]:
        numbers = re.findall(r"\d+(?:[.,]\d+)?", run.header.name) if run.role else []
        default = positive_number(numbers[-1]) if numbers else None
        _ask(proposal, mix, standards, run, default, f"the name {run.header.name} may not give the standard's level")


def _ask_doubted_levels(proposal: Proposal, mix: Mix, standards: Sequence[SurveyedRun]) -> None:
    """Asks about each level that the responses contradict. The default changes only for a slipped decimal point."""
    learned = mix.learn()
    if learned is None:
        return
    for run, chromatogram in mix.chromatograms.items():
        if doubt := learned.doubts.get(chromatogram):
            why = f"{run.header.name} is {mix.levels[run]:g} by its name, but responds like {doubt.measured:g}"
            _ask(proposal, mix, standards, run, doubt.slipped or mix.levels[run], why)


def _ask(
    proposal: Proposal, mix: Mix, standards: Sequence[SurveyedRun], run: SurveyedRun, default: float | None, why: str
) -> None:
    proposal.doubt(why)
    level = proposal.ask_number(f"What is the level of {run.header.name}, in {mix.method.units}?", default)
    if level and level != mix.levels.get(run):
        is_unique = sum(each.header.name == run.header.name for each in standards) == 1
        pattern = NamePattern(pattern=exactly(run.header.name if is_unique else run.path), level=level)
        proposal.patterns.insert(0, (pattern, why))
        mix.set_level(run, level)


def _show(proposal: Proposal, learned: Sequence[Ical], first: SurveyedRun) -> None:
    say = proposal.dialogue.say
    combined = combine(tuple(learned))
    method = combined.method
    found = combined.library.references
    for number, mix in enumerate(learned, 1):
        levels = ", ".join(f"{level:g}" for level in mix.calibration.levels)
        which = f", mix {number} ({len(mix.method.targets)} targets)" if len(learned) > 1 else ""
        say(f"Calibration of {first.injected:%Y-%m-%d}{which}: {levels} {method.units}.")
    times = (f"{name} ({found[name].rt_s / 60:.2f} min)" for name in method.internal_standards if name in found)
    say(f"Internal standards: {', '.join(times) or 'none was found'}.")
    say(f"Targets located: {len(found.keys() & method.targets)}. Surrogates: {len(found.keys() & method.surrogates)}.")
