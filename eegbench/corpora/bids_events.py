"""Events from the events.tsv beside each recording of a BIDS folder."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from eegbench.account import Entry
from eegbench.corpora.annotation_patterns import IN_FILE, AnnotationChoice, entries_of
from eegbench.corpora.annotations import AnnotatedEvents
from eegbench.corpora.bids_folder import BidsFile
from eegbench.corpora.events import BACKGROUND, TUSZ_TYPES, check_stated_duration
from eegbench.corpora.unlisted_seizures import is_at_an_event
from eegbench.errors import EegbenchError
from eegbench.sheets import Row, number
from eegbench.signals.annotation_texts import shown_text
from eegbench.signals.events_tsv import TYPE_COLUMNS, EventsTsv, sample_s_of, types_of, usual_type_of
from eegbench.signals.header import SignalFile
from eegbench.signals.readers import open_file
from eegbench.signals.sidecars import inherited
from eegbench.tasks.events.intervals import Events

_SEIZURE_TYPES = ("seizure", "sz", "sz_*", "sz-*", *TUSZ_TYPES)
_TYPE_COLUMNS = (*TYPE_COLUMNS, "value")
_TIME_COLUMNS = ("onset", "duration", "sample", "recordingduration")


class EventTables:
    """Reads the events of one of `files` after another. Call `check` after the last."""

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
        self._key, self._trusts_tables = key, IN_FILE in entries_of(ignored)
        self._unlisted: dict[BidsFile, list[str]] = {}
        """The texts of a signal file's own annotations that may be events, and that its table lacks."""
        self._with_wrong_samples: list[str] = []
        self._unread_sidecars: set[str] = set()

    def events_of(self, file: BidsFile) -> Events:
        """Timed as the header's spans are. An error is a problem of that recording."""
        signals = None
        with suppress(EegbenchError):  # such a recording is named when its signals are read
            signals = open_file(file.path)
        if file in self._tables:
            events = self._listed(file, signals)
        else:
            events = self.texts.without_annotations(f"has no {file.name}_events.tsv")
        if signals is not None:
            self._compare_with_own(file, signals, events)
        return events

    def check(self) -> None:
        """Refuse types that may be events and that no setting names, and a choice that matches nothing."""
        try:
            self.texts.check()
        except EegbenchError as error:
            if not self._unlisted:
                raise
            raise EegbenchError(
                f"{error}\n{len(self._unlisted)} signal files have annotations of their own that may be events, and "
                "that events.tsv lacks. To take the events from the files, list them in a table, with dataset=table."
            ) from error

    def notes(self) -> list[str]:
        """For the report."""
        notes = []
        if names := self._with_wrong_samples:
            notes.append(
                f"In the events.tsv of {len(names)} recordings, such as {names[0]}, an event's sample is not at its "
                "onset. The onsets are used; check that they are right."
            )
        if unread := self._unread_sidecars:
            notes.append(
                f"{len(unread)} files such as {min(unread)} are no JSON objects, so times are read as seconds."
            )
        return notes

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
        counts = Counter(text for texts in self._unlisted.values() for text in texts)
        reason = "in a signal file, and at no event of its events.tsv"
        unlisted = [Entry("annotations", text, False, reason, count) for text, count in counts.most_common()]
        return columns + self.texts.account() + unlisted

    def _listed(self, file: BidsFile, signals: SignalFile | None) -> Events:
        path = self._tables[file]
        table, header, notes = EventsTsv(path, file.path), signals.header if signals else None, []
        for line, row in table.rows.items():
            self._columns |= dict.fromkeys(row)
            text = self._text(path, row)
            is_taken = self.texts.meaning_of(text).is_taken
            notes.append(table.timed(line, text, header) if is_taken else table.as_written(line, text))
        self._unread_sidecars.update(table.unread_sidecars)
        if table.n_contradictions:
            self._with_wrong_samples.append(file.name)
        if signals is None:
            return self.texts.events_among(notes, 0, str)
        events = self.texts.events_among(notes, sample_s_of(signals.header), partial(shown_text, signals))
        check_stated_duration(path, table.rows, file.path)
        return events

    def _compare_with_own(self, file: BidsFile, signals: SignalFile, events: Events) -> None:
        try:
            own = signals.annotations()
        except EegbenchError:
            return  # that is remarked on when its signals are read
        unlisted = [
            note
            for note in dict.fromkeys(own)
            if self.texts.meaning_of(note.text).role not in ("other", "ignored")
            and not is_at_an_event(note.onset_s, note.duration_s, events)
        ]
        if not unlisted:
            return
        self._unlisted[file] = [shown_text(signals, note.text) for note in unlisted]
        if not self._trusts_tables:  # a problem is stored with the run, so it does not quote the annotation
            raise EegbenchError(
                f"has an annotation of its own at {unlisted[0].onset_s:g} s that may be an event, and events.tsv lists "
                f"none there; add the event, or put its text into {self._key}.ignore_annotations, or {IN_FILE} if "
                "events.tsv is always right"
            )

    def _text(self, table: Path, row: Row) -> str:
        """Of a row's types the first that matters. A seizure in another column gets its heading in front."""
        if not any(name in row for name in _TYPE_COLUMNS) and set(row) <= {"", *_TIME_COLUMNS}:
            raise EegbenchError(f"{table.name} does not say what its events are; add a column trial_type")
        for text in types_of(row):
            if text.casefold() in BACKGROUND or self.texts.meaning_of(text).role != "other":
                return text
        others = {name: cell for name, cell in row.items() if name not in (*_TYPE_COLUMNS, *_TIME_COLUMNS)}
        for name, cell in others.items():
            if math.isnan(number(cell)) and self.texts.meaning_of(cell).role not in ("other", "ignored"):
                return f"{name}: {cell}"
        if not any(name in row for name in _TYPE_COLUMNS):
            return ", ".join(f"{name}: {cell}" for name, cell in others.items())
        return usual_type_of(row)
