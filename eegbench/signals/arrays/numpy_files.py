"""NumPy's .npy and .npz. Pickled objects are never loaded, since that would run code from the file."""

import io
import math
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.axes import shape_text
from eegbench.signals.arrays.stored import MIN_SAMPLES, Stored, name_list
from eegbench.signals.arrays.variables import from_variables, is_numeric
from eegbench.signals.header import MAX_SIGNALS, Assumed

_MOST_COMPRESSION = 1100
"""Deflate packs at most 1,032 bytes into one."""
_MOST_STRINGS = 100 * MAX_SIGNALS
_LONGEST_HEADER_BYTES = 2**16
_PICKLED = "pickled Python objects, which are never loaded because they can run code"


class _ArrayHeader(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def n_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def read_numpy(path: Path, assumed: Assumed) -> Stored:
    """The recording in a NumPy file, of either kind whatever its suffix. A .npy is mapped, and not loaded."""
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    return _read_archive(path, assumed) if is_archive else _read_array(path)


def may_hold_samples(path: Path) -> bool:
    """False only for a sound .npy that is too small for a recording or holds words, as one of labels is or does."""
    try:
        with _translate_errors(), path.open("rb") as file:
            header = _read_header(file)
    except EegbenchError:
        return True
    return header.dtype.kind == "O" or (header.dtype.kind not in "USb" and max(header.shape, default=0) >= MIN_SAMPLES)


@contextmanager
def _translate_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (EegbenchError, MemoryError):
        raise
    except Exception as error:  # NumPy and zipfile raise many types on a damaged file, and some quote its content
        raise EegbenchError(
            f"is damaged, or is no NumPy file ({type(error).__name__}). Copy it again, or save it with numpy.save"
        ) from error


def _read_header(file: IO[bytes]) -> _ArrayHeader:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    start = file.tell()
    head = io.BytesIO(file.read(_LONGEST_HEADER_BYTES))  # NumPy would read as much as a damaged length claims
    shape, _, dtype = read(head)
    file.seek(start + head.tell())
    return _ArrayHeader(shape, dtype)


def _read_array(path: Path) -> Stored:
    with _translate_errors():
        with path.open("rb") as file:
            header = _read_header(file)
            n_present = path.stat().st_size - file.tell()
        if header.dtype.hasobject:
            raise EegbenchError(f"holds {_PICKLED}. Save a plain array of numbers")
        if header.n_bytes > n_present:
            raise EegbenchError(
                f"is shorter than its header says ({n_present} of {header.n_bytes} bytes); copy or download it again"
            )
        if header.n_bytes < n_present:
            raise EegbenchError(
                f"is longer than its header says ({n_present} for {header.n_bytes} bytes), as when several arrays are "
                "saved to one file. Save them as one"
            )
        if header.n_bytes == 0:
            raise EegbenchError("holds no samples")
        array = np.squeeze(np.asarray(np.load(path, mmap_mode="r", allow_pickle=False)))
    if array.dtype.names and array.ndim == 1:
        names = [name for name in array.dtype.names if is_numeric(array[name]) and array[name].ndim == 1]
        unread = [name for name in array.dtype.names if name not in names]
        if names:
            remarks = [f"has fields that were not read: {name_list(unread)}"] if unread else []
            return Stored([np.stack([array[name] for name in names])], "NumPy", 0, names, remarks=remarks)
    if not is_numeric(array):
        raise EegbenchError("holds no array of real numbers")
    if array.ndim not in (1, 2, 3):
        raise EegbenchError(f"is an array of {shape_text(array.shape) or 1}; one to three axes are read")
    return Stored([array], "NumPy", may_be_joined=True)


def _read_archive(path: Path, assumed: Assumed) -> Stored:
    tree: dict[str, Any] = {}
    pickled = []
    bytes_left = _MOST_COMPRESSION * path.stat().st_size
    with _translate_errors(), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            name = member.filename.removesuffix(".npy")
            if name == member.filename:
                tree[name] = None
                continue
            with archive.open(member) as file:
                header = _read_header(file)
                if header.dtype.hasobject:
                    pickled.append(name)
                    continue
                bytes_left -= header.n_bytes
                if header.n_bytes > member.file_size or bytes_left < 0:
                    raise EegbenchError(f"is shorter than the header of {name} says; copy or download it again")
                file.seek(0)
                tree[name] = _value(npy.read_array(file, allow_pickle=False))
    if pickled and not any(is_numeric(value) and value.size >= MIN_SAMPLES for value in tree.values()):
        raise EegbenchError(f"has in {name_list(pickled)} {_PICKLED}. Save plain arrays of numbers and strings")
    stored = from_variables(tree, assumed, "NumPy")
    if pickled:
        stored.remarks.append(f"has in {name_list(pickled)} {_PICKLED}")
    return stored


def _value(array: np.ndarray) -> Any:
    if array.dtype.kind in "US" and array.size <= _MOST_STRINGS:
        if array.dtype.kind == "U" and _has_no_unicode(array):
            raise UnicodeError
        return [item.decode(errors="replace") if isinstance(item, bytes) else item for item in array.ravel().tolist()]
    return array if is_numeric(array) else None


def _has_no_unicode(strings: np.ndarray) -> bool:
    """NumPy makes a Python string of any 32-bit numbers, which then breaks whatever touches it."""
    code_points = np.frombuffer(strings.tobytes(), f"{strings.dtype.byteorder}u4")
    return bool((code_points > sys.maxunicode).any())
