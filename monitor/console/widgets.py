"""The parts that the console's panes are made of. They take only rich's Text, so no name is ever read as markup."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime

from rich.console import Group, RenderableType
from rich.text import Text
from textual.widget import Widget
from textual.widgets import DataTable

from monitor.views.text import plain

Draw = Callable[[int, int], Iterable[RenderableType]]
"""Draws the contents for a width and a height."""


def question_line(words: str) -> Text:
    """Write an open question, with the key that answers it."""
    return Text() + Text("Question (y): ", "bold magenta") + plain(words)


def day_and_time(time: str | None) -> str:
    """Shorten an ISO time to its month, day, hour and minute."""
    return f"{datetime.fromisoformat(time):%m-%d %H:%M}" if time else ""


class Picture(Widget):
    """An area whose contents are drawn again for each size that it has."""

    _draw: Draw | None = None

    def show(self, draw: Draw) -> None:
        """Replace the contents with what this function draws."""
        self._draw = draw
        self.refresh(layout=self.has_class("detail"))  # a detail is as high as its text

    def say(self, words: Text) -> None:
        """Replace the contents with a text."""
        self.show(lambda *_: [words])

    def render(self) -> RenderableType:
        return Group(*self._draw(self.size.width, self.size.height)) if self._draw else ""


class Listing(DataTable[Text]):
    """A table whose cursor stays on its row when the rows change.

    A last cell that is too wide ends in an ellipsis. With `follows_newest`, a cursor on the last row moves on to
    each new last row.
    """

    def __init__(self, *headings: str, id: str, follows_newest: bool = False) -> None:
        super().__init__(id=id, cursor_type="row", cursor_foreground_priority="css")
        self._headings = headings
        self._follows_newest = follows_newest
        self._filled: Mapping[str, Sequence[Text]] | None = None
        self._laid_out_width = 0

    @property
    def key(self) -> str | None:
        """The key of the row under the cursor, or None if there are no rows."""
        keys = list(self._filled or ())
        return keys[self.cursor_row] if self.cursor_row < len(keys) else None

    def fill(self, rows: Mapping[str, Sequence[Text]], headings: tuple[str, ...] = ()) -> None:
        """Replace the rows, which are given by key, and any `headings`. Nothing is drawn again if they are the same."""
        headings = headings or self._headings
        if self._filled is not None and (headings, list(rows.items())) == (self._headings, list(self._filled.items())):
            return
        self._headings = headings
        if self._follows_newest and self.cursor_row >= self.row_count - 1:
            cursor_row = len(rows) - 1
        elif self.key is not None and self.key in rows:
            cursor_row = list(rows).index(self.key)
        else:
            cursor_row = 0
        self._filled = rows
        self._lay_out(rows, cursor_row)

    def move_to(self, key: str | None) -> bool:
        """Put the cursor on the row with this key, and return whether there is one."""
        keys = list(self._filled or ())
        if key in keys:
            self.move_cursor(row=keys.index(key))
        return key in keys

    def on_resize(self) -> None:
        if self._filled and self.size.width != self._laid_out_width:
            self._lay_out(self._filled, self.cursor_row)

    def _lay_out(self, rows: Mapping[str, Sequence[Text]], cursor_row: int) -> None:
        self._laid_out_width = self.size.width
        columns = list(zip(map(Text, self._headings), *rows.values(), strict=True))
        taken = sum(max(cell.cell_len for cell in column) for column in columns[:-1])
        room = self.size.width - taken - 2 * self.cell_padding * len(columns)
        scroll_y = self.scroll_y
        self.clear(columns=True).add_columns(*map(plain, self._headings))
        for key, (*cells, last) in rows.items():
            shortened = last.copy()
            if room > 0:  # it has no width until it is first shown
                shortened.truncate(room, overflow="ellipsis")
            self.add_row(*cells, shortened, key=key)
        self.scroll_y = scroll_y
        self.move_cursor(row=cursor_row)
