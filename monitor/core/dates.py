"""Reads dates as people and spreadsheets write them."""

import re
from datetime import date, datetime, time, timedelta
from typing import Literal

DateOrder = Literal["month-first", "day-first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ].*(Z|[+-]\d\d:?\d\d)")  # 2026-03-02T14:30-05:00
_TIME_OF_DAY = re.compile(r"[ ,T]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*(?:([AP])\.?M\.?)?$", re.I)  # 2:30 pm
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})")  # 2026/3/2
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)")  # 20260302
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")  # 3/2/26 or 02.03.2026
_SERIAL = re.compile(r"([3-6]\d{4})(?:[.,](\d+))?")  # 46083.6, from a spreadsheet cell that lost its format
_SERIAL_DAY_0 = date(1899, 12, 30)
_SECONDS_PER_DAY = 86400


class AmbiguousDateError(ValueError):
    """A date such as 03/04/2026 could have either its month or its day first."""


def order_shown_by(text: str) -> DateOrder | None:
    """The order of day and month, if this date allows only one: 25/03/2026 can only have its day first."""
    match = _YEAR_LAST.fullmatch(_TIME_OF_DAY.sub("", text))
    if match and (int(match[1]) > 12) != (int(match[3]) > 12):
        return "day-first" if int(match[1]) > 12 else "month-first"
    return None


def parse_date(text: str, order: DateOrder | None) -> date:
    """Reads a date, or a datetime if the text has a time of day. Raises ValueError if it is neither."""
    if _WITH_OFFSET.fullmatch(text):
        return datetime.fromisoformat(text)
    if serial := _SERIAL.fullmatch(text):
        return _from_serial(serial)
    clock = _TIME_OF_DAY.search(text)
    if clock is None:
        return _day(text, order)
    day = _day(text[: clock.start()], order)
    moment = _time_of_day(clock)
    return day if moment == time() else datetime.combine(day, moment)  # spreadsheets give a bare date midnight


def _from_serial(serial: re.Match[str]) -> date:
    day = _SERIAL_DAY_0 + timedelta(days=int(serial[1]))
    seconds = round(_SECONDS_PER_DAY * float(f"0.{serial[2] or 0}"))
    return datetime.combine(day, time()) + timedelta(seconds=seconds) if seconds else day


def _time_of_day(clock: re.Match[str]) -> time:
    hour = int(clock[1])
    if am_or_pm := clock[4]:
        hour = hour % 12 + (12 if am_or_pm.upper() == "P" else 0)
    return time(hour, int(clock[2]), int(clock[3] or 0))


def _day(text: str, order: DateOrder | None) -> date:
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return date(*map(int, match.groups()))
    if match := _YEAR_LAST.fullmatch(text):
        return _day_with_year_last(match, order)
    return _day_with_month_name(text)


def _day_with_year_last(match: re.Match[str], order: DateOrder | None) -> date:
    first, second = int(match[1]), int(match[3])
    year = _year(match[4])
    if order == "month-first":
        return date(year, first, second)
    if order == "day-first" or match[2] == "." or first == second:  # dates with dots have the day first
        return date(year, second, first)
    raise AmbiguousDateError


def _day_with_month_name(text: str) -> date:
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall(r"[a-z]{3,}", text.lower()) if word[:3] in _MONTHS]
    numbers = re.findall(r"\d+", text)
    if len(months) != 1 or len(numbers) != 2:
        raise ValueError(text)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_year(year), months[0], int(day))


def _year(text: str) -> int:
    return 2000 + int(text) if len(text) <= 2 else int(text)
