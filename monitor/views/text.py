"""Wording and styles that the terminal views share. Runs and checks come as their JSON, live or stored alike."""

import unicodedata
from collections.abc import Sequence
from datetime import datetime

from rich.text import Text

from monitor.core.findings import Status
from monitor.core.report.daemon import Alert, DaemonStatus
from monitor.core.report.runs import CheckReport, CompoundReport, RunSummary, RunWithChecks
from monitor.core.report.sequences import DueReport, RepeatReport
from monitor.core.roles import NAMES, Role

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


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 run" or "3 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def plain(text: str, style: str = "") -> Text:
    """Never read as markup."""
    return Text(printable(text), style=style)


def one_line(text: Text) -> Text:
    text.no_wrap, text.overflow = True, "ellipsis"
    return text


def status_text(status: Status) -> Text:
    return Text(WORDS[status], style=STYLES[status])


def verdict_words(run: RunSummary) -> tuple[str, str]:
    """With its style."""
    if run["role"] == Role.IGNORED:
        return "ignored", "dim"
    if run["verdict"] == Status.FAIL or run["state"] == "complete":
        return WORDS[run["verdict"]], STYLES[run["verdict"]]
    if run["state"] == "acquiring":
        return "running", "cyan"
    return "aborted" if run["state"] == "aborted" else "unread", STYLES[Status.NOT_EVALUATED]


def role_words(run: RunSummary) -> str:
    word = _ROLES.get(run["role"]) or NAMES[run["role"]]
    if run["role"] == Role.ICAL and run["level"]:
        return f"{word} {run['level']:g}"
    return word if run["dilution"] == 1 else f"{word} {run['dilution']:g}x"


def notable(run: RunWithChecks) -> list[list[CheckReport]]:
    """The decided checks that did not pass, grouped by check and status, the gravest first."""
    groups: dict[tuple[str, str, bool], list[CheckReport]] = {}
    for check in run["checks"]:
        if check["status"] != Status.PASS and not check.get("pending"):
            groups.setdefault((check["id"], check["status"], "awaited" in check), []).append(check)
    order = list(Status)
    return sorted(
        groups.values(), key=lambda g: (-order.index(g[0]["status"]), g[0]["id"] == "closing-ccv" or "awaited" in g[0])
    )


def headline(group: Sequence[CheckReport]) -> str:
    return str(group[0]["message"]) + (f" (and {len(group) - 1} more)" if group[1:] else "")


def figure(value: float | None) -> str:
    return "" if value is None else f"{float(f'{value:.3g}'):g}"


def limit_words(check: CheckReport) -> str:
    low, high = check["low"], check["high"]
    if check["id"] == "tune" and low == 100 and high is None:
        return "base peak"
    if low is None or high is None:
        return "" if low == high else f"up to {high:g}" if low is None else f"from {low:g}"
    return f"{low:g} to {high:g}"


def validated_words(compound: CompoundReport) -> str:
    """A question mark is for what is left to professional judgement."""
    own = compound.get("validation")
    return f"{figure(own['value'])} {own['qualifier'] or ''}".strip() + " ?" * own["judgement"] if own else ""


def repeat_words(repeat: RepeatReport) -> str:
    dilution = f" at {repeat['dilution']:g}x" if repeat["dilution"] else ""
    return f"{repeat['name']}{dilution} ({', '.join(repeat['checks'])})"


def due_words(due: DueReport) -> str:
    when = "after its samples" if due["room"] is None else f"within {due['room']} samples" if due["room"] else "now"
    return f"{NAMES[due['role']]} {when}" + (f" (batch {due['batch']})" if due["batch"] else "")


def alert_words(facts: Alert, *, with_instrument: bool = True) -> str:
    """One line, for an alert that is raised or cleared."""
    words = f"Cleared: {facts['closing_message']}" if facts["state"] == "cleared" else facts["message"]
    where = f"{facts['instrument']}, " if with_instrument and facts["instrument"] else ""
    return printable(f"{words} ({where}alert {facts['id']})")


def daemon_words(daemon: DaemonStatus, *, briefly: bool = False) -> tuple[str, str]:
    """Whether the daemon is watching and when it last looked, with its style."""
    when = f"{datetime.fromisoformat(daemon['last_look']):%Y-%m-%d %H:%M:%S}" if daemon["last_look"] else "never"
    if not daemon["running"]:
        return f"THE MONITOR IS NOT RUNNING. Last look: {when}", "bold reverse red"
    if catching_up := daemon["catching_up"]:
        return f"Reading the runs that are already there: {catching_up[0]} of {catching_up[1]}", "yellow"
    if not daemon["watching"]:
        return f"THE MONITOR IS NOT ANSWERING. Last look: {when}", "bold reverse red"
    return f"Watching. Last look: {when[11:16] if briefly else when}", "dim"
