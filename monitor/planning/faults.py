"""Lists what a change to the queue might put right, in the order in which mending takes it up."""

from dataclasses import dataclass

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun

FaultKey = tuple[Vial | int, Check, str | None]
"""Identifies a fault across changes to the queue: its vial or its earlier run's number, its check and its subject."""

_NEED_NO_CLOSING_ALONE = (Role.METHOD_BLANK, Role.INSTRUMENT_BLANK)


@dataclass(frozen=True, eq=False)
class Fault:
    """A finding that the queue should not leave as it is."""

    judged: JudgedRun
    finding: Finding
    vial: Vial | None
    """The vial that has the finding, or None for a run before the queue."""
    slot: int
    """The place in the queue at which it arises. For a closing CCV, that is where the CCV should be."""

    @property
    def key(self) -> FaultKey:
        """What stays the same of it when the queue is changed."""
        return self.vial or self.judged.number, self.finding.id, self.finding.subject

    @property
    def is_of_order(self) -> bool:
        """Whether it is about what opens or closes a period, or comes just before the run. Those cause the others."""
        return self.finding.id not in (Check.FREQUENCY, Check.HOLDING_TIME)


def faults_of(forecast: Forecast) -> list[Fault]:
    """The faults of the vials and of the earlier runs that depend on them, in the order for mending."""
    slots = {vial: slot for slot, vial in enumerate(forecast.vials)}
    found = [Fault(judged, each, None, 0) for judged, each in forecast.at_stake if _is_fault(judged, each)]
    for vial, judged in forecast.judged.items():
        found += [Fault(judged, each, vial, slots[vial]) for each in judged.findings if _is_fault(judged, each)]
    unclosed = [fault for fault in found if fault.finding.id is Check.CLOSING_CCV]
    others = [fault for fault in found if fault.finding.id is not Check.CLOSING_CCV]
    closing = [
        Fault(each.judged, each.finding, each.vial, _closing_slot(forecast, each, unclosed)) for each in unclosed
    ]
    return sorted([*closing, *others], key=lambda fault: _turn(forecast, fault))


def _turn(forecast: Forecast, fault: Fault) -> tuple[bool, int]:
    """Periodic QC is taken up once the stretch that it would cover is in order, and holding times last of all."""
    stretches = [rule.every or 0 for rule in forecast.evaluation.method.frequency.values()]
    reach = max(stretches, default=0) if fault.finding.id is Check.FREQUENCY else 0
    return fault.finding.id is Check.HOLDING_TIME, fault.slot + reach


def _is_fault(judged: JudgedRun, finding: Finding) -> bool:
    """A QC run that is awaited may come in the next queue, except for the closing CCV, whose time would run out."""
    if finding.status is not Status.WARN:
        return finding.status is not Status.PASS
    if finding.id is Check.CLOSING_CCV:
        return judged.role not in _NEED_NO_CLOSING_ALONE
    return finding.id is Check.CARRYOVER or (finding.id is Check.FREQUENCY and not finding.awaited)


def _closing_slot(forecast: Forecast, fault: Fault, unclosed: list[Fault]) -> int:
    """The slot after the last vial that waits for the same closing CCV, or the period's last slot if that is sooner."""
    period = fault.judged.period
    if period is None:
        return fault.slot
    after_them = max((each.slot + 1 for each in unclosed if each.vial and each.judged.period == period), default=0)
    return min(after_them, forecast.pace.last_slot_by(period.end))
