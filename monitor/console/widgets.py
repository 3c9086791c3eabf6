"""What the console's panes are made of. Only rich's Text goes into them, so no name is ever read as markup."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from rich.console import Group, RenderableType
from rich.text import Text
from textual.widget import Widget
from textual.widgets import DataTable

from monitor.views.text import plain

Draw = Callable[[int, int], Iterable[RenderableType]]


def question_line(words: str) -> Text:
    """An open question, with the key that answers it."""
    return Text() + Text("Question (y): ", "bold magenta") + plain(words)


class Picture(Widget):
    """Drawn for the width and the height that it has."""

    _draw: Draw | None = None

    def show(self, draw: Draw) -> None:
        self._draw = draw
        self.refresh()

    def say(self, words: Text) -> None:
        self.show(lambda *_: [words])

    def render(self) -> RenderableType:
        return Group(*self._draw(self.size.width, self.size.height)) if self._draw else ""


class Listing(DataTable[Text]):
    """The cursor stays on its row when the rows change. On the newest, it follows if the list is to."""

    def __init__(self, *headings: str, id: str, follows: bool = False) -> None:
        super().__init__(id=id, cursor_type="row", cursor_foreground_priority="css")
        self._headings, self._follows = headings, follows
        self._filled: Mapping[str, Sequence[Text]] | None = None

    @property
    def key(self) -> str | None:
        keys = list(self._filled or ())
        return keys[self.cursor_row] if self.cursor_row < len(keys) else None

    def fill(self, rows: Mapping[str, Sequence[Text]]) -> None:
        if self._filled is not None and list(rows.items()) == list(self._filled.items()):
            return
        key, keys, top = self.key, list(rows), self.scroll_y
        is_last = self._follows and self.cursor_row >= self.row_count - 1
        self._filled = rows
        self.clear(columns=True).add_columns(*self._headings)
        for name, cells in rows.items():
            self.add_row(*cells, key=name)
        self.scroll_y = top
        self.move_cursor(row=len(keys) - 1 if is_last else keys.index(key) if key and key in rows else 0)
