"""Warns of a repeat or a dilution that has lost what the earlier analysis of its sample had.

That shows a wrong vial, a mistyped factor, or a vial that lost its volatiles. No method sets a limit on it.
"""

from collections.abc import Iterator

from monitor.core.findings import Check, Finding, Status
from monitor.qc.verdicts import JudgedRun
from monitor.qc.wording import words_of
from monitor.quant.calibration import quantitation_limit
from monitor.quant.results import Kind

# These are the monitor's own choices.
_AGREES_WITHIN = 3  # times: two vials of one sample differ by less, and so does a peak that is over range
_WELL_MEASURED_FROM = 5  # times the quantitation limit


def check_agreement(repeat: JudgedRun, earlier: JudgedRun) -> Iterator[Finding]:
    """Gives a warning for each target that `earlier` measured well, and of which `repeat` has far less."""
    calibration = repeat.basis.calibration
    factor = repeat.preparation.factor
    earlier_factor = earlier.preparation.factor
    if not (calibration and factor and earlier_factor and repeat.is_whole) or repeat.failed(Check.IS_AREA):
        return
    now = {each.name: each.on_column or 0.0 for each in repeat.results if each.kind is Kind.TARGET and each.measurable}
    were_over = {finding.subject for finding in earlier.failed(Check.OVER_RANGE)}
    for before in earlier.results:
        name = before.name
        if name not in now or not before.on_column or not _is_the_samples_own(earlier, name):
            continue
        limit = quantitation_limit(repeat.method, calibration, name)
        expected = before.on_column * earlier_factor / factor
        if expected >= _WELL_MEASURED_FROM * limit or (name in were_over and expected >= limit):
            if _AGREES_WITHIN * now[name] < expected:
                yield _disagrees(repeat, earlier, name, now[name] * factor, expected * factor)
        elif name in were_over and now[name] < limit:
            message = f"{name} was over range in {earlier.run.name}, and is diluted below its quantitation limit here"
            action = words_of(repeat.method).dilute_less
            yield Finding(Check.DILUTION, Status.WARN, "repeat", message, action, subject=name)


def _is_the_samples_own(earlier: JudgedRun, name: str) -> bool:
    """Whether an earlier result was measured soundly, and cannot have come from carryover or a dirty system."""
    standard = earlier.method.calibrated[name].standard
    has_sound_standard = all(finding.subject != standard for finding in earlier.failed(Check.IS_AREA))
    carryover = [finding for finding in earlier.of(Check.CARRYOVER) if finding.subject == name]
    may_be_carryover = any(finding.status is not Status.PASS for finding in carryover)
    return has_sound_standard and not may_be_carryover and not earlier.failed(Check.SEQUENCE)


def _disagrees(repeat: JudgedRun, earlier: JudgedRun, name: str, now: float, before: float) -> Finding:
    units = repeat.preparation.units
    amount = f"{now:.3g} {units}" if now else "not detected"
    return Finding(
        Check.DILUTION,
        Status.WARN,
        rule="repeat",
        message=f"{name} is {amount}, but {earlier.run.name} had {before:.3g} {units}",
        action="Check the vial and the dilution factor before you report either analysis.",
        subject=name,
        value=now,
        low=before / _AGREES_WITHIN,
        unit=units,
    )
