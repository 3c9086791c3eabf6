"""The 5x and 10x rules: a result that is not well above a blank counts as not detected."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import figures
from monitor.core.roles import Role
from monitor.methods.rule_set import Action, BlankTopic
from monitor.qc.qualifiers.faults import Fault
from monitor.qc.qualifiers.flags import concentration, in_blank, method_blanks_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Result

NOT_DETECTED = Action(detect="U")


def blanks_of(judged: JudgedRun) -> list[JudgedRun]:
    """Its method blanks, an instrument blank just before it, and its batch's field and storage blanks."""
    travelled = [each for each in judged.associated_qc if each.is_travelling_blank]
    return [*method_blanks_of(judged), *filter(None, [judged.basis.rinse]), *travelled]


def blank_faults(topic: BlankTopic, judged: JudgedRun, blanks: Sequence[JudgedRun]) -> Iterator[Fault]:
    for result in judged.results:
        times = topic.times_common if result.name in topic.common else topic.times
        for blank in blanks:
            if (other := in_blank(blank, result)) and (action := _action(topic, times, judged, result, blank, other)):
                size = f"{other.on_column:.3g} {blank.method.units}"
                message = f"{blank.run.name} has {other.name} at {size} ({times:g}x rule)"
                yield Fault("blanks", message, action, topic.section, [result.name])


def _action(
    topic: BlankTopic, times: float, judged: JudgedRun, result: Result, blank: JudgedRun, other: Result
) -> Action | None:
    """What the lab adds is compared on the column, whatever the dilution; what came from the field, in the sample."""
    if other.saturated and topic.saturated:
        return topic.saturated
    own, theirs = result.on_column, other.on_column
    if blank.role not in (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK):
        source = in_blank(blank.basis.method_blank, other)
        if source and (theirs or 0.0) < times * (source.on_column or 0.0) and topic.other_units:
            return None  # the field blank has it from the lab
        if judged.preparation.units == blank.preparation.units:
            own, theirs = concentration(judged, result), concentration(blank, other)
        elif topic.other_units:
            return topic.other_units
    return NOT_DETECTED if own and theirs and own < figures(times * theirs) else None
