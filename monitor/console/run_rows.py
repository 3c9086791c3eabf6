"""Writes a run's line in the console's lists."""

from collections.abc import Sequence
from datetime import datetime

from rich.table import Table
from rich.text import Text

from ions.suffixes import FORMAT_NAMES
from monitor.console.fitting import short_name
from monitor.console.queue_rows import vial_line
from monitor.core.findings import Status
from monitor.core.report.display import BriefRow
from monitor.core.report.queues import VialReport
from monitor.views.text import FINE_SO_FAR, plain

NO_RUNS = f"Waiting for the first run ({FORMAT_NAMES}), in the folder or its subfolders."


def run_cells(row: BriefRow) -> list[Text]:
    """Return a run's name, role, verdict and reason. An open question is the reason, unless the run has failed."""
    why = plain(row["why"], "dim" if row["verdict"][0] == FINE_SO_FAR else "")
    if row["cost"]:
        why += plain(f"  (validation: {row['cost']})", "dim")
    if question := row.get("question"):
        if row.get("status") != Status.FAIL:
            why = plain(question["message"])
        why = Text() + Text("? ", "bold magenta") + why
    return [short_name(row["name"]), plain(row["role_words"]), verdict_text(row), why]


def verdict_text(row: BriefRow) -> Text:
    """Return the word for a run's verdict in its colour."""
    word, style = row["verdict"]
    return Text(word, style)


def run_table(rows: Sequence[BriefRow], vials: Sequence[VialReport] = ()) -> Table:
    """Lay out runs, and the vials to come, one to a line under headings. Only the reason is ever cut short."""
    table = Table(box=None, expand=True, pad_edge=False, padding=(0, 1, 0, 0), header_style="dim underline")
    lines = [[Text(_time(row)), *run_cells(row)] for row in rows]
    lines += map(vial_line, vials)
    for place, heading in enumerate(("Time", "Name", "Role", "Verdict")):
        table.add_column(heading, width=max(len(heading), *(line[place].cell_len for line in lines)), no_wrap=True)
    table.add_column("Why", ratio=1, no_wrap=True)
    for line in lines:
        table.add_row(*line)
    return table


def _time(row: BriefRow) -> str:
    return f"{datetime.fromisoformat(row['injected']):%H:%M}" if row["injected"] else ""
