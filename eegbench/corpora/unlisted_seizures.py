"""Seizures that a signal file's own annotations name, and that a list of its events lacks."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from eegbench import storage
from eegbench.corpora.annotation_words import hedges_of, names_a_seizure
from eegbench.errors import EegbenchError, in_words
from eegbench.signals.header import Assumed, Header
from eegbench.signals.readers import open_file
from eegbench.signals.scan import scan, stamp
from eegbench.tasks.events.intervals import Events, Interval

_FORMAT = 1
_MOST_NAMED = 20
_LONGEST_MARKER_S = 1
_MARKER_SLACK_S = 2


def is_at_an_event(onset_s: float, duration_s: float, events: Events) -> bool:
    """Whether an annotation overlaps one. A marker of a start or an end may lie just outside."""
    slack_s = _MARKER_SLACK_S if duration_s <= _LONGEST_MARKER_S else 0
    return any(onset_s - slack_s < end_s and start_s < onset_s + duration_s + slack_s for start_s, end_s in events)


def notes_on_unlisted_seizures(
    rows: Sequence[Mapping[str, Any]], folder: Path, assumed: Assumed, key: str
) -> list[str]:
    """For the rows of a corpus with events. `folder` is the cache, which spares later runs the search."""
    rows = sorted(rows, key=lambda row: row["recording"])  # as a corpus is, so that its headers are read only once
    found = []
    for row, times_s in zip(rows, _seizure_times([row["path"] for row in rows], folder, assumed), strict=True):
        if onsets_s := [at_s for at_s, length_s in times_s if not is_at_an_event(at_s, length_s, row["events"])]:
            found.append(f"{row['recording']} ({min(onsets_s):g} s)")
    if not found:
        return []
    more = [f"{len(found) - _MOST_NAMED} more"] if len(found) > _MOST_NAMED else []
    return [
        f"{len(found)} recordings have an annotation that names a seizure where the table lists no event: "
        f"{in_words(found[:_MOST_NAMED] + more)}. That time counts as free of seizures. Add the events to the table, "
        f"or take all from the files with {key}.annotations=seizure."
    ]


def _seizure_times(paths: Sequence[Path], folder: Path, assumed: Assumed) -> list[list[Interval]]:
    """For each file, the onset and duration of such annotations. A faulty file is named when its signals are read."""
    index = folder / "seizure_annotations" / f"{storage.digest([_FORMAT, paths, vars(assumed)])}.json"
    known: dict[str, list[Interval]] = {}
    with suppress(EegbenchError):
        known = storage.read_json(index)
    current, times = {}, []
    for path, header in zip(paths, scan(paths, folder, assumed), strict=True):
        state = storage.digest([path, stamp(path, header)]) if isinstance(header, Header) else ""
        if state:
            current[state] = known[state] if state in known else _search(path, assumed)
        times.append(current.get(state, []))
    if current.keys() != known.keys():
        storage.write_json(index, current, None)
    return times


def _search(path: Path, assumed: Assumed) -> list[Interval]:
    try:
        notes = open_file(path, assumed).annotations()
    except EegbenchError:
        return []
    return [(float(note.onset_s), float(note.duration_s)) for note in notes if _is_a_seizure(note.text)]


@cache
def _is_a_seizure(text: str) -> bool:
    return names_a_seizure(text) and not hedges_of(text)
