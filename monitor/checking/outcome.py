"""Works out all that `check` prints, and the facts that its exit status depends on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from monitor.checking.contents import list_contents
from monitor.checking.stream import judge_stream
from monitor.config.settings import Settings
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport
from monitor.methods.model import Method
from monitor.qc.verdicts import JudgedRun
from monitor.views.as_json import run_report, standing
from monitor.views.report import report

KeepReport = Callable[[RunReport, JudgedRun], RunReport]
"""Given a run's final report, it returns that report or something that stands in for it."""


@dataclass(frozen=True)
class Outcome:
    """The report on some instruments' folders."""

    report: Report
    is_whole: bool
    """Whether every subfolder could be listed."""


def check_instruments(instruments: Iterable[Settings], keep: KeepReport, *, quiet: bool = False) -> Outcome:
    """Judge every run in each instrument's folder. Raises InputError if a folder has no runs."""
    sequences: list[SequenceReport] = []
    runs: list[RunReport] = []
    notes: list[str] = []
    is_whole = True
    for settings in instruments:
        name = settings.config.name
        contents = list_contents(settings, quiet=quiet)
        for sequence in judge_stream(settings, contents.headers, partial(_kept_report, name, keep), quiet=quiet):
            sequences.append(standing(sequence.evaluation) | {"instrument": name})
            runs += sequence.kept
        notes += contents.notes
        is_whole = is_whole and not contents.unlisted
    return Outcome(report(sequences, runs, notes), is_whole)


def _kept_report(instrument: str | None, keep: KeepReport, method: Method, judged: JudgedRun) -> RunReport:
    return keep(run_report(method, judged) | {"instrument": instrument}, judged)
