"""Writes one instrument's verdicts into the database and its record, and tells the view."""

import hashlib
import json

from monitor.config.settings import Settings
from monitor.core.report import only_keys_of
from monitor.core.report.daemon import CheckOutcome
from monitor.core.report.display import Board, Evidence, Row
from monitor.core.report.runs import RunReport, RunWithChecks
from monitor.daemon.run_index import RunIndex
from monitor.methods.model import Method
from monitor.qc.verdicts import JudgedRun
from monitor.state.store import Store
from monitor.views.as_json import run_report
from monitor.views.board import row
from monitor.views.evidence import evidence
from monitor.views.feed import BoardChanged, Feed, RunChanged


class VerdictWriter:
    def __init__(self, settings: Settings, store: Store, run_index: RunIndex, feed: Feed) -> None:
        self._name, self._store, self._run_index, self._feed = settings.name, store, run_index, feed
        self._profiles = {method.name: self._keep_profile(method) for method in settings.methods}
        self._boards: dict[str, Board] = {}
        self._shown: set[str] = set()
        """The paths that the view knows of."""
        self.failed: set[str] = set()

    def profile(self, method: Method) -> str:
        """Its hash."""
        return str(self._profiles[method.name]["profile"])

    def verdict(self, profile: Method, judged: JudgedRun) -> Row:
        """Returns the run's row."""
        path = judged.run.path
        report: RunReport = json.loads(json.dumps(run_report(profile, judged)))
        before: RunReport | None = self._store.get("verdicts", self._name, path)
        if report != before:
            self._put(path, report, None if judged.run.is_acquiring else evidence(judged))
        if (decision := _decision(report)) != (_decision(before) if before else None) and decision:
            indexed = self._run_index.files.get(path) if not judged.run.is_acquiring else None
            digest = indexed.sha256 if indexed else None
            self._store.record(
                self._name, "judged", path=path, sha256=digest, **decision, **self._profiles[profile.name]
            )
        self._show(path, before, None if self._run_index.is_archived(path) else report)
        return row(report)

    def presence(self, path: str) -> None:
        """After a run's file has gone or come back."""
        self._store.touch()
        report = self._store.get("verdicts", self._name, path)
        is_known = path in self._run_index.live or path in self._run_index.files
        if not is_known:
            self._put(path, None, None)
        if not is_known or self._run_index.is_archived(path):
            self._show(path, report, None)
        elif report and path not in self._shown:
            self._show(path, None, report)

    def tidy(self) -> None:
        """After a start: drops the verdicts of the runs that were acquiring before it, and have gone."""
        for path in set(self._store.keys("verdicts", self._name)) - self._run_index.files.keys():
            self.presence(path)

    def board(self, board: Board) -> None:
        if board != self._boards.get(board["method"]):
            self._boards[board["method"]] = board
            self._store.put("boards", self._name, board["method"], board)
            self._feed.tell(BoardChanged(board))

    def _put(self, path: str, report: RunReport | None, facts: Evidence | None) -> None:
        with self._store.together:
            for table, data in (("verdicts", report), ("rows", row(report) if report else None), ("evidence", facts)):
                self._store.put(table, self._name, path, data)
            self._store.touch()

    def _show(self, path: str, before: RunReport | None, after: RunReport | None) -> None:
        before = before if path in self._shown else None
        if before != after:
            self._feed.tell(RunChanged(self._name, _without_compounds(before), _without_compounds(after)))
        (self._shown.add if after else self._shown.discard)(path)
        (self.failed.add if after and after["verdict"] == "fail" else self.failed.discard)(path)

    def _keep_profile(self, method: Method) -> dict[str, str]:
        """The record names a profile by its hash, under which the whole of it is kept."""
        whole = _in_order(method.model_dump(exclude={"known_interferents"}, exclude_defaults=True))
        digest = hashlib.sha256(json.dumps(whole).encode()).hexdigest()[:16]
        self._store.put("profiles", "", digest, whole)
        return {"method": method.name, "profile": digest}


def _without_compounds(report: RunReport | None) -> RunWithChecks | None:
    return only_keys_of(RunWithChecks, report) if report else None


def _in_order(value: object) -> object:
    """A set comes in a new order in each process."""
    if isinstance(value, dict):
        return {str(key): _in_order(each) for key, each in value.items()}
    if isinstance(value, set | frozenset | tuple | list):
        return [_in_order(each) for each in (sorted(value) if isinstance(value, set | frozenset) else value)]
    return value


def _decision(report: RunReport) -> dict[str, object] | None:
    """Of a run that is acquiring, only a failure is a decision."""
    is_live = report["state"] == "acquiring"
    checks = [c for c in report["checks"] if c["status"] == "fail" or (c["status"] != "pass" and not is_live)]
    facts = {key: report.get(key) for key in ("name", "role", "level", "dilution", "state", "verdict")}
    brief = [only_keys_of(CheckOutcome, check) for check in checks]
    return None if is_live and not checks else facts | {"checks": brief}
