"""Turns the daemon's notices into the events of `watch --jsonl`. Only what is new or has changed gives an event."""

from collections.abc import Iterator
from typing import Literal

from monitor.core.findings import Check
from monitor.core.report import only_keys_of
from monitor.core.report.events import AlertEvent, CheckEvent, Event, ReadableEvent, ReadyEvent, RemovedEvent, RunEvent
from monitor.core.report.runs import CheckReport, RunSummary, RunWithChecks
from monitor.views.feed import AlertChanged, BoardChanged, Notice, RunChanged


class Events:
    """A translator of notices, which remembers the troubles that it has already reported."""

    def __init__(self) -> None:
        self._troubles: dict[tuple[str, str], str] = {}

    def of(self, notice: Notice) -> Iterator[Event]:
        """Yield the events that one notice gives."""
        if isinstance(notice, RunChanged):
            yield from _run_events(notice.instrument, notice.before, notice.after)
        elif isinstance(notice, BoardChanged):
            board = notice.board
            yield from self._readable_events("folder", board["instrument"], board["trouble"])
            yield from self._readable_events("sheet", board["instrument"], board["sheet_trouble"])
        elif isinstance(notice, AlertChanged):
            if notice.is_news:
                event: AlertEvent = {"event": "alert", **notice.alert}
                yield event
        else:
            yield ReadyEvent(event="ready")

    def _readable_events(self, what: Literal["folder", "sheet"], instrument: str, trouble: str) -> Iterator[Event]:
        if trouble != self._troubles.get((instrument, what), ""):
            self._troubles[instrument, what] = trouble
            yield ReadableEvent(event=what, readable=not trouble, message=trouble or None, instrument=instrument)


def _run_events(instrument: str, before: RunWithChecks | None, after: RunWithChecks | None) -> Iterator[Event]:
    """A run's start comes before its checks and its end after them, so a reader who sees "complete" has them all."""
    if after is None:
        yield RemovedEvent(event="removed", path=before["path"] if before else None, instrument=instrument)
        return
    summary = only_keys_of(RunSummary, after)
    has_changed = before is None or summary != only_keys_of(RunSummary, before)
    is_acquiring = after["state"] == "acquiring"
    event: RunEvent = {"event": "run", **summary, "instrument": instrument}
    if has_changed and is_acquiring:
        yield event
    yield from _check_events(instrument, before, after)
    if has_changed and not is_acquiring:
        yield event


def _check_events(instrument: str, before: RunWithChecks | None, after: RunWithChecks) -> Iterator[Event]:
    old_checks = _decided_checks(before) if before else {}
    new_checks = _decided_checks(after)
    path = after["path"]
    for key, check in new_checks.items():
        old = old_checks.get(key)
        # A value changes without its status when a late file changes the reference.
        if old is None or (old["status"], old["value"]) != (check["status"], check["value"]):
            event: CheckEvent = {
                "event": "check",
                "path": path,
                "provisional": after["state"] == "acquiring",
                **check,
                "instrument": instrument,
            }
            yield event
    for check_id, subject in sorted(old_checks.keys() - new_checks.keys(), key=str):
        yield {"event": "withdrawn", "path": path, "id": check_id, "subject": subject, "instrument": instrument}


def _decided_checks(run: RunWithChecks) -> dict[tuple[Check, str | None], CheckReport]:
    return {(check["id"], check["subject"]): check for check in run["checks"] if not check.get("pending")}
