"""Draws the banner that is read from across the room: whether to go on, the time left, and what to inject next."""

from datetime import datetime, timedelta

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from monitor.console.fitting import wrapped
from monitor.console.source import Look
from monitor.core.report.display import Board
from monitor.core.roles import Role
from monitor.qc.rules.clock import duration
from monitor.views.text import daemon_words, plain

_YELLOW_FROM = timedelta(hours=1)
_COLOURS = {"GO": "green", "PREP": "cyan", "LOOK": "yellow", "STOP": "red", "OFF": "red"}
_WORD_WIDTH = 15  # four large letters
_CLOCK_WIDTH = 17  # such as 11:59
_GAP = 2
# Each letter is five rows of three dots, and each octal digit is one row.
_FONT = {
    **dict(zip("GOSTPL", ("74557", "75557", "74717", "72222", "75744", "44447"), strict=True)),
    **dict(zip("KREF:-", ("55655", "75655", "74747", "74644", "02020", "00700"), strict=True)),
    **dict(zip("01234", ("75557", "26227", "71747", "71717", "55711"), strict=True)),
    **dict(zip("56789", ("74717", "74757", "71111", "75757", "75717"), strict=True)),
}
_FONT_ROWS = 5
_HALF_BLOCKS = {"00": " ", "01": "▄", "10": "▀", "11": "█"}  # by the upper dot and the lower


def signal(look: Look, board: Board) -> tuple[str, str]:
    """Return the one word that sums up a sequence, and its colour."""
    if board["trouble"] or not look.daemon["watching"]:
        word = "OFF"
    elif board["next"]["urgent"]:
        word = "STOP"
    elif look.unacknowledged(board["instrument"]):
        word = "LOOK"
    elif board["next"]["role"] == Role.SAMPLE:
        word = "GO"
    else:
        word = "PREP"
    return word, _COLOURS[word]


def time_left(board: Board, now: datetime) -> timedelta | None:
    """Return the time until the tune period ends, or None if no period is open."""
    clock = board["clock"]
    if clock is None:
        return None
    left = datetime.fromisoformat(clock["end"]) - max(now, datetime.fromisoformat(clock["start"]))
    return left if left >= timedelta() else None


def banner(look: Look, board: Board, now: datetime, width: int, scale: int = 1) -> RenderableType:
    """Draw the signal and the time left in large letters, three lines high or five at `scale` 2, and in words.

    Advice that does not fit beside the letters goes under them, so that none of it is cut off.
    """
    word, colour = signal(look, board)
    left = time_left(board, now)
    letters = _large(word, colour, scale)
    what, why = _advice(look, board)
    below = [plain(what, f"bold {colour}"), plain(why)] if why else [plain(what, f"bold {colour}")]
    advice_width = width - (_WORD_WIDTH + _CLOCK_WIDTH) * scale - 2 * _GAP
    beside = [Text()] * (scale - 1)
    while below and len(beside) + len(lines := wrapped(below[0], advice_width)) <= len(letters.split()):
        beside += lines
        del below[0]
    grid = Table.grid(expand=True, padding=(0, _GAP, 0, 0))
    grid.add_column(width=_WORD_WIDTH * scale, no_wrap=True)
    grid.add_column(width=_CLOCK_WIDTH * scale, no_wrap=True)
    grid.add_column(ratio=1)
    grid.add_row(letters, _large_clock(left, scale), Group(*beside))
    return Group(grid, *below, _clock_words(board, left, width))


def _large_clock(left: timedelta | None, scale: int) -> Text:
    if not left:
        return _large("-:--", "dim", scale)
    hours, minutes = divmod(left // timedelta(minutes=1), 60)
    return _large(f"{hours}:{minutes:02d}", "yellow" if left < _YELLOW_FROM else "", scale)


def _large(letters: str, style: str, scale: int) -> Text:
    rows = ["0".join(_dots(letter, row) for letter in letters) for row in range(_FONT_ROWS)]
    if scale > 1:
        return Text("\n".join(row.replace("0", " " * scale).replace("1", "█" * scale) for row in rows), style)
    rows.insert(0, "0" * len(rows[0]))  # so that the rows pair up, two to a line
    lines = [
        "".join(_HALF_BLOCKS[upper + lower] for upper, lower in zip(upper_row, lower_row, strict=True))
        for upper_row, lower_row in zip(rows[::2], rows[1::2], strict=True)
    ]
    return Text("\n".join(lines), style)


def _dots(letter: str, row: int) -> str:
    """Return one row of a letter as ones and zeros. A colon is one dot wide."""
    dots = f"{int(_FONT[letter][row]):03b}"
    return dots[1] if letter == ":" else dots


def _advice(look: Look, board: Board) -> tuple[str, str]:
    """Say what to do about a sequence, and why."""
    word, _ = signal(look, board)
    if word == "OFF":
        return "NOT WATCHING", board["trouble"] or f"{daemon_words(look.daemon)[0]}. What is shown is out of date"
    provisional = " (provisional)" if board.get("failing") else ""
    return f"{word}{provisional}. Inject next: {board['next']['what']}", board["next"]["why"]


def _clock_words(board: Board, left: timedelta | None, width: int) -> Text:
    """The run that opened the period is named only if the line has room."""
    clock = board["clock"]
    if clock is None or left is None:
        return Text("No valid tune period" if board["has_clock"] else "This method has no tune period", "dim")
    last_run = "closing CCV" if clock["needs_closing"] else "last injection"
    words = f": {last_run} by {datetime.fromisoformat(clock['end']):%H:%M}"
    if clock["cycle_s"]:
        count = clock["runs_that_fit"] or 0
        fit = {0: "no more runs fit", 1: "1 more run fits"}.get(count, f"{count} more runs fit")
        words += f"; {fit} ({duration(timedelta(seconds=clock['cycle_s']))} each)"
    line = Text() + Text(f"{duration(left)} left", "bold") + words
    with_opener = line + plain(f"; opened by {clock['opened_by']}")
    return with_opener if with_opener.cell_len <= width else line
