"""Seizure times from a table's cell, and from event files such as SzCORE's and TUSZ's."""

import math
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.sheets import Row, find_sheet, number, read_text
from eegbench.sheets.units import StatedUnit, seconds_in, stated_units
from eegbench.signals.events_tsv import TYPE_COLUMNS
from eegbench.signals.readers import open_file
from eegbench.signals.sidecars import inherited
from eegbench.tasks.events.intervals import Events, as_spans, bridged

BACKGROUND = ("bckg", "background")
TUSZ_TYPES = ("seiz", "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz")
"""Without `nesz`, which is a seizure that is not epileptic."""

_RANGE = re.compile(r"\s*([0-9]+(?:[.,][0-9]+)?)\s*[-\u2013]\s*([0-9]+(?:[.,][0-9]+)?)\s*")
_SUFFIXES = (".tsv", ".csv", ".csv_bi", ".txt", ".xlsx")
_SEIZURE = re.compile("|".join([r"sz(?:[_-].*)?", "seizure", *TUSZ_TYPES]), re.IGNORECASE)
_IN_SECONDS = ("", "_s", "_(s)", "_[s]", "_sec", "_(sec)", "_seconds", "_(seconds)")
_ONSETS = [name + unit for unit in _IN_SECONDS for name in ("onset", "start_time", "start", "onset_time", "begin")]
_ENDS = [name + unit for unit in _IN_SECONDS for name in ("stop_time", "end_time", "end", "stop", "offset")]
_DURATIONS = [f"duration{unit}" for unit in _IN_SECONDS]
_STATED_DURATION = re.compile(r"^#\s*duration\s*=\s*([0-9.]+)\s*sec", re.MULTILINE)
_DURATION_ROUNDING_S = 2


class _TimeColumns(NamedTuple):
    """The headings of an event file's times. One of the last two may be empty."""

    onset: str
    end: str
    duration: str


def from_cell(text: str, folder: Path, recording: Path | None = None) -> Events:
    """`120-180; 900-945.5`, the path of an event file below `folder`, or nothing. See `from_file` for `recording`."""
    if text.casefold() in ("", "none"):
        return ()
    if text.lower().endswith(_SUFFIXES):
        return from_file(folder / text.replace("\\", "/"), recording)
    ranges = [_RANGE.fullmatch(part) for part in re.split(r"[;|]|,\s", text) if part.strip()]
    if not ranges or not all(ranges):
        raise EegbenchError(f"events '{text}' are neither seconds such as '120-180; 900-945' nor an event file")
    return tuple((number(found[1]), number(found[2])) for found in ranges if found)


def from_file(path: Path, recording: Path | None = None) -> Events:
    """The seizures in a table with an onset, and a duration or an end, in seconds. `bckg` rows are no seizures.

    Args:
        path: An event file. If it lists each channel by itself, a seizure lasts while any channel has it.
        recording: The signal file that it describes. An event file that states another length is then refused.
    """
    rows = find_sheet(path, _has_times, "onset and duration, or start and end, in seconds").rows
    events, units = [], _units_of(path, recording)
    for line, row in rows.items():
        columns = _time_columns(row)
        if _is_seizure(path, line, row, columns):
            events.append(_times_s(path, line, row, columns, units))
    if recording is not None:
        check_stated_duration(path, rows, recording)
    if any(row.get("channel", "TERM").upper() != "TERM" for row in rows.values()):  # TERM is TUSZ's for all channels
        return tuple((onset_s, end_s) for onset_s, end_s in bridged(as_spans(events)).tolist())
    return tuple(events)


def check_stated_duration(path: Path, rows: dict[int, Row], recording: Path) -> None:
    """Refuse an event file that gives the length of its recording, as SzCORE's and TUSZ's do, if it is another."""
    stated_s = number(next(iter(rows.values()), {}).get("recordingduration", ""))
    if path.suffix.lower() in (".csv", ".csv_bi") and (comment := _STATED_DURATION.search(read_text(path))):
        stated_s = number(comment[1])
    if math.isnan(stated_s):
        return
    try:
        header = open_file(recording).header
    except EegbenchError:
        return  # the recording is named when its signals are read
    if header.contradicts_length(stated_s):
        raise EegbenchError(
            f"lasts {header.duration_s:g} s, and {path.name} describes a recording of {stated_s:g} s; check that the "
            "two belong together and that the recording is whole, or correct that length"
        )


def _units_of(path: Path, recording: Path | None) -> dict[str, StatedUnit]:
    """Those in the JSON file of its name, and for BIDS' events.tsv in those that the recording inherits."""
    files = inherited(recording, "events.json") if recording and path.name.endswith("_events.tsv") else []
    return stated_units([*files, path.with_suffix(".json")])[0]


def _time_columns(names: Collection[str]) -> _TimeColumns:
    return _TimeColumns(
        *(next((name for name in usual if name in names), "") for usual in (_ONSETS, _ENDS, _DURATIONS))
    )


def _has_times(names: Collection[str]) -> bool:
    columns = _time_columns(names)
    return bool(columns.onset and (columns.end or columns.duration))


def _is_seizure(path: Path, line: int, row: Row, columns: _TimeColumns) -> bool:
    kind = next((row[name] for name in TYPE_COLUMNS if name in row), None)
    if kind is None:
        if set(row) - {*columns, ""}:  # one of the other columns may say that a row is no seizure
            raise EegbenchError(f"{path} has further columns, and none named eventType. Add it, or remove them.")
        return True
    if kind.casefold() in BACKGROUND:
        return False
    if not _SEIZURE.fullmatch(kind):
        raise EegbenchError(f"{path}, line {line}: the event type '{kind}' is neither bckg nor a seizure (sz)")
    return True


def _times_s(
    path: Path, line: int, row: Row, columns: _TimeColumns, units: Mapping[str, StatedUnit]
) -> tuple[float, float]:
    onset_s, stated_end_s, duration_s = (
        seconds_in(row, name, units, columns.onset) if name else math.nan for name in columns
    )
    end_s = onset_s + duration_s if columns.duration else stated_end_s
    if not 0 <= onset_s < end_s < math.inf:
        rule = "the duration above 0" if columns.duration else "the second above the first"
        names = f"{columns.onset} and {columns.duration or columns.end}"
        raise EegbenchError(f"{path}, line {line}: {names} must be seconds, {rule}")
    if abs(end_s - stated_end_s) > _DURATION_ROUNDING_S:
        raise EegbenchError(f"{path}, line {line}: {columns.end} is not {columns.onset} plus {columns.duration}")
    return onset_s, end_s
