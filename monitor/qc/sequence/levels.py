"""Works out the level and the compounds of a check standard or a spike, from what the lab has said or by default.

Responses decide neither. They can only raise a question, which `monitor.qc.rules.questions` asks.
"""

from dataclasses import dataclass, replace

from monitor.core.findings import Check
from monitor.core.roles import FIELD_SAMPLES, FIRST_OF_PAIR, Role
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.sequence.context import Context
from monitor.qc.verdicts import JudgedRun
from monitor.quant.calibration import Calibration
from monitor.quant.ical import ccv_level
from monitor.samples.entry import Entry
from monitor.samples.lab import Correction
from monitor.samples.label import Vague

RECOVERY_CHECKS = {
    Role.ICV: Check.ICV,
    Role.LLOQ: Check.LLOQ,
    Role.CCV: Check.CCV,
    Role.LCS: Check.LCS,
    Role.LCSD: Check.LCS,
}
"""The check that has the recoveries of each role that is a spike of clean water or solvent."""
_HIGHEST_COUNT = 9  # a whole number up to this, as in "CCV 5", counts the day's standards
_ROUND_LEVEL_STEP = 5  # a larger one is a level if it is a multiple of this, and otherwise probably a date
_DEFAULTS_TO_LEVEL_OF = {Role.MS: Role.LCS, Role.LCS: Role.CCV, Role.ICV: Role.CCV}  # for the MS, 8260D 9.6.2


@dataclass(frozen=True)
class Level:
    """The concentration of a check standard or a spike."""

    value: float
    is_assumed: bool = False
    """Whether it is the default, because nobody has stated one."""


def spike_rule(method: Method, role: Role) -> SpikeRule | None:
    """The method's limits on recovery for a role, or None if it has none."""
    if role in (Role.CCV, Role.ICV) and method.ccv and method.ccv.by_lcs:
        return method.lcs
    if role is Role.CCV and method.ccv and method.ccv.by_icv:
        return method.icv
    rules = {Role.ICV: method.icv, Role.LLOQ: method.lloq, Role.LCS: method.lcs, Role.MS: method.matrix_spike}
    return rules.get(FIRST_OF_PAIR.get(role, role))


def note_answer(context: Context, entry: Entry) -> None:
    """Records an analyst's correction of a run's level or compounds, which holds for the later runs of its role."""
    role = FIRST_OF_PAIR.get(entry.role, entry.role)
    if given := entry.answer.model_dump(include={"level", "spiked"}, exclude_none=True):
        context.answers[role] = context.answers.get(role, Correction()).model_copy(update=given)


def level_of(context: Context, entry: Entry) -> Level | None:
    """Returns the level stated for this run, which later runs of its role then follow, or else its role's usual one.

    It is None if nothing states a level and there has been no calibration.
    """
    role = FIRST_OF_PAIR.get(entry.role, entry.role)
    stated = _stated_level(context, entry)
    if stated is None:
        return _usual_level(context, role)
    is_for_this_spike_only = role is Role.MS and entry.info.spike  # it comes from the sample sheet
    if not is_for_this_spike_only:
        context.levels |= dict.fromkeys((role, *entry.label.also), stated)
    return Level(stated)


def spiked_compounds(context: Context, role: Role, rule: SpikeRule) -> tuple[str, ...] | None:
    """The compounds in a spike, by an analyst's correction or the profile. It is None if neither says."""
    answer = context.answers.get(FIRST_OF_PAIR.get(role, role), Correction()).spiked
    if answer is not None:
        return tuple(answer or context.method.targets)
    if not rule.spiked:
        return rule.spiked
    return (*rule.spiked, *(rule.short_list or ()))


def level_of_surrogates(method: Method, judged: JudgedRun, calibration: Calibration) -> float | None:
    """The level of a run that is made like a calibration standard, if the surrogates in those follow the level."""
    is_standard = judged.role is Role.CCV or (judged.role is Role.ICV and method.extraction)
    return judged.level if is_standard and not calibration.constant_surrogates else None


def _stated_level(context: Context, entry: Entry) -> float | None:
    """The level that the sample sheet or the run's name gives, if any."""
    label = entry.label
    if level := entry.info.spike or label.level:
        return level
    if entry.role in FIELD_SAMPLES or context.calibration is None:  # the numbers in an MS's name are its parent's
        return None
    ical_levels = context.calibration.planned_levels
    if label.ordinal and label.ordinal <= len(ical_levels):
        return ical_levels[label.ordinal - 1]
    if entry.role is Role.LLOQ:
        is_level = label.role is Vague.STANDARD or not (label.number or 0.0).is_integer()
        return label.number if is_level else None
    numbers = (number for number in (label.number, label.second_number) if number)
    return next((number for number in numbers if _is_a_level(number, ical_levels)), None)


def _is_a_level(number: float, ical_levels: tuple[float, ...]) -> bool:
    """Whether a bare number in a name is a concentration, and not a count or a day of the month."""
    if not number.is_integer():
        return True
    return _HIGHEST_COUNT < number <= max(ical_levels) and (number in ical_levels or number % _ROUND_LEVEL_STEP == 0)


def _usual_level(context: Context, role: Role) -> Level | None:
    """The level by an analyst's correction, the profile, the last name that gave one or the default, in that order."""
    method = context.method
    rule = spike_rule(method, role) or (method.ccv if role is Role.CCV else None)
    in_profile = rule.level if rule else None
    if said := context.answers.get(role, Correction()).level or in_profile or context.levels.get(role):
        return Level(said)
    if role in _DEFAULTS_TO_LEVEL_OF:
        other = _usual_level(context, _DEFAULTS_TO_LEVEL_OF[role])
        return replace(other, is_assumed=True) if other else None
    if context.calibration is None:
        return None
    ical_levels = context.calibration.planned_levels
    return Level(ical_levels[0] if role is Role.LLOQ else ccv_level(method, ical_levels), is_assumed=True)
