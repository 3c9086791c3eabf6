"""Dates as people and spreadsheets write them."""

import re
from datetime import date, datetime, time, timedelta
from typing import Literal

DateOrder = Literal["month-first", "day-first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[ ,T]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([AP])\.?M\.?)?$", re.I)
_NUMBERS = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
_SPREADSHEET_DAY_0 = date(1899, 12, 30)


class AmbiguousDateError(ValueError):
    pass


def order_shown_by(text: str) -> DateOrder | None:
    """25/03/2026 can only have its day first."""
    match = _NUMBERS.fullmatch(_TIME.sub("", text))
    if match and (int(match[1]) > 12) != (int(match[3]) > 12):
        return "day-first" if int(match[1]) > 12 else "month-first"
    return None


def parse_date(text: str, order: DateOrder | None) -> date:
    """A datetime if the text has a time of day. Raises ValueError."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ].*(Z|[+-]\d\d:?\d\d)", text):
        return datetime.fromisoformat(text)
    if serial := re.fullmatch(r"([3-6]\d{4})(?:[.,](\d+))?", text):  # a cell that lost its format
        day, seconds = _SPREADSHEET_DAY_0 + timedelta(int(serial[1])), round(86400 * float(f"0.{serial[2] or 0}"))
        return datetime.combine(day, time()) + timedelta(seconds=seconds) if seconds else day
    clock = _TIME.search(text)
    day = _day(text[: clock.start()] if clock else text, order)
    if clock is None:
        return day
    hour = int(clock[1]) % 12 + 12 * (clock[4].upper() == "P") if clock[4] else int(clock[1])
    moment = time(hour, int(clock[2]), int(clock[3] or 0))
    return day if moment == time() else datetime.combine(day, moment)  # spreadsheets give a bare date midnight


def _day(text: str, order: DateOrder | None) -> date:
    if match := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text) or re.fullmatch(
        r"(20\d\d)(\d\d)(\d\d)", text
    ):
        return date(*map(int, match.groups()))
    if match := _NUMBERS.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        order = order or ("day-first" if match[2] == "." or first == second else None)
        if order is None:
            raise AmbiguousDateError
        return date(_year(match[4]), *((first, second) if order == "month-first" else (second, first)))
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    numbers = re.findall(r"\d+", text)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(text)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_year(year), months[0], int(day))


def _year(text: str) -> int:
    return int(text) + 2000 * (len(text) <= 2)
