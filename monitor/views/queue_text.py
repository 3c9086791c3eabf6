"""Words the queue that the daemon follows, for the console, `status` and plain lines."""

from collections.abc import Iterator
from datetime import datetime

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from monitor.core.findings import Status
from monitor.core.report.queues import QueueReport, VialReport
from monitor.views.text import STYLES, counted, plain, short_role_name

# A vial has not been measured, so it is never said to pass or to have failed.
_WORDS = {Status.PASS: "in order", Status.WARN: "at risk", Status.NOT_EVALUATED: "unknown", Status.FAIL: "will FAIL"}


def foreseen_text(vial: VialReport) -> Text:
    """Return the word for what is foreseen for a vial, in its colour."""
    return Text(_WORDS[vial["status"]], "dim" if vial["status"] == Status.PASS else STYLES[vial["status"]])


def turn_words(vial: VialReport) -> str:
    """Write the day and time at which a vial is foreseen to be injected."""
    return f"{datetime.fromisoformat(vial['injected']):%a %H:%M}"


def state_words(queue: QueueReport) -> str:
    """Say how far a queue has come, in words that follow "Queue: "."""
    vials = queue["vials"]
    left = counted(queue["left"], "vial")
    if queue["state"] == "unread":
        return "not read yet"
    if queue["state"] == "ended":
        return f"ended after {counted(queue['done'], 'vial')}"
    if queue["state"] == "unused":
        return f"not in use, with {left} not run. Save it again to have it followed"
    if not vials:
        return "its last vial is on the column"
    if queue["state"] == "stopped":
        return f"stopped early, before {vials[0]['name']} (row {vials[0]['row']}), with {left} left"
    words = f"not started, {left}" if queue["state"] == "waiting" else f"{left} to come"
    if len(vials) == queue["left"]:
        words += f", the last at {turn_words(vials[-1])}"
    failing = sum(vial["status"] == Status.FAIL for vial in vials)
    return f"{words}; {failing} will fail" if failing else words


def queue_notes(queue: QueueReport) -> Iterator[Text]:
    """Write what needs the analyst: a live failure's cost, what to change, what is owed, and trouble with the file."""
    if cost := queue["cost"]:
        yield plain(f"The run on the column is failing. {cost['message']}.", "red")
    yield from (plain(f"{each['message']}.", "yellow") for each in queue["foreseen"])
    if queue["owed"]:
        yield plain(f"Owed, and not queued: {'; '.join(queue['owed'])}.")
    if queue["trouble"]:
        yield plain(trouble_words(queue), "yellow")


def trouble_words(queue: QueueReport) -> str:
    """Say why the queue's file cannot be read, and what is used meanwhile."""
    meanwhile = "No queue is followed" if queue["state"] == "unread" else "The last good queue stays in use"
    return f"{meanwhile}: {queue['trouble']}"


def queue_section(queue: QueueReport, *, with_instrument: bool) -> Iterator[RenderableType]:
    """Lay out a queue for `status`."""
    heading = f"Queue of {queue['instrument']}" if with_instrument else "Queue"
    yield Text("\n") + plain(f"{heading}: {state_words(queue)}", "bold")
    if queue["vials"]:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
        table.add_column("Row", justify="right")
        table.add_column("Injection", no_wrap=True)
        for column in ("Name", "Role", "Foreseen", "Why"):
            table.add_column(column, overflow="fold")
        for vial in queue["vials"]:
            about = [str(vial["row"]), turn_words(vial), vial["name"], short_role_name(vial["role"])]
            table.add_row(*map(plain, about), foreseen_text(vial), plain(vial["why"]))
        yield table
    yield from queue_notes(queue)
