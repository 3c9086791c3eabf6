"""Writes one instrument's verdicts to the database and its record, and tells the display of each change."""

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
    """Compares each new verdict with the stored one, and passes on only what has changed."""

    def __init__(self, settings: Settings, store: Store, run_index: RunIndex, feed: Feed) -> None:
        self._instrument = settings.name
        self._store = store
        self._run_index = run_index
        self._feed = feed
        self._profile_hashes = {method.name: self._store_profile(method) for method in settings.methods}
        self._boards: dict[str, Board] = {}
        self._shown: set[str] = set()
        """The paths of the runs that the display has been told of."""
        self.failed: set[str] = set()
        """The paths of those among them that have failed."""

    def profile_hash(self, method: Method) -> str:
        """The hash under which the method's whole profile is stored, and by which the record names it."""
        return self._profile_hashes[method.name]

    def write_verdict(self, method: Method, judged: JudgedRun) -> Row:
        """Store, record and show a run's report if it has changed, and return its line for the console."""
        path = judged.run.path
        report: RunReport = json.loads(json.dumps(run_report(method, judged)))  # as it will be read back
        before: RunReport | None = self._store.get("verdicts", self._instrument, path)
        if report != before:
            self._put(path, report, None if judged.run.is_acquiring else evidence(judged))
        decision = _decision(report)
        if decision and (before is None or decision != _decision(before)):
            self._record(method, judged, decision)
        self._show(path, before, None if self._run_index.is_archived(path) else report)
        return row(report)

    def update_presence(self, path: str) -> None:
        """Take a run off the display if its file has gone, or put it back if the file has returned."""
        self._store.touch()
        report = self._store.get("verdicts", self._instrument, path)
        is_indexed = path in self._run_index.live or path in self._run_index.files
        if not is_indexed:
            self._put(path, None, None)
        if not is_indexed or self._run_index.is_archived(path):
            self._show(path, report, None)
        elif report and path not in self._shown:
            self._show(path, None, report)

    def drop_orphans(self) -> None:
        """Delete the verdicts of runs that were acquiring when the daemon last stopped, and have gone since."""
        for path in set(self._store.keys("verdicts", self._instrument)) - self._run_index.files.keys():
            self.update_presence(path)

    def write_board(self, board: Board) -> None:
        """Store and show one method's board, if it has changed."""
        if board != self._boards.get(board["method"]):
            self._boards[board["method"]] = board
            self._store.put("boards", self._instrument, board["method"], board)
            self._feed.tell(BoardChanged(board))

    def _put(self, path: str, report: RunReport | None, traces: Evidence | None) -> None:
        with self._store.together:
            self._store.put("verdicts", self._instrument, path, report)
            self._store.put("rows", self._instrument, path, row(report) if report else None)
            self._store.put("evidence", self._instrument, path, traces)
            self._store.touch()

    def _record(self, method: Method, judged: JudgedRun, decision: dict[str, object]) -> None:
        indexed = None if judged.run.is_acquiring else self._run_index.files.get(judged.run.path)
        self._store.record(
            self._instrument,
            "judged",
            path=judged.run.path,
            sha256=indexed.sha256 if indexed else None,
            **decision,
            method=method.name,
            profile=self.profile_hash(method),
        )

    def _show(self, path: str, before: RunReport | None, after: RunReport | None) -> None:
        """Tell the display of a change to a run. With no report `after`, the run leaves the display."""
        if path not in self._shown:
            before = None
        if before != after:
            self._feed.tell(RunChanged(self._instrument, _without_compounds(before), _without_compounds(after)))
        if after:
            self._shown.add(path)
        else:
            self._shown.discard(path)
        if after and after["verdict"] == "fail":
            self.failed.add(path)
        else:
            self.failed.discard(path)

    def _store_profile(self, method: Method) -> str:
        """Store the whole profile under its hash, and return the hash."""
        profile = _with_sets_sorted(method.model_dump(exclude={"known_interferents"}, exclude_defaults=True))
        digest = hashlib.sha256(json.dumps(profile).encode()).hexdigest()[:16]
        self._store.put("profiles", "", digest, profile)
        return digest


def _without_compounds(report: RunReport | None) -> RunWithChecks | None:
    return only_keys_of(RunWithChecks, report) if report else None


def _with_sets_sorted(value: object) -> object:
    """The value as JSON data that is the same in every process, although a set's order is not."""
    if isinstance(value, dict):
        return {str(key): _with_sets_sorted(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if isinstance(value, tuple | list):
        return [_with_sets_sorted(each) for each in value]
    return value


def _decision(report: RunReport) -> dict[str, object] | None:
    """What the record keeps of a report. While a run is acquiring, only its failures are recorded."""
    if report["state"] == "acquiring":
        checks = [check for check in report["checks"] if check["status"] == "fail"]
        if not checks:
            return None
    else:
        checks = [check for check in report["checks"] if check["status"] != "pass"]
    facts = {key: report.get(key) for key in ("name", "role", "level", "dilution", "state", "verdict")}
    return facts | {"checks": [only_keys_of(CheckOutcome, check) for check in checks]}
