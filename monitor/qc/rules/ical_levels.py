"""An initial calibration (ICAL) must have enough levels, each injected whole and after a passing tune."""

from collections.abc import Collection
from dataclasses import dataclass

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.methods.calibration import CalibrationRule
from monitor.methods.model import Method
from monitor.qc.keys import UNTUNED

STATE_THE_LEVEL = 'Correct the standard\'s level, or put the level in its name ("ICAL 5 ppb").'
_MOST_REPLACED = 1  # 8000D 11.5.6.4


@dataclass(frozen=True)
class IcalLevels:
    """What is known of a calibration's standards, apart from their compounds."""

    levels: tuple[float, ...]
    """The levels that have a complete standard, from the lowest up."""
    unknown: tuple[str, ...] = ()
    """The names of the standards whose level is not known, or is in doubt."""
    untuned: tuple[str, ...] = ()
    """The names of the standards that ran without a passing tune."""
    lost: tuple[float, ...] = ()
    """The levels whose only standard was cut short or had no internal standard."""
    replaced: int = 0
    """How many complete standards were injected again."""
    growing: bool = False
    """Whether more standards may yet come."""


def check_ical_levels(method: Method, rule: CalibrationRule, ical: IcalLevels, mix: str = "") -> Finding:
    """Whether a calibration, or one `mix` of it, has the levels that it needs."""
    cited = method.rule(rule.section)
    subject = f"levels of {mix}" if mix else None
    if ical.unknown:
        why = f"the level of {', '.join(ical.unknown)} is not known"
        return not_evaluated(Check.ICAL, cited, why, STATE_THE_LEVEL, subject)
    count = len(ical.levels)
    message = f"{count} of {rule.fewest_levels} levels" if count < rule.fewest_levels else f"{count} levels"
    if ical.levels:
        message += f": {_listed(ical.levels)} {method.units}"
    status, problem, action = _outcome(rule, ical)
    return Finding(
        Check.ICAL,
        status,
        cited,
        message=f"{problem}; {message}" if problem else message,
        action=action,
        subject=subject,
        value=count,
        low=rule.fewest_levels,
        unit="levels",
        details={UNTUNED: list(ical.untuned)} if ical.untuned else {},
    )


def _outcome(rule: CalibrationRule, ical: IcalLevels) -> tuple[Status, str, str]:
    """Returns the status, the problem and the action, for the most serious problem that there is."""
    if ical.untuned:
        problem = f"No passing tune came before {', '.join(ical.untuned)}"
        return Status.FAIL, problem, "Inject a passing tune, then recalibrate."
    levels = ical.levels
    required = () if rule.open_list else rule.levels
    missing = [level for level in required if level not in levels]
    problem = f"The method also requires a standard at {_listed(missing)}" if missing else ""
    if len(levels) < rule.fewest_levels and ical.growing:
        return Status.NOT_EVALUATED, problem, "Inject the remaining levels."
    if len(levels) < rule.fewest_levels or missing:
        return Status.FAIL, problem, "Recalibrate with every level."
    if inside := [level for level in ical.lost if levels[0] < level < levels[-1]]:
        problem = f"The standard at {_listed(inside)} is unusable, and no level inside the range may be dropped"
        return Status.NOT_EVALUATED, problem, "Inject that level again before any sample."
    if ical.lost:
        problem = f"The standard at {_listed(ical.lost)} is unusable, which narrows the range"
        return Status.WARN, problem, "Inject that level again if you need the whole range."
    if ical.replaced > _MOST_REPLACED:
        problem = f"{ical.replaced} standards were replaced, and 8000D 11.5.6.4 allows one"
        return Status.WARN, problem, "Find out why they had to be replaced, or recalibrate."
    if extra := [level for level in levels if required and level not in required]:
        problem = f"The method has no level at {_listed(extra)}"
        return Status.WARN, problem, "No action: only the method's levels are used in the calibration."
    return Status.PASS, "", ""


def _listed(levels: Collection[float]) -> str:
    return ", ".join(f"{level:g}" for level in levels)
