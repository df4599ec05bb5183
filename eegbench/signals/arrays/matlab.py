"""MATLAB files: SciPy reads them up to version 7, and h5py reads version 7.3."""

import math
import resource
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.stored import Stored, name_list
from eegbench.signals.arrays.toolboxes import from_structure, structures
from eegbench.signals.arrays.variables import Tree, ask_for_variable, from_variables, is_numeric, leaves, unread_remarks
from eegbench.signals.header import Assumed

_HDF5_SIGNATURE = b"\x89HDF"
_HDF5_STARTS = (0, 512)
_MOST_COMPRESSION = 1100
"""Deflate packs at most 1,032 bytes into one."""
_SPARE_BYTES = 512 * 1024 * 1024
_MAX_DEPTH = 8
_RIVAL_SHARE = 0.5


def read_matlab(path: Path, assumed: Assumed) -> Stored:
    """The recording in a MATLAB file. The libraries can crash on a damaged one, so call this in a process apart."""
    tree = _load(path)
    found = dict(structures(tree))
    variables = dict(leaves(tree))
    if wanted := assumed.variable:
        samples_of = {f"{name}.{field}".lstrip("."): name for name in found for field in ("data", "trial")}
        name = wanted if wanted in found else samples_of.get(wanted)
    elif found:
        name = _only_structure(found, variables)
    else:
        name = None
    if name is None:
        return from_variables(tree, assumed, "MATLAB")
    with np.errstate(all="ignore"):
        stored = from_structure(found[name], tree)
    if name:
        read = {name.partition(".")[0], "event" if stored.file_format == "FieldTrip" and stored.annotations else ""}
        stored.remarks += unread_remarks([key for key in tree if key not in read])
    return stored


def _only_structure(found: dict[str, Tree], variables: Tree) -> str:
    """The name of the one toolbox structure, unless a second or an array of like size may be meant."""
    sizes = {name: _size(value) for name, value in variables.items()}
    outside = [name for name in sizes if not any(not own or name.startswith(f"{own}.") for own in found)]
    rivals = [*found, *(name for name in outside if sizes[name] > _RIVAL_SHARE * max(sizes.values()))]
    if len(rivals) > 1:
        raise ask_for_variable(f"has {len(rivals)} variables that may be the recording: {name_list(rivals)}", rivals)
    return rivals[0]


def _size(value: Any) -> int:
    return sum(item.size for item in (value if isinstance(value, list) else [value]) if is_numeric(item))


def _load(path: Path) -> Tree:
    import h5py
    import scipy.io

    with path.open("rb") as file:
        head = file.read(1024)
    most_bytes = _MOST_COMPRESSION * path.stat().st_size
    try:
        with _memory_limit(most_bytes + _SPARE_BYTES), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if any(head.startswith(_HDF5_SIGNATURE, start) for start in _HDF5_STARTS):
                with h5py.File(path, "r", locking=False) as root:
                    return _Hdf5Reader(root, most_bytes).value(root, 0)
            variables = scipy.io.loadmat(path, appendmat=False)
            return {name: _from_scipy(value, 0) for name, value in variables.items() if not name.startswith("__")}
    except MemoryError as error:
        raise EegbenchError("claims more data than it can hold, or than fit into memory") from error
    except Exception as error:  # both libraries raise many types on a damaged file, and some quote its content
        raise EegbenchError(
            f"is damaged, or is no MATLAB file ({type(error).__name__}). Copy it again, or save it again with -v7"
        ) from error


@contextmanager
def _memory_limit(n_bytes: int) -> Iterator[None]:
    """Let the process grow by no more than this, since SciPy fills a cell array of any claimed size at once."""
    before = resource.getrlimit(resource.RLIMIT_AS)
    usage = Path("/proc/self/statm")
    if usage.exists():
        limit = int(usage.read_text().split()[0]) * resource.getpagesize() + n_bytes
        if before[0] == resource.RLIM_INFINITY or limit < before[0]:
            resource.setrlimit(resource.RLIMIT_AS, (limit, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def _from_scipy(value: Any, depth: int) -> Any:
    if type(value) is not np.ndarray or depth > _MAX_DEPTH:  # subclasses are objects, tables and functions
        return None
    if value.dtype.names:
        fields = {name: [_from_scipy(item, depth + 1) for item in value[name].ravel("F")] for name in value.dtype.names}
        return {name: items[0] for name, items in fields.items()} if value.size == 1 else fields
    if value.dtype.kind == "O":
        return [_from_scipy(item, depth + 1) for item in value.ravel("F")]
    if value.dtype.kind == "U":
        return _one_or_all(value.ravel().tolist())
    return value if is_numeric(value) else None


def _one_or_all(strings: list[str]) -> str | list[str]:
    return strings if len(strings) > 1 else "".join(strings)


class _Hdf5Reader:
    """Reads no more than the file can hold, however its parts refer to each other."""

    _BYTES_FOR_A_PART = 10_000

    def __init__(self, root: Any, most_bytes: int) -> None:
        self._root = root
        self._bytes_left = most_bytes

    def value(self, node: Any, depth: int) -> Any:
        """A group or a dataset, as a value of a `Tree`."""
        import h5py

        self._spend(self._BYTES_FOR_A_PART)
        kind = node.attrs.get("MATLAB_class", b"")
        if depth > _MAX_DEPTH or "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            return None
        if isinstance(node, h5py.Group):
            own = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
            return {key: self.value(node[key], depth + 1) for key in own if not key.startswith("#")}
        if node.attrs.get("MATLAB_empty", 0):
            return np.empty(0)
        if node.external or node.is_virtual:
            return None
        self._spend(math.prod(node.shape) * node.dtype.itemsize)
        if h5py.check_string_dtype(node.dtype):
            return _one_or_all(np.ravel(node.asstr(errors="replace")[()]).tolist())
        if h5py.check_ref_dtype(node.dtype):
            return [self.value(self._root[reference], depth + 1) for reference in np.ravel(node[()])]
        array = np.asarray(node[()]).T  # MATLAB stores the first axis fastest
        if kind in (b"char", "char"):
            rows = np.atleast_2d(array).astype("<u2")
            return _one_or_all([row.tobytes().decode("utf-16-le", errors="replace") for row in rows])
        return array if is_numeric(array) else None

    def _spend(self, n_bytes: int) -> None:
        self._bytes_left -= n_bytes
        if self._bytes_left < 0:
            raise MemoryError
