"""Charts in character cells."""

import math
import os
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise

from rich.text import Text

from monitor.views.axes import short, ticks
from monitor.views.text import printable

_BRAILLE = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]]  # the bit of each dot, by row and column
_HALVES, _BLOCKS = [[1], [2]], " ▀▄█"
# The fonts of Windows' older console have no braille.
_HAS_BRAILLE = (sys.platform != "win32" or "WT_SESSION" in os.environ) and "GCMS_MONITOR_BLOCKS" not in os.environ
_MARGIN = 6  # for the numbers on the left


class Canvas:
    def __init__(self, width: int, height: int, xs: Sequence[float], ys: Sequence[float]) -> None:
        """`xs` and `ys` are the ends of the axes. The width includes the numbers on the left."""
        self._columns, self._rows, self._xs, self._ys = max(width - _MARGIN, 2), max(height, 1), xs, ys
        self._bits = _BRAILLE if _HAS_BRAILLE else _HALVES
        self._across, self._down = len(self._bits[0]), len(self._bits)
        self._dots: dict[tuple[int, int], int] = {}
        self._styles: dict[tuple[int, int], str] = {}
        self._letters: dict[tuple[int, int], str] = {}

    def line(self, points: Iterable[Sequence[float]], style: str = "", *, every: int = 1) -> None:
        """With `every`, only one dot in so many is set."""
        dots = [self._dot(x, y) for x, y in points]
        for (x, y), (to_x, to_y) in pairwise([*dots, *dots[-1:]]):
            steps = max(abs(to_x - x), abs(to_y - y), 1)
            for step in range(0, steps + 1, every):
                self._set(round(x + (to_x - x) * step / steps), round(y + (to_y - y) * step / steps), style)

    def fill(self, upper: Sequence[Sequence[float]], lower: Sequence[Sequence[float]], style: str = "") -> None:
        """Between a curve and a straight line."""
        (left, left_y), (right, right_y) = (self._dot(x, y) for x, y in lower)
        for (x, y), (to_x, to_y) in pairwise(self._dot(x, y) for x, y in upper):
            for at in range(max(x, left), min(to_x, right) + 1):
                top = round(y + (to_y - y) * (at - x) / (to_x - x or 1))
                for down in range(top, round(left_y + (right_y - left_y) * (at - left) / (right - left or 1)) + 1):
                    self._set(at, down, style)

    def label(self, x: float, y: float, words: str, style: str = "", *, above: int = 0, over: bool = False) -> None:
        """Centred, and left out if it would touch another, unless it goes `over` that."""
        across, down = self._dot(x, y)
        first = min(max(across // self._across - len(words) // 2, 0), self._columns - len(words))
        row = min(max(down // self._down - above, 0), self._rows - 1)
        if over or not any((column, row) in self._letters for column in range(first - 1, first + len(words) + 1)):
            for column, letter in enumerate(printable(words), first):
                self._letters[column, row], self._styles[column, row] = letter, style

    def lines(self, numbers: Iterable[float] = ()) -> list[Text]:
        """With these numbers beside the axis, or else the top one."""
        beside = {self._dot(self._xs[0], y)[1] // self._down: short(y) for y in reversed([*numbers] or [self._ys[1]])}
        lines = []
        for row in range(self._rows):
            line = Text(no_wrap=True)
            line.append(f"{beside.get(row, ''):>{_MARGIN - 1}}"[: _MARGIN - 1] + "│┤"[row in beside], "dim")
            for cell in ((column, row) for column in range(self._columns)):
                bits = self._dots.get(cell, 0)
                drawn = chr(0x2800 + bits) if bits and _HAS_BRAILLE else _BLOCKS[bits]
                line.append(self._letters.get(cell, drawn), self._styles.get(cell))
            lines.append(line)
        return lines

    def axis(self, unit: str) -> Text:
        """The numbers for under it."""
        line = f"{unit:>{_MARGIN - 1}} "
        for at in ticks(self._xs[0], self._xs[1], max(self._columns // 7, 2)):
            column = _MARGIN + self._dot(at, self._ys[0])[0] // self._across - len(f"{at:g}") // 2
            if len(line) <= column <= _MARGIN + self._columns - len(f"{at:g}"):
                line = f"{line:<{column}}{at:g} "
        return Text(line.rstrip(), "dim", no_wrap=True)

    def _dot(self, x: float, y: float) -> tuple[int, int]:
        def place(value: float, ends: Sequence[float], count: int) -> int:
            return min(max(math.floor(count * (value - ends[0]) / (ends[1] - ends[0] or 1)), 0), count - 1)

        height = self._rows * self._down
        return place(x, self._xs, self._columns * self._across), height - 1 - place(y, self._ys, height)

    def _set(self, x: int, y: int, style: str) -> None:
        cell = x // self._across, y // self._down
        self._dots[cell] = self._dots.get(cell, 0) | self._bits[y % self._down][x % self._across]
        if cell not in self._letters:
            self._styles[cell] = style
