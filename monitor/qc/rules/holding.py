"""A sample must be injected within its holding time. This is judged only if the sample sheet gives it a date."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.methods.batches import HoldingLimit, HoldingRule
from monitor.methods.model import Method
from monitor.samples.sheet import SampleInfo

_DAY = timedelta(days=1)
_END_OF_DAY = time(23, 59, 59)


@dataclass(frozen=True)
class Holding:
    """One holding time, as it applies to one sample."""

    limit: HoldingLimit
    since: date
    """When the sample was collected or received. It is a `datetime` if the sheet gives a time of day."""
    compounds: Collection[str]
    """The targets that the limit applies to."""
    zone: tzinfo | None
    """The time zone that is assumed where the sheet gives none."""

    @property
    def deadline(self) -> datetime:
        """The last moment for the injection. If the sheet gives no time of day, it is the end of the last day."""
        start = self.since if isinstance(self.since, datetime) else datetime.combine(self.since, _END_OF_DAY)
        return start.replace(tzinfo=start.tzinfo or self.zone) + self.limit.days * _DAY

    def days(self, moment: datetime) -> float:
        """How long the sample has been held at `moment`. If the sheet gives no time of day, it is in calendar days."""
        if isinstance(self.since, datetime):
            return round(self.limit.days + (moment - self.deadline) / _DAY, 5)
        return (moment.astimezone(self.zone).date() - self.since).days


def holdings(method: Method, limits: Sequence[HoldingLimit], info: SampleInfo, zone: tzinfo | None) -> list[Holding]:
    """The holding times that apply to a sample. Water with no pH in the sheet counts as unpreserved."""
    found = []
    for limit in limits:
        since = info.collected if limit.since == "collected" else info.received
        names = [name for name, target in method.targets.items() if limit.aromatics and target.aromatic]
        names += [name for name in limit.compounds if name in method.targets]
        is_for_all_targets = not limit.aromatics and not limit.compounds
        if since and _applies(limit, info) and (names or is_for_all_targets):
            found.append(Holding(limit, since, names or method.targets, zone))
    return found


def _applies(limit: HoldingLimit, info: SampleInfo) -> bool:
    """Whether a limit is for this sample's matrix and preservation. One that depends on pH is for water only."""
    matrix = "soil" if info.is_soil else "water"
    if limit.matrix not in (None, matrix):
        return False
    if limit.unless_ph is None:
        return True
    is_preserved = info.ph is not None and limit.unless_ph.hold(info.ph)
    return not (info.is_soil or is_preserved)


def check_holding(method: Method, rule: HoldingRule, info: SampleInfo, injected: datetime) -> Iterator[Finding]:
    """Gives a finding for each holding time that applies. It warns if little time is left for a repeat."""
    for holding in holdings(method, rule.limits, info, injected.tzinfo):
        yield _check_one(method.rule(rule.section), rule, holding, injected)


def _check_one(cited: str, rule: HoldingRule, holding: Holding, injected: datetime) -> Finding:
    limit = holding.limit
    subject = limit.label or None
    days = holding.days(injected)
    if days < 0:
        why = f"the sample sheet has it {limit.since} on {holding.since:%Y-%m-%d}, after it was injected"
        return not_evaluated(Check.HOLDING_TIME, cited, why, "Correct the date in the sample sheet.", subject)
    left = holding.deadline - injected
    if left < timedelta():
        status = Status.FAIL
        action = "Tell the client that the results will be qualified. A repeat cannot correct this."
    elif left < timedelta(hours=rule.warn_hours):
        status = Status.WARN
        action = f"Inject any repeat by {holding.deadline:%Y-%m-%d %H:%M}."
    else:
        status = Status.PASS
        action = ""
    scope = f" for {limit.label}" if limit.label else ""
    return Finding(
        Check.HOLDING_TIME,
        status,
        cited,
        message=f"Injected {days:.3g} days after it was {limit.since} (at most {limit.days:g}{scope})",
        action=action,
        subject=subject,
        value=days,
        high=limit.days,
        unit="days",
        details={"deadline": holding.deadline.isoformat()},
    )
