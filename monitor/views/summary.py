"""Lays out what `check`, `status` and `inspect` print."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Status
from monitor.core.report.commands import InspectionReport
from monitor.core.report.runs import RunReport
from monitor.core.report.sequences import Report, SequenceReport
from monitor.core.roles import Role
from monitor.views.queue_text import queue_section
from monitor.views.text import (
    FINE_SO_FAR,
    STYLES,
    WAITING_STYLE,
    counted,
    daemon_words,
    due_words,
    notable,
    plain,
    repeat_words,
    role_words,
    status_text,
    verdict_words,
)
from monitor.views.waiting import as_of, closing_deadline

_RUNS_DETAILED_BRIEFLY = 3
_MOST_MESSAGES_PER_CHECK = 4
_MOST_RUNS_PER_TABLE = 500  # A table is laid out whole, in memory.


def summary(report: Report, *, briefly: bool = False, now: datetime | None = None) -> RenderableType:
    """Lay out each sequence of a report. With `briefly`, findings are shown for only the last few runs.

    `now`, by default this PC's time, decides whether a closing CCV or another QC run is overdue.
    """
    return Group(*summary_parts(report, briefly=briefly, now=now))


def summary_parts(report: Report, *, briefly: bool = False, now: datetime | None = None) -> Iterator[RenderableType]:
    """Yield the parts of `summary`, which for a long report are better printed one by one."""
    now = now or datetime.now().astimezone()
    is_from_daemon = "daemon" in report
    for position, sequence in enumerate(report["sequences"]):
        instrument = sequence.get("instrument")
        own = runs_of(report, sequence)
        runs = as_of(own, now)
        if position:
            yield Text()
        yield plain(": ".join(filter(None, (instrument, sequence["title"] or sequence["method"]))), "bold")
        for first in range(0, len(runs) or 1, _MOST_RUNS_PER_TABLE):
            yield _run_table(runs[first : first + _MOST_RUNS_PER_TABLE])
        for run in runs[-_RUNS_DETAILED_BRIEFLY:] if briefly else runs:
            yield from _findings(run)
        is_closing_lost = list(map(closing_deadline, runs)) != list(map(closing_deadline, own))
        yield from _outstanding(sequence, is_closing_lost=is_closing_lost)
        yield _verdict_counts(runs, may_be_partial=is_from_daemon)
    yield from (Text("\n") + plain(note, "yellow") for note in report["notes"])
    for queue in report.get("queues", ()):
        yield from queue_section(queue, with_instrument=len(report["sequences"]) > 1)
    if is_from_daemon:
        yield from _daemon(report)  # last, where the eye is when the command ends


def runs_of(report: Report, sequence: SequenceReport) -> list[RunReport]:
    """The runs of one of a report's sequences."""
    own = (sequence.get("instrument"), sequence["method"])
    return [run for run in report["runs"] if (run.get("instrument"), run["method"]) == own]


def _minute(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M}"


def _run_table(runs: Sequence[RunReport]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("Injected", "Name", "File", "Role", "Verdict"):
        table.add_column(heading, overflow="fold")
    for run in runs:
        verdict = Text(*verdict_words(run))
        if run["blank_required"]:
            verdict.append(", blank required")
        injected = _minute(run["injected"]) if run["injected"] else "unknown"
        table.add_row(injected, plain(run["name"]), plain(run["path"]), role_words(run), verdict)
    return table


def _findings(run: RunReport) -> Iterator[RenderableType]:
    groups = [group for group in notable(run) if "awaited" not in group[0]]
    note = run["problem"] if run["role"] == Role.IGNORED or run["state"] == "acquiring" else None
    if not groups and not note:
        return
    yield Text("\n") + plain(f"{run['name']} ({run['path']})", "bold")
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=9, justify="right")
    grid.add_column(overflow="fold")
    if note:
        grid.add_row(Text(*verdict_words(run)), plain(note))
    for group in groups:
        for check in group[:_MOST_MESSAGES_PER_CHECK]:
            grid.add_row(status_text(check["status"]), plain(check["message"]))
        if len(group) > _MOST_MESSAGES_PER_CHECK:
            grid.add_row("", f"and {len(group) - _MOST_MESSAGES_PER_CHECK} more (--json lists them all)")
        grid.add_row("", plain(f"{group[0]['action']} ", "bold") + plain(f"[{group[0]['rule']}]", "dim not bold"))
    if run["cause"]:
        grid.add_row("cause", plain(f"{run['cause']}."))
    if run["cost"]:
        grid.add_row("", plain(f"Validation would give {run['cost']}. ") + Text("[check --results]", "dim"))
    yield grid


def _outstanding(sequence: SequenceReport, *, is_closing_lost: bool) -> Iterator[Text]:
    """List what has to be repeated, what is still to be injected, and what may fail soon."""
    awaited = ["closing CCV"] if sequence["awaits_closing_ccv"] and not is_closing_lost else []
    awaited += [due_words(due) for due in sequence["due"]]
    awaited += [f"{each['name']} by {_minute(each['deadline'])} (holding time)" for each in sequence["holding"]]
    awaited += [f"a blank on purge inlet {inlet}" for inlet in sequence["dirty_inlets"]]
    lists = {
        "To repeat": [repeat_words(repeat) for repeat in sequence["repeat"]],
        "Still to come": awaited,
        "To keep an eye on": [*(each["message"] for each in sequence["drifts"]), *sequence["performance"]],
    }
    for heading, items in lists.items():
        if items:
            yield Text(f"\n{heading}", style="bold")
            yield from (plain(f"  {item}") for item in items)


def _verdict_counts(runs: Sequence[RunReport], *, may_be_partial: bool) -> Text:
    total = f"\n{counted(len(runs), 'run')}"
    if may_be_partial:
        total += " shown"
    if not runs:
        return Text(total)
    styles: dict[str, str] = {status: STYLES[status] for status in (Status.FAIL, Status.NOT_EVALUATED, Status.WARN)}
    styles |= {FINE_SO_FAR: WAITING_STYLE, Status.PASS: STYLES[Status.PASS]}
    counts = Counter(FINE_SO_FAR if verdict_words(run)[0] == FINE_SO_FAR else run["verdict"] for run in runs)
    words = [Text(f"{counts[word]} {word}", style=style) for word, style in styles.items() if counts[word]]
    return Text(f"{total}: ") + Text(", ").join(words)


def _daemon(report: Report) -> Iterator[RenderableType]:
    alerts = [alert for alert in report["alerts"] if alert["state"] == "open"]
    if alerts:
        yield Text("\nOpen alerts", "bold")
    for alert in alerts:
        seen = f" (acknowledged by {alert['acknowledged']['by']})" if "acknowledged" in alert else ""
        where = f"{alert['instrument']}: " if alert["instrument"] and len(report["sequences"]) > 1 else ""
        yield plain(f"  {alert['id']}  {where}{alert['message']}{seen}", "" if seen else "red")
    if report["archived"]:
        yield Text(f"\nNot shown: {counted(len(report['archived']), 'recent run')} whose raw data is gone.")
    yield Text("\n") + Text(*daemon_words(report["daemon"]))
    for trouble in report["daemon"]["troubles"]:
        yield plain(f"NOT WATCHING: {trouble}", "bold red")


def inspection(report: InspectionReport) -> RenderableType:
    """Lay out one run's header and, if a trace was asked for, its peaks."""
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
