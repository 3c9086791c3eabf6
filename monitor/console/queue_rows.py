"""Writes the vials to come for the console's lists."""

from datetime import datetime

from rich.text import Text

from monitor.console.fitting import short_name
from monitor.core.report.queues import VialReport
from monitor.views.queue_text import foreseen_text
from monitor.views.text import plain, short_role_name


def vial_cells(vial: VialReport) -> list[Text]:
    """Return a vial's name, role, forecast and reason, in the columns of a run's."""
    return [short_name(vial["name"]), Text(short_role_name(vial["role"])), foreseen_text(vial), plain(vial["why"])]


def vial_line(vial: VialReport) -> list[Text]:
    """Return a vial's cells for the list under the runs. A tilde marks its time as foreseen."""
    name, role, *others = vial_cells(vial)
    for cell in (name, role):
        cell.stylize("dim")
    return [Text(f"~{datetime.fromisoformat(vial['injected']):%H:%M}", "dim"), name, role, *others]
