"""What a daemon has stored, in the form of `check`."""

from collections.abc import Iterator

from monitor.core.report.daemon import HistoryEntry
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report
from monitor.state.corrections import spike_list_text
from monitor.state.reading import Snapshot
from monitor.views.report import in_order, report
from monitor.views.text import printable


def status(state: Snapshot, name: str | None, last: int | None = None) -> Report:
    """With `last`, only so many of each instrument's latest runs."""
    runs: dict[bool, list[RunReport]] = {False: [], True: []}
    for instrument in state.instruments(name):
        for run, is_archived in state.runs("verdicts", instrument, last):
            runs[is_archived and run["state"] != "acquiring"].append(run)
    boards = state.boards(name)
    sequences = [board["standing"] | {"instrument": board["instrument"]} for board in boards]
    troubles = dict.fromkeys(board["trouble"] for board in boards if board["trouble"])
    daemon = state.daemon(name) | {"troubles": list(troubles)}
    notes = dict.fromkeys(note for board in boards for note in board["notes"])
    return report(sequences, runs[False], notes) | {
        "archived": in_order(runs[True]),
        "alerts": state.alerts(name),
        "daemon": daemon,
    }


def fact_words(key: str, value: object) -> str:
    """One fact of the record. A spike list is in brackets, since its names are separated as the facts are."""
    if key == "spiked" and isinstance(value, list | tuple):
        return f"spiked ({spike_list_text(value)})"
    return f"{key} {value}"


def history(entries: Iterator[HistoryEntry]) -> Iterator[str]:
    for entry in entries:
        facts = {
            key: value
            for key, value in entry.items()
            if key not in ("at", "event", "checks") and value not in (None, "")
        }
        facts["sha256"] = (entry.get("sha256") or "")[:12]
        checks = [
            f"{check['status']}: {check['id']} {check['subject'] or ''}".strip() for check in entry.get("checks", ())
        ]
        words = [fact_words(key, value) for key, value in facts.items() if value or key == "spiked"]
        words += checks[:5]
        if checks[5:]:
            words.append("...")
        yield printable(f"{entry['at']}  {entry['event']}: {'; '.join(words)}")
