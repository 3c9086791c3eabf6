"""Holding times. They are judged only for samples to which the sample sheet gives a date."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from monitor.core.findings import Check, Finding, Status, not_evaluated
from monitor.core.report.details import CheckDetails
from monitor.methods.batches import HoldingLimit, HoldingRule
from monitor.methods.model import Method
from monitor.samples.sheet import SampleInfo

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Holding:
    limit: HoldingLimit
    since: date
    compounds: Collection[str]
    """The targets that it is for."""
    zone: tzinfo | None

    @property
    def deadline(self) -> datetime:
        """With a time of day, so many times 24 hours later. With a bare date, the end of the last day."""
        start = self.since if isinstance(self.since, datetime) else datetime.combine(self.since, time(23, 59, 59))
        return start.replace(tzinfo=start.tzinfo or self.zone) + self.limit.days * _DAY

    def days(self, moment: datetime) -> float:
        if isinstance(self.since, datetime):
            return round(self.limit.days + (moment - self.deadline) / _DAY, 5)
        return (moment.astimezone(self.zone).date() - self.since).days


def holdings(method: Method, limits: Sequence[HoldingLimit], info: SampleInfo, zone: tzinfo | None) -> list[Holding]:
    """The limits that apply to a sample. Water with no word on preservation counts as unpreserved."""
    found = []
    for limit in limits:
        since = info.collected if limit.since == "collected" else info.received
        names = [name for name, target in method.targets.items() if limit.aromatics and target.aromatic]
        names += [name for name in limit.compounds if name in method.targets]
        is_for_all = not limit.aromatics and not limit.compounds
        is_exempt = limit.unless_ph and (info.is_soil or (info.ph is not None and limit.unless_ph.hold(info.ph)))
        if (
            since
            and not is_exempt
            and limit.matrix in (None, "soil" if info.is_soil else "water")
            and (names or is_for_all)
        ):
            found.append(Holding(limit, since, names or method.targets, zone))
    return found


def check_holding(method: Method, rule: HoldingRule, info: SampleInfo, injected: datetime) -> Iterator[Finding]:
    cited = method.rule(rule.section)
    for holding in holdings(method, rule.limits, info, injected.tzinfo):
        limit, days, deadline = holding.limit, holding.days(injected), holding.deadline
        subject, left = limit.label or None, deadline - injected
        if days < 0:
            why = f"the sample sheet has it {limit.since} on {holding.since:%Y-%m-%d}, after it was injected"
            yield not_evaluated(Check.HOLDING_TIME, cited, why, "Correct the sample sheet.", subject)
            continue
        message = f"Injected {days:.3g} days after it was {limit.since} (at most {limit.days:g}"
        message += f" for {limit.label})" if limit.label else ")"
        status, action = Status.PASS, ""
        if left < timedelta():
            status, action = (
                Status.FAIL,
                "Tell the client: its results will be qualified, and a repeat cannot mend that.",
            )
        elif left < timedelta(hours=rule.warn_hours):
            status, action = Status.WARN, f"Any repeat must be injected by {deadline:%Y-%m-%d %H:%M}."
        details: CheckDetails = {"deadline": deadline.isoformat()}
        yield Finding(
            Check.HOLDING_TIME, status, cited, message, action, subject, days, None, limit.days, "days", details
        )
