"""Seizure times from a table's cell, from SzCORE's event files and from a recording's own annotations."""

import re
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.sheets import number, read_sheet
from eegbench.signals.readers import open_file
from eegbench.tasks.events.intervals import Events

_RANGE = re.compile(r"\s*([0-9]+(?:[.,][0-9]+)?)\s*[-\u2013]\s*([0-9]+(?:[.,][0-9]+)?)\s*")
_TYPE_COLUMNS = ("eventtype", "event_type", "trial_type")
_SEIZURE = re.compile(r"sz(?:[_-].*)?|seiz(?:ure)?", re.IGNORECASE)


def from_cell(text: str, folder: Path) -> Events:
    """`120-180; 900-945.5`, the path of an event file, or nothing."""
    if text.casefold() in ("", "none"):
        return ()
    if text.lower().endswith((".tsv", ".csv", ".txt", ".xlsx")):
        return from_file(folder / text.replace("\\", "/"))
    ranges = [_RANGE.fullmatch(part) for part in re.split(r"[;|]|,\s", text) if part.strip()]
    if not ranges or not all(ranges):
        raise EegbenchError(f"events '{text}' are neither seconds such as '120-180; 900-945' nor an event file")
    return tuple((number(found[1]), number(found[2])) for found in ranges if found)


def from_file(path: Path) -> Events:
    """Columns `onset` and `duration`. With SzCORE's `eventType`, `bckg` rows are no seizures."""
    events = []
    for line, row in read_sheet(path, ["onset", "duration"]).items():
        kinds = [row[name] for name in _TYPE_COLUMNS if name in row]
        if not kinds and len(row) > 2:  # one of the other columns may say that a row is no seizure
            raise EegbenchError(f"{path} has further columns, and none named eventType. Add it, or remove them.")
        kind = kinds[0] if kinds else "sz"
        if kind.casefold() == "bckg":
            continue
        onset, duration = number(row["onset"]), number(row["duration"])
        if not _SEIZURE.fullmatch(kind):
            raise EegbenchError(f"{path}, line {line}: the event type '{kind}' is neither bckg nor a seizure (sz)")
        if not (onset >= 0 and duration > 0):
            raise EegbenchError(f"{path}, line {line}: onset and duration must be seconds, the duration above 0")
        events.append((onset, onset + duration))
    return tuple(events)


def from_annotations(path: Path, text: str) -> Events:
    """The annotations that read `text`, in any letter case. Their words are never quoted: they may hold names."""
    found = [(onset, length) for onset, length, words in open_file(path).annotations() if _same(words, text)]
    if any(length <= 0 for _, length in found):
        raise EegbenchError(f"has a '{text}' annotation without a duration; give its times in an events column")
    return tuple((onset, onset + length) for onset, length in found)


def _same(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()
