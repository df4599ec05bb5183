"""The settings `dataset.annotations` and `dataset.ignore_annotations`, and what they make of one text."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from eegbench.construct import Text
from eegbench.corpora.annotation_words import (
    hedges_of,
    marker_of,
    names_a_seizure,
    plain,
    resembles,
    stem_of,
    without_type,
)
from eegbench.errors import EegbenchError

AnnotationChoice = Text | Sequence[Text] | None
"""A text or several. `*` stands for any characters, and `START..END` names two markers."""

UNANNOTATED = "unannotated-files"
"""In `ignore_annotations`, it says that a file which can hold no annotations has no events."""
IN_FILE = "in-file-annotations"
"""In `ignore_annotations`, it says that BIDS' events.tsv is right where a signal file's own annotations differ."""
_PAIR = re.compile(r"(.*[^.])\.\.([^.].*)")


class Meaning(NamedTuple):
    """What a text counts as. A `near miss` may be an event, and an `unsure` one is also hedged or denied."""

    role: Literal["event", "start", "end", "ignored", "near miss", "unsure", "other"]
    entry: str = ""
    """The entry of `annotations` that took it."""
    pair: str = ""
    """Markers pair up where this is the same: it is the entry `START..END`, or empty for the usual words."""
    is_named: bool = True
    """False for `seizure onset` under the entry `seizure`, which takes it only as one of two markers."""

    @property
    def is_taken(self) -> bool:
        """Whether it makes an event, or half of one."""
        return self.role in ("event", "start", "end")


class Patterns:
    """The two settings, which lie under `key`. `synonyms` count as further entries of `annotations`."""

    def __init__(
        self, annotations: AnnotationChoice, ignored: AnnotationChoice, key: str, synonyms: Sequence[str] = ()
    ) -> None:
        self.entries, self.ignored = entries_of(annotations), entries_of(ignored)
        if not self.entries or not all(self.entries):
            raise EegbenchError(f"{key}.annotations needs a text, as in {key}.annotations=seizure.")
        if both := sorted(set(self.entries) & set(self.ignored)):
            raise EegbenchError(f"'{both[0]}' is in both {key}.annotations and {key}.ignore_annotations.")
        self._pairs = {
            pair[0]: (pair[1].strip(), pair[2].strip()) for pair in map(_PAIR.fullmatch, self.entries) if pair
        }
        if same := [entry for entry, (start, end) in self._pairs.items() if start == end]:
            raise EegbenchError(f"{key}.annotations has '{same[0]}'. A start and an end marker need different texts.")
        self._singles = [*self.entries, *(name for name in synonyms if name not in self.ignored)]
        self._names = [*self.entries, *(half for pair in self._pairs.values() for half in pair)]
        self._is_about_seizures = any(map(names_a_seizure, self._names))

    def meaning_of(self, text: str) -> Meaning:
        """A wildcard never takes a text with a doubt or a denial that the entry itself does not have."""
        is_unsure = False
        ignoring = [entry for entry in self.ignored if _fits(entry, text) or _fits(entry, without_type(text))]
        for pattern, meaning in self._matches(text) or self._matches(without_type(text)):
            # `*` or `*seiz*` among the ignored means the rest, and so does not undo the narrower `seizure*`.
            if any(not _fits(ignored, pattern) for ignored in ignoring):
                return Meaning("ignored")
            if plain(text) == pattern or hedges_of(text) <= hedges_of(pattern):
                return meaning
            is_unsure = True
        if ignoring:
            return Meaning("ignored")
        if is_unsure or self._is_near(text):
            return Meaning("unsure" if hedges_of(text) else "near miss")
        return Meaning("other")

    def _matches(self, text: str) -> list[tuple[str, Meaning]]:
        """Each pattern that fits, and what it makes of the text. The most explicit come first."""
        matches = []
        for entry, (start, end) in self._pairs.items():
            halves = [(start, Meaning("start", entry, entry)), (end, Meaning("end", entry, entry))]
            matches += [(half, meaning) for half, meaning in halves if _fits(half, text)]
        matches.sort(key=lambda match: ("*" in match[0], -len(match[0])))
        marker = marker_of(text)
        role: Literal["event", "start", "end"] = marker.edge if marker else "event"
        matches += [(entry, Meaning(role, entry)) for entry in self._singles if _fits(entry, text)]
        if marker:
            stems = [entry for entry in self._singles if _fits(entry, marker.stem) or stem_of(entry) == marker.stem]
            matches += [(entry, Meaning(role, entry, is_named=False)) for entry in stems if marker.stem]
        return matches

    def _is_near(self, text: str) -> bool:
        if self._is_about_seizures and names_a_seizure(text):
            return True
        return any(resembles(text, name) for name in self._names)


def entries_of(choice: AnnotationChoice) -> list[str]:
    """The entries of a setting, spelled as texts are compared."""
    return [plain(entry) for entry in ([choice] if isinstance(choice, str) else choice or [])]


def _fits(pattern: str, text: str) -> bool:
    """Only `*` is special, so that `seizure?` and `sz [left]` mean themselves."""
    first, *pieces = pattern.split("*")
    rest = plain(text)
    if not pieces or not rest.startswith(first):
        return rest == pattern
    rest = rest[len(first) :]
    for piece in pieces[:-1]:
        if piece not in rest:
            return False
        rest = rest[rest.index(piece) + len(piece) :]
    return rest.endswith(pieces[-1])
