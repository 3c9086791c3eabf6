"""Draws lines and labels in character cells, with braille dots or, where the font has none, with half blocks."""

import math
import os
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise

from rich.text import Text

from monitor.views.axes import short, ticks
from monitor.views.text import printable

# The bit that sets each dot of a cell, by row and column.
_BRAILLE_BITS = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]]
_HALF_BLOCK_BITS = [[1], [2]]
_EMPTY_BRAILLE = 0x2800
_HALF_BLOCKS = " ▀▄█"
# The fonts of Windows' older console have no braille.
_HAS_BRAILLE = (sys.platform != "win32" or "WT_SESSION" in os.environ) and "GCMS_MONITOR_BLOCKS" not in os.environ
MARGIN = 6
"""The columns on the left that hold the y axis and its numbers."""
_COLUMNS_PER_TICK = 7

_Cell = tuple[int, int]
"""A column and a row, counted from the top left."""


class Canvas:
    """A chart of a fixed size. Its methods take values on the axes, and clip them to the chart's edges."""

    def __init__(self, width: int, height: int, xs: tuple[float, float], ys: tuple[float, float]) -> None:
        """`xs` and `ys` are the values at the ends of the axes. `width` includes the margin."""
        self._columns = max(width - MARGIN, 2)
        self._rows = max(height, 1)
        self._xs = xs
        self._ys = ys
        self._bits = _BRAILLE_BITS if _HAS_BRAILLE else _HALF_BLOCK_BITS
        self._dots_across = len(self._bits[0])
        self._dots_down = len(self._bits)
        self._dots: dict[_Cell, int] = {}
        self._styles: dict[_Cell, str] = {}
        self._letters: dict[_Cell, str] = {}

    def line(self, points: Iterable[Sequence[float]], style: str = "", *, every: int = 1) -> None:
        """Join points with straight lines. With `every`, only one dot in so many is set."""
        dots = [self._dot(x, y) for x, y in points]
        for (x, y), (to_x, to_y) in pairwise([*dots, *dots[-1:]]):
            steps = max(abs(to_x - x), abs(to_y - y), 1)
            for step in range(0, steps + 1, every):
                self._set(round(x + (to_x - x) * step / steps), round(y + (to_y - y) * step / steps), style)

    def fill(self, curve: Sequence[Sequence[float]], baseline: Sequence[Sequence[float]], style: str = "") -> None:
        """Fill the area under a curve, down to the straight line between the two points of `baseline`."""
        (left, left_y), (right, right_y) = (self._dot(x, y) for x, y in baseline)
        for (x, y), (to_x, to_y) in pairwise(self._dot(x, y) for x, y in curve):
            for across in range(max(x, left), min(to_x, right) + 1):
                top = round(y + (to_y - y) * (across - x) / (to_x - x or 1))
                bottom = round(left_y + (right_y - left_y) * (across - left) / (right - left or 1))
                for down in range(top, bottom + 1):
                    self._set(across, down, style)

    def label(self, x: float, y: float, words: str, style: str = "", *, above: int = 0, over: bool = False) -> None:
        """Centre a label on a point, or so many rows `above` it. Unless `over`, skip it if it would touch another."""
        point_column, point_row = self._cell(x, y)
        first = min(max(point_column - len(words) // 2, 0), self._columns - len(words))
        row = min(max(point_row - above, 0), self._rows - 1)
        touches_another = any((column, row) in self._letters for column in range(first - 1, first + len(words) + 1))
        if touches_another and not over:
            return
        for column, letter in enumerate(printable(words), first):
            self._letters[column, row] = letter
            self._styles[column, row] = style

    def lines(self, numbers: Sequence[float] = ()) -> list[Text]:
        """Render the chart with these numbers on its y axis, or else the top one. Of two in one row, the first wins."""
        labels = {self._cell(self._xs[0], y)[1]: short(y) for y in reversed(numbers or [self._ys[1]])}
        lines = []
        for row in range(self._rows):
            line = Text(no_wrap=True)
            number = labels.get(row, "")[: MARGIN - 1].rjust(MARGIN - 1)
            line.append(number + ("┤" if row in labels else "│"), "dim")
            for column in range(self._columns):
                line.append(self._character((column, row)), self._styles.get((column, row)))
            lines.append(line)
        return lines

    def axis(self, unit: str) -> Text:
        """Render the numbers of the x axis, to go under the chart."""
        line = f"{unit:>{MARGIN - 1}} "
        for value in ticks(*self._xs, max(self._columns // _COLUMNS_PER_TICK, 2)):
            number = f"{value:g}"
            column = MARGIN + self._cell(value, self._ys[0])[0] - len(number) // 2
            if len(line) <= column <= MARGIN + self._columns - len(number):
                line = f"{line:<{column}}{number} "
        return Text(line.rstrip(), "dim", no_wrap=True)

    def _character(self, cell: _Cell) -> str:
        if cell in self._letters:
            return self._letters[cell]
        bits = self._dots.get(cell, 0)
        return chr(_EMPTY_BRAILLE + bits) if bits and _HAS_BRAILLE else _HALF_BLOCKS[bits]

    def _dot(self, x: float, y: float) -> tuple[int, int]:
        """Return the dot of a point, counted from the top left."""
        height = self._rows * self._dots_down
        return _bin(x, self._xs, self._columns * self._dots_across), height - 1 - _bin(y, self._ys, height)

    def _cell(self, x: float, y: float) -> _Cell:
        across, down = self._dot(x, y)
        return across // self._dots_across, down // self._dots_down

    def _set(self, across: int, down: int, style: str) -> None:
        cell = across // self._dots_across, down // self._dots_down
        self._dots[cell] = self._dots.get(cell, 0) | self._bits[down % self._dots_down][across % self._dots_across]
        if cell not in self._letters:
            self._styles[cell] = style


def _bin(value: float, ends: tuple[float, float], count: int) -> int:
    """Return which of `count` equal parts of an axis a value falls in, or the nearest one."""
    place = math.floor(count * (value - ends[0]) / (ends[1] - ends[0] or 1))
    return min(max(place, 0), count - 1)
