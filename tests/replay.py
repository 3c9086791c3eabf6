"""Replays the runs of a sequence scan by scan through the evaluator, and notes when each finding is first made."""

from dataclasses import dataclass, field, replace

import numpy as np

from ions.formats import open_run
from ions.run import State
from ions.scans import GrowingScans
from ions.tracing import Tracing
from monitor.checking import check_folder
from monitor.config.settings import Settings
from monitor.core.findings import Check, Status
from monitor.measurement import measure, tune_peak
from monitor.qc.evaluator import SequenceEvaluator
from monitor.qc.verdicts import JudgedRun
from monitor.samples.lab import Lab

LATEST_S = 15.0  # of the run's own time after a peak's last scan: the trace must be seen to stay at its baseline
_NON_TARGET_TAIL_S = 10.0
_NOT_IN_ITS_SCANS = (Check.ICAL, Check.CLOSING_CCV)  # These need a whole calibration, or a later run.
_COUNTED = (Check.SURROGATE, Check.CCV, Check.ICV, Check.LCS)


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


def replay(evaluator, earlier, path, run, method, counts):
    """Judges `run` after the `earlier` measurements at each of these `counts` of scans, and when it has ended."""
    played = Replay()
    growing = GrowingScans()
    tracing = Tracing()
    for count in counts:
        growing.extend(run.scans.head(count).since(len(growing.scans)))
        live = measure(path, replace(run, state=State.ACQUIRING, scans=growing.scans), method, tracing)
        played.note(evaluator.evaluate([*earlier, live]).runs[-1], live.chromatogram.last_s)
    played.ended = replace(evaluator.evaluate([*earlier, measure(path, run, method)]).runs[-1])
    played.note(played.ended, None)
    return played


def replay_folder(folder, method, every_s):
    """Yields each complete run of a folder as `check` judges it, and its replay as the daemon would judge it.

    A run grows by `every_s` seconds at a time, and scan by scan from the end of each peak that decides a fault.
    """
    evaluator = SequenceEvaluator(method, Lab())
    pending = []
    for checked in check_folder(Settings(folder, method), quiet=True).evaluations[0].runs:
        if checked.run.is_complete:
            run = open_run(folder / checked.run.path).read()
            times_s = run.scans.times_s
            counts = set(times_s.searchsorted(np.arange(times_s[0], times_s[-1], every_s), "right").tolist())
            for end_s in filter(None, (deciding_peak_end_s(checked, each) for each in faults_of(checked))):
                counts.update(np.flatnonzero((times_s > end_s) & (times_s < end_s + LATEST_S)).tolist())
            yield checked, replay(evaluator, pending, checked.run.path, run, method, sorted(counts))
        pending, _ = evaluator.finalise([*pending, checked.run])


def faults_of(judged):
    """A run's failures that its own scans show, and its large non-targets."""
    failures = [each for each in judged.having(Status.FAIL) if each.id not in _NOT_IN_ITS_SCANS]
    return [*failures, *judged.warned(Check.NON_TARGET)]


def deciding_peak_end_s(judged, fault):
    """When the last peak that a fault may rest on has ended, or None if it rests on no peak.

    That is its own or its internal standard's or, where the method counts misses, that of any other that fails.
    """
    if fault.id is Check.TUNE:
        return judged.run.tune and tune_peak(judged.run.chromatogram, judged.method.tune).end_s
    names = {each.subject for each in judged.failed(fault.id)} if fault.id in _COUNTED else {fault.subject}
    results = {each.name: each for each in judged.results if each.rt_s}
    if not names <= results.keys():
        return None
    calibrated = judged.method.calibrated
    names |= {calibrated[name].standard if name in calibrated else results[name].standard for name in names}
    peaks = [results[name] for name in names & results.keys()]
    return max(each.baseline[1][0] if each.baseline else each.rt_s + _NON_TARGET_TAIL_S for each in peaks)
