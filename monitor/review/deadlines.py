"""Tells when the holding times run out for the samples that are still to be run."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.qc.rules.holding import holdings
from monitor.qc.verdicts import Evaluation
from monitor.review.repeats import repeats


@dataclass(frozen=True)
class Deadline:
    """When the holding time of a sample that still has to be run, or run again, is over."""

    name: str
    at: datetime


def deadlines(evaluation: Evaluation) -> list[Deadline]:
    """The holding times of the samples that have not been run yet or must be repeated, the soonest first."""
    rule = evaluation.method.holding_time
    if rule is None:
        return []
    last = next((judged for judged in reversed(evaluation.runs) if judged.run.injected), None)
    method = last.method if last else evaluation.method
    instrument_time = (last.run.injected if last else None) or datetime.now().astimezone()
    waiting = [(row.sample or row.file, row) for row in evaluation.unrun]
    waiting += [(repeat.name, repeat.info) for repeat in repeats(evaluation)]
    found = []
    for name, info in waiting:
        if own := [each for each in holdings(method, rule.limits, info, instrument_time.tzinfo) if not each.extracted]:
            found.append(Deadline(name, min(holding.deadline for holding in own)))
    return sorted(found, key=lambda deadline: deadline.at)


def pressing(evaluation: Evaluation, now: datetime) -> list[Deadline]:
    """The deadlines that have not passed and are within the profile's `warn_hours`."""
    rule = evaluation.method.holding_time
    if rule is None:
        return []
    horizon = now + timedelta(hours=rule.warn_hours)
    return [deadline for deadline in deadlines(evaluation) if now <= deadline.at <= horizon]
