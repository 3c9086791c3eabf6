"""What is read from across the room: may I keep running, how long have I got, what do I inject next."""

from datetime import datetime, timedelta

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.console.source import Look
from monitor.core.report.display import Board
from monitor.core.roles import Role
from monitor.qc.rules.clock import duration
from monitor.views.text import daemon_words, one_line, plain

_SOON = timedelta(hours=1)
_STYLES = {"GO": "green", "PREP": "cyan", "LOOK": "yellow", "STOP": "red", "OFF": "red"}
# Five rows of three dots: each octal digit is a row.
_FONT = {
    **dict(zip("GOSTPL", ("74557", "75557", "74717", "72222", "75744", "44447"), strict=True)),
    **dict(zip("KREF:-", ("55655", "75655", "74747", "74644", "02020", "00700"), strict=True)),
    **dict(zip("01234", ("75557", "26227", "71747", "71717", "55711"), strict=True)),
    **dict(zip("56789", ("74717", "74757", "71111", "75757", "75717"), strict=True)),
}


def signal(look: Look, board: Board) -> tuple[str, str]:
    """One word, and its colour."""
    if board["trouble"] or not look.daemon["watching"]:
        word = "OFF"
    elif board["next"]["urgent"]:
        word = "STOP"
    elif look.waiting(board["instrument"]):
        word = "LOOK"
    else:
        word = "PREP" if board["next"]["role"] != Role.SAMPLE else "GO"
    return word, _STYLES[word]


def time_left(board: Board, now: datetime) -> timedelta | None:
    clock = board["clock"]
    left = datetime.fromisoformat(clock["end"]) - max(now, datetime.fromisoformat(clock["start"])) if clock else None
    return left if left is not None and left >= timedelta() else None


def banner(look: Look, board: Board, now: datetime, scale: int = 1) -> RenderableType:
    """Three lines, or five at a scale of two, and under them the same in words."""
    (word, colour), left = signal(look, board), time_left(board, now)
    minutes = int(left.total_seconds() // 60) if left else 0
    hours = f"{minutes // 60}:{minutes % 60:02d}" if left else "-:--"
    grid = Table.grid(expand=True, padding=(0, 2, 0, 0))
    grid.add_column(width=15 * scale, no_wrap=True)
    grid.add_column(width=17 * scale, no_wrap=True)
    grid.add_column(ratio=1)
    clock_style = "dim" if not left else "yellow" if left < _SOON else ""
    grid.add_row(
        _large(word, colour, scale), _large(hours, clock_style, scale), _advice(look, board, word, colour, scale)
    )
    return Group(grid, one_line(_clock(board, left)))


def _large(words: str, style: str, scale: int) -> Text:
    rows = [
        "0".join(f"{int(_FONT[c][row]):03b}"[slice(1, 2) if c == ":" else slice(3)] for c in words) for row in range(5)
    ]
    if scale > 1:
        return Text("\n".join("".join(" █"[int(dot)] * scale for dot in row) for row in rows), style)
    rows.insert(0, "0" * len(rows[0]))
    pairs = (zip(upper, lower, strict=True) for upper, lower in zip(rows[::2], rows[1::2], strict=True))
    return Text("\n".join("".join(" ▄▀█"[int(a + b, 2)] for a, b in pair) for pair in pairs), style)


def _advice(look: Look, board: Board, word: str, colour: str, scale: int) -> Text:
    need = board["next"]
    what, why = f"{word}. Inject next: {need['what']}", need["why"]
    if word == "OFF":
        what, why = "NOT WATCHING", board["trouble"] or f"{daemon_words(look.daemon)[0]}. What is shown is out of date"
    return Text("\n" * (scale - 1)) + plain(what, f"bold {colour}") + Text("\n") + plain(why)


def _clock(board: Board, left: timedelta | None) -> Text:
    clock = board["clock"]
    if clock is None or left is None:
        return Text("No period is open" if board["has_clock"] else "This method has no clock", "dim")
    words = f": {'closing CCV' if clock['needs_closing'] else 'last injection'} by {clock['end'][11:16]}"
    if clock["cycle_s"]:
        count = clock["runs_that_fit"] or 0
        fit = {0: "no more runs fit", 1: "1 more run fits"}.get(count, f"{count} more runs fit")
        words += f"; {fit} ({duration(timedelta(seconds=clock['cycle_s']))} each)"
    return Text() + Text(f"{duration(left)} left", "bold") + plain(f"{words}; opened by {clock['opened_by']}")
