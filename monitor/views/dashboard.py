"""The live screen: what to inject next, the clock, the run being acquired, and the sequence."""

from datetime import datetime, timedelta

from rich import box
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from monitor.advice import next_injection, outlook, pressing, repeats
from monitor.findings import Finding, Status, worst
from monitor.qualifiers.validation import validate_run
from monitor.rules.clock import duration
from monitor.verdicts import Evaluation, JudgedRun
from monitor.views.results import cost
from monitor.views.text import (
    STYLES,
    due_words,
    headline,
    notable,
    plain,
    repeat_words,
    role_words,
    status_text,
    verdict_text,
)
from monitor.watch import Update

_SOON = timedelta(hours=1)


def dashboard(update: Update, title: str, now: datetime, height: int) -> RenderableType:
    evaluation = update.evaluation
    # The clock is shown in the zone of the injections, whichever zone this PC is in.
    latest = max((judged.run.injected for judged in evaluation.runs if judged.run.injected), default=now)
    now = now.astimezone(latest.tzinfo)
    top = Table.grid(expand=True, padding=(0, 1))
    top.add_column(ratio=1, no_wrap=True)
    top.add_column(justify="right", no_wrap=True)
    top.add_row(plain(title, "bold"), f"{now:%H:%M:%S}  Ctrl+C quits")
    advice, running = _advice(update, now), _running(evaluation)
    to_repeat = [repeat_words(repeat) for repeat in reversed(repeats(evaluation))]
    bottom = [_line(Text(f"To repeat ({len(to_repeat)}): ", "bold") + plain(", ".join(to_repeat)))] if to_repeat else []
    due = [f"{d.name} by {d.at:%a %H:%M}" for d in pressing(evaluation, now)] + list(map(due_words, evaluation.due))
    due += [f"blank on inlet {inlet}" for inlet, left in evaluation.bench.inlets.items() if left]
    bottom += [_line(Text("Due: ", "bold") + plain(", ".join(due), "not bold"))] * bool(due)
    bottom += [_line(plain(f"Sample sheet not taken: {update.sheet_trouble}", "bold red"))] * bool(update.sheet_trouble)
    is_urgent = bool(update.trouble) or next_injection(evaluation, now).urgent
    rows = height - 1 - (len(advice) + 2) - (len(running) + 2) - 3 - len(bottom)
    return Group(
        top,
        Panel(Group(*advice), box=box.HEAVY if is_urgent else box.SQUARE, border_style="red" if is_urgent else "green"),
        _panel(Group(*running), "Acquiring"),
        _sequence(evaluation, max(rows, 1)),
        *bottom,
    )


def catching_up(title: str, done: int, total: int) -> RenderableType:
    reading = f"Reading the runs that are already there: {done} of {total}" if total else "Looking for runs"
    return Group(plain(title, "bold"), Text(reading), ProgressBar(total=total or None, completed=done, width=40))


def _line(text: Text) -> Text:
    text.no_wrap, text.overflow = True, "ellipsis"
    return text


def _panel(content: RenderableType, title: str) -> Panel:
    return Panel(content, title=title, title_align="left", box=box.SQUARE, border_style="dim")


def _advice(update: Update, now: datetime) -> list[RenderableType]:
    evaluation, need = update.evaluation, next_injection(update.evaluation, now)
    lines: list[RenderableType] = [
        _line(Text("Inject next: ", "bold") + plain(need.what, "bold red" if need.urgent else "bold green")),
        _line(plain(" " * 13 + need.why)),
    ]
    if update.trouble:
        lines = [_line(Text("NOT WATCHING: the folder cannot be read", "bold red")), _line(plain(update.trouble))]
    if evaluation.method.clock is None:
        return lines
    clock = outlook(evaluation, now)
    if clock is None:
        return [*lines, _line(Text("Clock:       ", "bold") + Text("no period is open")), Text()]
    left = Text(f"{duration(clock.left)} left", "bold yellow" if clock.left < _SOON else "bold")
    last = "closing CCV" if clock.needs_closing else "last injection"
    fit = "cycle time not seen yet"
    if clock.cycle and clock.runs_that_fit is not None:
        runs = {0: "no more runs fit", 1: "1 more run fits"}.get(
            clock.runs_that_fit, f"{clock.runs_that_fit} more runs fit"
        )
        fit = f"{runs}{' before it' * clock.needs_closing} ({duration(clock.cycle)} each)"
    return [
        *lines,
        _line(
            Text("Clock:       ", "bold")
            + left
            + plain(f" (opened by {clock.opened_by} at {clock.start:%H:%M})", "not bold")
        ),
        _line(Text(" " * 13 + f"{last} by {clock.end:%H:%M}; {fit}")),
    ]


def _running(evaluation: Evaluation) -> list[RenderableType]:
    """Always as many lines, so that the screen does not jump."""
    acquiring = [judged for judged in evaluation.runs if judged.run.is_acquiring]
    judged = max(acquiring, key=lambda each: (each.run.scan_count > 0, evaluation.runs.index(each)), default=None)
    lines: list[RenderableType] = []
    if judged is None:
        lines.append(Text("Waiting for the next run to appear in the folder.", "dim"))
    elif not judged.run.scan_count:
        lines.append(_line(plain(judged.run.problem, "dim")))
    else:
        lines += [_progress(evaluation, judged), *_live_checks(judged)]
    count = 1 + len((evaluation.runs[-1].method if evaluation.runs else evaluation.method).internal_standards)
    return [*lines, *[Text()] * count][: max(count, 3)]


def _progress(evaluation: Evaluation, judged: JudgedRun) -> RenderableType:
    run = judged.run
    usual_s = next(
        (other.run.chromatogram.last_s for other in reversed(evaluation.runs) if other.run.is_complete), None
    )
    grid = Table.grid(expand=True, padding=(0, 1))
    grid.add_column(ratio=1, no_wrap=True)
    grid.add_column(width=20)
    grid.add_column(width=9, justify="right")
    bar = (
        ProgressBar(total=usual_s, completed=run.chromatogram.last_s, complete_style="cyan", finished_style="cyan")
        if usual_s
        else ""
    )
    name = plain(run.name, "bold") + plain(f"  {role_words(judged)}, {run.path}", "not bold")
    grid.add_row(name, bar, f"{run.chromatogram.last_s / 60:.1f} min")
    return grid


def _live_checks(judged: JudgedRun) -> list[RenderableType]:
    lines: list[RenderableType] = []
    if tune := judged.of("tune"):
        failed = [finding for finding in tune if finding.status is Status.FAIL]
        if failed or tune[0].pending:
            lines += [_check_line([finding], finding.message) for finding in failed or tune]
        else:
            lines.append(_check_line(tune, f"all {len(tune)} criteria met; {tune[0].message.rpartition('; ')[2]}"))
    for name in judged.method.internal_standards:
        if own := [finding for finding in judged.of("is-area", "is-rt") if finding.subject == name]:
            words = {"is-area": "area {:5.1f}%", "is-rt": "time {:+5.1f} s"}
            values = [words[finding.id].format(finding.value) for finding in own if finding.value is not None]
            width = max(map(len, judged.method.internal_standards))
            lines.append(_check_line(own, f"{name:<{width}}  {'   '.join(values)}" if own[0].value else own[0].message))
    return lines or [Text("A standard is judged when its run ends.", "dim")]


def _check_line(findings: list[Finding], words: str) -> Text:
    mark = Text("...", "dim") if findings[0].pending else status_text(worst(findings))
    mark.align("left", 8)
    return _line(Text() + mark + plain(words, "dim" if findings[0].pending else ""))


def _sequence(evaluation: Evaluation, rows: int) -> Panel:
    if not evaluation.runs:
        return _panel(
            Text("No runs yet. Agilent .D, ANDI .cdf and mzML files are read, in subfolders too.", "dim"), "Sequence"
        )
    table = Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim")
    shown = evaluation.runs[-rows:]
    table.add_column("Time", width=5, no_wrap=True)
    table.add_column(
        "Name", width=min(max(4, *(plain(judged.run.name).cell_len for judged in shown)), 20), no_wrap=True
    )
    table.add_column("Role", width=11, no_wrap=True)
    table.add_column("Verdict", width=7, no_wrap=True)
    table.add_column("Why", ratio=1, no_wrap=True)
    for judged in shown:
        run, groups = judged.run, notable(judged)
        why = (
            plain(headline(groups[0]), STYLES[Status.FAIL] * (groups[0][0].status is Status.FAIL))
            if groups
            else plain(judged.entry.note)
        )
        if judged.verdict is Status.FAIL and (price := cost(validate_run(judged))):
            why += plain(f"  (validation: {price})", "not bold default")
        table.add_row(
            f"{run.injected:%H:%M}" if run.injected else "",
            plain(run.name),
            role_words(judged),
            verdict_text(judged),
            why,
        )
    earlier = evaluation.runs[:-rows]
    failed = sum(judged.verdict is Status.FAIL for judged in earlier)
    return _panel(table, f"Sequence ({len(earlier)} earlier runs above, {failed} failed)" if earlier else "Sequence")
