"""Signals, MATLAB files and BDF files for the tests of the readers."""

import itertools

import h5py
import numpy as np
import scipy.io
from scipy.signal import lfilter

from tests.builders import edf

NAMES = ("Fp1", "Cz", "O2")
RATE_HZ = 100


def smooth(n_channels=3, n_times=400, seed=0):
    """Channels x time of noise in which neighbours are alike, as in EEG, with two decimals."""
    white = np.random.default_rng(seed).normal(0, 5, (n_channels, n_times))
    return lfilter([1], [1, -0.95], white).round(2)


def spans_of(file):
    """The samples of each span of an open file."""
    header = file.header
    signals = range(len(header.labels))
    lengths = [round((end_s - start_s) * header.rates_hz[0]) for start_s, end_s in header.spans_s]
    return [file.read(signals, span, 0, length) for span, length in enumerate(lengths)]


def all_of(file):
    """The samples of an open file, with its spans joined."""
    return np.hstack(spans_of(file))


class Structures(list):
    """Dicts with the same keys, which `mat` writes as a structure array. Any other list is a cell array."""


def mat(path, variables, version="5"):
    """Write a MATLAB file of version 5 or 7.3, and return its path."""
    if version == "5":
        scipy.io.savemat(path, {name: _for_scipy(value) for name, value in variables.items()})
        return path
    numbers = itertools.count()
    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            _write_hdf5(root, name, value, numbers)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


def _for_scipy(value):
    if isinstance(value, dict):
        return {name: _for_scipy(item) for name, item in value.items()}
    if not isinstance(value, list):
        return value
    is_structures = isinstance(value, Structures)
    array = np.empty(len(value), [(name, object) for name in value[0]] if is_structures else object)
    for place, item in enumerate(value):
        array[place] = tuple(map(_for_scipy, item.values())) if is_structures else _for_scipy(item)
    return array


def _write_hdf5(group, name, value, numbers):
    """MATLAB's layout: axes reversed, characters as 16-bit numbers, and cells as references into `#refs#`."""
    if isinstance(value, dict | Structures):
        node, kind = group.create_group(name), "struct"
        fields = value if isinstance(value, dict) else {key: [item[key] for item in value] for key in value[0]}
        for key, item in fields.items():
            _write_hdf5(node, key, item, numbers)
    elif isinstance(value, list):
        store = group.file.require_group("#refs#")
        references = [[_write_hdf5(store, str(next(numbers)), item, numbers).ref] for item in value]
        node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.array([[ord(letter)] for letter in value], "u2")), "char"
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefilter": 80,
    "sample count": 8,
}


def set_signal_field(path, field, values):
    """Overwrite one field of an EDF header, with a value for each signal."""
    widths = list(SIGNAL_FIELD_BYTES.values())
    place = list(SIGNAL_FIELD_BYTES).index(field)
    with path.open("r+b") as file:
        file.seek(256 + len(values) * sum(widths[:place]))
        file.write("".join(str(value).ljust(widths[place]) for value in values).encode())


def bdf(path, signals, status=None):
    """Write a BDF of one-second records at 100 Hz, in steps of 0.1 uV, with BioSemi's Status signal if it is given."""
    digital = {label: np.round(values * 10) for label, values in signals.items()}
    limits = [800000] * len(digital)
    if status is not None:
        digital["Status"] = status
        limits.append(8000000)
    zeros = {label: np.zeros(len(values)) for label, values in digital.items()}
    header = edf(path, zeros, RATE_HZ, version=b"\xffBIOSEMI", kind="24BIT").read_bytes()[: 256 * (len(digital) + 1)]
    records = np.array(list(digital.values()), "<i4").reshape(len(digital), -1, RATE_HZ, 1).swapaxes(0, 1)
    path.write_bytes(header + records.view(np.uint8)[..., :3].tobytes())
    for end, sign in {"minimum": -1, "maximum": 1}.items():
        set_signal_field(path, f"physical {end}", [sign * limit for limit in limits])
        set_signal_field(path, f"digital {end}", [sign * 8000000] * len(limits))
    return path
