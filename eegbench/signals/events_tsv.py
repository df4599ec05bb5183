"""BIDS' events.tsv: the times and types of its rows, and the marks of cuts and bad stretches among them."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.sheets import Row, is_missing, number, read_sheet
from eegbench.sheets.units import seconds_in, stated_units
from eegbench.signals.header import Annotation, Header
from eegbench.signals.sidecars import inherited
from eegbench.signals.stretches import meaning_of

TYPE_COLUMNS = ("eventtype", "event_type", "trial_type", "label", "type", "event", "annotation", "description")
"""Where an event file says what a row is. BIDS also has `value`."""
_EEGLAB_TRIGGER = "STATUS"
"""The trial_type that EEGLAB gives every row without one."""
_TIMED_BY_THE_CLOCK = ("EDF", "BDF")
"""Their records have time stamps, so that their events' onsets count the pauses."""
_SAMPLE_ROUNDING = 1.5  # some tables count samples from 1
_ONSET_ROUNDING_S = 1
_FLOAT_ROUNDING_S = 1e-6


class EventsTsv:
    """The `table` of a `recording`, with the units of the events.json files that apply to that."""

    def __init__(self, table: Path, recording: Path) -> None:
        self.name = table.name
        self.rows = read_sheet(table, ["onset", "duration"])
        self._units, self.unread_sidecars = stated_units(inherited(recording, "events.json"))
        self.n_contradictions = 0
        """Of the rows that were timed, those whose `sample` is not at their onset."""

    def timed(self, line: int, text: str, header: Header | None) -> Annotation:
        """A row, timed as the header's spans are. Without a duration it is a point in time."""
        row = self.rows[line]
        onset_s, duration_s = (seconds_in(row, name, self._units) for name in ("onset", "duration"))
        if math.isnan(onset_s):
            raise EegbenchError(f"{self.name}, line {line}: the onset must be seconds")
        note = Annotation(onset_s, 0 if math.isnan(duration_s) else duration_s, text)
        if header is None:
            return note
        sample = number(row.get("sample", ""))
        placed = self._counting_pauses(note, sample, header)
        if not (math.isnan(sample) or _is_at(sample, onset_s, header)):
            self.n_contradictions += 1
        return placed

    def as_written(self, line: int, text: str) -> Annotation:
        """A row that is only counted, so that its onset may be anything."""
        return Annotation(number(self.rows[line]["onset"]), 0, text)

    def _counting_pauses(self, note: Annotation, sample: float, header: Header) -> Annotation:
        """Converters count only the stored samples, and people the time that has passed. `sample` tells which."""
        end_s = note.onset_s + note.duration_s
        if header.file_format in _TIMED_BY_THE_CLOCK or _elapsed_s(end_s, header, is_end=note.duration_s > 0) == end_s:
            return note
        if math.isnan(sample):
            raise EegbenchError(
                f"has a pause before the end of its event at {note.onset_s:g} s, and {self.name} does not show whether "
                "its times count the pause; add BIDS' column sample"
            )
        stored_s, rounding_s = sample * sample_s_of(header), _SAMPLE_ROUNDING * sample_s_of(header)
        if abs(note.onset_s - stored_s) <= rounding_s:
            onset_s = _elapsed_s(note.onset_s, header)
            return Annotation(onset_s, max(_elapsed_s(end_s, header, is_end=True) - onset_s, 0), note.text)
        if abs(note.onset_s - _elapsed_s(stored_s, header)) > rounding_s:
            raise EegbenchError(
                f"has a pause, and in {self.name} the onset {note.onset_s:g} s is not the time of sample {sample:.0f}, "
                "with the pause or without; correct one of them"
            )
        return note


def event_sidecars_of(path: Path) -> list[Path]:
    """The events.tsv that applies to a signal file, and its events.json files. Empty if there is no such table."""
    tables = inherited(path, "events.tsv")
    return [tables[-1], *inherited(path, "events.json")] if tables else []


def types_of(row: Row) -> list[str]:
    """What a row's columns call it."""
    types = [row[name] for name in (*TYPE_COLUMNS, "value") if not is_missing(row.get(name, ""))]
    if row.get("trial_type") == _EEGLAB_TRIGGER and "value" in row:
        types.remove(_EEGLAB_TRIGGER)
    return types


def usual_type_of(row: Row) -> str:
    """The type that marks a cut or a bad stretch, or else the first."""
    types = types_of(row)
    return next(filter(meaning_of, types), types[0] if types else "n/a")


def with_listed_annotations(
    path: Path, header: Header, own: Sequence[Annotation]
) -> tuple[list[Annotation], list[str]]:
    """A file's `own` annotations with the rows of its events.tsv that they lack, and remarks on that table."""
    if not (sidecars := event_sidecars_of(path)):
        return list(own), []
    try:
        table = EventsTsv(sidecars[0], path)
    except EegbenchError as error:
        cause = " ".join(str(error).replace(str(sidecars[0]), "it").split()).rstrip(".")
        return list(own), [f"has a sidecar, {sidecars[0].name}, that is not read: {cause}"]
    rounding_s = _SAMPLE_ROUNDING * sample_s_of(header)
    listed, faults = [], []
    for line, row in table.rows.items():
        text = usual_type_of(row)
        if not meaning_of(text):
            listed.append(table.as_written(line, text))
            continue
        try:
            listed.append(_on_a_break(table.timed(line, text, header), header, rounding_s))
        except EegbenchError as error:
            faults.append(error)
    remarks = []
    if any(meaning_of(note.text) and (note.onset_s or note.duration_s) for note in listed):  # 0 is 0 in any unit
        remarks += [f"has a sidecar, {name}, that is no JSON object and is not read" for name in table.unread_sidecars]
    if faults:
        remarks.append(f"has {len(faults)} marks in {table.name} that are not obeyed: {faults[0]}")
    if table.n_contradictions:
        marks = f"{table.n_contradictions} marks in {table.name}"
        remarks.append(f"has {marks} whose sample is not at their onset; the onsets are used")
    return [*own, *_not_among(listed, own, rounding_s)], remarks


def sample_s_of(header: Header) -> float:
    """The length of a sample, at the rate that most signals have."""
    return 1 / (statistics.mode(header.rates_hz) or max(header.rates_hz))


def _on_a_break(mark: Annotation, header: Header, rounding_s: float) -> Annotation:
    """A cut that the format has too is moved onto that, so that no sample is left between the two."""
    if meaning_of(mark.text) != "cut":
        return mark
    starts_s = (start_s for start_s, _ in header.spans_s if abs(start_s - mark.onset_s) <= rounding_s)
    return mark._replace(onset_s=next(starts_s, mark.onset_s))


def _not_among(listed: Sequence[Annotation], own: Sequence[Annotation], rounding_s: float) -> list[Annotation]:
    ordered = sorted(own)
    onsets_s = [note.onset_s for note in ordered]
    new = []
    for note in listed:
        near = slice(
            bisect_left(onsets_s, note.onset_s - rounding_s), bisect_right(onsets_s, note.onset_s + rounding_s)
        )
        if not any(_is_the_same(note, other, rounding_s) for other in ordered[near]):
            new.append(note)
    return new


def _is_the_same(note: Annotation, other: Annotation, rounding_s: float) -> bool:
    """Of two at one time. A cut has no length, and BrainVision puts a type before a text."""
    meaning = meaning_of(note.text)
    if meaning != meaning_of(other.text):
        return False
    if meaning is None:
        return note.text in (other.text, *other.text.split("/", 1))
    return meaning == "cut" or abs(note.duration_s - other.duration_s) <= rounding_s


def _is_at(sample: float, onset_s: float, header: Header) -> bool:
    """At any of the file's rates, with its pauses or without."""
    times_s = [sample / rate_hz for rate_hz in set(header.rates_hz) if rate_hz]
    times_s += [_elapsed_s(stored_s, header) for stored_s in times_s]
    return any(abs(onset_s - at_s) <= _ONSET_ROUNDING_S for at_s in times_s)


def _elapsed_s(stored_s: float, header: Header, is_end: bool = False) -> float:
    """A time that counts stored samples, as one that counts pauses too. An end at a pause lies before it."""
    at_s, margin_s = stored_s, _FLOAT_ROUNDING_S if is_end else -_FLOAT_ROUNDING_S
    for (_, end_s), (next_start_s, _) in pairwise(header.spans_s):
        if at_s > end_s + margin_s and next_start_s - end_s > _FLOAT_ROUNDING_S:
            at_s += next_start_s - end_s
    return at_s
