"""Turns the daemon's notices into plain lines, for a log or a pipe. A line is printed once, when it becomes true."""

from collections.abc import Iterator, Sequence

from monitor.core.findings import Check, Status
from monitor.core.report.display import Board
from monitor.core.report.runs import CheckReport, RunWithChecks
from monitor.views.feed import AlertChanged, BoardChanged, Notice, RunChanged
from monitor.views.queue_text import state_words, trouble_words
from monitor.views.text import WORDS, alert_words, headline, notable, only_waits, printable, role_words, verdict_words

_TrueLines = dict[tuple[object, ...], str]
"""The lines that are true at one moment. Each has a key that stays the same when only its wording changes."""


class Lines:
    """A translator of notices, which remembers what it has said of each sequence."""

    def __init__(self, *, with_instrument: bool) -> None:
        self._with_instrument = with_instrument
        self._boards: dict[tuple[str, str], _TrueLines] = {}

    def of(self, notice: Notice) -> Iterator[str]:
        """Yield the lines that one notice gives."""
        if isinstance(notice, RunChanged):
            yield from self._new(notice.instrument, _run_lines(notice.before), _run_lines(notice.after))
        elif isinstance(notice, BoardChanged):
            instrument = notice.board["instrument"]
            key = instrument, notice.board["method"]
            before = self._boards.get(key, {})
            self._boards[key] = _board_lines(notice.board)
            yield from self._new(instrument, before, self._boards[key])
        elif isinstance(notice, AlertChanged):
            if notice.is_news:
                words = alert_words(notice.alert, with_instrument=self._with_instrument)
                yield words if notice.alert["state"] == "cleared" else f"ALERT {words}"
        else:
            yield "Watching."

    def _new(self, instrument: str, before: _TrueLines, after: _TrueLines) -> list[str]:
        prefix = f"{instrument}: " if self._with_instrument else ""
        return [printable(prefix + line) for key, line in after.items() if key not in before]


def _board_lines(board: Board) -> _TrueLines:
    lines: _TrueLines = {}
    if trouble := board["trouble"]:
        lines["trouble", trouble] = f"NOT WATCHING: {trouble}"
    if trouble := board["sheet_trouble"]:
        lines["sheet", trouble] = f"The last good sample sheet stays in use: {trouble}"
    if queue := board.get("queue"):
        if queue["trouble"]:
            lines["queue", queue["trouble"]] = trouble_words(queue)
        if queue["state"] != "unread":
            lines["queue", queue["state"], queue["done"] + queue["left"]] = f"Queue: {state_words(queue)}"
    need = board["next"]
    if (need["urgent"] or not board["running"]) and not board["trouble"]:
        why = f" ({need['why']})" if need["why"] else ""
        lines["next", need["what"]] = f"Inject next: {need['what']}{why}"
    return lines


def _run_lines(run: RunWithChecks | None) -> _TrueLines:
    if run is None:
        return {}
    lines: _TrueLines = {}
    name = run["name"]
    is_acquiring = run["state"] == "acquiring"
    groups = notable(run)
    if is_acquiring and run["injected"]:
        lines["start",] = f"{name}: acquiring ({run['path']})"
    for group in groups:
        first = group[0]
        if "awaited" in first or _is_unfinished_ical(first):
            continue
        what = f"{WORDS[first['status']]} {first['id']}"
        if is_acquiring:
            what += " while it runs"
        lines[first["id"], first["status"]] = f"{name}: {what}: {headline(group)} [{first['rule']}]. {first['action']}"
    if run["cause"]:
        lines["cause",] = f"{name}: likely cause: {run['cause']}"
    if not is_acquiring:
        lines[run["state"], run["verdict"] == Status.FAIL] = f"{name}: {role_words(run)}, {_outcome(run, groups)}"
    return lines


def _outcome(run: RunWithChecks, groups: Sequence[Sequence[CheckReport]]) -> str:
    verdict, _ = verdict_words(run)
    if only_waits(run):
        return f"{verdict} ({'; '.join(check['message'] for group in groups for check in group)})"
    if run["verdict"] == Status.FAIL and run["cost"]:
        return f"{verdict}; validation would give {run['cost']}"
    if len(groups) == 1 and _is_unfinished_ical(groups[0][0]):
        return groups[0][0]["message"]
    return verdict


def _is_unfinished_ical(check: CheckReport) -> bool:
    return check["id"] == Check.ICAL and check["status"] == Status.NOT_EVALUATED
