"""Writes the headings and the tables of an open run."""

from collections.abc import Iterator
from datetime import datetime

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.console.widgets import question_line
from monitor.core.findings import Check, Status
from monitor.core.report.runs import CompoundReport, RunReport
from monitor.state.corrections import open_question
from monitor.views.text import (
    check_text,
    figure,
    limit_words,
    plain,
    role_words,
    validated_words,
    verdict_words,
)


def run_heading(run: RunReport) -> Iterator[Text]:
    """Say what a run is, with its verdict, its likely cause and any open question."""
    injected = f"{datetime.fromisoformat(run['injected']):%Y-%m-%d %H:%M}" if run["injected"] else ""
    about = plain(f"  {role_words(run)}, {run['path']}, {injected}  ")
    yield Text() + plain(run["name"], "bold") + about + Text(*verdict_words(run))
    if run["cause"]:
        yield plain(f"Likely cause: {run['cause']}", "yellow")
    if question := open_question(run):
        yield question_line(question["message"])


def check_rows(run: RunReport) -> dict[str, list[Text]]:
    """List the worst checks first. A row's key is the check's index in the run."""
    order = list(Status)
    checks = sorted(enumerate(run["checks"]), key=lambda pair: (-order.index(pair[1]["status"]), "awaited" in pair[1]))
    return {str(index): [check_text(check), plain(check["id"]), plain(check["message"])] for index, check in checks}


def compound_rows(run: RunReport) -> dict[str, list[Text]]:
    """List the compounds that failed a check first, then those that were detected, then the others by name.

    Those that could not be measured, as when the lab's standards lack them, come last.
    """
    failed = {check["subject"] for check in run["checks"] if check["status"] == Status.FAIL}
    percents = {
        each["subject"]: each["value"] for each in run["checks"] if each["id"] in (Check.IS_AREA, Check.SURROGATE)
    }

    def rank(compound: CompoundReport) -> tuple[bool, bool, bool, str]:
        has_not_failed = compound["name"] not in failed
        if compound["area"]:
            return has_not_failed, False, not _is_from_the_sample(compound), ""
        return has_not_failed, True, "U" not in compound["flags"], _without_locants(compound["name"])

    rows = {}
    for compound in sorted(run["compounds"], key=rank):
        name = compound["name"]
        words = _result_words(compound, percents.get(name))
        result = Text(words, "" if compound["area"] else "dim")
        rows[name] = [Text(f"{words} X", "bold red") if name in failed else result, plain(name)]
    return rows


def _without_locants(name: str) -> str:
    """The letters of a name, by which "2,4-Dichlorophenol" is listed under D."""
    return "".join(filter(str.isalpha, name)).casefold()


def _is_from_the_sample(compound: CompoundReport) -> bool:
    return compound["kind"] in ("target", "non-target")


def _result_words(compound: CompoundReport, percent: float | None) -> str:
    """`percent` is an internal standard's area or a surrogate's recovery, which is shown instead of its amount."""
    if percent is not None:
        return f"{percent:.0f}%"
    if compound["concentration"] is not None:
        return figure(compound["concentration"])
    if compound["area"]:
        return "found"
    return f"{figure(compound.get('quantitation_limit'))} U".strip() if "U" in compound["flags"] else "-"


def compound_heading(run: RunReport, compound: CompoundReport) -> list[Text]:
    """Describe a compound's peak on one line, and its result on another."""
    peak = f"{compound['rt_min']:.3f} min, area {compound['area']:,.0f}" if compound["area"] else "not found"
    facts: list[str] = [compound["kind"]]
    if compound["concentration"] and _is_from_the_sample(compound):
        facts.append(f"{figure(compound['concentration'])} {run['units']} {run['basis'] or ''}".strip())
    if compound["flags"]:
        facts.append(" ".join(compound["flags"]))
    if validated := validated_words(compound):
        facts.append(f"validated: {validated}")
    return [plain(compound["name"], "bold") + plain(f"  {peak}", "not bold"), plain(", ".join(facts))]


def tune_criteria(run: RunReport) -> RenderableType:
    """Lay out each ion of a run's tune against its limits, or say why there are none."""
    checks = [check for check in run["checks"] if check["id"] == Check.TUNE]
    criteria = [check for check in checks if check["subject"]]
    if not criteria:
        return plain(checks[0]["message"] if checks else "This run carries no tune.", "dim")
    table = Table("m/z", "% of", "Limits", "Found", "", box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for check in criteria:
        table.add_row(check["subject"], str(check["of"]), limit_words(check), str(check["value"]), check_text(check))
    first = criteria[0]
    scans = ", ".join(map(str, first["scans"]))
    note = f"Scans {scans} less scan {first['background_scan']}, at {first['rt_min']:g} min [{first['rule']}]"
    return Group(table, plain(note, "dim"))
