"""What the words of an annotation say: a start or an end, a seizure in some language, a doubt or a denial."""

import difflib
import re
import unicodedata
from typing import Literal, NamedTuple

from eegbench.corpora.events import TUSZ_TYPES
from eegbench.signals.annotation_texts import without_accents

Edge = Literal["start", "end"]

_EDGES: dict[str, Edge] = {}
_EDGES |= dict.fromkeys("start starts started onset begin begins began beginning".split(), "start")
_EDGES |= dict.fromkeys("beginn anfang debut inicio inizio".split(), "start")
_EDGES |= dict.fromkeys("end ends ended ending offset stop stops stopped termination".split(), "end")
_EDGES |= dict.fromkeys("ende fin fim einde".split(), "end")
_LAST_WORD_EDGES: dict[str, Edge] = {"on": "start", "off": "end", "over": "end", "fine": "end"}
"""Elsewhere these mean other things, as in `seizure on the left`."""
_LINKS = ("of", "the", "de", "la", "des", "della")

_SEIZURE_WORD = re.compile(
    "|".join(
        [
            r"\w*seiz\w*|szs?|nesz|(?:pre|post|inter|peri|non)?i[ck]t(?:al\w*|us)|\w*convuls\w*",
            r"szrs?|e?c?szs?|ncse?|g?cse|ese|fias?|fas|electro(?:graphic|clinical)|subclinical",
            r"gtc[s]?|f?btcs?|tonic|\w*clonic|absences?|fits?|spasms?|epilepticus",
            r"\w*anf[ae]+l[ld]\w*|krampf\w*|cris[ei]s?|\w*aanval\w*|insult|napad\w*|\w*kohtaus|nobet\w*|roham|zachvat",
            r"приступ\w*|судоро\w*|κριση|نوبة|تشنج|\w*(?:発作|发作|發作|발작)\w*",
            *TUSZ_TYPES,
        ]
    )
)
_KINDS = set(
    "eeg clinical clin electrical electric behavioral behavioural motor focal generalized generalised partial complex "
    "subtle refractory in nc".split()
)
_SEIZURE_BY_ITSELF = {"status", "se", "cps", "sps", "onset", "offset", "clinical"}
"""These mean a seizure only beside `_KINDS`, a start or an end: `EEG onset` does, and `sleep onset` does not."""
_HEDGE = re.compile(
    "|".join(
        [
            r"no|not|non\w*|none|never|without|free|neg(?:ative)?|false|denie[sd]|absent|un(?:likely|clear|certain|sure)",
            r"unconfirmed|(?:pre|post|inter|peri)(?:i[ck]t\w*|seiz\w*|sz)?|before|after|prior|previous|history|hx",
            r"poss\w*|prob\w*|susp\w*|question\w*|query|maybe|perhaps|likely|doubt\w*|equivocal|rule[ds]?|vs|versus",
            r"like|mimic\w*|pseudo\w*|psychogenic|pnes|functional|dissociative|art[ei]fact\w*|exclu\w*|reject\w*",
            r"(?:is|was|were|did|does)nt|cannot|delet\w*|removed?|cancel\w*|retract\w*|withdrawn|ignored?|invalid",
            r"error|erroneous\w*|mistake\w*|wrong\w*|accidental\w*|ago|past|yesterday|geloscht",
            r"button|alarm|alert|detect\w*|auto|automatic\w*|risk|precautions?|medication|meds?|test",
            r"kein\w*|nicht|ohne|fraglich\w*|verdacht|nach|vor|pas|sans|apres|avant|sin|senza|sem|nao|geen|niet|нет|без",
        ]
    )
)
_MARKER_TYPE = re.compile(r"^(?:comment|stimulus|marker|note|edfa|seiz)/", re.IGNORECASE)
"""BrainVision, EGI and MEF put a type before a marker's text."""
_SHORTEST_MISTYPED = 5
_LEAST_LIKENESS = 0.8


class Marker(NamedTuple):
    """`Start of seizure` is the `start` of the stem `seizure`."""

    edge: Edge
    stem: str


def plain(text: str) -> str:
    """In lower case with single spaces, which is how texts are compared."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def without_type(text: str) -> str:
    """`Comment/seizure` as `seizure`."""
    return _MARKER_TYPE.sub("", text)


def words_of(text: str) -> list[str]:
    """Words and numbers in lower case, without accents. `SzOnset_2` has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(text))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def marker_of(text: str) -> Marker | None:
    """None unless exactly one word says start or end."""
    words = words_of(text)
    edges = [(place, _EDGES[word]) for place, word in enumerate(words) if word in _EDGES]
    if not edges and len(words) > 1 and words[-1] in _LAST_WORD_EDGES:
        edges = [(len(words) - 1, _LAST_WORD_EDGES[words[-1]])]
    if len(edges) != 1:
        return None
    place, edge = edges[0]
    return Marker(edge, stem_of(" ".join(words[:place] + words[place + 1 :])))


def stem_of(text: str) -> str:
    """The words of a text, without punctuation and links such as `of`."""
    return " ".join(word for word in words_of(text) if word not in _LINKS)


def hedges_of(text: str) -> set[str]:
    """The words and signs by which a text denies or doubts what it names, or means a time around it."""
    signs = re.findall(r"\?|n['\u2019`]t\b|\b[rwh]/o\b|\bs/p\b|\bv\.\s?a\.|[无無疑]|なし", plain(text))
    return {*signs, *filter(_HEDGE.fullmatch, words_of(text))}


def names_a_seizure(text: str) -> bool:
    """Whether a word of it is a usual one for a seizure, or `seizure` mistyped, or it is a phrase like `EEG onset`."""
    words = words_of(text)
    if any(_SEIZURE_WORD.fullmatch(word) or _is_alike(word, "seizure") for word in words):
        return True
    rest = set(words) - _KINDS - _SEIZURE_BY_ITSELF - set(_EDGES) - hedges_of(text)
    is_numbered = bool(words) and rest == {words[-1]} and words[-1].isdecimal()
    return not _SEIZURE_BY_ITSELF.isdisjoint(words) and (not rest or is_numbered)


def is_a_bare_end(text: str) -> bool:
    """Whether it says that something ends, and not what."""
    words = [word for word in words_of(text) if word not in (*_LINKS, "event", "episode") and not word.isdecimal()]
    return len(words) == 1 and (_EDGES | _LAST_WORD_EDGES).get(words[0]) == "end"


def resembles(text: str, name: str) -> bool:
    """Whether a text has all the words of a name, apart from typing errors and words for a start or an end."""
    words = words_of(text)
    wanted = [word for word in words_of(name) if word not in _EDGES]
    if wanted == words_of(name) and "".join(words) == "".join(wanted):
        return bool(wanted)
    return bool(wanted) and all(any(_is_alike(word, other) for word in words) for other in wanted)


def _is_alike(word: str, wanted: str) -> bool:
    if len(wanted) < _SHORTEST_MISTYPED or wanted.isdecimal():
        return word == wanted
    return wanted in word or difflib.SequenceMatcher(None, word, wanted).ratio() >= _LEAST_LIKENESS
