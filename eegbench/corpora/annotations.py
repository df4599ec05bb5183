"""Events from the annotations of a corpus's files, with a count of every text that was and was not used."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from eegbench.account import Entry
from eegbench.corpora.annotation_patterns import UNANNOTATED, AnnotationChoice, Meaning, Patterns
from eegbench.corpora.annotation_words import is_a_bare_end, plain
from eegbench.errors import EegbenchError, listing
from eegbench.signals.annotation_texts import shown_text
from eegbench.signals.events_tsv import sample_s_of
from eegbench.signals.header import NOTHING_ASSUMED, Annotation, Assumed, Header
from eegbench.signals.readers import open_file
from eegbench.signals.vendors.formats import identify
from eegbench.tasks.events.intervals import Events, Interval, merged

__all__ = ["AnnotatedEvents", "AnnotationChoice"]

_WITHOUT_ANNOTATIONS = ("Nicolet", "Neuralynx", "NEDF", "NSx", "eXimia")
_MARKER_FILES = {"BrainVision": (".vmrk", ".amrk"), "ANT": (".evt", ".trg"), "Curry": (".cef", ".ceo")}
"""The formats that are whole without such a file."""
_POINT_SAMPLES = 1.5  # BrainVision gives a point in time the length of one sample
_LONGEST_MARKER_S = 1.0  # and some viewers give it a second
_LONGEST_START_S = 5
"""A match of at most this length is suspected of marking only a start, if a bare `end` follows."""
_MOST_LISTED = 500
_MOST_SUGGESTED = 12
_DOUBTFUL = ("near miss", "unsure")


class _Mark(NamedTuple):
    note: Annotation
    meaning: Meaning
    shown: str


class AnnotatedEvents:
    """Reads the events of one file after another. Call `check` after the last.

    Args:
        annotations: The texts of the events. `*` stands for any characters, and `START..END` names two markers.
        ignore_annotations: Texts that look like those, and are no events.
        key: Where these settings lie, for messages.
        synonyms: Further patterns that count as if `annotations` had them.
    """

    def __init__(
        self,
        annotations: AnnotationChoice,
        ignore_annotations: AnnotationChoice = None,
        key: str = "dataset",
        synonyms: Sequence[str] = (),
    ) -> None:
        self._key = key
        self._patterns = Patterns(annotations, ignore_annotations, key, synonyms)
        self.meaning_of = cache(self._patterns.meaning_of)
        self._counts: Counter[tuple[str, str]] = Counter()
        """By shown text and role."""
        self._n_files = 0
        self._n_unannotated = 0

    def events_of(self, path: Path, assumed: Assumed = NOTHING_ASSUMED) -> Events:
        """From a signal file's own annotations. An error is a problem of that file; the caller names it."""
        file = open_file(path, assumed)
        notes = file.annotations()
        if not notes and identify(path) is None:
            return self.without_annotations("is an array or text without markers")
        if not notes and (fault := _why_unannotated(path, file.header)):
            return self.without_annotations(fault)
        return self.events_among(notes, sample_s_of(file.header), lambda text: shown_text(file, text))

    def without_annotations(self, fault: str) -> Events:
        """For a file that has nothing to say of its events: none if the settings allow that, or else an error."""
        if UNANNOTATED not in self._patterns.ignored:
            raise EegbenchError(
                f"{fault}, so its events are unknown; if no such recording has any, add {UNANNOTATED} to "
                f"{self._key}.ignore_annotations"
            )
        self._n_unannotated += 1
        return ()

    def events_among(self, notes: Iterable[Annotation], sample_s: float, shown: Callable[[str], str]) -> Events:
        """From one file's annotations. `sample_s` is the length of a sample, and `shown` masks a text."""
        self._n_files += 1
        marks, bare_ends = [], []
        for note in dict.fromkeys(notes):  # an annotation is often repeated for each channel
            mark = _Mark(note, self.meaning_of(note.text), shown(note.text))
            self._counts[mark.shown, mark.meaning.role] += 1
            if mark.meaning.is_taken:
                marks.append(mark)
            elif mark.meaning.role == "other" and is_a_bare_end(note.text):
                bare_ends.append(note)
        wholes, pairs, unpaired = _paired(marks)
        for mark in unpaired:
            if _has_its_own_length(mark) and not mark.meaning.is_named:
                self._counts[mark.shown, mark.meaning.role] -= 1
                self._counts[mark.shown, "near miss"] += 1
        for mark in unpaired:
            if not (_has_its_own_length(mark) and mark.meaning.is_named):
                raise self._unpaired(mark)
        events = list(pairs)
        for mark in wholes + unpaired:
            if not mark.note.duration_s > _POINT_SAMPLES * sample_s:
                raise self._without_duration(mark)
            if end := _bare_end_after(mark.note, marks, bare_ends):
                raise self._only_a_start(mark, end)
            events.append((mark.note.onset_s, mark.note.onset_s + mark.note.duration_s))
        return merged(events)

    def account(self) -> list[Entry]:
        """Every text with its count, the commonest first."""
        reasons = {
            "event": "read as an event",
            "start": "read as the start of an event",
            "end": "read as the end of an event",
            "ignored": f"in {self._key}.ignore_annotations",
            "other": f"not in {self._key}.annotations",
        }
        reasons |= dict.fromkeys(_DOUBTFUL, f"not in {self._key}.annotations, but like it")
        entries = [
            Entry("annotations", text, role in ("event", "start", "end"), reasons[role], count)
            for (text, role), count in sorted(self._counts.items(), key=lambda item: (-item[1], item[0]))
            if count
        ]
        if self._n_unannotated:
            entries.append(Entry("annotations", UNANNOTATED, False, "taken to have no events", self._n_unannotated))
        return entries

    def check(self) -> None:
        """Refuse texts that may be events and that neither setting names, and a choice that matches nothing."""
        chosen = f"{self._key}.annotations={_as_in_an_override(self._patterns.entries)}"
        if doubtful := self._texts(*_DOUBTFUL):
            lines = [f"Some annotations may be events, and {chosen} does not take them:", _listed(doubtful)]
            raise EegbenchError("\n".join([*lines, *self._remedies(), *self._overview()]))
        if (self._n_files or self._n_unannotated) and not self._texts("event", "start", "end"):
            overview = self._overview() or ["The files that could be read have no annotations at all."]
            raise EegbenchError("\n".join([f"No annotation matches {chosen}.", *overview]))

    def _texts(self, *roles: str) -> Counter[str]:
        texts: Counter[str] = Counter()
        for (text, role), count in self._counts.items():
            if count and role in roles:
                texts[text] += count
        return texts

    def _remedies(self) -> list[str]:
        lines = [
            f"Add those that are events to {self._key}.annotations, and the others to {self._key}.ignore_annotations. "
            "In both, * stands for any characters."
        ]
        settings = {
            "annotations": (self._patterns.entries, self._texts("near miss")),
            "ignore_annotations": (self._patterns.ignored, self._texts("unsure")),
        }
        if sum(len(texts) for _, texts in settings.values()) <= _MOST_SUGGESTED:
            examples = [
                _for_a_shell(f"{self._key}.{name}={_as_in_an_override([*entries, *sorted(map(plain, texts))])}")
                for name, (entries, texts) in settings.items()
                if texts
            ]
            lines.append(f"For example, if that is what they mean: {' '.join(examples)}")
        return lines

    def _overview(self) -> list[str]:
        groups = {"Taken": ("event", "start", "end"), "Ignored": ("ignored",), "Other annotations": ("other",)}
        return [f"{title}:\n{_listed(texts)}" for title, roles in groups.items() if (texts := self._texts(*roles))]

    # A file's problem is stored with the run, so these three quote the setting and not the annotation.

    def _unpaired(self, mark: _Mark) -> EegbenchError:
        lacks = "no end marker after it" if mark.meaning.role == "start" else "no start marker before it"
        return EegbenchError(
            f"has a marker for the {mark.meaning.role} of '{mark.meaning.entry}' at {mark.note.onset_s:g} s, and "
            f"{lacks}; correct the file, name both markers with {self._key}.annotations=START..END, or put that text "
            f"into {self._key}.ignore_annotations"
        )

    def _without_duration(self, mark: _Mark) -> EegbenchError:
        return EegbenchError(
            f"has a '{mark.meaning.entry}' annotation without a duration at {mark.note.onset_s:g} s; if another marks "
            f"its end, name both with {self._key}.annotations=START..END, or else give it a duration"
        )

    def _only_a_start(self, mark: _Mark, end: Annotation) -> EegbenchError:
        return EegbenchError(
            f"has a '{mark.meaning.entry}' annotation of {mark.note.duration_s:g} s at {mark.note.onset_s:g} s, and a "
            f"bare end marker at {end.onset_s:g} s; if the event lasts until then, name both with "
            f"{self._key}.annotations=START..END, or else put the marker's text into {self._key}.ignore_annotations"
        )


def _why_unannotated(path: Path, header: Header) -> str:
    """Empty if the recording has a place for annotations."""
    name = header.file_format
    if name in ("EDF", "BDF") and not any("ANNOTATION" in label.upper() for label in header.labels):
        return f"is plain {name}, which holds no annotations"
    if name in _WITHOUT_ANNOTATIONS:
        return f"is a {name} recording, which holds no annotations"
    parts = [path, *(path.parent / companion for companion in header.companions)]
    if name in _MARKER_FILES and not any(
        part.suffix.lower() in _MARKER_FILES[name] and part.exists() for part in parts
    ):
        return f"has no marker file ({' or '.join(_MARKER_FILES[name])})"
    return ""


def _has_its_own_length(mark: _Mark) -> bool:
    """`Seizure onset` with a duration and no end marker may be the whole seizure."""
    return mark.meaning.role == "start" and not mark.meaning.pair and mark.note.duration_s > _LONGEST_MARKER_S


def _bare_end_after(note: Annotation, marks: Sequence[_Mark], ends: Sequence[Annotation]) -> Annotation | None:
    """The first of `ends` after a short event, if it comes well after it and before the next of `marks`."""
    if note.duration_s > _LONGEST_START_S or not ends:
        return None
    next_s = min((mark.note.onset_s for mark in marks if mark.note.onset_s > note.onset_s), default=math.inf)
    end = min((each for each in ends if note.onset_s < each.onset_s < next_s), default=None)
    return end if end and end.onset_s > note.onset_s + note.duration_s + _LONGEST_MARKER_S else None


def _paired(marks: Sequence[_Mark]) -> tuple[list[_Mark], list[Interval], list[_Mark]]:
    """Those that are no markers, the time from each start to an end that comes next, and the markers left over."""
    wholes = [mark for mark in marks if mark.meaning.role == "event"]
    by_pair: defaultdict[str, dict[tuple[float, bool], _Mark]] = defaultdict(dict)
    for mark in marks:
        if mark.meaning.role != "event":
            by_pair[mark.meaning.pair][mark.note.onset_s, mark.meaning.role == "start"] = mark
    pairs, unpaired = [], []
    for markers in by_pair.values():
        waiting: list[_Mark] = []
        for (at_s, is_start), mark in sorted(markers.items()):  # at one time, an end comes before the next start
            if not is_start and waiting:
                pairs.append((waiting.pop().note.onset_s, at_s))
            elif is_start:
                unpaired += waiting
                waiting = [mark]
            else:
                unpaired.append(mark)
        unpaired += waiting
    return wholes, pairs, unpaired


def _listed(texts: Counter[str]) -> str:
    ordered = sorted(texts.items(), key=lambda item: (-item[1], item[0]))
    return listing([f"{text} ({count})" for text, count in ordered], _MOST_LISTED)


def _as_in_an_override(entries: Sequence[str]) -> str:
    quoted = [
        entry if re.fullmatch(r"[a-z*][\w*./-]*", entry, re.ASCII) else json.dumps(entry, ensure_ascii=False)
        for entry in dict.fromkeys(entries)
    ]
    return quoted[0] if len(quoted) == 1 else f"[{','.join(quoted)}]"


def _for_a_shell(argument: str) -> str:
    return "'" + argument.replace("'", "*") + "'"  # the wildcard also stands for an apostrophe
