"""Builds the output of `status` and `history` from what a daemon has stored."""

from collections.abc import Iterable, Iterator

from monitor.core.report.daemon import HistoryEntry
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report
from monitor.core.spike_list import spike_list_text
from monitor.state.reading import Snapshot
from monitor.views.report import in_order, report
from monitor.views.text import printable

# `history --jsonl` gives all of these in full.
_HASH_DIGITS_SHOWN = 12
_MOST_CHECKS_SHOWN = 5
_KEYS_NOT_LISTED = ("at", "event", "checks", "request", "was_last_used")


def status(state: Snapshot, name: str | None, last: int | None = None) -> Report:
    """Report on the instrument of this name, or on all. `last` limits each instrument to so many of its latest runs."""
    present: list[RunReport] = []
    archived: list[RunReport] = []
    for instrument in state.instruments(name):
        for run, is_archived in state.runs("verdicts", instrument, last):
            if is_archived and run["state"] != "acquiring":
                archived.append(run)
            else:
                present.append(run)
    boards = state.boards(name)
    sequences = [board["standing"] | {"instrument": board["instrument"]} for board in boards]
    notes = dict.fromkeys(note for board in boards for note in board["notes"])
    troubles = dict.fromkeys(board["trouble"] for board in boards if board["trouble"])
    queues = {board["instrument"]: queue for board in boards if (queue := board.get("queue"))}
    return report(sequences, present, notes) | {
        "archived": in_order(archived),
        "alerts": state.alerts(name),
        "queues": list(queues.values()),
        "daemon": state.daemon(name) | {"troubles": list(troubles)},
    }


def fact_words(key: str, value: object) -> str:
    """Write one key of a history entry. A spike list goes in brackets, since ";" also separates the keys."""
    if key == "spiked" and isinstance(value, list | tuple):
        return f"spiked ({spike_list_text(value)})"
    return f"{key} {value}"


def history(entries: Iterable[HistoryEntry]) -> Iterator[str]:
    """Write one line for each entry of the history."""
    for entry in entries:
        facts = {key: value for key, value in entry.items() if key not in _KEYS_NOT_LISTED}
        if digest := entry.get("sha256"):
            facts["sha256"] = digest[:_HASH_DIGITS_SHOWN]
        # An empty spike list says something: that every target was spiked.
        words = [fact_words(key, value) for key, value in facts.items() if value or (key == "spiked" and value == [])]
        checks = entry.get("checks", [])
        for check in checks[:_MOST_CHECKS_SHOWN]:
            words.append(f"{check['status']}: {check['id']} {check['subject'] or ''}".strip())
        if len(checks) > _MOST_CHECKS_SHOWN:
            words.append("...")
        yield printable(f"{entry['at']}  {entry['event']}: {'; '.join(words)}")
