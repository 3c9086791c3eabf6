"""The wording and the styles that all views share. They take runs and checks as reported, whether live or stored."""

import unicodedata
from collections.abc import Sequence
from datetime import datetime

from rich.text import Text

from monitor.core.findings import Check, Status
from monitor.core.report.daemon import Alert, DaemonStatus
from monitor.core.report.runs import CheckReport, CompoundReport, RunSummary, RunWithChecks
from monitor.core.report.sequences import DueReport, RepeatReport
from monitor.core.roles import NAMES, Role

# Each status has its own word, so that nothing depends on colour.
WORDS = {Status.PASS: "pass", Status.WARN: "warn", Status.NOT_EVALUATED: "unknown", Status.FAIL: "FAIL"}
STYLES = {Status.PASS: "green", Status.WARN: "yellow", Status.NOT_EVALUATED: "magenta", Status.FAIL: "bold red"}
# A run that only waits for a later one is neither green, which is final, nor amber, which needs a look.
FINE_SO_FAR = "OK so far"
WAITING = "waiting"
WAITING_STYLE = "cyan"
_SHORT_ROLE_NAMES = {
    Role.ICAL: "ICAL",
    Role.METHOD_BLANK: "meth. blank",
    Role.INSTRUMENT_BLANK: "inst. blank",
    Role.STORAGE_BLANK: "stor. blank",
}
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")  # Unicode's control, format, surrogate and line-break categories


def printable(text: str) -> str:
    """Replace control characters with "?", so that a sample's name cannot move the cursor or recolour the screen."""
    return "".join("?" if unicodedata.category(letter) in _UNPRINTABLE else letter for letter in text)


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 run" or "3 runs"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def plain(text: str, style: str = "") -> Text:
    """Wrap text for rich so that none of it is read as markup or as a control character."""
    return Text(printable(text), style=style)


def one_line(text: Text) -> Text:
    """Make the text end in an ellipsis where it would otherwise wrap, and return it."""
    text.no_wrap = True
    text.overflow = "ellipsis"
    return text


def status_text(status: Status) -> Text:
    """Return a status's word in its colour."""
    return Text(WORDS[status], style=STYLES[status])


def check_text(check: CheckReport) -> Text:
    """Return the word for one check in its colour, which for an undecided check is not that of its status."""
    if check.get("pending"):
        return Text("...", "dim")
    return Text(WAITING, WAITING_STYLE) if "awaited" in check else status_text(check["status"])


def only_waits(run: RunWithChecks) -> bool:
    """Whether a run is complete, waits for a later run, and has passed every other check."""
    others = [check for check in run["checks"] if check["status"] != Status.PASS]
    return run["state"] == "complete" and bool(others) and all("awaited" in check for check in others)


def wait_words(checks: Sequence[CheckReport]) -> str:
    """Name the QC runs that these checks wait for, as in "Waits for the closing CCV, MS and MSD"."""
    names = {Check.CLOSING_CCV: "closing CCV"}
    awaited = (names.get(check["id"]) or check["subject"] or "other mix" for check in checks if "awaited" in check)
    *others, last = dict.fromkeys(awaited)
    return f"Waits for the {', '.join(others)} and {last}" if others else f"Waits for the {last}"


def verdict_words(run: RunWithChecks) -> tuple[str, str]:
    """Return the word for a run's verdict, and its style. An unfinished run shows its state unless it has failed."""
    if run["role"] == Role.IGNORED:
        return "ignored", "dim"
    if only_waits(run):
        return FINE_SO_FAR if run["verdict"] == Status.WARN else WAITING, WAITING_STYLE
    if run["verdict"] == Status.FAIL or run["state"] == "complete":
        return WORDS[run["verdict"]], STYLES[run["verdict"]]
    if run["state"] == "acquiring":
        return "running", "cyan"
    word = "aborted" if run["state"] == "aborted" else "unread"
    return word, STYLES[Status.NOT_EVALUATED]


def short_role_name(role: Role) -> str:
    """Name a role in few enough letters for a column."""
    return _SHORT_ROLE_NAMES.get(role) or NAMES[role]


def role_words(run: RunSummary) -> str:
    """Name a run's role briefly, with an ICAL standard's level or a sample's dilution."""
    word = short_role_name(run["role"])
    if run["role"] == Role.ICAL and run["level"]:
        return f"{word} {run['level']:g}"
    return word if run["dilution"] == 1 else f"{word} {run['dilution']:g}x"


def notable(run: RunWithChecks) -> list[list[CheckReport]]:
    """Group the decided checks that did not pass by id and status, with the worst group first."""
    groups: dict[tuple[Check, Status, bool], list[CheckReport]] = {}
    for check in run["checks"]:
        if check["status"] != Status.PASS and not check.get("pending"):
            groups.setdefault((check["id"], check["status"], "awaited" in check), []).append(check)

    def rank(group: list[CheckReport]) -> tuple[int, bool, bool]:
        first = group[0]
        return -list(Status).index(first["status"]), "awaited" in first, first["id"] == Check.CLOSING_CCV

    return sorted(groups.values(), key=rank)


def headline(group: Sequence[CheckReport]) -> str:
    """Return the first message of a group of checks, with a count of the others."""
    message = group[0]["message"]
    return f"{message} (and {len(group) - 1} more)" if len(group) > 1 else message


def main_finding(run: RunWithChecks) -> str:
    """Give the reason for a run's verdict. While it acquires, its unfinished file and later QC are not mentioned."""
    groups = notable(run)
    if run["state"] == "acquiring":
        return next((headline(group) for group in groups if "awaited" not in group[0]), "")
    if only_waits(run):
        return wait_words(run["checks"])
    return headline(groups[0]) if groups else run["problem"] or ""


def figure(value: float | None) -> str:
    """Write a number to three significant figures, and None as an empty string."""
    return "" if value is None else f"{float(f'{value:.3g}'):.12g}"


def limit_words(check: CheckReport) -> str:
    """Write a check's limits, as in "60 to 140" or "up to 2"."""
    low = check["low"]
    high = check["high"]
    if low is None:
        return "" if high is None else f"up to {high:g}"
    if high is None:
        return "base peak" if check["id"] == Check.TUNE and low == 100 else f"from {low:g}"
    return f"{low:g} to {high:g}"


def qualified_words(value: float | None, qualifier: str | None, *, judgement: bool) -> str:
    """Write a result with its qualifier. A question mark means that it is left to professional judgement."""
    words = f"{figure(value)} {qualifier or ''}".strip()
    return f"{words} ?" if judgement else words


def validated_words(compound: CompoundReport) -> str:
    """Write a compound's result after validation. It is empty if the compound was not validated."""
    validation = compound.get("validation")
    if validation is None:
        return ""
    return qualified_words(validation["value"], validation["qualifier"], judgement=validation["judgement"])


def repeat_words(repeat: RepeatReport) -> str:
    """Name a run to repeat, with its dilution and the checks that it failed."""
    dilution = f" at {repeat['dilution']:g}x" if repeat["dilution"] else ""
    return f"{repeat['name']}{dilution} ({', '.join(repeat['checks'])})"


def due_words(due: DueReport) -> str:
    """Say which QC run is due, and when."""
    if due["room"] is None:
        when = "after its samples"
    elif due["room"]:
        when = f"within {counted(due['room'], 'sample')}"
    else:
        when = "now"
    batch = f" (batch {due['batch']})" if due["batch"] else ""
    return f"{NAMES[due['role']]} {when}{batch}"


def alert_words(alert: Alert, *, with_instrument: bool = True) -> str:
    """Write one line for an alert that is raised or cleared."""
    words = f"Cleared: {alert['closing_message']}" if alert["state"] == "cleared" else alert["message"]
    where = f"{alert['instrument']}, " if with_instrument and alert["instrument"] else ""
    return printable(f"{words} ({where}alert {alert['id']})")


def daemon_words(daemon: DaemonStatus, *, briefly: bool = False) -> tuple[str, str]:
    """Say whether the daemon is watching and when it last looked at its folders. Returns the words and their style."""
    last_look = datetime.fromisoformat(daemon["last_look"]) if daemon["last_look"] else None
    when = f"{last_look:%Y-%m-%d %H:%M:%S}" if last_look else "never"
    if not daemon["running"]:
        return f"THE MONITOR IS NOT RUNNING. Last look: {when}", "bold reverse red"
    if daemon["catching_up"]:
        done, total = daemon["catching_up"]
        return f"Reading the runs that are already there: {done} of {total}", "yellow"
    if not daemon["watching"]:
        return f"THE MONITOR IS NOT ANSWERING. Last look: {when}", "bold reverse red"
    if briefly and last_look:
        when = f"{last_look:%H:%M}"
    return f"Watching. Last look: {when}", "dim"
