"""Judges a folder for a report, reading further and further back until the verdicts on its last periods are certain."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from ions.run import Header
from monitor.checking.spool import Spool
from monitor.checking.stream import Streamed, judge_stream
from monitor.config.settings import Settings
from monitor.core.report.display import Evidence
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import SequenceReport
from monitor.methods.model import Method
from monitor.qc.verdicts import JudgedRun
from monitor.report.last.history import History, Selection
from monitor.report.last.sufficiency import Facts, can_leave_runs_unread, certain_from, facts_of, may_suffice
from monitor.report.periods import by_period
from monitor.samples.lab import Lab
from monitor.views.as_json import run_report, standing
from monitor.views.evidence import evidence

_MARGINS = (0, 2, 4, 8, 16, 32, 64)  # the further periods that are read at each try
_MOST_READ_IN_TRIES = 0.8  # as a share of the folder; more would save too little over reading all of it
_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class KeptRun:
    """What a report needs of one judged run. The large parts wait in the spool."""

    path: str
    report: RunReport
    evidence: Callable[[], Evidence]
    facts: Facts | None
    """They are worked out only if some runs were left unread."""


@dataclass(frozen=True)
class Periods:
    """The periods of one method's sequence that are to be reported."""

    standing: SequenceReport
    shown: list[RunReport]
    judged: Mapping[str, KeptRun]
    """Those runs, their calibrations, and the earlier runs whose verdicts are known, by path."""


def judge_periods(settings: Settings, headers: Mapping[str, Header], last: int | None, spool: Spool) -> list[Periods]:
    """Judge the `last` periods of each method, or all if that is None."""
    if last and (periods := _from_fewer_runs(settings, headers, last, spool)):
        return periods
    return [_periods(each, last) for each in judge_stream(settings, headers, partial(_keep, spool, with_facts=False))]


def _from_fewer_runs(settings: Settings, headers: Mapping[str, Header], last: int, spool: Spool) -> list[Periods]:
    """Returns an empty list if every run has to be read."""
    histories = [History(method, settings.lab, _headers_of(method, settings, headers)) for method in settings.methods]
    if not all(map(can_leave_runs_unread, histories)):
        return []
    for selections in _tries(histories, last):
        selected = {path: headers[path] for selection in selections for path in selection.paths}
        _log.info("Reading %d of the %d runs in %s.", len(selected), len(headers), settings.folder)
        sequences = judge_stream(settings, selected, partial(_keep, spool, with_facts=True))
        periods = [_periods(_without_unrun(sequence, histories, settings.lab), last) for sequence in sequences]
        certain = list(filter(None, map(_only_certain, periods, histories, selections)))
        if len(certain) == len(periods):
            return certain
    return []


def _tries(histories: list[History], last: int) -> Iterator[list[Selection]]:
    """Yield ever larger selections, one for each method, for as long as trying them can save time."""
    allowance = _MOST_READ_IN_TRIES * sum(len(history.entries) for history in histories)
    for margin in _MARGINS:
        selections = [history.select(last, margin) for history in histories]
        count = sum(len(selection.paths) for selection in selections)
        if count > allowance:
            return
        if all(map(may_suffice, histories, selections)):
            allowance -= count
            yield selections


def _headers_of(method: Method, settings: Settings, headers: Mapping[str, Header]) -> dict[str, Header]:
    return {path: header for path, header in headers.items() if settings.method_for(header).name == method.name}


def _keep(spool: Spool, method: Method, judged: JudgedRun, *, with_facts: bool) -> KeptRun:
    facts = facts_of(method, judged) if with_facts else None
    return KeptRun(judged.run.path, spool.put_report(run_report(method, judged)), spool.put(evidence(judged)), facts)


def _without_unrun(sequence: Streamed[KeptRun], histories: list[History], lab: Lab) -> Streamed[KeptRun]:
    """Takes the samples that were only left unread off the sample sheet's rows that are still to be run."""
    entries = (entry for history in histories for entry in history.entries)
    keys = {key for entry in entries for key in lab.sheet.keys_for(entry.info, entry.run.name, entry.parent)}
    unrun = [row for row in sequence.evaluation.unrun if row.key not in keys]
    return replace(sequence, evaluation=replace(sequence.evaluation, unrun=unrun))


def _periods(sequence: Streamed[KeptRun], last: int | None) -> Periods:
    evaluation = sequence.evaluation
    periods = by_period(
        [run.report for run in sequence.kept], has_closing_ccv=evaluation.method.closing_ccv is not None
    )
    if last:
        periods = periods[-last:]
    shown = {run["path"]: run for period in periods for run in period.runs}  # a CCV can be in two periods
    if last:  # What is still to do is told of these periods alone.
        own = [judged for judged in evaluation.open if judged.run.path in shown]
        batches = {"", *(judged.entry.info.batch for judged in own)}
        evaluation = replace(evaluation, open=own, due=[due for due in evaluation.due if due.batch in batches])
    return Periods(standing(evaluation), list(shown.values()), {run.path: run for run in sequence.kept})


def _only_certain(periods: Periods, history: History, selection: Selection) -> Periods | None:
    """Drops the earlier runs whose verdicts the unread ones may change. Returns None if a shown run is among those."""
    if not periods.shown:
        return None if history.entries else periods
    facts = {path: run.facts for path, run in periods.judged.items() if run.facts}
    start = certain_from(history, selection, facts, periods.shown[0]["path"])
    if start is None:
        return None
    kept = {run["calibration"] for run in periods.shown} | {entry.run.path for entry in history.entries[start:]}
    return replace(periods, judged={path: run for path, run in periods.judged.items() if path in kept})
