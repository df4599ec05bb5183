"""Channel names: one alias table, and what a single label says."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from eegbench.errors import EegbenchError, unknown

CHANNEL_SETS = {
    "tuh21": "A1 A2 C3 C4 Cz F3 F4 F7 F8 Fp1 Fp2 Fz O1 O2 P3 P4 Pz T3 T4 T5 T6",
    "standard19": "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2",
    "biosemi32": "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2",
    "bipolar18": "Fp1-F7 F7-T3 T3-T5 T5-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 "
    "Fp2-F8 F8-T4 T4-T6 T6-O2 Fz-Cz Cz-Pz",
}
EARS = ("A1", "A2")
UNNAMED = ""
"""The reference of a signal that names none, or only calls it `REF`."""

_ROWS = "N NFp Fp AFp AF AFF F FFT FFC FT FC FTT FCC T C TTP CCP TP CP TPP CPP P PPO PO POO O OI I"
_ELECTRODES = {
    name.upper(): name
    for row in _ROWS.split()
    for place in ("z", *range(1, 11))
    for name in (f"{row}{place}", f"{row}{place}h")
}
_ELECTRODES |= {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}  # the 10-10 names of four 10-20 electrodes
_ELECTRODES |= {"01": "O1", "02": "O2"}  # a zero typed for the letter
_ELECTRODES |= {"A1": "A1", "A2": "A2", "M1": "A1", "M2": "A2"}
_REFERENCE_WORDS = {
    UNNAMED: re.compile(r"REF1?|G2|"),
    "the average": re.compile(r"AR|AVG?|AVE|AVR|CAR|AVERAGE"),
    "linked ears": re.compile(r"LM|\(?[AM]1\+?[AM]2\)?(?:/2)?|A12"),
}
_JOINED_PAIR = re.compile(r"(\w+?)([AM][12]|/[A-Z]\w*)")  # C3A2 and Fp1/F7
_OTHER_REFERENCE_WORDS = re.compile(r"REF\d|LE|RE|CS2")


class LabelParts(NamedTuple):
    """A label such as `EEG Fp1-REF`, without its prefix. The parts are upper case, and `second` may be empty."""

    first: str
    second: str


@lru_cache(maxsize=4096)
def label_parts(label: str) -> LabelParts:
    """What a signal was measured at, and against what."""
    text = re.sub(r"^(?:EEG[\s_:-]*|POL\s+)", "", label.strip().upper())
    if (joined := _JOINED_PAIR.fullmatch(text)) and electrode_named(joined[1]):
        text = f"{joined[1]}-{joined[2].lstrip('/')}"
    first, *rest = (part.rstrip(".") for part in re.split(r"[\s_:\u2013-]+", text.strip(". ")))
    if rest and re.fullmatch(r"\d", rest[-1]):  # exporters number repeated labels: T8-P8-0
        rest.pop()
    second = " ".join(rest)
    return LabelParts(first, second[1:-1] if re.fullmatch(r"\(\w+\)", second) else second)


def electrode_named(text: str) -> str | None:
    """The one spelling of an electrode of the 10-5 system or of an ear; None for any other text."""
    return _ELECTRODES.get(text.strip().upper())


def reference_named(text: str) -> str:
    """The one spelling of a reference: an electrode, `the average`, `linked ears`, `UNNAMED` or the text itself."""
    text = text.strip().upper()
    usual = (name for name, words in _REFERENCE_WORDS.items() if words.fullmatch(text))
    return electrode_named(text) or next(usual, text)


def is_reference_word(text: str) -> bool:
    """Whether the second part of a label is a usual name of a reference that is no electrode. So is an empty one."""
    return reference_named(text) in _REFERENCE_WORDS or bool(_OTHER_REFERENCE_WORDS.fullmatch(text))


def canonical(label: str) -> str | None:
    """The electrode (`Fp1`) or pair (`Fp1-F7`, `C3-A2`) that a label names by itself; None for any other signal."""
    first, second = label_parts(label)
    electrode = electrode_named(first)
    if electrode is None or is_reference_word(second):
        return electrode
    other = electrode_named(second)
    return f"{electrode}-{other}" if other else None


def is_pair(channel: str) -> bool:
    """Whether a channel is one electrode against another, of the 10-20 system or not, as `Fp1-F7` and `E1-E2` are."""
    first, second = label_parts(channel)
    return all(electrode_named(end) or re.fullmatch(r"[A-Z']+\d+", end) for end in (first, second)) and (
        not is_reference_word(second)
    )


def listed_channels(choice: str | Sequence[str], key: str, *other_choices: str) -> Sequence[str]:
    """A list as it is, or the channels of a named set. `key` is that of the setting."""
    if not isinstance(choice, str):
        return choice
    if choice not in CHANNEL_SETS:
        raise unknown(key, choice, [*CHANNEL_SETS, *other_choices, "a list such as [C3,C4]"])
    return CHANNEL_SETS[choice].split()


def named_channels(choice: str | Sequence[str]) -> tuple[str, ...]:
    """The channels of a named set or a list, in canonical spelling."""
    listed = listed_channels(choice, "preprocessing.channels", "common")
    names = tuple(canonical(name) or name for name in listed)
    if not names or len(set(names)) < len(names):
        raise EegbenchError(f"preprocessing.channels must name each channel once; it has {list(listed)}.")
    return names
