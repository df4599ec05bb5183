"""The day of a recording, as a number of days since 1970. It serves the shortcut checks, and is never shown."""

import re
from datetime import date

DAY_S = 24 * 3600
_ORIGIN = date(1970, 1, 1)
_EARLIEST_YEAR, _LATEST_YEAR = 1900, 2199
_PLACEHOLDERS = (date(1900, 1, 1), _ORIGIN, date(1985, 1, 1), date(2000, 1, 1))
"""The zeros of spreadsheets and of Unix, what EDF+ prescribes for an unknown date, and what MNE anonymises to."""
_MID_YEAR, _MID_MONTH = (7, 1), 15
_WITH_SEPARATORS = re.compile(r"([0-9]{4})(?:[-/._]([0-9]{1,2})(?:[-/._]([0-9]{1,2}))?)?(?:[ T_].*)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})(?:[ T_-].*|[0-9]{4}|[0-9]{6})?")


def day_number(year: int, month: int, day: int) -> int | None:
    """None for a date that does not exist, or that stands for an unknown one."""
    try:
        given = date(year, month, day)
    except ValueError:
        return None
    if given in _PLACEHOLDERS or not _EARLIEST_YEAR <= year <= _LATEST_YEAR:
        return None
    return (given - _ORIGIN).days


def day_in_text(text: str) -> int | None:
    """From text that starts with a date, the year first. A year or a month alone counts by its middle."""
    found = _WITH_SEPARATORS.fullmatch(text) or _COMPACT.fullmatch(text)
    if not found:
        return None
    year, month, day = map(int, found.groups("0"))
    if not month and not day:
        return day_number(year, *_MID_YEAR)
    return day_number(year, month, day or _MID_MONTH)
