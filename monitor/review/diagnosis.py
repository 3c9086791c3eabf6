"""Suggests why a run's internal standards failed, when their pattern points to one cause."""

from monitor.core.findings import Check, Status
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind

# These thresholds only choose the wording of a hint. No verdict depends on them.
_LOW_PERCENT = 75  # of the area in the reference standard
_HIGH_PERCENT = 130
_ALIKE_FACTOR = 1.6  # areas within this factor of one another have moved together
_ALIKE_SHIFT = 0.3  # times have moved together if the smallest shift is more than this share of the largest


def likely_cause(judged: JudgedRun) -> str | None:
    """The likely cause of a run's internal standards being outside their limits, or None if none stands out."""
    areas = judged.of(Check.IS_AREA)
    times = judged.of(Check.IS_RT)
    is_out = any(each.status in (Status.FAIL, Status.WARN) for each in (*areas, *times))
    if not is_out or any(each.value is None for each in areas):
        return None
    if not any(each.value for each in areas):
        return _cause_of_absence(judged)
    if len(areas) < 2:
        return None
    if all(each.status is Status.PASS for each in areas):
        shifts_s = [each.value for each in times if each.value is not None]
        return _cause_of_shifts(shifts_s) if len(shifts_s) == len(areas) else None
    references = judged.library.references if judged.library else {}
    rts_s = {name: reference.rt_s for name, reference in references.items()}
    in_order = sorted(areas, key=lambda each: rts_s.get(each.subject or "", 0))
    return _cause_of_areas([each.value or 0.0 for each in in_order])


def _cause_of_absence(judged: JudgedRun) -> str:
    if any(result.area for result in judged.results if result.kind in (Kind.SURROGATE, Kind.TARGET)):
        return "No internal standard, though other compounds are there: it was not added. Check its reservoir"
    return "No internal standard at all: nothing reached the detector. Check the vial, the purge and the filament"


def _cause_of_shifts(shifts_s: list[float]) -> str | None:
    if min(map(abs, shifts_s)) <= _ALIKE_SHIFT * max(map(abs, shifts_s)):
        return None
    if min(shifts_s) > 0:
        return "Everything is late: the carrier flow is low, perhaps by a leak, or the oven lags"
    if max(shifts_s) < 0:
        return "Everything is early: the carrier flow is high, or the oven was still warm"
    return None


def _cause_of_areas(percents: list[float]) -> str | None:
    """Reads the pattern of the areas, which are given in the order of elution."""
    is_low = [each < _LOW_PERCENT for each in percents]
    together = max(percents) <= _ALIKE_FACTOR * min(percents)
    if all(is_low) and together:
        return "All standards are low: a leak at the vial, the sparger or the trap, or too little was added"
    if min(percents) > _HIGH_PERCENT and together:
        return "All standards are high: too much was added, or the multiplier's voltage has gone up"
    if together or not any(is_low):
        return None
    if percents[-1] == min(percents) and is_low == sorted(is_low):
        return "Only the late standards are low: a cold spot, poor desorption from the trap, or the sample's matrix"
    if percents[0] == min(percents) and is_low == sorted(is_low, reverse=True):
        return "Only the early standards are low: breakthrough in the trap, or water or methanol on the column"
    return None
