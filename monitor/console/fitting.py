"""Fits text to a width in character cells. Whatever is left out is marked, and a name keeps both of its ends."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from monitor.views.text import plain

WIDEST_NAME = 20
"""The most cells that a name takes in a list."""
_ELLIPSIS = "…"
_CONSOLE = Console()  # rich needs one to wrap text; nothing is printed to it


def wrapped(text: Text, width: int, most_lines: int | None = None) -> list[Text]:
    """Break a text into lines. With `most_lines`, the last one ends in an ellipsis if more would follow."""
    lines = list(text.wrap(_CONSOLE, max(width, 1), overflow="fold"))
    if most_lines is None or len(lines) <= most_lines:
        return lines
    last = lines[most_lines - 1]
    last.rstrip()
    last.truncate(width - 1)
    return [*lines[: most_lines - 1], last + _ELLIPSIS]


def hanging(label: Text, text: Text, width: int, most_lines: int | None = None) -> list[Text]:
    """Put a label before a text, whose further lines are indented by the label's width."""
    first, *others = wrapped(text, width - label.cell_len, most_lines)
    return [Text() + label + first, *(Text(" " * label.cell_len) + line for line in others)]


def short_name(name: str, width: int = WIDEST_NAME, style: str = "") -> Text:
    """Shorten a name in its middle, since a lab's names often differ only at their ends, as in "-07DL"."""
    text = plain(name, style)
    if text.cell_len <= width:
        return text
    head = text.copy()
    head.truncate((width - 1) // 2)
    tail = text.plain[-(width - 1 - head.cell_len) :]
    while head.cell_len + 1 + Text(tail).cell_len > width:  # some letters are two cells wide
        tail = tail[1:]
    return head + _ELLIPSIS + tail


def whole_items(items: Sequence[str], width: int) -> Text:
    """List as many whole items as fit into one line, but at least one, and count the rest."""
    for count in range(len(items), 0, -1):
        rest = [f"and {len(items) - count} more"] if count < len(items) else []
        line = plain("; ".join([*items[:count], *rest]))
        if line.cell_len <= width:
            break
    return line
