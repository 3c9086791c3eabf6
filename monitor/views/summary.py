"""What `check`, `status` and `inspect` print for a person."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Status
from monitor.core.report.commands import InspectionReport
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport
from monitor.views.text import (
    STYLES,
    daemon_words,
    due_words,
    notable,
    plain,
    repeat_words,
    role_words,
    status_text,
    verdict_words,
)

_BRIEFLY = 3  # runs whose findings are shown
_MOST_LINES = 4  # for one check of one run


def summary(report: Report, *, briefly: bool = False) -> RenderableType:
    parts: list[RenderableType] = []
    for sequence in report["sequences"]:
        whose = sequence.get("instrument"), sequence["method"]
        runs = [run for run in report["runs"] if (run.get("instrument"), run["method"]) == whose]
        parts += [*[Text()] * bool(parts), *_sequence(sequence, runs, "daemon" in report, briefly)]
    parts += [Text("\n") + plain(note, "yellow") for note in report.get("notes", ())]
    return Group(*parts, *(_daemon(report) if "daemon" in report else ()))


def _sequence(
    sequence: SequenceReport, runs: list[RunReport], is_stored: bool, briefly: bool
) -> Iterator[RenderableType]:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("Injected", "Name", "File", "Role", "Verdict"):
        table.add_column(heading, overflow="fold")
    for run in runs:
        verdict = Text(*verdict_words(run)) + Text(", blank required" * run["blank_required"])
        injected = f"{datetime.fromisoformat(run['injected']):%Y-%m-%d %H:%M}" if run["injected"] else "unknown"
        table.add_row(injected, plain(run["name"]), plain(run["path"]), role_words(run), verdict)
    yield plain(": ".join(filter(None, (sequence.get("instrument"), sequence["title"] or sequence["method"]))), "bold")
    yield table
    for run in runs[-_BRIEFLY:] if briefly else runs:
        yield from _findings(run)
    awaited = ["closing CCV"] * sequence["awaits_closing_ccv"] + list(map(due_words, sequence["due"]))
    awaited += [
        f"{each['name']} by {datetime.fromisoformat(each['deadline']):%Y-%m-%d %H:%M} (holding time)"
        for each in sequence["holding"]
    ]
    awaited += [f"a blank on purge inlet {inlet}" for inlet in sequence["dirty_inlets"]]
    lists = {
        "To repeat": list(map(repeat_words, sequence["repeat"])),
        "Still to come": awaited,
        "To keep an eye on": [*(each["message"] for each in sequence["drifts"]), *sequence["performance"]],
    }
    for heading, items in lists.items():
        yield from [Text(f"\n{heading}", style="bold")] * bool(items)
        yield from (plain(f"  {words}") for words in items)
    counts = Counter(run["verdict"] for run in runs)
    words = [Text(f"{counts[status]} {status}", style=STYLES[status]) for status in reversed(Status) if counts[status]]
    yield Text(f"\n{len(runs)} run{'s' * (len(runs) != 1)}{' shown' * is_stored}{': ' * bool(runs)}") + Text(", ").join(
        words
    )


def _findings(run: RunReport) -> Iterator[RenderableType]:
    groups = [group for group in notable(run) if "awaited" not in group[0]]
    note = run["problem"] if run["role"] == "ignored" or run["state"] == "acquiring" else None
    if not groups and not note:
        return
    yield Text("\n") + plain(f"{run['name']} ({run['path']})", "bold")
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=9, justify="right")
    grid.add_column(overflow="fold")
    if note:
        grid.add_row(Text(*verdict_words(run)), plain(note))
    for group in groups:
        for check in group[:_MOST_LINES]:
            grid.add_row(status_text(check["status"]), plain(check["message"]))
        if group[_MOST_LINES:]:
            grid.add_row("", f"and {len(group) - _MOST_LINES} more")
        grid.add_row("", plain(f"{group[0]['action']} ", "bold") + plain(f"[{group[0]['rule']}]", "dim not bold"))
    if run["cause"]:
        grid.add_row("cause", plain(f"{run['cause']}."))
    if run["cost"]:
        grid.add_row("", plain(f"Validation would give {run['cost']}. ") + Text("[check --results]", "dim"))
    yield grid


def _daemon(report: Report) -> Iterator[RenderableType]:
    """Last, where the eye is when the command ends."""
    alerts = [alert for alert in report["alerts"] if alert["state"] == "open"]
    yield from [Text("\nOpen alerts", "bold")] * bool(alerts)
    for alert in alerts:
        seen = f" (acknowledged by {alert['acknowledged']['by']})" if "acknowledged" in alert else ""
        where = f"{alert['instrument']}: " if alert["instrument"] and len(report["sequences"]) > 1 else ""
        yield plain(f"  {alert['id']}  {where}{alert['message']}{seen}", "" if seen else "red")
    if archived := report["archived"]:
        yield Text(f"\n{len(archived)} more of the latest runs are kept, whose files are gone.")
    yield Text("\n") + Text(*daemon_words(report["daemon"]))
    yield from (plain(f"NOT WATCHING: {trouble}", "bold red") for trouble in report["daemon"]["troubles"])


def inspection(report: InspectionReport) -> RenderableType:
    grid = Table.grid(padding=(0, 2))
    for key, value in report.items():
        if key != "peaks" and value is not None:
            grid.add_row(Text(key.replace("_", " "), style="bold"), plain(str(value)))
    if "peaks" not in report:
        return grid
    table = Table(box=box.SIMPLE_HEAD)
    for heading in ("RT (min)", "Start", "End", "Area (counts x s)", "Height"):
        table.add_column(heading, justify="right")
    for peak in report["peaks"]:
        times = (f"{at_min:.3f}" for at_min in (peak["rt_min"], peak["start_min"], peak["end_min"]))
        table.add_row(*times, f"{peak['area']:,.0f}", f"{peak['height']:,.0f}")
    return Group(grid, table if report["peaks"] else Text("\nNo peaks."))
