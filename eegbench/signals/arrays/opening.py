"""The reader for each kind of array file."""

from pathlib import Path

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.array_file import ArrayFile
from eegbench.signals.arrays.matlab import read_matlab
from eegbench.signals.arrays.numpy_files import may_hold_samples, read_numpy
from eegbench.signals.arrays.text import read_text_samples
from eegbench.signals.arrays.text_layout import is_table_of_samples
from eegbench.signals.header import Assumed, SignalFile
from eegbench.signals.isolated import IsolatedFile

_NUMPY_SUFFIXES = (".npy", ".npz")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".eea")
ARRAY_SUFFIXES = (".mat", *_NUMPY_SUFFIXES, *_TEXT_SUFFIXES)


def open_array(path: Path, assumed: Assumed) -> SignalFile:
    """A recording in a file with one of `ARRAY_SUFFIXES`. What the file does not state is taken from `assumed`."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".mat":
            return IsolatedFile(_open_matlab, path, assumed)
        stored = read_numpy(path, assumed) if suffix in _NUMPY_SUFFIXES else read_text_samples(path, assumed)
        return ArrayFile(stored, assumed)
    except OSError as error:
        raise EegbenchError(f"cannot be opened: {error.strerror}") from error
    except MemoryError as error:
        raise EegbenchError("does not fit into memory. Split it, or save it as EDF") from error


def looks_like_array(path: Path) -> bool:
    """Whether a file in a folder is meant as a recording, unlike a README or a table of labels, judged by its start.

    A damaged or unreadable array counts, so that it is refused by name and not passed over.
    """
    suffix = path.suffix.lower()
    try:
        if suffix in _NUMPY_SUFFIXES:
            return may_hold_samples(path)
        if suffix in _TEXT_SUFFIXES:
            return is_table_of_samples(path)
    except OSError:
        return not path.is_dir()
    return suffix == ".mat"


def _open_matlab(path: Path, assumed: Assumed) -> SignalFile:
    return ArrayFile(read_matlab(path, assumed), assumed)
