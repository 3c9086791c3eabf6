"""How much went into a CCV, an ICV or a spike, where its name may or may not say."""

import statistics

from monitor.findings import Finding, Status
from monitor.judge.context import Context
from monitor.lab_list import nearest
from monitor.learning import ccv_level
from monitor.quantify import Kind
from monitor.sequence import Entry, is_ccv_level
from monitor.verdicts import JudgedRun

_NEAR = 1.6  # times


def stated_level(context: Context, entry: Entry) -> float | None:
    """A bare number, as in "CCV 2", is a level only if the calibration has it near its middle."""
    levels = context.calibration.levels if context.calibration else ()
    number, ordinal = entry.label.number, entry.label.ordinal
    if level := entry.info.spike or entry.label.level:
        return level
    if ordinal and ordinal <= len(levels):
        return levels[ordinal - 1]
    is_fixed = context.method.ccv is not None and context.method.ccv.level is not None
    return number if is_fixed and number in levels and is_ccv_level(context.method, number) else None


def usual_level(context: Context) -> float | None:
    levels = context.calibration.levels if context.calibration else ()
    return context.levels.get("ccv") or (ccv_level(context.method, levels) if levels else None)


def level_of_standard(context: Context, judged: JudgedRun, usual: float | None, *, may_infer: bool) -> float | None:
    """The name's, else the `usual` one. Where the method fixes no level, the responses tell whether a bare number is
    the level or only a count; and, if it `may_infer`, which of the calibration's levels the lab has chosen."""
    method, number = context.method, judged.entry.label.number
    if (level := stated_level(context, judged.entry)) or not context.calibration or not usual:
        return level or usual
    shares = [
        r.on_column / method.amount_at(r.name, 1) for r in judged.results if r.kind is Kind.TARGET and r.on_column
    ]
    if not shares or (method.ccv and method.ccv.level):
        return usual
    seen, levels = statistics.median(shares), context.calibration.levels
    if (
        number
        and levels[0] <= number <= levels[-1]
        and ((number >= 10 and number % 5 == 0) or nearest(seen, [usual, number]) == number)
    ):
        return number
    if not may_infer or 1 / _NEAR < seen / usual < _NEAR:
        return usual
    level = nearest(seen, levels[1:] or levels)
    message = f"Its name gives no level; by its responses it is the {level:g} {method.units} standard"
    judged.findings.append(
        Finding("level", Status.WARN, "sample name", message, 'Put the level in the name ("20 ppb").')
    )
    return level
