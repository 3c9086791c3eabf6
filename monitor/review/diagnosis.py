"""Suggests why a run's internal standards failed, when their pattern points to one cause."""

from monitor.core.findings import Check, Status
from monitor.qc.verdicts import JudgedRun
from monitor.quant.results import Kind

# These thresholds only choose the wording of a hint. No verdict depends on them.
_LOW_PERCENT = 75  # of the area in the reference standard
_HIGH_PERCENT = 130
_ALIKE_FACTOR = 1.6  # areas within this factor of one another have moved together
_ALIKE_SHIFT = 0.3  # times have moved together if the smallest shift is more than this share of the largest
# The causes of each pattern, by how the method introduces its samples.
_CAUSES = {
    "purge": {
        "not added": "Check its reservoir",
        "nothing": "Check the vial, the purge and the filament",
        "all low": "a leak at the vial, the sparger or the trap, or too little was added",
        "all high": "too much was added, or the multiplier's voltage has gone up",
        "late low": "a cold spot, poor desorption from the trap, or the sample's matrix",
        "early low": "breakthrough in the trap, or water or methanol on the column",
    },
    "injection": {
        "not added": "Add it to the extract",
        "nothing": "Check the vial, the syringe and the filament",
        "all low": "a leak at the septum, a partly blocked syringe, or too little was added",
        "all high": "the extract has evaporated, too much was added, or the multiplier's voltage has gone up",
        "late low": "an oily extract, a dirty liner or head of the column, or an inlet that is too cool",
        "early low": "a leak at the septum, or vapour flashing back out of the liner",
    },
}


def likely_cause(judged: JudgedRun) -> str | None:
    """The likely cause of a run's internal standards being outside their limits, or None if none stands out."""
    causes = _CAUSES[judged.method.introduction]
    areas = judged.of(Check.IS_AREA)
    times = judged.of(Check.IS_RT)
    is_out = any(each.status in (Status.FAIL, Status.WARN) for each in (*areas, *times))
    if not is_out or any(each.value is None for each in areas):
        return None
    if not any(each.value for each in areas):
        return _cause_of_absence(judged, causes)
    if len(areas) < 2:
        return None
    if all(each.status is Status.PASS for each in areas):
        shifts_s = [each.value for each in times if each.value is not None]
        return _cause_of_shifts(shifts_s) if len(shifts_s) == len(areas) else None
    references = judged.library.references if judged.library else {}
    rts_s = {name: reference.rt_s for name, reference in references.items()}
    in_order = sorted(areas, key=lambda each: rts_s.get(each.subject or "", 0))
    return _cause_of_areas([each.value or 0.0 for each in in_order], causes)


def _cause_of_absence(judged: JudgedRun, causes: dict[str, str]) -> str:
    if any(result.area for result in judged.results if result.kind in (Kind.SURROGATE, Kind.TARGET)):
        return f"No internal standard, though other compounds are there: it was not added. {causes['not added']}"
    return f"No internal standard at all: nothing reached the detector. {causes['nothing']}"


def _cause_of_shifts(shifts_s: list[float]) -> str | None:
    if min(map(abs, shifts_s)) <= _ALIKE_SHIFT * max(map(abs, shifts_s)):
        return None
    if min(shifts_s) > 0:
        return "Everything is late: the carrier flow is low, perhaps by a leak, or the oven lags"
    if max(shifts_s) < 0:
        return "Everything is early: the carrier flow is high, or the oven was still warm"
    return None


def _cause_of_areas(percents: list[float], causes: dict[str, str]) -> str | None:
    """Reads the pattern of the areas, which are given in the order of elution."""
    is_low = [each < _LOW_PERCENT for each in percents]
    together = max(percents) <= _ALIKE_FACTOR * min(percents)
    if all(is_low) and together:
        return f"All standards are low: {causes['all low']}"
    if min(percents) > _HIGH_PERCENT and together:
        return f"All standards are high: {causes['all high']}"
    if together or not any(is_low):
        return None
    if percents[-1] == min(percents) and is_low == sorted(is_low):
        return f"Only the late standards are low: {causes['late low']}"
    if percents[0] == min(percents) and is_low == sorted(is_low, reverse=True):
        return f"Only the early standards are low: {causes['early low']}"
    return None
