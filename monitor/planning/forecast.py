"""Foresees the verdicts on the vials of a queue, and what the queue does for the runs before it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from monitor.core.findings import Check, Finding, Status
from monitor.core.roles import Role
from monitor.planning.dilutions import foresee_dilutions, over_range
from monitor.planning.present import Present
from monitor.planning.queue import Pace, Vial
from monitor.qc.rules.clock import Period
from monitor.qc.verdicts import Evaluation, JudgedRun
from monitor.review.repeats import Repeat, repeats
from monitor.samples.planned_run import planned_run


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `check` will say under one method once the vials have been run, if each measures well."""

    present: Present
    vials: Sequence[Vial]
    pace: Pace
    judged: dict[Vial, JudgedRun]
    """The foreseen run of each vial that the method judges, in the order of the queue."""
    evaluation: Evaluation
    """The recent runs and the vials together."""

    @cached_property
    def earlier(self) -> list[JudgedRun]:
        """The recent runs before the queue, as the queue will leave their findings."""
        queued = set(self.judged.values())
        return [each for each in self.evaluation.runs if each not in queued]

    @cached_property
    def at_stake(self) -> list[tuple[JudgedRun, Finding]]:
        """The findings of earlier runs that were waiting for a QC run, which the queue brings too late or not at all.

        A closing CCV whose time is over before the queue starts is not among them, since no queue could bring it.
        """
        now = {each.number: each for each in self.earlier}
        found = []
        for before in self.present.evaluation.runs:
            awaited = {(finding.id, finding.subject) for finding in before.findings if finding.awaited}
            if before.period and before.period.end < self.pace.start:
                awaited.discard((Check.CLOSING_CCV, None))
            after = now[before.number]
            unmet = (finding for finding in after.findings if finding.status is not Status.PASS)
            found += [(after, finding) for finding in unmet if (finding.id, finding.subject) in awaited]
        return found

    @property
    def fails(self) -> bool:
        """Whether a vial will fail, or the queue will make an earlier run fail."""
        fails_earlier = any(finding.status is Status.FAIL for _, finding in self.at_stake)
        return fails_earlier or any(each.verdict is Status.FAIL for each in self.judged.values())

    def role_of(self, vial: Vial) -> Role:
        """A vial's role. One that another method judges counts as ignored."""
        return self.judged[vial].role if vial in self.judged else Role.IGNORED

    def periods(self) -> list[Period]:
        """The periods that the vials belong to, with any that an earlier run still waits to have closed."""
        waiting = [period for period, _ in self.present.evaluation.bench.unclosed]
        own = [each.period for each in self.judged.values() if each.period]
        latest = {period.opened_at: period for period in (*waiting, *own)}
        return [period for period in latest.values() if period.end >= self.pace.start]

    def owed(self) -> list[Repeat]:
        """The earlier runs that must be repeated and that the queue does not repeat, or does not dilute enough."""
        earlier = set(self.earlier)
        not_queued = repeats(replace(self.evaluation, open=[each for each in self.evaluation.open if each in earlier]))
        too_strong = set(self._not_diluted_enough())
        return not_queued + [each for each in repeats(self.present.evaluation) if each.path in too_strong]

    def _not_diluted_enough(self) -> Iterator[str]:
        """The paths of the over-range samples that the queue repeats, but only at dilutions that are over range too."""
        for before in over_range(self.earlier):
            queued = [each.entry.dilution for each in self.judged.values() if before.is_repeated_by(each)]
            if queued and max(queued) <= before.least_dilution:
                yield before.judged.run.path


def foresee(present: Present, vials: Sequence[Vial], pace: Pace) -> Forecast:
    """Judges the vials after the instrument's runs. `pace` must start after the last of those. Nothing is changed."""
    planned = {
        vial: planned_run(vial.path, replace(vial.header, injected=pace.time_of(slot)), pace.run_s)
        for slot, vial in enumerate(vials)
        if present.is_its_own(vial.header)
    }
    evaluation = present.evaluator.foresee([*present.pending, *planned.values()])
    by_run = {each.run: each for each in evaluation.runs}
    forecast = Forecast(present, vials, pace, {vial: by_run[run] for vial, run in planned.items()}, evaluation)
    foresee_dilutions(forecast.earlier, list(forecast.judged.values()))
    return forecast
