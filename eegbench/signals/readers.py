"""One way to open every format."""

import importlib
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.signals.arrays import ARRAY_SUFFIXES, looks_like_array, open_array
from eegbench.signals.edf import EdfFile
from eegbench.signals.header import NOTHING_ASSUMED, Assumed, SignalFile
from eegbench.signals.isolated import IsolatedFile
from eegbench.signals.sidecars import with_sidecars
from eegbench.signals.vendors import formats
from eegbench.signals.vendors.formats import EDF, FOLDER_SUFFIXES, SUFFIXES, Found, identify, why_unknown
from eegbench.signals.vendors.listing import holds_no_signals, is_later_part, possible_companions

__all__ = ["FOLDER_SUFFIXES", "SUFFIXES", "open_file", "recordings_among"]

_DATA_SUFFIXES = (".eeg", ".fdt")
"""Such a file holds a recording even if its header is lost, so it is refused and not passed over."""
_BIDS_SIDECAR = re.compile(r"(.+)_(channels\.tsv|events\.tsv|events\.json|eeg\.json)")


def open_file(path: Path, assumed: Assumed = NOTHING_ASSUMED) -> SignalFile:
    """The reader for a file's format. Errors say what is wrong with the file; the caller puts its name in front."""
    try:
        _check_exists(path)
        found = identify(path)
        file = _open_recording(found, path, assumed) if found else _open_array(path, assumed)
        file.path = found.path if found else path
        file.header = with_sidecars(file.path, file.header)
    except OSError as error:
        raise EegbenchError(f"cannot be opened: {error.strerror}") from error
    return file


def recordings_among(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """Sort the files of a folder by their suffixes and first bytes.

    Returns:
        The recordings, one path each, with those that `open_file` will refuse by name; and the files that are neither
        a recording nor a part of one. Both are sorted.
    """
    recordings: dict[Path, None] = {}
    companions: set[str] = set()
    unknown, others = [], []
    for path in dict.fromkeys(map(_enclosing_recording, paths)):
        if _is_pipe_or_device(path):
            others.append(path)
            continue
        try:
            found = identify(path)
        except EegbenchError:
            recordings[path] = None
            continue
        if found is None or holds_no_signals(found) or not os.path.lexists(found.path):
            unknown.append(path)
        elif not is_later_part(found):
            recordings[found.path] = None
            companions |= {str(file).lower() for file in possible_companions(found)}
            unknown.append(path)  # until it turns out to be that recording, or one of its companions
    prefixes = {str(path.parent / path.name.rpartition("_")[0]) for path in recordings}
    for path in unknown:
        sidecar = _BIDS_SIDECAR.fullmatch(str(path))
        is_part = path.parent in recordings or str(path).lower() in companions or (sidecar and sidecar[1] in prefixes)
        if path in recordings or is_part:
            continue
        if path.suffix.lower() in _DATA_SUFFIXES or looks_like_array(path):
            recordings[path] = None
        else:
            others.append(path)
    return sorted(recordings), sorted(set(others) - set(recordings))


def _enclosing_recording(path: Path) -> Path:
    return next((folder for folder in path.parents if folder.suffix.lower() in FOLDER_SUFFIXES), path)


def _is_pipe_or_device(path: Path) -> bool:
    """Reading one may never end."""
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _check_exists(path: Path) -> None:
    if not path.exists():
        if path.is_symlink():
            raise EegbenchError("is a link to content that is not here; fetch it with `datalad get` or `git annex get`")
        raise EegbenchError("does not exist")
    if _is_pipe_or_device(path):
        raise EegbenchError("is neither a file nor a folder")


def _open_recording(found: Found, named: Path, assumed: Assumed) -> SignalFile:
    """`named` may be a data or marker file, which has led to its header."""
    if found.path != named and not found.path.exists():
        raise EegbenchError(f"belongs to {found.path.name}, which is not here")
    if found.format is EDF:
        file: SignalFile = EdfFile(found.path)
    else:
        module, _, function = found.format.opener.partition(".")
        opener = getattr(importlib.import_module(f"{formats.__package__}.{module}"), function)
        file = IsolatedFile(opener, found.path, assumed, possible_companions(found))
    if found.path != named:
        parts = [os.path.relpath(found.path.parent / name, named.parent) for name in file.header.companions]
        if named.name not in parts:
            raise EegbenchError(f"is not a part of {found.path.name} beside it; give the header that names it")
        parts[parts.index(named.name)] = os.path.relpath(found.path, named.parent)
        file.header = replace(file.header, companions=tuple(parts))
    return file


def _open_array(path: Path, assumed: Assumed) -> SignalFile:
    if path.is_file() and path.name.lower().endswith(ARRAY_SUFFIXES):
        return open_array(path, assumed)
    raise why_unknown(path)
