"""The annotations and time stamps of EDF+."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.signals.edf_header import decode
from eegbench.signals.header import Annotation

# Beyond the standard, a number may lack its sign, or have a decimal comma, an exponent or spaces around it.
_NUMBER = rb"(?:\d{1,12}(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?0*\d)?"
_TIMING = re.compile(rb" *([+-]?" + _NUMBER + rb") *(?:\x15 *(?:\+?(" + _NUMBER + rb")|-1(?:\.0*)?)? *)?")
_TIME_STAMP = re.compile(rb"[\x00 ]*([+-]?" + _NUMBER + rb") *(?:\x15[\d.]*)?\x14(\x14|\x00|\Z)?")
_ONLY_A_TIME_STAMP = re.compile(rb"\+[\d.]+\x14\x14\x00*")
_BETWEEN_ZEROS = re.compile(rb"[^\x00]+")
_WORDS = re.compile(rb"[A-Za-z0-9\x80-\xfe]")


class TimedList(NamedTuple):
    """A time-stamped annotation list (TAL) of EDF+. The first in a record, with an empty text, gives its onset."""

    onset_s: float
    duration_s: float
    texts: list[str]


def parse_timed_lists(raw: bytes) -> list[TimedList]:
    """The time-stamped annotation lists in the annotation bytes of one record."""
    return [timed for part in _BETWEEN_ZEROS.findall(raw) for timed in _parse_part(part)]


def time_stamp_s(raw: bytes, may_have_text: bool = False) -> float | None:
    """The onset of the record with these annotation bytes, from a first list that has no text unless it may have."""
    found = _TIME_STAMP.match(raw)
    return _number(found[1]) if found and (may_have_text or found[2] is not None) else None


def annotations_in(records: Iterable[bytes], origin_s: float) -> list[Annotation]:
    """The annotations in the annotation bytes of each record. If any cannot be parsed, that is an error."""
    annotations = []
    damaged = []
    before = b""
    for number, raw in enumerate(records, 1):
        if not _ONLY_A_TIME_STAMP.fullmatch(raw):
            for part in _BETWEEN_ZEROS.findall(raw):
                lists = _parse_part(part)
                # A writer that does not clear its buffer leaves the end of the record before.
                if not lists and _WORDS.search(part) and not (part in before and not raw.startswith(part)):
                    damaged.append(number)
                for onset_s, duration_s, texts in lists:
                    annotations += [Annotation(onset_s - origin_s, duration_s, text) for text in texts if text]
        before = raw
    if damaged:
        raise EegbenchError(
            f"has {len(damaged)} annotations without a readable time, the first in record {damaged[0]}, "
            "and needs to be exported again"
        )
    return annotations


def _parse_part(part: bytes) -> list[TimedList]:
    """The lists between two zero bytes. There are several where a writer leaves out the zero that ends each."""
    items = part.split(b"\x14")
    if len(items) < 2 or not _TIMING.fullmatch(items[0]):
        return []
    lists: list[TimedList] = []
    for place, item in enumerate(items):
        timing = _TIMING.fullmatch(item)
        is_followed = place + 1 < len(items) and bool(items[place + 1])
        if timing and (not lists or (item[:1] in b"+-" and is_followed and lists[-1].texts)):
            lists.append(TimedList(_number(timing[1]), _number(timing[2] or b"0"), []))
        else:
            lists[-1].texts.append(decode(item))
    return lists


def _number(raw: bytes) -> float:
    return float(raw.replace(b",", b"."))
