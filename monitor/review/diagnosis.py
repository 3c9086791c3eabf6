"""The likely cause of a fault in the internal standards, where their pattern is plain."""

from monitor.core.findings import Check, Status
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind

_LOW, _HIGH = 75, 130  # percent of the reference
_ALIKE = 1.6  # standards within this factor of one another have moved together


def likely_cause(judged: JudgedRun) -> str | None:
    areas, times = judged.of(Check.IS_AREA), judged.of(Check.IS_RT)
    is_out = any(each.status in (Status.FAIL, Status.WARN) for each in (*areas, *times))
    if not is_out or any(each.value is None for each in areas):
        return None
    references = judged.library.references if judged.library else {}
    in_order = sorted(areas, key=lambda each: own.rt_s if (own := references.get(each.subject or "")) else 0)
    percents, shifts = [each.value or 0.0 for each in in_order], [t.value for t in times if t.value is not None]
    if not any(percents):
        if any(result.area for result in judged.results if result.kind in (Kind.SURROGATE, Kind.TARGET)):
            return "No internal standard, though other compounds are there: it was not added. Check its reservoir"
        return "No internal standard at all: nothing reached the detector. Check the vial, the purge and the filament"
    if len(areas) < 2:
        return None
    if all(each.status is Status.PASS for each in areas):
        if len(shifts) == len(areas) and min(map(abs, shifts)) > 0.3 * max(map(abs, shifts)):
            if min(shifts) > 0:
                return "Everything is late: the carrier flow is low, perhaps by a leak, or the oven lags"
            if max(shifts) < 0:
                return "Everything is early: the carrier flow is high, or the oven was still warm"
        return None
    return _of_areas(percents)


def _of_areas(percents: list[float]) -> str | None:
    """In the order of elution."""
    is_low, together = [each < _LOW for each in percents], max(percents) <= _ALIKE * min(percents)
    if all(is_low) and together:
        return "All standards are low: a leak at the vial, the sparger or the trap, or too little was added"
    if min(percents) > _HIGH and together:
        return "All standards are high: too much was added, or the multiplier's voltage has gone up"
    if together or not any(is_low):
        return None
    if percents[-1] == min(percents) and is_low == sorted(is_low):
        return "Only the late standards are low: a cold spot, poor desorption from the trap, or the sample's matrix"
    if percents[0] == min(percents) and is_low == sorted(is_low, reverse=True):
        return "Only the early standards are low: breakthrough in the trap, or water or methanol on the column"
    return None
