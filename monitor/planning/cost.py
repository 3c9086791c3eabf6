"""Tells which of the loaded vials will be lost to the run that is failing on the column."""

from dataclasses import dataclass

from monitor.core.findings import Check, Status
from monitor.core.roles import Role
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun

_MAY_BE_THE_SYSTEM = (Check.IS_AREA, Check.IS_RT, Check.SURROGATE)  # a leak or a worn trap fails the next run too
_HOLD_FOR_LATER_RUNS = (Check.CLOCK, Check.SEQUENCE)


@dataclass(frozen=True)
class Cost:
    """What a live failure means for the vials after it, if the queue is left as it is."""

    path: str
    """The failing run."""
    lost: list[Vial]
    """The vials that will fail because of it."""
    at_risk: list[Vial]
    """The vials that may: one that it may carry over into, or the next if the fault may be the system's."""
    is_carryover: bool
    """Whether carryover is what puts them at risk."""
    purging: Vial | None
    """The next vial on a purge-and-trap, which it is too late to hold back."""


def is_at_fault(running: JudgedRun) -> bool:
    """Whether a run has failed a check, or has contaminated the system."""
    is_source = running.contaminant is not None and running.contaminant.source == running.run.name
    return is_source or any(finding.status is Status.FAIL for finding in running.findings)


def cost_of(running: JudgedRun, as_it_is: Forecast, if_sound: Forecast, *, has_queue_begun: bool) -> Cost:
    """Compares the forecasts for the same vials after the failing run, and after a sound run in its place."""
    shared = {finding.id for finding in running.failed(*_HOLD_FOR_LATER_RUNS)}
    lost = []
    at_risk = []
    for vial, judged in as_it_is.judged.items():
        sound = if_sound.judged[vial]
        if _failed_checks(judged) - (_failed_checks(sound) - shared):
            lost.append(vial)
        elif len(judged.warned(Check.CARRYOVER)) > len(sound.warned(Check.CARRYOVER)):
            at_risk.append(vial)
    following = next(iter(as_it_is.vials), None)
    role = as_it_is.judged[following].role if following in as_it_is.judged else None
    is_carryover = bool(at_risk) or running.blank_required
    if is_carryover:
        is_next_at_risk = role not in (Role.TUNE, Role.INSTRUMENT_BLANK, Role.IGNORED)
    else:
        is_next_at_risk = role not in (Role.TUNE, Role.IGNORED) and bool(running.failed(*_MAY_BE_THE_SYSTEM))
    if following and is_next_at_risk and following not in (*lost, *at_risk):
        at_risk.insert(0, following)
    purging = following if has_queue_begun and running.method.introduction == "purge" else None
    return Cost(running.run.path, lost, at_risk, is_carryover, purging)


def _failed_checks(judged: JudgedRun) -> set[Check]:
    return {finding.id for finding in judged.having(Status.FAIL)}
