"""What a daemon has stored, in the form of `check`."""

from collections.abc import Iterator

from monitor.state.reading import Snapshot
from monitor.views.report import Json, in_order, report
from monitor.views.text import printable


def status(state: Snapshot, name: str | None, last: int | None = None) -> Json:
    """With `last`, only so many of each instrument's latest runs."""
    runs: dict[bool, list[Json]] = {False: [], True: []}
    for instrument in state.instruments(name):
        for run, is_archived in state.runs("verdicts", instrument, last):
            runs[is_archived and run["state"] != "acquiring"].append(run)
    boards = state.boards(name)
    sequences = [board["standing"] | {"instrument": board["instrument"]} for board in boards]
    troubles = dict.fromkeys(board["trouble"] for board in boards if board["trouble"])
    daemon = state.daemon(name) | {"troubles": list(troubles)}
    return report(sequences, runs[False]) | {
        "notes": list(dict.fromkeys(note for board in boards for note in board["notes"])),
        "archived": in_order(runs[True]),
        "alerts": state.alerts(name),
        "daemon": daemon,
    }


def history(entries: Iterator[Json]) -> Iterator[str]:
    for entry in entries:
        facts = {
            key: value
            for key, value in entry.items()
            if key not in ("at", "event", "checks") and value not in (None, "")
        }
        facts["sha256"] = facts.get("sha256", "")[:12]
        checks = [
            f"{check['status']}: {check['id']} {check['subject'] or ''}".strip() for check in entry.get("checks", ())
        ]
        words = [f"{key} {value}" for key, value in facts.items() if value] + checks[:5] + ["..."] * bool(checks[5:])
        yield printable(f"{entry['at']}  {entry['event']}: {'; '.join(words)}")
