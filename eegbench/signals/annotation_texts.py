"""An annotation's text as it may be shown, since technicians type patients' names into them."""

import re
import unicodedata

from eegbench.signals.header import SignalFile

MASK = "***"
"""It is also a wildcard, so a masked text can be copied into `dataset.annotations`."""
_MOST_CHARACTERS = 80
_SHORTEST_WORD = 2
_SHORTEST_INSIDE_A_WORD = 5
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_WORD = re.compile(r"[^\W_]+")
_PART = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+")


def shown_text(file: SignalFile, text: str) -> str:
    """One short line, without the names and codes of the file's patient fields. Other names are not recognised."""
    line = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    private = {
        spelling
        for entry in file.private_words
        for word in _WORD.findall(entry)
        for spelling in _spellings(word)
        if len(spelling) >= _SHORTEST_WORD
    }
    if private:
        line = _WORD.sub(
            lambda word: MASK if _is_private(word[0], private) else word[0], unicodedata.normalize("NFC", line)
        )
    return line if len(line) <= _MOST_CHARACTERS else line[:_MOST_CHARACTERS] + MASK


def without_accents(text: str) -> str:
    """`Début` as `Debut`."""
    letters = [letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)]
    return unicodedata.normalize("NFC", "".join(letters))


def _spellings(word: str) -> set[str]:
    """Headers are ASCII, and so have Müller as Muller or Mueller."""
    return {without_accents(word.casefold()), without_accents(word.casefold().translate(_SPELLED_OUT))}


def _is_private(word: str, private: set[str]) -> bool:
    spellings = _spellings(word)
    parts = {part.casefold() for part in _PART.findall(without_accents(word))}
    if private & (spellings | parts):
        return True
    # Chinese and Japanese have short names, and no spaces around them.
    searched = [name for name in private if len(name) >= _SHORTEST_INSIDE_A_WORD or not name.isascii()]
    return any(name in spelling for name in searched for spelling in spellings)
