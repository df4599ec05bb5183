"""Events from the events.tsv beside each recording of a BIDS folder."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

from eegbench.account import Entry
from eegbench.corpora.annotation_patterns import AnnotationChoice, entries_of
from eegbench.corpora.annotations import AnnotatedEvents, sample_s_of
from eegbench.corpora.bids_folder import BidsFile
from eegbench.corpora.events import BACKGROUND, TUSZ_TYPES, TYPE_COLUMNS, check_stated_duration
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, is_missing, number, read_sheet
from eegbench.signals.annotation_texts import shown_text
from eegbench.signals.header import Annotation, Header
from eegbench.signals.readers import open_file
from eegbench.signals.sidecars import inherited
from eegbench.tasks.events.intervals import ROUNDING_S, Events

_SEIZURE_TYPES = ("seizure", "sz", "sz_*", "sz-*", *TUSZ_TYPES)
_TYPE_COLUMNS = (*TYPE_COLUMNS, "value")
_TIME_COLUMNS = ("onset", "duration", "sample", "recordingduration")
_TIMED_BY_THE_CLOCK = ("EDF", "BDF")
"""Their records have time stamps, so that their events' onsets count the pauses."""
_SAMPLE_ROUNDING = 1.5  # some tables count samples from 1


class EventTables:
    """Reads the events of one of `files` after another. Its `texts` are checked after the last."""

    def __init__(
        self, files: Sequence[BidsFile], annotations: AnnotationChoice, ignored: AnnotationChoice, key: str
    ) -> None:
        means_any_seizure = {"seizure", "sz"} & set(entries_of(annotations))
        self.texts = AnnotatedEvents(annotations, ignored, key, _SEIZURE_TYPES if means_any_seizure else ())
        nearest = {file: tables[-1] for file in files if (tables := inherited(file.path, "events.tsv"))}
        # BIDS lets recordings share a table, but no two have their seizures at the same times.
        n_users = Counter(nearest.values())
        self._tables = {
            file: table
            for file, table in nearest.items()
            if table.name == f"{file.name}_events.tsv" or (n_users[table] == 1 and table.name.startswith("sub-"))
        }
        self._columns: dict[str, None] = {}

    def events_of(self, file: BidsFile) -> Events:
        """Timed as the header's spans are. An error is a problem of that recording."""
        if (table := self._tables.get(file)) is None:
            return self.texts.without_annotations(f"has no {file.name}_events.tsv")
        rows = read_sheet(table, ["onset", "duration"])
        signals = None
        with suppress(EegbenchError):  # such a recording is named when its signals are read
            signals = open_file(file.path)
        notes = []
        for line, row in rows.items():
            self._columns |= dict.fromkeys(row)
            duration_s = number(row["duration"])
            note = Annotation(number(row["onset"]), 0 if math.isnan(duration_s) else duration_s, self._text(table, row))
            if self.texts.meaning_of(note.text).is_taken:
                if math.isnan(note.onset_s):
                    raise EegbenchError(f"{table.name}, line {line}: the onset must be seconds")
                if signals is not None:
                    note = _counting_pauses(note, number(row.get("sample", "")), signals.header, table)
            notes.append(note)
        if signals is None:
            return self.texts.events_among(notes, 0, str)
        events = self.texts.events_among(notes, sample_s_of(signals.header), partial(shown_text, signals))
        check_stated_duration(table, rows, file.path)
        return events

    def account(self) -> list[Entry]:
        """The columns of the tables, and every type of event."""
        reasons = dict.fromkeys(_TYPE_COLUMNS, "read as an event's type") | dict.fromkeys(
            _TIME_COLUMNS, "read as times"
        )
        columns = [
            Entry("columns", name, name in reasons, f"{reasons.get(name, 'not read')} from events.tsv")
            for name in self._columns
            if name
        ]
        return columns + self.texts.account()

    def _text(self, table: Path, row: Row) -> str:
        """Of a row's types the first that matters. A seizure in another column gets its heading in front."""
        if not any(name in row for name in _TYPE_COLUMNS) and set(row) <= {"", *_TIME_COLUMNS}:
            raise EegbenchError(f"{table.name} does not say what its events are; add a column trial_type")
        types = [row[name] for name in _TYPE_COLUMNS if not is_missing(row.get(name, ""))]
        for text in types:
            if text.casefold() in BACKGROUND or self.texts.meaning_of(text).role != "other":
                return text
        others = {name: cell for name, cell in row.items() if name not in (*_TYPE_COLUMNS, *_TIME_COLUMNS)}
        for name, cell in others.items():
            if math.isnan(number(cell)) and self.texts.meaning_of(cell).role not in ("other", "ignored"):
                return f"{name}: {cell}"
        if not any(name in row for name in _TYPE_COLUMNS):
            return ", ".join(f"{name}: {cell}" for name, cell in others.items())
        return types[0] if types else "n/a"


def _counting_pauses(note: Annotation, sample: float, header: Header, table: Path) -> Annotation:
    """Converters count only the stored samples, and people the time that has passed. `sample` tells which."""
    end_s = note.onset_s + note.duration_s
    if header.file_format in _TIMED_BY_THE_CLOCK or _elapsed_s(end_s, header, is_end=note.duration_s > 0) == end_s:
        return note
    if math.isnan(sample):
        raise EegbenchError(
            f"has a pause before the end of its event at {note.onset_s:g} s, and {table.name} does not show whether "
            "its times count the pause; add BIDS' column sample"
        )
    stored_s, rounding_s = sample * sample_s_of(header), _SAMPLE_ROUNDING * sample_s_of(header)
    if abs(note.onset_s - stored_s) <= rounding_s:
        onset_s = _elapsed_s(note.onset_s, header)
        return Annotation(onset_s, max(_elapsed_s(end_s, header, is_end=True) - onset_s, 0), note.text)
    if abs(note.onset_s - _elapsed_s(stored_s, header)) > rounding_s:
        raise EegbenchError(
            f"has a pause, and in {table.name} the onset {note.onset_s:g} s is not the time of sample {sample:.0f}, "
            "with the pause or without; correct one of them"
        )
    return note


def _elapsed_s(stored_s: float, header: Header, is_end: bool = False) -> float:
    """A time that counts stored samples, as one that counts pauses too. An end at a pause lies before it."""
    at_s = stored_s
    for (_, end_s), (next_start_s, _) in pairwise(header.spans_s):
        if at_s > end_s + (ROUNDING_S if is_end else -ROUNDING_S) and next_start_s - end_s > ROUNDING_S:
            at_s += next_start_s - end_s
    return at_s
