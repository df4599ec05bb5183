"""What the name of a file or a folder shows of its person, and which names look like one person's."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise

_SUBJECT_WORDS = frozenset("s sub subj subject participant person id".split())
_PERSON_WORDS = _SUBJECT_WORDS - {"s"} | {"patient", "pat", "pt"}
"""The number after one of these is a person's."""
_GROUP_WORDS = frozenset(
    "s p c h n ad ftd mci hc cn nc pd mdd sz scz asd adhd td ctl ctr ctrl con control case healthy normal abnormal "
    "male female".split()
)
"""The number after one of these may be a person's."""
_COUNTED = (
    "ses|sess|session|run|part|visit|trial|day|night|week|month|block|seg|segment|epoch|chunk|rep|take|task|acq|split|"
    "copy|site|centre|center|batch|cohort|wave|exp|study"
)
_PLAIN_WORDS = frozenset(
    "eeg raw epo data edf bdf mat csv txt npy fif set file files rec record recording recordings signal signals export "
    "clean cleaned filtered processed preprocessed rest resting state restingstate eyes open closed eyesopen "
    "eyesclosed ec eo oddball pre post before after baseline followup retest on off drug placebo sleep awake wake "
    "morning evening".split()
) | frozenset(_COUNTED.split("|"))
"""They say what a recording is, and not whose."""
_NO_PERSONS_NUMBER = re.compile(
    rf"(?<![a-z])(?:{_COUNTED})[-_ ]?[0-9]+|(?<=[-_ 0-9])[tvr][0-9]+|\([0-9]+\)|(?<![a-z])p300(?![0-9])"
    r"|[0-9]+ ?(?:hz|ch|min|sec)(?![a-z])"
)
_DATE = re.compile(
    r"(?<![0-9])(?:(?:19|20)[0-9]{2}([-_.]?)(?:0[1-9]|1[0-2])\1[0-3][0-9]|[0-3][0-9]([-_.])[0-3][0-9]\2(?:19|20)[0-9]{2})"
    r"(?:[-_ t]?[0-2][0-9](?:[-_.]?[0-5][0-9]){2})?(?![0-9])"
)
_BIDS_SUBJECT = re.compile(r"(?<![a-z])sub-([a-z][a-z0-9]*?)(?:(?<=[0-9])[a-z])?(?![a-z0-9])")
_VISIT = re.compile(
    rf"(.+?)(?:(?:[-_ .]|(?<=[0-9]))(?:{'|'.join(sorted(_PLAIN_WORDS))}|repeat|fu|[vtr](?=[0-9]))[-_ ]?[0-9]*"
    r"|(?<=[0-9])[-_ .]?[a-d]| ?\([0-9]+\)|[-_ .](?P<number>[0-9]{1,2}))",
    re.IGNORECASE,
)
"""An id, and an ending that may count its visits."""
_MOST_FILES_OF_A_NAME = 4
"""On average. A word that more names share is a group's, as in AD_01."""
_LEAST_NAMES_FOR_A_COMMON_WORD = 4

Token = str | int


@dataclass(frozen=True)
class Name:
    """A name's words and numbers, without dates and without the numbers of sessions, parts and copies."""

    tokens: tuple[Token, ...]
    stated_id: Token | None
    """What follows a word such as `sub` or `patient`."""

    @classmethod
    def of(cls, text: str) -> "Name":
        """From a folder's name, or a file's without its suffix."""
        text = unicodedata.normalize("NFKC", text)
        if bids := _BIDS_SUBJECT.search(text.casefold()):
            return cls(("sub", bids[1]), bids[1])
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
        without_dates = _tokens(_DATE.sub(" ", text))
        tokens = without_dates if set(without_dates) - _PLAIN_WORDS else _tokens(text)
        return cls(tokens, next(iter(_numbers_after(_PERSON_WORDS, tokens)), None))

    @property
    def numbers(self) -> list[int]:
        """In their order."""
        return [token for token in self.tokens if isinstance(token, int)]

    @property
    def words(self) -> list[str]:
        """Those that may name a person or a group."""
        return [token for token in self.tokens if isinstance(token, str) and token not in _PLAIN_WORDS]

    @property
    def ids(self) -> list[Token]:
        """The stated id, or else the numbers after words such as `s` and `control`."""
        return [self.stated_id] if self.stated_id is not None else [*_numbers_after(_GROUP_WORDS, self.tokens)]

    @property
    def is_plain(self) -> bool:
        """Whether it says nothing of a person, like `rest` or `session2`."""
        return not self.words and not self.numbers


class CohortNames:
    """The names of all classes. What every one of them has, such as a study's number, tells no people apart."""

    def __init__(self, texts: Collection[str]) -> None:
        self.names = {text: Name.of(text) for text in texts}
        numbered = [set(enumerate(name.numbers)) for name in self.names.values()]
        self._constant = set.intersection(*numbered) if len(numbered) > 1 else set()
        self._common_words = self._words_of_all(texts)

    def look_alikes(self, texts: Mapping[str, str]) -> list[list[str]]:
        """Groups of one class's entries that may each be one person's. `texts` has each entry's name."""
        by_key: defaultdict[Hashable, list[str]] = defaultdict(list)
        for entry, text in texts.items():
            name = self.names[text]
            if (number := self.number_of(text)) is not None:
                by_key["first number", number].append(entry)
            for each in dict.fromkeys(name.ids):
                if name.stated_id is not None or each in self._varying(name):
                    by_key["after a word", each].append(entry)
        groups = dict.fromkeys(tuple(group) for group in by_key.values() if len(group) > 1)
        return self._alike_in_words(texts) or [list(group) for group in groups]

    def number_of(self, text: str) -> Token | None:
        """What most likely counts the people."""
        name = self.names[text]
        if name.stated_id is not None or (name.ids and name.ids[0] == name.numbers[0]):
            return name.ids[0]
        return next(iter(self._varying(name) or name.numbers), None)

    def person_of(self, text: str, label: str) -> tuple[Token, ...]:
        """The same for `S01_pre` and `s1_post`, in any class folders. It differs for `AD_01` and `HC_01`."""
        tokens, number = self.names[text].tokens, self.number_of(text)
        if number is None:
            return tuple(word for word in self.names[text].words if word not in Name.of(label).tokens)
        ignored = _PLAIN_WORDS | _SUBJECT_WORDS
        lead = tokens[: tokens.index(number)]
        return (*(token for token in lead if isinstance(token, str) and token not in ignored), number)

    def _varying(self, name: Name) -> list[int]:
        return [number for place, number in enumerate(name.numbers) if (place, number) not in self._constant]

    def _alike_in_words(self, texts: Mapping[str, str]) -> list[list[str]]:
        """`smith_rest` and `smith_task`, or `smith_1` and `smith_2` among other names than smith."""
        common = self._common_words if len(self.names) > len(texts) else set()
        if len(texts) >= _LEAST_NAMES_FOR_A_COMMON_WORD:
            common = self._words_of_all(texts.values())
        by_word: defaultdict[str, list[str]] = defaultdict(list)
        for entry, text in texts.items():
            if (name := self.names[text]).stated_id is None:
                words = [word for word in name.words if word not in common]
                if not name.numbers and len(words) > 1:
                    words = [word for word in words if word not in _GROUP_WORDS | _PERSON_WORDS]
                by_word[words[0] if words else ""].append(entry)
        own = [word for word in by_word if len(word) > 1 and word not in _GROUP_WORDS | _PERSON_WORDS]
        are_people = len(own) > 1 and len(own) * _MOST_FILES_OF_A_NAME >= len(texts)
        return [
            group
            for word, group in by_word.items()
            if len(group) > 1
            and ((are_people and word in own) or any(not self.names[texts[entry]].numbers for entry in group))
        ]

    def _words_of_all(self, texts: Collection[str]) -> set[str]:
        return set.intersection(*(set(self.names[text].words) for text in texts)) if texts else set()


def visits_among(subjects: Collection[str]) -> list[list[str]]:
    """Groups of ids that differ only in an ending, such as `P1` and `P1_2`. `AD_1` and `AD_2` count people."""
    by_stem: defaultdict[str, list[re.Match[str]]] = defaultdict(list)
    distinct = set(subjects)
    for found in filter(None, map(_VISIT.fullmatch, sorted(distinct))):
        by_stem[found[1]].append(found)
    groups = []
    for stem, endings in by_stem.items():
        names = [found[0] for found in endings]
        may_count_visits = stem[-1].isdecimal() and len(names) <= _MOST_FILES_OF_A_NAME
        if stem in distinct:
            groups.append([stem, *names])
        elif len(names) > 1 and (may_count_visits or not all(found["number"] for found in endings)):
            groups.append(names)
    return groups


def has_a_date(text: str) -> bool:
    """Whether a name holds a day, or is a year."""
    return bool(_DATE.search(text.casefold()) or re.fullmatch(r"(?:19|20)[0-9]{2}(?:[-_.][01][0-9])?", text))


def _tokens(text: str) -> tuple[Token, ...]:
    found = re.findall(r"[0-9]+|[^\W0-9_]+", _NO_PERSONS_NUMBER.sub(" ", text))
    return tuple(int(token) if token.isdecimal() else token for token in found)


def _numbers_after(words: Collection[str], tokens: tuple[Token, ...]) -> list[int]:
    return [token for word, token in pairwise(tokens) if word in words and isinstance(token, int)]
