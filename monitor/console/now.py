"""Lays out the first tab: the run that is acquiring, the last few runs, the next vials, and the notes.

The notes and a few lines for the list of runs are set aside first. The acquiring run's checks come next, the worst
first, and its TIC gets what is left.
"""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from monitor.console import charts
from monitor.console.fitting import hanging, short_name, whole_items, wrapped
from monitor.console.run_rows import NO_RUNS, run_table
from monitor.core.findings import Status
from monitor.core.report.display import Board, LiveCheck, LiveRun
from monitor.core.report.queues import QueueReport
from monitor.views.queue_text import state_words, trouble_words
from monitor.views.text import WORDS, counted, one_line, plain, repeat_words, status_text
from monitor.views.waiting import AwaitedQc

# Layout in character cells, chosen by eye for an 80 x 24 console.
_LIST_LINES = 4  # kept for the list of runs and vials, with its headings
_LEAST_CHECK_LINES = 4
_LEAST_TIC_HEIGHT = 4
_MOST_TIC_SHARE = 0.45  # of the tab's height
_MOST_LINES_PER_MESSAGE = 2
_MOST_LINES_PER_NOTE = 3
_STATUS_WIDTH = 8
_MOST_URGENT_FIRST = (Status.FAIL, Status.NOT_EVALUATED, Status.WARN, Status.PASS, None)


def now_tab(board: Board, closing: AwaitedQc, width: int, height: int) -> Iterator[RenderableType]:
    """Draw the tab to fill this width and height."""
    running = board["running"]
    notes = _notes(board, width)
    if running and not running["waiting"]:
        top = _live_run(running, width, height - len(notes) - _LIST_LINES, int(_MOST_TIC_SHARE * height))
    else:
        top = [line for words in _waiting_words(board) for line in wrapped(plain(words, "dim"), width)]
    yield from top
    ended = [closing.shown_row(row) for row in board["rows"] if not running or row["path"] != running["path"]]
    room = height - len(top) - len(notes) - 1
    queue = board.get("queue")
    vials = queue["vials"][: max(room - len(ended), (room + 1) // 2)] if queue else []
    if (ended or vials) and room > 0:
        yield run_table(ended[max(len(ended) - (room - len(vials)), 0) :], vials)
    yield from notes


def _waiting_words(board: Board) -> list[str]:
    if board["running"]:
        return [board["running"]["waiting"]]
    return ["Waiting for the next run."] if board["rows"] else [NO_RUNS, f"In {board['folder']}"]


def _live_run(running: LiveRun, width: int, height: int, most_tic_height: int) -> list[Text]:
    """The TIC is left out if too few lines remain for it."""
    about = f"  {running['role']}, at {running['last_s'] / 60:.1f} min, {running['path']}"
    heading = one_line(short_name(running["name"], width // 2, "bold") + plain(about, "not bold"))
    cause = []
    if running["cause"]:
        cause = wrapped(plain(f"Likely cause: {running['cause']}", "yellow"), width, _MOST_LINES_PER_NOTE)
    room = height - 1 - len(cause)
    checks = _check_lines(running["checks"], width, max(room - _LEAST_TIC_HEIGHT, _LEAST_CHECK_LINES))
    tic_height = min(room - len(checks), most_tic_height)
    # The list of runs gives up its last line but one before the TIC has to go.
    fits = tic_height >= _LEAST_TIC_HEIGHT - (_LIST_LINES - 2)
    tic = charts.tic(running, width, max(tic_height, _LEAST_TIC_HEIGHT)) if fits else []
    return [heading, *tic, *checks, *cause]


def _check_lines(checks: Sequence[LiveCheck], width: int, height: int) -> list[Text]:
    """If the checks do not all fit, internal standards share a line: first those that have not failed, then all.

    If that is not enough, the most urgent checks are shown, and a last line counts the others.
    """
    if not checks:
        return [Text("No check has been decided yet.", "dim")]
    standards = [check for check in checks if "brief" in check]
    sound = [check for check in standards if check["status"] in (Status.PASS, None)]
    last_resort = standards if len(standards) - len(sound) > 1 else []  # a single failure keeps its name
    for sharing in ([], sound, last_resort):
        fewer = _with_shared_line(checks, sharing)
        lines = [line for check in fewer for line in _live_check(check, width)]
        if len(lines) <= height:
            return lines
    left = sorted(fewer, key=_urgency)
    shown: list[Text] = []
    while len(shown) + len(own := _live_check(left[0], width)) < height:
        shown += own
        del left[0]
    return [*shown, _others(left)]


def _urgency(check: LiveCheck) -> int:
    return _MOST_URGENT_FIRST.index(check["status"])


def _with_shared_line(checks: Sequence[LiveCheck], sharing: Sequence[LiveCheck]) -> list[LiveCheck]:
    """Put one line in the place of these internal standards. It has their marks as they are on the TIC."""
    if len(sharing) < 2:
        return list(checks)
    values = (f"{charts.marked(each['mark'], each['status'] or Status.PASS)}: {each['brief']}" for each in sharing)
    status = min(sharing, key=_urgency)["status"]
    shared = LiveCheck(status=status, words=f"standards {'  '.join(values)}", mark="", at_s=None)
    return [shared if check is sharing[0] else check for check in checks if check not in sharing[1:]]


def _live_check(check: LiveCheck, width: int) -> list[Text]:
    status = check["status"]
    word = status_text(status) if status else Text("...", "dim")
    word.align("left", _STATUS_WIDTH)
    most_lines = 1 if status in (Status.PASS, None) else _MOST_LINES_PER_MESSAGE
    return hanging(
        plain(f"{check['mark']:2}") + word, plain(check["words"], "" if status else "dim"), width, most_lines
    )


def _others(checks: Sequence[LiveCheck]) -> Text:
    statuses = [check["status"] for check in checks]
    counts = ", ".join(
        f"{statuses.count(status)} {WORDS[status] if status else 'to come'}" for status in dict.fromkeys(statuses)
    )
    style = "bold red" if Status.FAIL in statuses else "dim"
    return one_line(Text(f"  and {counted(len(checks), 'more check')}: {counts}. Enter lists them all.", style))


def _queue_lines(queue: QueueReport | None, width: int) -> list[Text]:
    """Sum up the queue. What it needs stays here in a line, even when its alert has been acknowledged."""
    if queue is None:
        return []
    if queue["trouble"]:
        return wrapped(plain(trouble_words(queue), "yellow"), width, _MOST_LINES_PER_MESSAGE)
    words = state_words(queue)
    if queue["foreseen"] and queue["state"] != "stopped":
        change, _, _ = queue["foreseen"][0]["message"].partition(": ")
        words = f"{counted(queue['left'], 'vial')} to come. {change}"
    style = "yellow" if queue["foreseen"] or queue["state"] == "stopped" else ""
    return hanging(Text("Queue: ", "bold"), plain(words, style), width, most_lines=1)


def _notes(board: Board, width: int) -> list[Text]:
    """What another tab has in full takes one line. The rest is shown nowhere else, so it may take several."""
    standing = board["standing"]
    repeats = [repeat_words(repeat) for repeat in reversed(standing["repeat"])]
    trends = [*(warning["message"] for warning in standing["drifts"]), *standing["performance"]]
    lines = _queue_lines(board.get("queue"), width)
    for label, items in ((f"To repeat ({len(repeats)}): ", repeats), ("Trend: ", trends)):
        if items:
            lines += hanging(
                Text(label, "bold"), whole_items(items, width - len(label)), width, _MOST_LINES_PER_MESSAGE
            )
    sheet = [board["sheet_trouble"]] if board["sheet_trouble"] else []
    for label, items in (("Due: ", board["due"]), ("Sample sheet rejected: ", sheet), ("Note: ", board["notes"])):
        if items:
            lines += wrapped(Text() + Text(label, "bold") + plain("; ".join(items)), width, _MOST_LINES_PER_NOTE)
    return lines
