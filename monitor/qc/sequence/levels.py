"""How much went into a check standard or a spike, and of which compounds: as the lab has said, or by default.

Responses choose neither. They may only raise a question, which monitor/rules/questions.py puts.
"""

from collections.abc import Collection
from dataclasses import replace

from monitor.core.roles import FIELD_SAMPLES, FIRST_OF_PAIR, Role
from monitor.methods.batches import SpikeRule
from monitor.methods.model import Method
from monitor.qc.sequence.context import Context, Level
from monitor.quant.ical import ccv_level
from monitor.samples.entry import Entry
from monitor.samples.lab import Correction
from monitor.samples.names import Vague

_HIGHEST_COUNT = 9  # a whole number up to this, as in "CCV 5", counts the day's standards


def spike_rule(method: Method, role: Role) -> SpikeRule | None:
    """The limits on recovery for a role."""
    if role in (Role.CCV, Role.ICV) and method.ccv and method.ccv.by_lcs:
        return method.lcs
    rules = {Role.ICV: method.icv, Role.LLOQ: method.lloq, Role.LCS: method.lcs, Role.MS: method.matrix_spike}
    return rules.get(FIRST_OF_PAIR.get(role, role))


def note_answer(context: Context, entry: Entry) -> None:
    """What an analyst has said of one run's level or compounds holds for the later runs of its role."""
    role = FIRST_OF_PAIR.get(entry.role, entry.role)
    if given := entry.answer.model_dump(include={"level", "spiked"}, exclude_none=True):
        context.answers[role] = context.answers.get(role, Correction()).model_copy(update=given)


def level_of(context: Context, entry: Entry) -> Level | None:
    """The run's own level, or else the usual one of its role. None before any calibration, if nothing states one."""
    role = FIRST_OF_PAIR.get(entry.role, entry.role)
    if (stated := _stated(context, entry)) is None:
        return _usual(context, role)
    if not (role is Role.MS and entry.info.spike):  # the sample sheet speaks of one spike alone
        context.levels |= dict.fromkeys((role, *entry.label.also), stated)
    return Level(stated)


def spiked_compounds(context: Context, role: Role, rule: SpikeRule) -> Collection[str] | None:
    """None if nobody has said, so that every target is expected."""
    answer = context.answers.get(FIRST_OF_PAIR.get(role, role), Correction()).spiked
    if answer is not None:
        return answer or tuple(context.method.targets)
    return rule.spiked and (*rule.spiked, *(rule.short_list or ()))


def _stated(context: Context, entry: Entry) -> float | None:
    label, calibration = entry.label, context.calibration
    if level := entry.info.spike or label.level:
        return level
    if entry.role in FIELD_SAMPLES or calibration is None:  # the numbers in a spike's name are its parent's
        return None
    if label.ordinal and label.ordinal <= len(calibration.planned_levels):
        return calibration.planned_levels[label.ordinal - 1]
    if entry.role is Role.LLOQ:
        is_level = label.role is Vague.STANDARD or not (label.number or 0.0).is_integer()
        return label.number if is_level else None
    numbers = (number for number in (label.number, label.second_number) if number)
    return next((number for number in numbers if _is_a_level(number, calibration.planned_levels)), None)


def _is_a_level(number: float, levels: tuple[float, ...]) -> bool:
    """Whether a bare number in a name is a concentration, and not a count or a day of the month."""
    if not number.is_integer():
        return True
    return _HIGHEST_COUNT < number <= max(levels) and (number in levels or number % 5 == 0)


def _usual(context: Context, role: Role) -> Level | None:
    """An analyst's answer, the profile, the last name that said, and the method's default, in that order."""
    method, calibration = context.method, context.calibration
    rule = spike_rule(method, role) or (method.ccv if role is Role.CCV else None)
    if said := context.answers.get(role, Correction()).level or (rule and rule.level) or context.levels.get(role):
        return Level(said)
    if role is Role.MS:  # 8260D 9.6.2
        like = _usual(context, Role.LCS)
    elif role in (Role.ICV, Role.LCS):
        like = _usual(context, Role.CCV)
    elif calibration:
        like = Level(
            calibration.planned_levels[0] if role is Role.LLOQ else ccv_level(method, calibration.planned_levels)
        )
    else:
        like = None
    return like and replace(like, is_assumed=True)
