"""A sample must be extracted and injected within its holding times, which are judged only if the sheet has dates."""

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
    """When the sample was collected, received or extracted. It is a `datetime` if the sheet gives a time of day."""
    compounds: Collection[str]
    """The targets that the limit applies to."""
    zone: tzinfo | None
    """The time zone that is assumed where the sheet gives none."""
    extracted: date | None = None
    """When the sample was extracted, if that is known and is what ends this holding time."""
    is_from_receipt: bool = False
    """Whether receipt stands in for an unknown date of collection, so that the sample may have been held longer."""

    @property
    def deadline(self) -> datetime:
        """When the time runs out. If the sheet gives no time of day, it is at the end of the last day."""
        start = self.since if isinstance(self.since, datetime) else datetime.combine(self.since, _END_OF_DAY)
        return start.replace(tzinfo=start.tzinfo or self.zone) + self.limit.days * _DAY

    @property
    def has_unknown_end(self) -> bool:
        """Whether the extraction ends it and the sheet has no date for that, so that `days` is only an upper bound."""
        return self.limit.until == "extracted" and self.extracted is None

    def days(self, injected: datetime) -> float:
        """How long the sample was held. If the sheet gives no time of day, it is in calendar days."""
        end = self.extracted or injected
        if isinstance(end, datetime):
            end = end.replace(tzinfo=end.tzinfo or self.zone)
            if isinstance(self.since, datetime):
                return round(self.limit.days + (end - self.deadline) / _DAY, 5)
            end = end.astimezone(self.zone)
        return end.toordinal() - self.since.toordinal()

    def words(self, injected: datetime) -> str:
        """How long the sample was held, as a message begins."""
        held = f"{self.days(injected):.3g} days after it was {self.limit.since}"
        return f"Extracted at most {held}" if self.has_unknown_end else f"{self.limit.until.capitalize()} {held}"


def holdings(method: Method, limits: Sequence[HoldingLimit], info: SampleInfo, zone: tzinfo | None) -> list[Holding]:
    """The holding times that apply to a sample. Water with no pH in the sheet counts as unpreserved."""
    found = []
    for limit in limits:
        is_from_receipt = limit.until == "extracted" and limit.since == "collected" and not info.collected
        if is_from_receipt:
            limit = limit.model_copy(update={"since": "received"})
        since = {"collected": info.collected, "received": info.received, "extracted": info.extracted}[limit.since]
        extracted = info.extracted if limit.until == "extracted" else None
        names = [name for name, target in method.targets.items() if limit.aromatics and target.aromatic]
        names += [name for name in limit.compounds if name in method.targets]
        is_for_all_targets = not limit.aromatics and not limit.compounds
        if since and _applies(limit, info) and (names or is_for_all_targets):
            found.append(Holding(limit, since, names or method.targets, zone, extracted, is_from_receipt))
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
        finding = _check_one(method.rule(rule.section), rule, holding, injected)
        if not (holding.is_from_receipt and finding.status is Status.PASS):
            yield finding


def _check_one(cited: str, rule: HoldingRule, holding: Holding, injected: datetime) -> Finding:
    limit = holding.limit
    subject = limit.label or ("extraction" if limit.until == "extracted" else None)
    days = holding.days(injected)
    if days < 0:
        why = f"the sample sheet has it {limit.since} on {holding.since:%Y-%m-%d}, after it was {limit.until}"
        return not_evaluated(Check.HOLDING_TIME, cited, why, "Correct the date in the sample sheet.", subject)
    if days > limit.days and holding.has_unknown_end:
        why = f"it was injected {days:.3g} days after it was {limit.since}, and the sheet has no date of extraction"
        return not_evaluated(Check.HOLDING_TIME, cited, why, "Add the date under `extracted` in the sheet.", subject)
    left = holding.deadline - injected
    is_late = days > limit.days if limit.until == "extracted" else left < timedelta()
    if is_late:
        status = Status.FAIL
        action = "Tell the client that the results will be qualified. A repeat cannot correct this."
    elif limit.until == "injected" and left < timedelta(hours=rule.warn_hours):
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
        message=f"{holding.words(injected)} (at most {limit.days:g}{scope})",
        action=action,
        subject=subject,
        value=days,
        high=limit.days,
        unit="days",
        details={"deadline": holding.deadline.isoformat()},
    )
