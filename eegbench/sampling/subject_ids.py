"""Subject ids that cannot keep a person on one side of a split: two spellings of one id, and ids of nobody."""

import re
import unicodedata
from collections import defaultdict

import pandas as pd

from eegbench.corpora.tuh import is_tuh_file
from eegbench.errors import EegbenchError, listing

_PREFIX = re.compile(r"(?:sub(?:j|ject)?(?:[\W_]+|(?=\d)))+(?=.)")
_WHOLE_NUMBER_AS_A_FLOAT = re.compile(r"(\d+)[.,]0+")
_ACCENT = re.compile("[\u0300-\u036f]")
_SEPARATOR_CATEGORIES = "PZC"  # Unicode's punctuation, spaces and invisible characters
_PLACEHOLDERS = frozenset(
    "na nan nat nd none null nil unknown unk missing tbd notavailable notapplicable notknown anon anonymous "
    "anonymised anonymized xxx xxxx".split()
)
_SPREADSHEET_ERROR = re.compile(r"#[^\W\d]+(?:/0)?[!?]|#N/?[AVD]|Err:\d+", re.IGNORECASE)
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_MANGLED = {
    "a number that a spreadsheet has rounded": re.compile(r"\d(?:[.,]\d+[eE]\+?|[eE]\+)\d+"),
    "what a spreadsheet has taken for a date": re.compile(
        rf"\d\d?-{_MONTH}(?:-\d\d)?|{_MONTH}-\d\d|\d{{4}}-\d\d-\d\d 00:00:00"
    ),
}
_INITIALS_OR_MISSING = ("NA", "sub-NA")


def check_subject_ids(table: pd.DataFrame, notes: list[str]) -> None:
    """Refuse ids that name nobody, and ids that may be two spellings of one person."""
    _refuse_placeholders(table, notes)
    spellings = defaultdict(list)
    first_rows = table.drop_duplicates("subject")
    for subject, path in zip(first_rows.subject, first_rows.path, strict=True):
        # TUH's patient 00000021 is not the sub-21 of another part of a pool.
        is_tuh_patient = subject.isdecimal() and is_tuh_file(path)
        spellings[is_tuh_patient, _parts_of(subject)].append(subject)
    if twins := [" and ".join(sorted(names)) for names in spellings.values() if len(names) > 1]:
        raise EegbenchError(
            "These subject ids differ only in letter case, spaces, zeros, punctuation or a prefix such as sub-, so "
            f"they may be one person, who could then be on both sides of a split:\n{listing(sorted(twins))}\n"
            "Spell each person one way, and give different people clearly different ids. The parts of a pool share "
            "their ids."
        )


def _refuse_placeholders(table: pd.DataFrame, notes: list[str]) -> None:
    faults = []
    for subject, count in table.subject.value_counts().sort_index().items():
        if subject in _INITIALS_OR_MISSING and count == 1:
            notes.append(f"The subject id {subject} is taken for a person. If it means 'not available', mend it.")
        elif fault := _why_nobody(str(subject)):
            recordings = table.recording[table.subject == subject]
            more = f" and {count - 1} more" if count > 1 else ""
            faults.append(f"'{subject}' ({recordings.iloc[0]}{more}) is {fault}")
    if faults:
        raise EegbenchError(
            f"These subject ids name no person, so their recordings could be anyone's:\n{listing(faults)}\n"
            "Give each recording its person's id, in a column that is formatted as text, or leave it out with "
            "'exclude=[RECORDING,...]'."
        )


def _why_nobody(subject: str) -> str:
    """Empty for an id that may be a person's."""
    text = unicodedata.normalize("NFKC", subject).strip()
    if _SPREADSHEET_ERROR.fullmatch(text):
        return "a spreadsheet's error"
    letters_and_digits = "".join(filter(str.isalnum, "".join(_parts_of(text))))
    if not letters_and_digits or letters_and_digits in _PLACEHOLDERS:
        return "a placeholder"
    return next((fault for fault, pattern in _MANGLED.items() if pattern.fullmatch(text)), "")


def _parts_of(subject: str) -> tuple[str, ...]:
    """An id's words and numbers, whatever their spelling: `sub-S_01` gives s and 1, and `1-11` gives 1 and 11."""
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", subject).casefold())
    text = "".join(character for character in text if unicodedata.category(character) != "Cf").strip()
    if prefix := _PREFIX.match(text):
        text = text[prefix.end() :]
    if whole := _WHOLE_NUMBER_AS_A_FLOAT.fullmatch(text):
        text = whole[1]
    parts = []
    for digits, others in re.findall(r"(\d+)|(\D+)", text):
        parts.append(_without_leading_zeros(digits) if digits else _without_separators(others))
    return tuple(filter(None, parts))


def _without_leading_zeros(digits: str) -> str:
    return "".join(str(unicodedata.digit(digit)) for digit in digits).lstrip("0") or "0"


def _without_separators(text: str) -> str:
    return "".join(character for character in text if unicodedata.category(character)[0] not in _SEPARATOR_CATEGORIES)
