"""Lays out what `plan` prints."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Status
from monitor.core.report.plans import ChangeReport, PlanReport, ProblemReport, QueuedPeriodReport, QueuedRunReport
from monitor.core.roles import FIELD_SAMPLES, NAMES, Role
from monitor.qc.wording import first_and_more
from monitor.views.text import STYLES, WORDS, counted, due_words, plain, repeat_words, role_words, status_text

_CYCLE_SOURCES = {"given": "as given", "observed": "as in the last runs", "assumed": "a guess"}
_NAMES_SHOWN = 3


def plan_text(report: PlanReport) -> RenderableType:
    """Lay out a plan. The problems, the changes and the conclusion come last, where the eye is when it ends."""
    parts: list[RenderableType] = [plain(report["title"], "bold")]
    if done := report["already_run"]:
        parts.append(plain(f"Already run: {counted(len(done), 'vial')}, up to {done[-1]} (--from-row overrules this)."))
    if report["runs"]:
        cycle = f"{report['cycle_min']:.3g} min ({_CYCLE_SOURCES[report['cycle_source']]})"
        parts.append(plain(f"From {datetime.fromisoformat(report['start']):%Y-%m-%d %H:%M}, one vial every {cycle}."))
        parts += [Text(), _vial_table(report["runs"])]
        parts += _listed("Assumed", report["assumptions"])
    parts += _listed("Notes", report["notes"])
    used = {run["period"]["opened_at"] for run in report["runs"] if run["period"] and run["role"] in FIELD_SAMPLES}
    periods = [each for each in report["periods"] if each["opened_at"] in used] or report["periods"][:1]
    parts += _listed("The clock", [_period_words(period) for period in periods])
    parts += _listed("Still due after the queue", [due_words(due) for due in report["due"]])
    parts += _problems("Foreseen", report["problems"])
    parts += _listed("Owed, and not queued", [repeat_words(repeat) for repeat in report["repeat"]])
    mended = report["mended"]
    if mended and mended["changes"]:
        parts += _listed("To mend it", [_change_words(change) for change in mended["changes"]])
        parts += _problems("Left after that", mended["problems"])
    return Group(*parts, Text(), _conclusion(report))


def _time(moment: str) -> str:
    return f"{datetime.fromisoformat(moment):%a %H:%M}"


def _vial_table(runs: Sequence[QueuedRunReport]) -> Table:
    has_positions = any(run["vial"] for run in runs)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("Row", justify="right")
    if has_positions:
        table.add_column("Vial", justify="right")
    table.add_column("Injection", no_wrap=True)
    for heading in ("Name", "Role", "Foreseen"):
        table.add_column(heading, overflow="fold")
    for run in runs:
        position = [plain(run["vial"] or "")] if has_positions else []
        level = f" {run['level']:g}" if run["level"] and run["role"] != Role.ICAL else ""
        injection = _time(run["injected"] or "")
        table.add_row(str(run["row"]), *position, injection, plain(run["name"]), role_words(run) + level, _outcome(run))
    return table


def _outcome(run: QueuedRunReport) -> Text:
    """A vial with no fault is "in order", since "pass" would be read as a result."""
    if run["role"] == Role.IGNORED:
        return Text("ignored", "dim")
    decided = [check for check in run["checks"] if check["status"] != Status.PASS and "awaited" not in check]
    worst = dict.fromkeys(check["id"] for check in decided if check["status"] == run["verdict"])
    if not worst:
        return Text("in order", STYLES[Status.PASS])
    return Text(f"{WORDS[run['verdict']]} {', '.join(worst)}", STYLES[run["verdict"]])


def _listed(heading: str, items: Sequence[str]) -> Iterator[RenderableType]:
    if items:
        yield Text(f"\n{heading}", "bold")
        grid = Table.grid(padding=(0, 1))
        grid.add_column()
        grid.add_column(overflow="fold")
        for item in items:
            grid.add_row(" -", plain(item))
        yield grid


def _period_words(period: QueuedPeriodReport) -> str:
    words = f"The period of {period['opened_by']} ends {_time(period['end'])}."
    last = f"row {period['last_row']}, at {_time(period['last_injection'])}"
    if period["last_row"] is None:
        closing = ", counting any closing CCV" if period["needs_closing_ccv"] else ""
        words += f" It has room for {counted(period['room'], 'more vial')} after the queue{closing}."
    elif period["needs_closing_ccv"]:
        words += f" The last place for its closing CCV is that of {last}."
    else:
        words += f" The last place inside it is that of {last}."
    return f"{words} Outside it: {_rows(period['rows_outside'])}." if period["rows_outside"] else words


def _rows(rows: Sequence[int]) -> str:
    """Write row numbers as in "row 3" or "rows 3, 7 to 9"."""
    distinct = sorted(set(rows))
    spans = [[row for _, row in span] for _, span in groupby(enumerate(distinct), lambda pair: pair[1] - pair[0])]
    words = ", ".join(f"{span[0]} to {span[-1]}" if span[1:] else str(span[0]) for span in spans)
    return f"rows {words}" if distinct[1:] else f"row {words}"


def _problems(heading: str, problems: Sequence[ProblemReport]) -> Iterator[RenderableType]:
    if not problems:
        return
    yield Text(f"\n{heading}", "bold")
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=7, justify="right")
    grid.add_column(overflow="fold")
    for problem in problems:
        names = first_and_more(problem["names"], _NAMES_SHOWN)
        who = [f"{_rows(problem['rows'])} ({names})" if problem["rows"] else names]
        if problem["earlier"]:
            who.append(f"already run: {first_and_more(problem['earlier'], _NAMES_SHOWN)}")
        grid.add_row(status_text(problem["status"]), plain(", and ".join(filter(None, who))))
        grid.add_row("", plain(f"{problem['message']}."))
        grid.add_row("", plain(f"{problem['action']} ", "bold") + plain(f"[{problem['rule']}]", "dim not bold"))
    yield grid


def _change_words(change: ChangeReport) -> str:
    vial = f"{change['name']} (row {change['row']})"
    after = f"{change['after']} (row {change['after_row']})" if change["after_row"] else change["after"]
    if change["change"] == "remove":
        return f"Take out {vial}."
    if change["change"] == "move":
        return f"Move {vial} to " + (f"follow {after}." if after else "the start.")
    return f"Add {change['name']} ({NAMES[change['role']]}) " + (f"after {after}." if after else "at the start.")


def _conclusion(report: PlanReport) -> Text:
    mended = report["mended"]
    verdicts = [run["verdict"] for run in report["runs"] if run["role"] != Role.IGNORED]
    changes = counted(len(mended["changes"]), "change") if mended and mended["changes"] else ""
    if report["fails"]:
        failing = verdicts.count(Status.FAIL)
        words = f"{failing} of {counted(len(verdicts), 'vial')} will fail." if failing else "Earlier runs will fail."
        if mended and changes:
            words += f" After {changes}, " + (
                "some still will." if mended["fails"] else f"no failure is foreseen{_but(mended['problems'])}."
            )
        return Text(words, STYLES[Status.FAIL])
    if unknown := verdicts.count(Status.NOT_EVALUATED):
        return Text(f"{counted(unknown, 'vial')} cannot be judged as queued.", STYLES[Status.NOT_EVALUATED])
    words = (
        f"No failure is foreseen for {counted(len(verdicts), 'vial')}" if verdicts else "The whole queue has been run"
    )
    if changes:
        return Text(f"{words}, but it needs {changes}.", STYLES[Status.WARN])
    return Text(f"{words}{_but(report['problems'])}.", STYLES[Status.WARN if report["problems"] else Status.PASS])


def _but(problems: Sequence[ProblemReport]) -> str:
    return f", but {counted(len(problems), 'warning')} {'stand' if problems[1:] else 'stands'}" if problems else ""
