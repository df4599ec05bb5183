"""Caps whose electrodes are numbered, and other renaming."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

from eegbench.errors import FixedBySetting
from eegbench.signals.channels import electrode_named, label_parts

Renaming = str | Mapping[str, str] | None
"""The setting `preprocessing.rename`: one of `CAPS`, or the new name of each label."""

_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()
_NEAREST_TO_TEN_TWENTY = {
    # These caps have no electrodes at the 10-20 places, so near ones get those names.
    "biosemi128": "C29 C16 D7 D4 C21 C4 C7 D23 D19 A1 B22 B26 D31 A7 A19 B4 B11 A15 A28",
    "egi32": "E1 E2 E11 E3 E17 E4 E12 E13 E5 E33 E6 E14 E15 E7 E19 E8 E16 E9 E10",
    "egi64": "E10 E5 E18 E12 E6 E60 E58 E24 E20 E65 E50 E52 E30 E28 E34 E42 E44 E35 E39",
    "egi128": "E22 E9 E33 E24 E11 E124 E122 E45 E36 E129 E104 E108 E58 E52 E62 E92 E96 E70 E83",
    "egi256": "E37 E18 E47 E36 E21 E224 E2 E69 E59 E257 E183 E202 E96 E87 E101 E153 E170 E116 E150",
}
CAPS = ("biosemi16", "biosemi32", "biosemi64", *_NEAREST_TO_TEN_TWENTY)
_EGI_VERTEX = ("VREF", "VERTEX REFERENCE")
_BIOSEMI_BANK = 32
_HIGHEST_TEN_TEN_NUMBER = 12  # some caps have F11 and F12
_NUMBERED = re.compile(r"([A-Z']*)0*(\d{1,4})")


def numbered_signals(labels: Sequence[str]) -> set[int]:
    """The positions of labels that count the contacts of a cap, grid or shaft, though `C3` or `I1` may be among them.

    The labels are judged as a set. A bank has the numbers 1, 2 and 3. It is no row of the 10-10 system if its letters
    or numbers cannot be, or if it lies among such banks and the file has no midline electrodes.
    """
    firsts = [label_parts(label).first for label in labels]
    numbers: dict[str, dict[int, int]] = defaultdict(dict)  # by letters, the number at each position
    for position, first in enumerate(firsts):
        if found := _NUMBERED.fullmatch(first):
            numbers[found[1]][position] = int(found[2])
    banks = {letters: own for letters, own in numbers.items() if {1, 2, 3} <= set(own.values())}
    evident = {
        letters: own
        for letters, own in banks.items()
        if not electrode_named(f"{letters}3") or max(own.values()) > _HIGHEST_TEN_TEN_NUMBER
    }
    n_midline = sum(bool(first.endswith("Z") and electrode_named(first)) for first in firsts)
    has_frontal_poles = {"FP1", "FP2"} <= set(firsts) and "FP" not in banks
    is_ten_twenty = n_midline > 1 or has_frontal_poles
    return {position for own in (evident if is_ten_twenty or not evident else banks).values() for position in own}


def new_names(labels: Sequence[str], renaming: Renaming) -> dict[int, str]:
    """By position, the name of each label that is renamed. Letter case does not count."""
    if isinstance(renaming, str):
        return _names_in_a_cap(labels, renaming)
    table = {old.strip().upper(): new for old, new in (renaming or {}).items()}
    found = {}
    for position, label in enumerate(labels):
        first, second = label_parts(label)
        if label.strip().upper() in table:
            found[position] = table[label.strip().upper()]
        elif first in table:
            found[position] = f"{table[first]}-{table.get(second, second)}" if second else table[first]
    return found


def is_egi(renaming: Renaming) -> bool:
    """Whether it names one of EGI's nets."""
    return isinstance(renaming, str) and renaming.startswith("egi")


def _names_in_a_cap(labels: Sequence[str], cap: str) -> dict[int, str]:
    """A file without this maker's numbers keeps its labels. One from another size of cap is refused."""
    of_egi = is_egi(cap)
    numbered = range(len(labels)) if of_egi else numbered_signals(labels)
    number_of = _egi_number if of_egi else _biosemi_number
    numbers = {position: number for position in numbered if (number := number_of(labels[position]))}
    if len(numbers) < len(_TEN_TWENTY) // 2:
        return {}
    size, highest = int(re.sub(r"\D", "", cap)), max(numbers.values())
    if not size // 2 + of_egi < highest <= size + of_egi:  # EGI counts the vertex after the last electrode
        raise FixedBySetting(
            fault=f"numbers its electrodes up to {highest}, and so is not from a cap {cap}",
            setting="preprocessing.rename",
            remedy=f"preprocessing.rename takes {', '.join(CAPS)} or a table",
        )
    names = _names_by_number(cap)
    found = {position: names[number] for position, number in numbers.items() if number in names}
    return found | {place: "Cz" for place, label in enumerate(labels) if of_egi and label.upper() in _EGI_VERTEX}


@cache
def _names_by_number(cap: str) -> dict[int, str]:
    if cap in _NEAREST_TO_TEN_TWENTY:
        number_of = _egi_number if is_egi(cap) else _biosemi_number
        return dict(zip(map(number_of, _NEAREST_TO_TEN_TWENTY[cap].split()), _TEN_TWENTY, strict=True))
    import mne

    return dict(enumerate(mne.channels.make_standard_montage(cap).ch_names, 1))


def _egi_number(label: str) -> int:
    """Of `E7`, or of `EEG 007` as older exports have it. 0 for any other label."""
    found = re.fullmatch(r"(?:EEG[ _]?)?E?(\d{1,3})", label.strip().upper())
    return int(found[1]) if found else 0


def _biosemi_number(label: str) -> int:
    """A1 is 1, and B1 is 33. 0 for any other label."""
    found = re.fullmatch(r"([A-H])(\d{1,2})", label_parts(label).first)
    return (ord(found[1]) - ord("A")) * _BIOSEMI_BANK + int(found[2]) if found else 0
