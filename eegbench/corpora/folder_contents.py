"""The recordings in a user's folders, and an account of what else is there."""

import os
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import Path

from eegbench.account import Entry
from eegbench.errors import EegbenchError
from eegbench.signals.readers import FOLDER_SUFFIXES, recordings_among

_COPIES = ("derivatives", "sourcedata")


def contents_of(root: Path) -> tuple[dict[str, Path], list[Entry]]:
    """Every recording by its path below the root, and an entry for all else but hidden files."""
    root = Path(os.path.abspath(root))
    files: list[Path] = []
    account = []
    waiting = [(root, {os.path.realpath(root)})]
    while waiting:
        folder, above = waiting.pop()
        try:
            own_files, subfolders = _listed(folder)
        except OSError as error:
            raise EegbenchError(f"Cannot read the folder {folder}: {error.strerror}.") from error
        files += own_files
        for subfolder in subfolders:
            if subfolder.name in _COPIES:
                account.append(Entry("files", f"{name_below(root, subfolder)}/", False, "is BIDS' folder for copies"))
            elif (real := os.path.realpath(subfolder)) in above:
                account.append(Entry("files", f"{name_below(root, subfolder)}/", False, "links to a folder above it"))
            else:
                waiting.append((subfolder, above | {real}))
    recordings, others = recordings_among(sorted(files))
    account += [Entry("files", name_below(root, path), False, "is no recording") for path in others]
    return {name_below(root, path): path for path in recordings}, account


def unlisted_beside(listed: Collection[Path], known: Iterable[Path], root: Path) -> list[Entry]:
    """An entry for each recording that is not `listed`, in the folders of those that are. Subfolders are not searched.

    Args:
        listed: The recordings of a table, as absolute paths.
        known: Other files that are read, such as the table itself.
        root: What the entries' names are relative to.
    """
    used = {_identity(path) for path in (*listed, *known)}
    entries = []
    for folder in sorted({path.parent for path in listed}):
        try:
            files, _ = _listed(folder)
        except (OSError, ValueError):
            continue  # its listed files are named when they are opened
        own = [path for path in files if _identity(path) in used]
        if len(own) < len(files):
            # The table may name a recording by its data file, where the listing names it by its header.
            unlisted = set(recordings_among(files)[0]) - {*own, *recordings_among(own)[0]}
            names = sorted(name_below(root, path) for path in unlisted)
            entries += [Entry("files", name, False, "is not in the table") for name in names]
    return entries


def name_below(root: Path, path: Path) -> str:
    """An absolute path as the account names it: relative to the root if it lies there."""
    base = os.path.abspath(root)
    return unicodedata.normalize("NFC", (path.relative_to(base) if path.is_relative_to(base) else path).as_posix())


def _listed(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files and the subfolders that are not hidden. Dangling links, and recordings that are folders, are files."""
    files: list[Path] = []
    subfolders: list[Path] = []
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.startswith("."):
                continue
            if os.path.isdir(entry):
                (files if entry.name.lower().endswith(FOLDER_SUFFIXES) else subfolders).append(Path(entry.path))
            elif os.path.isfile(entry) or not os.path.exists(entry):  # a pipe would wait for ever to be read
                files.append(Path(entry.path))
    return sorted(files), sorted(subfolders)


def _identity(path: Path) -> object:
    """The same for two spellings of one file, on a system that ignores letter case too."""
    try:
        status = path.lstat()
    except (OSError, ValueError):
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else path
