"""The units of a table's columns: those that a JSON file beside it states, as in BIDS, and those of time."""

import json
import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.sheets.cells import is_missing, number
from eegbench.sheets.reading import Row, column_name, read_text

_SECONDS = {
    r"s|secs?|seconds?": 1,
    r"ms|msecs?|milliseconds?": 1e-3,
    r"[uμ]s|microseconds?": 1e-6,
    r"mins?|minutes?": 60,
    r"h|hrs?|hours?": 3600,
}


class StatedUnit(NamedTuple):
    """A column's `Units`, and the name of the file that gives them."""

    text: str
    source: str


def stated_units(files: Iterable[Path]) -> tuple[dict[str, StatedUnit], list[str]]:
    """By column name the unit in the last of these files that has one, and the names of those that are no JSON."""
    units, unread = {}, []
    for file in files:
        try:
            content = json.loads(read_text(file))
        except (EegbenchError, ValueError, RecursionError):
            content = None
        if not isinstance(content, dict):
            unread.append(file.name)
            continue
        for heading, description in content.items():
            if isinstance(description, dict):
                text = str(description.get("Units") or description.get("units") or "").strip()
                if not is_missing(text):
                    units[column_name(heading)] = StatedUnit(text, file.name)
    return units, unread


def seconds_in(row: Row, name: str, units: Mapping[str, StatedUnit], onset: str = "onset") -> float:
    """The time under the column `name`, or NaN. Without a unit it is seconds, unless the `onset` has another."""
    value = number(row.get(name, ""))
    if math.isnan(value) or value == 0:
        return value
    if name in units:
        return value * _seconds_per(name, units[name])
    if onset in units and _seconds_per(onset, units[onset]) != 1:
        raise EegbenchError(
            f"{units[onset].source} gives the {onset} in '{units[onset].text}', and no unit for the {name}; add it"
        )
    return value


def _seconds_per(name: str, unit: StatedUnit) -> float:
    words = re.findall(r"\w+", unit.text.casefold())
    found = {seconds for form, seconds in _SECONDS.items() if any(re.fullmatch(form, word) for word in words)}
    if len(found) != 1:
        raise EegbenchError(f"{unit.source} gives the {name} in '{unit.text}'; use s, ms, min or h")
    return found.pop()
