"""The 5x and 10x rules: a result that is not well above the amount in a blank counts as not detected."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import figures
from monitor.core.roles import Role
from monitor.methods.rule_set import Action, BlankTopic
from monitor.qc.qualifiers.fault import Fault
from monitor.qc.qualifiers.flags import concentration, in_blank, method_blanks_of
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Result

NOT_DETECTED = Action(detect="U")


def blanks_of(judged: JudgedRun) -> list[JudgedRun]:
    """A sample's method blanks, any instrument blank just before it, and its batch's field and storage blanks."""
    blanks = method_blanks_of(judged)
    if judged.basis.rinse:
        blanks.append(judged.basis.rinse)
    return [*blanks, *(each for each in judged.associated_qc if each.is_travelling_blank)]


def blank_faults(topic: BlankTopic, judged: JudgedRun, blanks: Sequence[JudgedRun]) -> Iterator[Fault]:
    """Gives a fault for each result of a sample that one of its blanks may account for."""
    for result in judged.results:
        times = topic.times_common if result.name in topic.common else topic.times
        for blank in blanks:
            blank_result = in_blank(blank, result)
            if blank_result and (action := _action(topic, times, judged, result, blank, blank_result)):
                amount = f"{blank_result.on_column:.3g} {blank.method.units}"
                message = f"{blank.run.name} has {blank_result.name} at {amount} ({times:g}x rule)"
                yield Fault("blanks", message, action, topic.section, compounds=[result.name])


def _action(
    topic: BlankTopic, times: float, judged: JudgedRun, result: Result, blank: JudgedRun, blank_result: Result
) -> Action | None:
    """A lab blank is compared on the column, whatever the dilution. A field or storage blank is, in the sample.

    What an extraction adds is diluted with the extract, so its blank is compared by the amount in the whole extract.
    """
    if blank_result.saturated and topic.saturated:
        return topic.saturated
    if blank.role is Role.METHOD_BLANK and judged.method.extraction:
        return _compare(_in_whole_extract(judged, result), _in_whole_extract(blank, blank_result), times)
    if blank.role in (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK):
        return _compare(result.on_column, blank_result.on_column, times)
    if topic.other_units and _comes_from_the_lab(blank, blank_result, times):
        return None
    if judged.preparation.units == blank.preparation.units:
        return _compare(concentration(judged, result), concentration(blank, blank_result), times)
    return topic.other_units or _compare(result.on_column, blank_result.on_column, times)


def _in_whole_extract(judged: JudgedRun, result: Result) -> float:
    """The concentration that an undiluted extract of the usual volume would have."""
    return figures((result.on_column or 0.0) / judged.preparation.spiked_share)


def _comes_from_the_lab(field_blank: JudgedRun, result: Result, times: float) -> bool:
    """Whether a field blank's own method blank accounts for what it contains."""
    source = in_blank(field_blank.basis.method_blank, result)
    return source is not None and (result.on_column or 0.0) < times * (source.on_column or 0.0)


def _compare(sample_amount: float | None, blank_amount: float | None, times: float) -> Action | None:
    return NOT_DETECTED if sample_amount and blank_amount and sample_amount < figures(times * blank_amount) else None
