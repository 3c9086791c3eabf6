"""Turns one evaluation after another into events: only what is new or has changed."""

from collections.abc import Iterator

from monitor.verdicts import JudgedRun
from monitor.views.as_json import Json, finding_json, run_json
from monitor.watch import Update

_Key = tuple[str, str | None]


class Events:
    def __init__(self) -> None:
        self._runs: dict[str, Json] = {}
        self._checks: dict[str, dict[_Key, Json]] = {}
        self._is_ready = False
        self._trouble = self._sheet_trouble = ""

    def since_last(self, update: Update) -> Iterator[Json]:
        if update.trouble != self._trouble:
            self._trouble = update.trouble
            yield {"event": "folder", "readable": not update.trouble, "message": update.trouble or None}
        if update.sheet_trouble != self._sheet_trouble:
            self._sheet_trouble = update.sheet_trouble
            yield {"event": "sheet", "readable": not update.sheet_trouble, "message": update.sheet_trouble or None}
        for path in self._runs.keys() - {judged.run.path for judged in update.evaluation.runs}:
            del self._runs[path], self._checks[path]
            yield {"event": "removed", "path": path}
        for judged in update.evaluation.runs:
            path, now = judged.run.path, {"event": "run"} | run_json(judged)
            # A run's start comes before its checks, and its end after them: who sees "complete" has seen them all.
            if judged.run.is_acquiring:
                yield from self._run_event(now, path)
            yield from self._check_events(judged)
            yield from self._run_event(now, path)
        if not self._is_ready:
            self._is_ready = True
            yield {"event": "ready"}

    def _run_event(self, event: Json, path: str) -> Iterator[Json]:
        if event != self._runs.get(path):
            self._runs[path] = event
            yield event

    def _check_events(self, judged: JudgedRun) -> Iterator[Json]:
        path, provisional = judged.run.path, judged.run.is_acquiring
        before, now = self._checks.get(path, {}), {}
        for finding in (finding for finding in judged.findings if not finding.pending):
            key = finding.id, finding.subject
            event = {"event": "check", "path": path, "provisional": provisional} | finding_json(finding)
            last = before.get(key)
            # A value changes without its status when a late file changes the reference. That is news as well.
            if (
                last is None
                or last["status"] != event["status"]
                or (not provisional and last["value"] != event["value"])
            ):
                yield (last := event)
            now[key] = last
        for check, subject in sorted(before.keys() - now.keys(), key=str):
            yield {"event": "withdrawn", "path": path, "id": check, "subject": subject}
        self._checks[path] = now
