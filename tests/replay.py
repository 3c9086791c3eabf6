"""Replays the runs of a sequence scan by scan through the evaluator, and notes when each finding is first made."""

from dataclasses import dataclass, field, replace

from ions.run import State
from ions.scans import GrowingScans
from ions.tracing import Tracing
from monitor.core.findings import Status
from monitor.measurement import measure
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import JudgedRun
from monitor.samples.lab import Lab


@dataclass
class Replay:
    """What was said of one run while it acquired. Findings are keyed by their check and subject."""

    ended: JudgedRun | None = None
    called_s: dict = field(default_factory=dict)
    """The time of the latest scan when each finding first had each status, by key and status."""
    first: dict = field(default_factory=dict)
    """Each finding as it first was, by key and status."""
    withdrawn: set = field(default_factory=set)
    """The failures that were called and later were not failures, if only for a moment."""
    blank_required_s: float | None = None

    def note(self, judged, time_s):
        failing = {(each.id, each.subject) for each in judged.having(Status.FAIL)}
        self.withdrawn |= {key for key, status in self.called_s if status is Status.FAIL} - failing
        if not judged.run.is_acquiring:
            return
        for each in judged.findings:
            if not each.pending:
                self.called_s.setdefault(((each.id, each.subject), each.status), time_s)
                self.first.setdefault(((each.id, each.subject), each.status), each)
        if judged.blank_required and self.blank_required_s is None:
            self.blank_required_s = time_s

    def at_s(self, check, subject=None, status="fail"):
        """When a finding first had this status, or None if it never had while the run acquired."""
        return self.called_s.get(((check, subject), status))


def replay(evaluator, earlier, path, run, method, scans_at_a_time=1):
    """Judges `run` after the `earlier` measurements, each time that it has grown and when it has ended."""
    played = Replay()
    growing = GrowingScans()
    tracing = Tracing()
    for count in range(scans_at_a_time, len(run.scans) + 1, scans_at_a_time):
        growing.extend(run.scans.head(count).since(len(growing.scans)))
        live = measure(path, replace(run, state=State.ACQUIRING, scans=growing.scans), method, tracing)
        played.note(evaluator.evaluate([*earlier, live]).runs[-1], live.chromatogram.last_s)
    played.ended = replace(evaluator.evaluate([*earlier, measure(path, run, method)]).runs[-1])
    played.note(played.ended, None)
    return played


def replay_sequence(method, runs, scans_at_a_time, lab=None):
    """Yields the replay of each of `runs`, which maps paths to runs in injection order, as the daemon would judge it.

    `scans_at_a_time` is a function of the path. For None, that run is not replayed.
    """
    evaluator = SequenceEvaluator(method, lab or Lab())
    pending = []
    for path, run in runs.items():
        if step := scans_at_a_time(path):
            yield replay(evaluator, pending, path, run, method, step)
        pending, _ = evaluator.finalise([*pending, measure(path, run, method)])
