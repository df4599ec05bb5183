"""Which format a file has, by its first bytes, its suffix and its neighbours."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from eegbench.errors import EegbenchError
from eegbench.signals.vendors.texts import beside, decode


class Format(NamedTuple):
    """A format, and how its files are known.

    Args:
        opener: The module in this package and the function in it.
        suffixes: Those that name a recording in this format and in no other.
        start: A pattern for the first bytes, which counts for more than any suffix.
        companions: The suffixes of the other files of a recording, which share its stem.
    """

    opener: str
    suffixes: tuple[str, ...] = ()
    start: bytes = b""
    companions: tuple[str, ...] = ()


EDF = Format("", (".edf", ".bdf", ".rec"), rb"\xffBIOSEMI|0 {7}.{160}(\d\d\D\d\d\D\d\d){2}\d")
BRAINVISION = Format(
    "brainvision.open_brainvision",
    (".vhdr", ".ahdr"),
    rb"(\xef\xbb\xbf)?Brain ?Vision[ \w-]* Header File",
    (".eeg", ".dat", ".seg", ".vmrk", ".amrk"),
)
PERSYST = Format("persyst.open_persyst", (".lay",), companions=(".dat",))
EEGLAB = Format("eeglab.open_eeglab", (".set",), companions=(".fdt", ".dat"))
FIF = Format("fif.open_fif", (".fif", ".fif.gz"), rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14")
NEUROSCAN = Format("neuroscan.open_neuroscan", (".cnt",))
ANT = Format("ant.open_ant", start=rb"(RIFF.{4}|RF64.{8})CNT ", companions=(".evt", ".seg", ".trg"))
NIHON_KOHDEN = Format(
    "nihon_kohden.open_nihon_kohden",
    start=rb"(EEG-\d{4}|QI-403A|DAE-2100D)[A-Z ]* V\d\d\.\d\d",
    companions=(".21e", ".pnt", ".log", ".cmt", ".cn2", ".cn3", ".evt", ".bfd", ".egf", ".vf2", ".11d", ".reg"),
)
CURRY = Format("curry.open_curry", (".cdt",), companions=(".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo", ".cdt.hpi"))
CURRY_7 = Format("curry.open_curry", companions=(".dap", ".rs3", ".cef", ".ceo"))
NICOLET = Format("nicolet.open_nicolet", companions=(".head",))
EGI = Format("egi.open_egi_binary")
NEURALYNX = Format("neuralynx.open_neuralynx")
_FORMATS = (
    *(EDF, BRAINVISION, PERSYST, EEGLAB, FIF, NEUROSCAN, ANT, NIHON_KOHDEN, CURRY),
    Format("bci2000.open_bci2000", start=rb"BCI2000V=|HeaderLen="),
    Format("egi.open_mff", (".mff",)),
    Format("gdf.open_gdf", (".gdf",), rb"GDF [0-9]\.[0-9]"),
    Format("through_mne.open_nedf", (".nedf",), companions=(".info", ".easy")),
    Format("through_mne.open_eximia", (".nxe",)),
    Format("through_mne.open_nsx", tuple(f".ns{n}" for n in range(1, 7)), rb"NEURALCD|BRSMPGRP", (".nev",)),
    Format("through_mne.open_mef", (".mefd",)),
    Format("through_mne.open_meg", (".ds", ".sqd", ".con")),
)
SUFFIXES = tuple(suffix for each in _FORMATS for suffix in each.suffixes)
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")

_HEADERS_OF = {
    **dict.fromkeys((".eeg", ".seg", ".vmrk", ".amrk"), (".vhdr", ".ahdr")),
    ".dat": (".vhdr", ".lay", ".set"),
    ".fdt": (".set",),
    ".head": (".data",),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
    **dict.fromkeys((".dap", ".rs3", ".cef", ".ceo"), (".dat", ".cdt")),
}
"""For a file that is not the one to open, the suffixes of those that may be."""
_SYSTEMS_WITHOUT_A_READER = {
    ".trc": "Micromed",
    ".vwr": "Micromed",
    ".e": "Natus NicoletOne",
    **dict.fromkeys((".erd", ".stc"), "Natus NeuroWorks (XLTEK)"),
    ".ezdata": "Cadwell Arc",
    ".eas": "Cadwell Easy",
    ".slp": "Compumedics",
    ".ebm": "Embla",
    ".m00": "Nihon Kohden text",
    ".xdf": "Lab Streaming Layer",
    ".nwb": "Neurodata Without Borders",
    ".mef": "MEF 2",
    ".poly5": "TMSi",
    ".acq": "BIOPAC",
    ".smr": "Spike2",
    ".mfz": "zipped EGI",
}
_EXPORT = "export it as EDF or EDF+ from the program that recorded it"
_START_BYTES = 256


class Found(NamedTuple):
    """A recording: its format, and the file or folder by which it is opened."""

    format: Format
    path: Path


def identify(path: Path) -> Found | None:
    """The recording that a file belongs to, or None if nothing marks it as one. Known dead ends are refused."""
    suffix = path.suffix.lower()
    if path.name.lower().endswith(CURRY.companions):
        return Found(CURRY, path.with_suffix(""))
    if suffix == ".ncs":
        return Found(NEURALYNX, path.parent)
    is_nihon_kohden_companion = suffix in NIHON_KOHDEN.companions  # they start as the recording itself does
    start = b"" if is_nihon_kohden_companion else _start_of(path)
    for each in _FORMATS:
        if each.start and re.match(each.start, start, re.DOTALL):
            return Found(each, path)
    for each in _FORMATS:
        if path.name.lower().endswith(each.suffixes):
            return Found(each, path)
    if suffix == ".dat" and beside(path, ".dap"):
        return Found(CURRY_7, path)
    if suffix == ".data" and beside(path, ".head"):
        return Found(NICOLET, path)
    if suffix == ".raw" and re.match(rb"\0\0\0[\x02-\x07]", start):
        return Found(EGI, path)
    if path.is_dir() and any(file.suffix.lower() == ".ncs" for file in path.iterdir()):
        return Found(NEURALYNX, path)
    if header := beside(path, *_HEADERS_OF.get(suffix, ())):
        return _identify_header(header, is_nihon_kohden_companion)
    if system := _SYSTEMS_WITHOUT_A_READER.get(suffix):
        raise EegbenchError(f"is a {system} file, which eegbench cannot read; {_EXPORT}")
    if suffix == ".eeg" and start.startswith(b"Version 3.0"):
        raise EegbenchError(f"holds Neuroscan epochs, which eegbench cannot read; give the .cnt file, or {_EXPORT}")
    return None


def why_unknown(path: Path) -> EegbenchError:
    """The refusal of a file that `identify` does not know."""
    if path.is_dir():
        return EegbenchError(f"is a folder, and only {', '.join(FOLDER_SUFFIXES)} folders are recordings")
    if not os.access(path, os.R_OK):
        return EegbenchError("cannot be opened: Permission denied")
    headers = {**_HEADERS_OF, ".dat": (".vhdr", ".lay", ".dap"), ".data": (".head",)}.get(path.suffix.lower())
    if headers:
        names = " or ".join(path.stem + suffix for suffix in headers)
        return EegbenchError(f"cannot be read without {names} beside it; if its system writes no such file, {_EXPORT}")
    return EegbenchError(f"has no format that eegbench knows (see docs/formats.md); {_EXPORT}")


def _identify_header(header: Path, must_be_nihon_kohden: bool) -> Found | None:
    found = identify(header)
    return None if found and must_be_nihon_kohden and found.format is not NIHON_KOHDEN else found


def _start_of(path: Path) -> bytes:
    """Empty if the file cannot be read. Opening it then says why."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return b""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    return decode(start).encode() if start.startswith(b"\xff\xfe") and start[3:4] == b"\0" else start
