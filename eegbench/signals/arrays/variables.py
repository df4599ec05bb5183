"""The samples, the rate and the names among the variables of a MATLAB or NumPy file."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError, FixedBySetting
from eegbench.signals.arrays.axes import shape_text
from eegbench.signals.arrays.clocks import RATE_SETTING
from eegbench.signals.arrays.headings import Role, electrode_of, role_of, words_of
from eegbench.signals.arrays.stored import MIN_SAMPLES, Series, Stored, name_list
from eegbench.signals.header import Assumed

VARIABLE_SETTING = "preprocessing.assume_variable"
Tree = dict[str, Any]
"""Variables by name. A value is a numeric array, a string, a list, a `Tree`, or None for anything else."""

_RATE = r"fs|sr|[sf]?rate|sfreq|fsamp(le)?|hz|(samp|sample|sampling) ?(rate|freq|frequency)"
_NAMES = r"((ch|chan|channel|electrode|sensor)s? ?)?(name|label)s?|chans?|channels?|electrodes|clab|chanlocs?"
_UNITS = r"((ch|chan|channel) ?)?units?"
_NO_SAMPLES = r".*(locs?|locations?|pos|positions?|coords?|coordinates|info|winv|weights|sphere)"
_NEGLIGIBLE_SHARE = 0.02
_MOST_NUMBERED_CELLS = 100


def is_numeric(value: Any) -> bool:
    """Whether a value is an array of real numbers."""
    return isinstance(value, np.ndarray) and value.dtype.kind in "iuf"


def number_of(value: Any) -> float | None:
    """The one finite number that a value holds, however often, and even as text."""
    if isinstance(value, list) and len(value) == 1:
        return number_of(value[0])
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,15}(\.[0-9]+)?", value.strip()):
        return float(value)
    if is_numeric(value) and value.size and (value == value.flat[0]).all() and math.isfinite(value.flat[0]):
        return float(value.flat[0])
    return None


def strings_of(value: Any) -> list[str]:
    """The strings in a value, in which an empty array counts as an empty one. Nothing if it holds anything else."""
    strings = []
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, list) and len(item) == 1:
            item = item[0]
        if not isinstance(item, str) and not (is_numeric(item) and item.size == 0):
            return []
        strings.append(item.strip() if isinstance(item, str) else "")
    return strings


def leaves(tree: Tree, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted name. Structures in a cell array are numbered from 1, as in `runs.2.data`."""
    for key, value in tree.items():
        if isinstance(value, list) and len(value) <= _MOST_NUMBERED_CELLS and any(isinstance(v, dict) for v in value):
            value = {str(place): item for place, item in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def ask_for_variable(fault: str, choices: Sequence[str]) -> FixedBySetting:
    """The request to name the variable that holds the samples."""
    return FixedBySetting(fault, VARIABLE_SETTING, f"name the one to read, as in {VARIABLE_SETTING}={choices[0]}")


def unread_remarks(names: Sequence[str]) -> list[str]:
    """The remark on variables that were not read, if there are any."""
    return [f"has variables that were not read: {name_list(names)}"] if names else []


def from_variables(tree: Tree, assumed: Assumed, file_format: str) -> Stored:
    """The recording among plain variables."""
    variables = dict(leaves(tree))
    chosen = _choose(variables, assumed.variable)
    if len(chosen) > 1:
        pieces = [np.stack([variables[name].ravel() for name in chosen])]
        stored = Stored(pieces, file_format, channel_axis=0, names=[_last(name) for name in chosen])
    else:
        stored = Stored(_pieces(variables[chosen[0]]), file_format, may_be_joined=True)
    shape = stored.pieces[0].shape
    if len(shape) not in (1, 2, 3):
        raise EegbenchError(f"has an array of {shape_text(shape) or 1} in {chosen[0]}; one to three axes are read")
    if len(stored.pieces) > 1:
        stored.remarks.append(f"has {len(stored.pieces)} matrices in {chosen[0]}, which are read as its stretches")
    used = set(chosen)

    def nearest(pattern: str) -> dict[str, Any]:
        return _nearest(variables, chosen[0], pattern)

    rates = {name: rate for name, value in nearest(rf"(eeg )?({_RATE})( hz)?").items() if (rate := number_of(value))}
    rates = {name: rate for name, rate in rates.items() if rate == assumed.rate_hz} or rates
    if len(set(rates.values())) > 1:
        fault = f"states different rates in {name_list(list(rates))}"
        raise FixedBySetting(fault, RATE_SETTING, f"give the right one as {RATE_SETTING}")
    stored.rate_hz = next(iter(rates.values()), None)
    used.update(rates)
    lists = {name: names for name, value in nearest(_NAMES).items() if _fits(names := strings_of(value), shape)}
    if lists and not stored.names:
        best = max(lists, key=lambda name: sum(electrode_of(label) is not None for label in lists[name]))
        stored.names = lists[best]
        used.add(best)
    for field, pattern in {"units": _UNITS, "references": r"ref(erence)?", "bad_names": r"bads|bad ch\w*"}.items():
        for name, value in nearest(pattern).items():
            strings = strings_of(value)
            if strings and (field == "bad_names" or len(strings) in (1, len(stored.names), min(shape))):
                setattr(stored, field, strings)
                used.add(name)
    for name, value in nearest(".*").items():
        is_along_an_axis = is_numeric(value) and value.size in shape and np.squeeze(value).ndim == 1
        if is_along_an_axis and role_of(_last(name)) == Role.TIME and name not in used:
            stored.times.append(Series(_last(name), value.ravel()))
            used.add(name)
    stored.remarks += unread_remarks([name for name in variables if name not in used])
    return stored


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _pieces(value: Any) -> list[np.ndarray]:
    """A numeric array, or the matrices in a list of them. Empty for anything else."""
    items = value if isinstance(value, list) else [value]
    if not items or not all(is_numeric(item) for item in items):
        return []
    arrays = [np.squeeze(item) for item in items]
    if len(arrays) == 1 or all(array.ndim == 2 for array in arrays):
        return arrays
    return [np.stack(arrays)] if all(array.ndim == 1 and array.shape == arrays[0].shape for array in arrays) else []


def _choose(variables: Tree, wanted: str | None) -> list[str]:
    """The variable with the samples, or one for each electrode."""
    shapes = {name: [p.shape for p in pieces] for name, value in variables.items() if (pieces := _pieces(value))}
    sizes = {name: sum(map(math.prod, shapes[name])) for name in shapes}
    arrays = [name for name in shapes if sizes[name] > 1]
    if not arrays:
        others = f", only {name_list(list(variables))}" if variables else ""
        raise EegbenchError(f"holds no array of real numbers{others}")
    if wanted:
        inside = [name for name in arrays if name.startswith(f"{wanted}.")]
        if wanted in arrays:
            return [wanted]
        if not inside:
            raise ask_for_variable(f"has no array named {wanted}; it has {name_list(arrays)}", arrays)
        arrays = inside
    electrodes = [name for name in arrays if electrode_of(_last(name)) and shapes[name] == [(sizes[name],)]]
    found = [name for name in arrays if _may_be_samples(_last(name)) and max(shapes[name][0]) >= MIN_SAMPLES] or arrays
    largest = max(found, key=lambda name: sizes[name])
    if largest in electrodes and len({(sizes[name], name.rpartition(".")[0]) for name in electrodes}) == 1:
        return electrodes if len(electrodes) > 1 else [largest]
    rivals = [name for name in found if sizes[name] >= _NEGLIGIBLE_SHARE * sizes[largest]]
    if len(shapes[largest][0]) > 1:  # a vector along one of its axes describes it
        rivals = [name for name in rivals if len(shapes[name][0]) > 1 or sizes[name] not in shapes[largest][0]]
    if len(rivals) > 1:
        described = [f"{name} ({shape_text(shapes[name][0])})" for name in rivals]
        raise ask_for_variable(f"has {len(rivals)} arrays that may be the recording: {name_list(described)}", rivals)
    return [largest]


def _may_be_samples(name: str) -> bool:
    is_signal = role_of(name) in (Role.SIGNAL, Role.EPOCH, Role.PERSON) or name.lower() in ("y", "s", "samples")
    return (is_signal or "series" in name.lower()) and not re.fullmatch(_NO_SAMPLES, words_of(name))


def _nearest(variables: Tree, chosen: str, pattern: str) -> dict[str, Any]:
    """The variables whose names match, in the smallest structure around `chosen` that has any.

    Those beside it come before those in a header within that structure. What describes another array is left out.
    """
    matching = [name for name in variables if re.fullmatch(pattern, words_of(_last(name)))]
    recordings = [name for name, value in variables.items() if name != chosen and _last(name) == _last(chosen)]
    elsewhere = tuple(name.removesuffix(_last(name)) for name in recordings if "." in name)
    elsewhere = tuple(prefix for prefix in elsewhere if not chosen.startswith(prefix))
    parts = chosen.split(".")
    for depth in reversed(range(len(parts))):
        prefix = "".join(f"{part}." for part in parts[:depth])
        within = [name for name in matching if name.startswith(prefix) and not name.startswith(elsewhere)]
        in_headers = [name for name in within if re.search(r"(?i)(hdr|head|info|meta|param|chan|nfo)\w*\.", name)]
        if found := [name for name in within if "." not in name.removeprefix(prefix)] or in_headers:
            return {name: variables[name] for name in found}
    return {}


def _fits(names: Sequence[str], shape: tuple[int, ...]) -> bool:
    """Whether strings can be the names of an array's channels, unlike the classes of its epochs."""
    fits_series = len(shape) == 1 and any(map(electrode_of, names))
    return fits_series or (len(names) in shape and len(set(names)) > len(names) / 2)
