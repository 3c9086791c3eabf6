"""Lists what a change to the queue might put right, in the order in which mending takes it up."""

from dataclasses import dataclass
from datetime import datetime

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import NAMES, SPIKES, Role
from monitor.methods.model import Method
from monitor.planning.forecast import Forecast
from monitor.planning.queue import Vial
from monitor.qc.verdicts import JudgedRun

FaultKey = tuple[Vial | int, Check, str | None]
"""Identifies a fault across changes to the queue: its vial or its earlier run's number, its check and its subject."""

EXTRACTED = frozenset({Role.METHOD_BLANK, Role.STORAGE_BLANK, *SPIKES})
"""The QC runs that are extracted with the samples, if those are. They cannot be made at the instrument."""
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

    @property
    def extract_wanted(self) -> Role | None:
        """The role of the extract that alone can mend it, if there is one."""
        return extract_wanted(self.judged.method, self.finding)


def extract_wanted(method: Method, finding: Finding) -> Role | None:
    """The role of the QC run that a finding asks for, if only an extract of the sample's batch can be that run."""
    if method.extraction is None or finding.id not in (Check.SEQUENCE, Check.FREQUENCY, Check.ASSOCIATED_QC):
        return None
    if finding.id is Check.SEQUENCE and not (method.sequence and method.sequence.batch_qc_first):
        return None  # a solvent blank shows as well that the system is clean
    return next((role for role in EXTRACTED if NAMES[role] == finding.subject), None)


def deadline_of(holding: Finding) -> datetime | None:
    """When a holding time runs out."""
    stated = holding.details.get("deadline")
    return datetime.fromisoformat(stated) if stated else None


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


def _turn(forecast: Forecast, fault: Fault) -> tuple[bool, float]:
    """Periodic QC is taken up once the stretch that it would cover is in order, and holding times last of all.

    Of those the most urgent comes first, so that no later move delays a sample that has been moved.
    """
    if fault.finding.id is Check.HOLDING_TIME:
        return True, (deadline_of(fault.finding) or forecast.pace.start).timestamp()
    stretches = [rule.every or 0 for rule in forecast.evaluation.method.frequency.values()]
    reach = max(stretches, default=0) if fault.finding.id is Check.FREQUENCY else 0
    return False, fault.slot + reach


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
