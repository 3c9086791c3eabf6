"""What `check` and `inspect` print for a person."""

from collections import Counter
from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.advice import deadlines, repeats
from monitor.findings import Status
from monitor.qualifiers.validation import validate_run
from monitor.verdicts import Evaluation, JudgedRun
from monitor.views.as_json import Json
from monitor.views.results import cost
from monitor.views.text import STYLES, due_words, notable, plain, repeat_words, role_words, status_text, verdict_text

_MOST_LINES = 4  # for one check of one run


def summary(evaluation: Evaluation) -> RenderableType:
    return Group(*_parts(evaluation))


def _parts(evaluation: Evaluation) -> Iterator[RenderableType]:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in ("Injected", "Name", "File", "Role", "Verdict"):
        table.add_column(heading, overflow="fold")
    for judged in evaluation.runs:
        run = judged.run
        verdict = verdict_text(judged) + Text(", blank required" * judged.blank_required)
        injected = f"{run.injected:%Y-%m-%d %H:%M}" if run.injected else "unknown"
        table.add_row(injected, plain(run.name), plain(run.path), role_words(judged), verdict)
    yield plain(evaluation.method.title or evaluation.method.name, "bold")
    yield table
    for judged in evaluation.runs:
        yield from _findings(evaluation, judged)
    if to_repeat := repeats(evaluation):
        yield Text("\nTo repeat", style="bold")
        yield from (plain(f"  {repeat_words(repeat)}") for repeat in to_repeat)
    awaited = ["closing CCV"] * bool(evaluation.bench.unclosed) + list(map(due_words, evaluation.due))
    awaited += [f"{each.name} by {each.at:%Y-%m-%d %H:%M} (holding time)" for each in deadlines(evaluation)]
    awaited += [f"a blank on purge inlet {inlet}" for inlet, left in evaluation.bench.inlets.items() if left]
    if awaited:
        yield Text("\nStill to come", style="bold")
        yield from (plain(f"  {words}") for words in awaited)
    counts = Counter(judged.verdict for judged in evaluation.runs)
    yield Text(f"\n{len(evaluation.runs)} runs: ") + Text(", ").join(
        Text(f"{counts[status]} {status}", style=STYLES[status]) for status in reversed(Status) if counts[status]
    )


def _findings(evaluation: Evaluation, judged: JudgedRun) -> Iterator[RenderableType]:
    groups = [group for group in notable(judged) if not group[0].awaited]
    note = judged.entry.note or (judged.run.problem if judged.run.is_acquiring else "")
    if not groups and not note:
        return
    yield Text("\n") + plain(f"{judged.run.name} ({judged.run.path})", "bold")
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=9, justify="right")
    grid.add_column(overflow="fold")
    if note:
        grid.add_row(verdict_text(judged), plain(note))
    for group in groups:
        for finding in group[:_MOST_LINES]:
            grid.add_row(status_text(finding.status), plain(finding.message))
        if group[_MOST_LINES:]:
            grid.add_row("", f"and {len(group) - _MOST_LINES} more")
        grid.add_row("", plain(f"{group[0].action} ", "bold") + plain(f"[{group[0].rule}]", "dim not bold"))
    if price := cost(validate_run(judged)):
        grid.add_row("", plain(f"Validation would give {price}. ") + Text("[check --results]", "dim"))
    yield grid


def inspection(report: Json) -> RenderableType:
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
        times = (f"{peak[key]:.3f}" for key in ("rt_min", "start_min", "end_min"))
        table.add_row(*times, f"{peak['area']:,.0f}", f"{peak['height']:,.0f}")
    return Group(grid, table if report["peaks"] else Text("\nNo peaks."))
