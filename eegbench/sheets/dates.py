"""The dates of a table's column. Whether the day or the month comes first is never guessed."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
"""The setting `dataset.date_order`: day, month and year, as a date in numbers has them."""

_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december".split()
_TIME = r"(?:,?[ t:]([0-9]{1,2})([:.][0-9]{2}(?:[:.][0-9]{2}(?:\.[0-9]+)?)?) ?([ap]m)?)?"
_IN_NUMBERS = re.compile(r"([0-9]{1,2})[-/.] ?([0-9]{1,2})[-/.] ?([0-9]{4}|[0-9]{2})" + _TIME)
_DAY, _MONTH, _YEAR = r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})", r"(?P<y>[0-9]{4}|[0-9]{2})"
_GAP = r"[-/., ]{1,2}"
_SELF_EXPLAINING = [
    re.compile(form + _TIME)
    for form in (
        rf"{_DAY}(?:{_GAP})?{_MONTH}(?:{_GAP})?{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}{_GAP}{_YEAR}",
        rf"(?P<y>[0-9]{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}",
        r"(?P<y>[0-9]{4})(?P<m>[0-9]{2})(?P<d>[0-9]{2})",
    )
]
_YEARS = range(1900, 2200)
_FIRST_YEAR_IN_TWO_DIGITS = 1985
"""As in EDF, 85 is 1985 and 84 is 2084."""


def date_of(text: str) -> str:
    """A date as text that sorts, `2024-12-31`, with any time kept. Empty unless the year comes first."""
    found = re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})([ T].*)?", text)
    if not found:
        return ""
    year, month, day, time = found.groups(default="")
    if int(month) > 12 or int(day) > 31:
        return ""
    return f"{year}-{month:0>2}-{day:0>2}{time}"


def dates_of(cells: Iterable[str], order: DateOrder | None = None) -> dict[str, str]:
    """For each cell of one column its date, as `date_of` writes it; empty if it is none, or may be several.

    One `25/03/2024` shows that the column's `01/02/2024` is in February. An `order` says so in its place.
    """
    readings = {cell: _readings(cell) for cell in set(cells)}
    possible = {order} if order else set(_ORDERS).intersection(*filter(None, readings.values()))
    dates = {}
    for cell, by_order in readings.items():
        # In a column that mixes orders, a cell has only itself to go by.
        found = {text for name, text in by_order.items() if name in possible or not possible}
        dates[cell] = found.pop() if len(found) == 1 else ""
    return dates


def is_ambiguous_date(cell: str) -> bool:
    """Whether it can be read as more than one date, like `01/02/2024`."""
    return len(set(_readings(cell).values())) > 1


def _readings(cell: str) -> dict[str, str]:
    """The date under each order that gives one."""
    if year_first := date_of(cell):
        return dict.fromkeys(_ORDERS, year_first)
    text = " ".join(cell.casefold().split())
    for form in _SELF_EXPLAINING:
        if (found := form.fullmatch(text)) and (day := _day(found["y"], found["m"], found["d"])):
            return dict.fromkeys(_ORDERS, day + _time(found))
    readings = {}
    if found := _IN_NUMBERS.fullmatch(text):
        for order in _ORDERS:
            parts = dict(zip(order, found.groups(), strict=False))
            if len(parts["y"]) > 1 and (day := _day(parts["y"], parts["m"], parts["d"])):
                readings[order] = day + _time(found)
    return readings


def _day(year: str, month: str, day: str) -> str:
    full_year = int(year)
    if len(year) == 2:
        full_year = _FIRST_YEAR_IN_TWO_DIGITS + (full_year - _FIRST_YEAR_IN_TWO_DIGITS) % 100
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    try:
        found = date(full_year, named[0] if named else int(month), int(day))
    except ValueError:
        return ""
    return found.isoformat() if full_year in _YEARS else ""


def _time(found: re.Match[str]) -> str:
    hour, rest, half_of_day = found.groups()[-3:]
    if hour is None:
        return ""
    hours = int(hour) % 12 + {"am": 0, "pm": 12}[half_of_day] if half_of_day else int(hour)
    return f" {hours:02d}{rest}"
