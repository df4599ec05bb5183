"""Channel names: one alias table and one output order."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from eegbench.errors import EegbenchError, FixedBySetting, unknown

CHANNEL_SETS = {
    "tuh21": "A1 A2 C3 C4 Cz F3 F4 F7 F8 Fp1 Fp2 Fz O1 O2 P3 P4 Pz T3 T4 T5 T6",
    "standard19": "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2",
    "biosemi32": "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz "
    "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2",
    "bipolar18": "Fp1-F7 F7-T3 T3-T5 T5-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 "
    "Fp2-F8 F8-T4 T4-T6 T6-O2 Fz-Cz Cz-Pz",
}
EARS = ("A1", "A2")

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
_REFERENCE = re.compile(r"REF\d?|LE|RE|LM|AR|AVG?|AVE|AVR|CAR|CS2|G2|A1\+?A2|M1\+?M2|A12")


class Pick(NamedTuple):
    """A channel as positions in a file: one signal, or the difference of two."""

    signal: int
    minus: int | None = None


@lru_cache(maxsize=4096)
def canonical(label: str) -> str | None:
    """The electrode (`Fp1`) or bipolar pair (`Fp1-F7`) that a label names; None for any other signal."""
    text = re.sub(r"^EEG[\s_:-]*", "", label.strip().upper())
    first, *rest = (part.rstrip(".") for part in re.split(r"[\s_:-]+", text.strip(". ")))
    electrode = _ELECTRODES.get(first)
    if rest and re.fullmatch(r"\d", rest[-1]):  # exporters number repeated labels: T8-P8-0
        rest.pop()
    if electrode is None or len(rest) > 1:
        return None
    if not rest or _REFERENCE.fullmatch(rest[0]):
        return electrode
    second = _ELECTRODES.get(rest[0])
    if second in EARS and electrode not in EARS:
        return electrode
    return f"{electrode}-{second}" if second else None


@lru_cache(maxsize=1024)
def _channel_indices(labels: tuple[str, ...]) -> dict[str, int]:
    """Where each recognised channel is. Of repeated labels the first counts."""
    if {"A3", "A4", "A5"} <= {label.strip().upper() for label in labels}:
        # Caps numbered A1-A32, B1-B32, C1-C32 have a "C3" that is not the C3 of the 10-20 system.
        labels = tuple("" if re.fullmatch(r"[A-H]\d+", label.strip().upper()) else label for label in labels)
    found: dict[str, int] = {}
    for position, label in enumerate(labels):
        if name := canonical(label):
            found.setdefault(name, position)
    return found


def scalp_electrodes(labels: tuple[str, ...]) -> tuple[str, ...]:
    """The electrodes among a file's labels, without ears and bipolar pairs, in alphabetical order."""
    electrodes = [name for name in _channel_indices(labels) if "-" not in name and name not in EARS]
    return tuple(sorted(electrodes, key=str.upper))


@lru_cache(maxsize=1024)
def pick(labels: tuple[str, ...], wanted: tuple[str, ...]) -> tuple[Pick, ...]:
    """Find `wanted` among a file's labels. A pair that the file lacks is derived from its two electrodes.

    Args:
        labels: The label of each signal, as the file spells it.
        wanted: Channels in canonical spelling. Any other name must match a label, apart from its case.
    """
    found = _channel_indices(labels)
    literal: dict[str, int] = {}
    for position, label in enumerate(labels):
        literal.setdefault(label.strip().upper(), position)
    picks = []
    missing = []
    for name in wanted:
        first, _, second = name.partition("-")
        if name in found:
            picks.append(Pick(found[name]))
        elif first in found and second in found:
            picks.append(Pick(found[first], found[second]))
        elif name.upper() in literal:
            picks.append(Pick(literal[name.upper()]))
        else:
            missing.append(name)
    if missing:
        present = ", ".join(label for label in labels if label.strip("- "))
        absent = ", ".join(missing)
        remedy = "see preprocessing.channels"
        raise FixedBySetting(
            fault=f"lacks {absent}; it has {present}",
            setting="preprocessing.channels",
            remedy=remedy,
            message=f"lacks {absent} ({remedy}); it has {present}",
        )
    return tuple(picks)


def named_channels(choice: str | Sequence[str]) -> tuple[str, ...]:
    """The channels of a named set or a list, in canonical spelling."""
    if isinstance(choice, str):
        if choice not in CHANNEL_SETS:
            raise unknown("preprocessing.channels", choice, [*CHANNEL_SETS, "common", "a list such as [C3,C4]"])
        choice = CHANNEL_SETS[choice].split()
    names = tuple(canonical(name) or name for name in choice)
    if not names or len(set(names)) < len(names):
        raise EegbenchError(f"preprocessing.channels must name each channel once; it has {list(choice)}.")
    return names


def common_channels(layouts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    """The electrodes that all files have, or failing that their bipolar pairs, in alphabetical order."""
    # A file without any EEG channel is that file's problem, and must not empty the set for all others.
    present = [set(found) for labels in set(layouts) if (found := _channel_indices(labels))]
    shared = set.intersection(*present) if present else set()
    electrodes = {name for name in shared if "-" not in name}
    chosen = electrodes if electrodes - set(EARS) else shared
    if not chosen:
        raise EegbenchError(
            "The recordings have no 10-20 electrode or bipolar pair in common.\n"
            "Name the channels to use, as in preprocessing.channels=[E1,E2], or use "
            "preprocessing.channels=standard19 to see which files lack what."
        )
    return tuple(sorted(chosen, key=str.upper))
