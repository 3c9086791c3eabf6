"""Converts times to this PC's time zone, in any year."""

from datetime import datetime, timezone

_KNOWN_YEARS = range(1971, 3000)  # Windows raises OSError for a local time before 1970-01-02 or after 3000.
_STAND_IN_YEAR = 2000  # It is a leap year, so it has every day.


def in_local_zone(moment: datetime) -> datetime:
    """Does what `moment.astimezone()` does: a time with no zone is taken to be local, and any other is converted.

    A year that Windows does not know comes from an unset clock or a slip. It gets the offset of the same day in 2000.
    """
    if moment.year in _KNOWN_YEARS:
        return moment.astimezone()
    offset = moment.replace(year=_STAND_IN_YEAR).astimezone().utcoffset()
    assert offset is not None
    if moment.tzinfo is None:
        return moment.replace(tzinfo=timezone(offset))
    try:
        return moment.astimezone(timezone(offset))
    except OverflowError:  # within hours of the ends of Python's own calendar
        return moment
