"""Which of a folder's files belong to a recording, without opening it."""

import os
import re
import struct
from contextlib import suppress
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.signals.vendors.formats import BRAINVISION, FIF, PERSYST, Found
from eegbench.signals.vendors.texts import Sections, named_file

_FIF_WITHOUT_SIGNALS = re.compile(r"[-_](annot|ave|bem|bem-sol|cov|dig|eve|fwd|ica|inv|proj|src|trans)\.fif(\.gz)?$")
_NAMES_A_NEXT_PART = struct.pack(">5i", 115, 3, 4, 0, 2)
"""FIF's tag for the role of another file, with the value that means "next"."""
_TAIL_BYTES = 2**20


def possible_companions(recording: Found) -> list[Path]:
    """The files that this recording may have besides its own."""
    path = recording.path
    files: list[Path | None] = [path.with_name(path.stem + suffix) for suffix in recording.format.companions]
    with suppress(OSError, EegbenchError):
        if recording.format is BRAINVISION:
            header = Sections(path)
            files += [named_file(path, header.get("Common Infos", key)) for key in ("DataFile", "MarkerFile")]
        elif recording.format is PERSYST:
            files.append(named_file(path, Sections(path).get("FileInfo", "File")))
    return [file for file in files if file]


def holds_no_signals(recording: Found) -> bool:
    """Whether it is one of the other things that MNE stores as FIF, by the endings that MNE asks for."""
    return recording.format is FIF and bool(_FIF_WITHOUT_SIGNALS.search(recording.path.name))


def is_later_part(recording: Found) -> bool:
    """Whether it continues a split FIF file, as `a-1.fif` does `a.fif`, or as BIDS' `split-02` does `split-01`."""
    name = recording.path.name
    first_name = re.sub(r"_split-\d+", "_split-01", re.sub(r"-\d+(?=\.fif)", "", name))
    if recording.format is not FIF or first_name == name:
        return False
    first = recording.path.with_name(first_name)
    if not os.path.isfile(first):
        return False
    try:
        with first.open("rb") as file:
            file.seek(max(0, first.stat().st_size - _TAIL_BYTES))
            return first.suffix == ".gz" or _NAMES_A_NEXT_PART in file.read()
    except OSError:
        return False
