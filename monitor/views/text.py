"""Wording and styles that the terminal views share."""

import unicodedata
from collections.abc import Sequence

from rich.text import Text

from ions.run import State
from monitor.advice import Repeat
from monitor.findings import Finding, Status
from monitor.roles import NAMES, Role
from monitor.verdicts import Due, JudgedRun

# Each status has its own word, so that nothing depends on colour.
WORDS = {Status.PASS: "pass", Status.WARN: "warn", Status.NOT_EVALUATED: "unknown", Status.FAIL: "FAIL"}
STYLES = {Status.PASS: "green", Status.WARN: "yellow", Status.NOT_EVALUATED: "magenta", Status.FAIL: "bold red"}
_ROLES = {
    Role.ICAL: "ICAL",
    Role.METHOD_BLANK: "meth. blank",
    Role.INSTRUMENT_BLANK: "inst. blank",
    Role.STORAGE_BLANK: "stor. blank",
}


def printable(text: str) -> str:
    """A sample's name is the user's text: it may not move the cursor or recolour the screen."""
    return "".join("?" if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in text)


def plain(text: str, style: str = "") -> Text:
    """Never read as markup."""
    return Text(printable(text), style=style)


def status_text(status: Status) -> Text:
    return Text(WORDS[status], style=STYLES[status])


def verdict_text(judged: JudgedRun) -> Text:
    if judged.role is Role.IGNORED:
        return Text("ignored", style="dim")
    if judged.verdict is Status.FAIL or judged.run.is_complete:
        return status_text(judged.verdict)
    if judged.run.is_acquiring:
        return Text("running", style="cyan")
    return Text("aborted" if judged.run.state is State.ABORTED else "unread", style=STYLES[Status.NOT_EVALUATED])


def role_words(judged: JudgedRun) -> str:
    role = judged.role
    word = _ROLES.get(role) or (role.value if role in (Role.TUNE, Role.SAMPLE, Role.IGNORED) else role.value.upper())
    if role is Role.ICAL and judged.level:
        return f"{word} {judged.level:g}"
    return word if judged.entry.dilution == 1 else f"{word} {judged.entry.dilution:g}x"


def notable(judged: JudgedRun) -> list[list[Finding]]:
    """The decided findings that did not pass, grouped by check and status, the gravest first."""
    groups: dict[tuple[str, Status, bool], list[Finding]] = {}
    for finding in judged.findings:
        if finding.status is not Status.PASS and not finding.pending:
            groups.setdefault((finding.id, finding.status, finding.awaited), []).append(finding)
    return sorted(
        groups.values(),
        key=lambda group: (-list(Status).index(group[0].status), group[0].id == "closing-ccv" or group[0].awaited),
    )


def headline(group: Sequence[Finding]) -> str:
    return group[0].message + (f" (and {len(group) - 1} more)" if group[1:] else "")


def due_words(due: Due) -> str:
    when = "after its samples" if due.room is None else f"within {due.room} samples" if due.room else "now"
    return f"{NAMES[due.role]} {when}" + (f" (batch {due.batch})" if due.batch else "")


def repeat_words(repeat: Repeat) -> str:
    dilution = f" at {repeat.dilution:g}x" if repeat.dilution else ""
    return f"{repeat.judged.run.name}{dilution} ({', '.join(repeat.reasons)})"
