"""The structures in which FieldTrip and EEGLAB keep a recording."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.arrays.clocks import clock_of
from eegbench.signals.arrays.stored import Series, Stored
from eegbench.signals.arrays.variables import Tree, is_numeric, number_of, strings_of, unread_remarks
from eegbench.signals.header import Annotation

_FIELDTRIP_FIELDS = {"trial", "label", "time"}
_EEGLAB_FIELDS = {"data", "srate", "nbchan"}
_EEG_TYPES = ("", "eeg", "unknown")


def structures(tree: Tree, name: str = "") -> Iterator[tuple[str, Tree]]:
    """The toolboxes' structures by dotted name, which is empty for a file that has the fields as its variables."""
    if tree.keys() >= _EEGLAB_FIELDS or (tree.keys() >= _FIELDTRIP_FIELDS and isinstance(tree["trial"], list)):
        yield name, tree
        return
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from structures(value, f"{name}.{key}" if name else key)


def from_structure(structure: Tree, beside: Tree) -> Stored:
    """The recording in one of `structures`. FieldTrip's events may be among the variables `beside` it."""
    return _from_eeglab(structure) if structure.keys() >= _EEGLAB_FIELDS else _from_fieldtrip(structure, beside)


def _from_eeglab(eeg: Tree) -> Stored:
    data, rate_hz = eeg["data"], number_of(eeg["srate"])
    if isinstance(data, str):
        raise EegbenchError("is an EEGLAB dataset whose samples are in another file. Give it the suffix .set")
    if isinstance(data, list):
        raise EegbenchError(f"holds {len(data)} EEGLAB datasets. Save a file for each")
    if not is_numeric(data) or data.ndim not in (2, 3) or not data.size or len(data) != number_of(eeg["nbchan"]):
        raise EegbenchError("is an EEGLAB dataset whose data are not a matrix with a row for each of its channels")
    if not rate_hz or rate_hz < 0:
        raise EegbenchError("is an EEGLAB dataset without a usable srate")
    pieces = list(np.moveaxis(data, 2, 0)) if data.ndim == 3 else [data]
    stored = Stored(pieces, "EEGLAB", channel_axis=0, rate_hz=rate_hz, units=["uV"])  # EEGLAB works in microvolts
    locations = _structure(eeg.get("chanlocs"))
    if len(names := strings_of(locations.get("labels"))) == len(data):
        stored.names = names
        stored.other_names = _not_eeg(names, strings_of(locations.get("type")))
    reference = " ".join(strings_of(eeg.get("ref")))
    stored.references = [{"common": "", "averef": "average"}.get(reference.lower(), reference)]
    events = _entries(eeg.get("event"))
    for event in events:
        latency, text = number_of(event.get("latency")), _event_text(event.get("type"))
        if latency is None:
            continue
        duration = number_of(event.get("duration")) or 0.0
        if text == "boundary":  # it lies half-way between two samples, and its duration is what was cut out
            latency, duration = float(np.ceil(latency)), 0.0
        stored.annotations.append(Annotation((latency - 1) / rate_hz, max(duration, 0.0) / rate_hz, text))
    _remark_on_events(stored, len(events))
    read = {*_EEGLAB_FIELDS, "chanlocs", "ref", "event" if events else "", "pnts", "trials", "times", "xmin", "xmax"}
    stored.remarks += unread_remarks([name for name, value in eeg.items() if name not in read and _has_content(value)])
    return stored


def _from_fieldtrip(raw: Tree, beside: Tree) -> Stored:
    trials, names = raw["trial"], strings_of(raw["label"])
    if not trials or not all(is_numeric(trial) and trial.ndim == 2 and len(trial) == len(names) for trial in trials):
        raise EegbenchError("is a FieldTrip structure whose trials are not matrices with a row for each label")
    stored = Stored(list(trials), "FieldTrip", channel_axis=0, names=names, rate_hz=number_of(raw.get("fsample")))
    times: Any = raw["time"][0] if isinstance(raw["time"], list) and raw["time"] else None
    if is_numeric(times):
        stored.times = [Series("time (s)", times.ravel())]
        if not stored.rate_hz and (clock := clock_of(stored.times[0])):
            stored.rate_hz = clock.rate_hz
    if not stored.rate_hz or stored.rate_hz < 0:
        raise EegbenchError("is a FieldTrip structure with neither a usable fsample nor even times")
    header = _structure(raw.get("hdr"))
    original = strings_of(header.get("label"))
    units = dict(zip(original, strings_of(header.get("chanunit")), strict=False))
    stored.units = [units.get(name, "").replace("unknown", "") for name in names]
    stored.other_names = _not_eeg(original, strings_of(header.get("chantype")))
    firsts = _first_samples(raw.get("sampleinfo"), [trial.shape[1] for trial in trials])
    if firsts:
        stored.onsets_s = [(first - firsts[0]) / stored.rate_hz for first in firsts]
    elif len(trials) > 1:
        stored.remarks.append("has trials without a sampleinfo that sets them apart, so each follows the one before")
    is_resampled = number_of(header.get("Fs")) not in (None, stored.rate_hz)
    if not firsts and len(trials) == 1 and "sampleinfo" not in raw:
        firsts = [1.0]
    holders = (raw, _structure(raw.get("cfg")), beside)
    events = next((entries for holder in holders if (entries := _entries(holder.get("event")))), [])
    for event in events if firsts and not is_resampled else []:
        if (sample := number_of(event.get("sample"))) is not None:
            text = " ".join(filter(None, [_event_text(event.get("type")), _event_text(event.get("value"))]))
            duration_s = max(number_of(event.get("duration")) or 0.0, 0.0) / stored.rate_hz
            stored.annotations.append(Annotation((sample - firsts[0]) / stored.rate_hz, duration_s, text))
    _remark_on_events(stored, len(events))
    read = {*_FIELDTRIP_FIELDS, "fsample", "sampleinfo", "hdr", "cfg", "event" if events else ""}
    stored.remarks += unread_remarks([name for name, value in raw.items() if name not in read and _has_content(value)])
    return stored


def _first_samples(sample_info: Any, lengths: list[int]) -> list[float]:
    """Where each trial began in the recording. Empty if that is unknown or out of date, or if trials overlap."""
    if not is_numeric(sample_info) or sample_info.shape != (len(lengths), 2):
        return []
    bounds = sample_info.astype(np.float64).tolist()
    fits = all(last - first + 1 == length for (first, last), length in zip(bounds, lengths, strict=True))
    in_order = all(before[1] < after[0] for before, after in pairwise(bounds))
    return [first for first, _ in bounds] if fits and in_order else []


def _structure(value: Any) -> Tree:
    return value if isinstance(value, dict) else {}


def _entries(value: Any) -> list[Tree]:
    """The elements of a structure array, which is kept as a list for each field."""
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    fields = _structure(value)
    if fields and all(isinstance(items, list) for items in fields.values()):
        return [dict(zip(fields, items, strict=True)) for items in zip(*fields.values(), strict=False)]
    return [fields] if fields else []


def _event_text(value: Any) -> str:
    if strings := strings_of(value):
        return " ".join(strings)
    number = number_of(value)
    return "" if number is None else f"{number:.15g}"


def _remark_on_events(stored: Stored, n_events: int) -> None:
    if n_lost := n_events - len(stored.annotations):
        stored.remarks.append(f"has {n_lost} events whose place among its samples is unknown, and which were not read")


def _not_eeg(names: list[str], types: list[str]) -> list[str]:
    return [name for name, kind in zip(names, types, strict=False) if kind.lower() not in _EEG_TYPES]


def _has_content(value: Any) -> bool:
    return bool(value.size) if isinstance(value, np.ndarray) else bool(value)
