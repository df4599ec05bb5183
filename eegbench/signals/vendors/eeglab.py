"""EEGLAB: a MATLAB file (.set) of any version, with its samples inside or in a data file (.fdt)."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Assumed, check_limits
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    from_arrays,
    is_other_type,
    labels_for,
    mapped,
    missing_file,
)
from eegbench.signals.vendors.texts import named_file
from eegbench.signals.vendors.timeline import with_cuts

_FIELDS = ("EEG", "nbchan", "trials", "pnts", "srate", "chanlocs", "ref", "event", "data")
_BOUNDARIES = ("boundary", "-99")
"""The second serves where the types of events are numbers."""
_REFERENCES = {"common": "", "averef": "average", "average": "average", "n/a": ""}
_SAMPLE_BYTES = 4


def open_eeglab(path: Path, assumed: Assumed) -> Recording:
    """Each boundary event and each epoch starts a stretch, which adjoins the one before it."""
    from pymatreader import read_mat

    fields = read_mat(path, variable_names=_FIELDS)
    while isinstance(fields.get("EEG"), dict):
        fields = fields["EEG"]
    if not {"srate", "data"} <= set(fields):
        raise EegbenchError("is not an EEGLAB dataset: it has no EEG.srate or no EEG.data; save one dataset a file")
    n_channels, n_epochs, epoch_samples = (int(_number(fields.get(name), 1)) for name in ("nbchan", "trials", "pnts"))
    n_epochs = max(n_epochs, 1)
    check_limits(n_channels, 0)
    remarks: list[str] = []
    files = []
    claimed = n_epochs * epoch_samples
    if isinstance(fields["data"], str):
        files.append(_data_file(path, fields["data"]))
        n_samples = count_samples(files[0].stat().st_size, n_channels * _SAMPLE_BYTES, claimed, remarks)
        data = mapped(files[0], "<f4", (n_channels, n_samples))
    else:
        data = _embedded_samples(np.asarray(fields["data"]), n_channels)
        n_samples = count_samples(data.shape[1], 1, claimed, remarks)
    if n_epochs > 1 and n_samples != claimed:
        raise EegbenchError("holds more samples than its epochs have; save it again")

    events = [
        (_number(event.get("latency"), math.nan) - 1, _number(event.get("duration"), 0), _text(event.get("type")))
        for event in _structures(fields.get("event"), "latency")
    ]
    if n_untimed := sum(math.isnan(onset) for onset, _, _ in events):
        remarks.append(f"gives no time for {n_untimed} of its events, which are left out")
        events = [event for event in events if not math.isnan(event[0])]
    cuts = [math.ceil(round(onset, 3)) for onset, _, text in events if text.lower() in _BOUNDARIES]
    if n_epochs > 1:
        cuts += range(0, n_samples, epoch_samples)
    timeline = with_cuts(_number(fields["srate"], 0), n_samples, cuts)
    notes = [timeline.note(*event) for event in events if event[2].lower() not in _BOUNDARIES]
    channels = _channels(fields, n_channels, assumed, remarks)
    return Recording(path, "EEGLAB", channels, timeline, from_arrays(data), notes, files=files, remarks=remarks)


def _data_file(path: Path, stated: str) -> Path:
    file = named_file(path, stated, ".fdt")
    if file is None:
        raise missing_file(f"{path.stem}.fdt", "data")
    if file.suffix.lower() == ".dat":
        raise EegbenchError("keeps its samples in EEGLAB's old .dat form; load it in EEGLAB and save it again")
    return file


def _embedded_samples(data: np.ndarray, n_channels: int) -> np.ndarray:
    """From channels x time x epochs, in which MATLAB's readers drop each axis of length one."""
    if n_channels > 1 and data.shape[:1] != (n_channels,):
        raise EegbenchError(f"claims {n_channels} channels, and EEG.data does not have as many rows; save it again")
    return data.reshape(n_channels, -1, order="F")


def _channels(fields: dict[str, Any], n_channels: int, assumed: Assumed, remarks: list[str]) -> list[Channel]:
    places = _structures(fields.get("chanlocs"), "labels")
    if not any(_text(place["labels"]) for place in places):
        places = [{"labels": label} for label in labels_for(n_channels, assumed, remarks, "EEG {:03d}", first=0)]
    if len(places) != n_channels:
        raise EegbenchError(f"has {n_channels} channels, and EEG.chanlocs names {len(places)}; mend it in EEGLAB")
    common = _reference(fields.get("ref"))
    return [
        Channel(
            label=_text(place["labels"]),
            unit="uV",
            reference=common if common == "average" else _reference(place.get("ref")) or common,
            is_other=is_other_type(_text(place.get("type"))),
        )
        for place in places
    ]


def _reference(value: Any) -> str:
    """Numbers say nothing, since they count channels that have since been removed."""
    names = value if isinstance(value, list) else [value]
    text = " ".join(name.strip() for name in names if isinstance(name, str))
    return _REFERENCES.get(text.lower(), text)


def _structures(value: Any, key: str) -> list[dict[str, Any]]:
    """The elements of a MATLAB structure array whose field `key` holds a single value in each."""
    if isinstance(value, list):
        return [each for each in value if isinstance(each, dict) and key in each]
    if not isinstance(value, dict) or key not in value:
        return []
    if not isinstance(value[key], list):
        return [value]
    columns = {name: column for name, column in value.items() if isinstance(column, list)}
    return [{name: column[i] for name, column in columns.items() if i < len(column)} for i in range(len(value[key]))]


def _number(value: Any, default: float) -> float:
    try:
        found = float(np.asarray(value).item())
    except (TypeError, ValueError):
        return default
    return found if math.isfinite(found) else default


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    found = _number(value, math.nan)
    return "" if math.isnan(found) else f"{found:.15g}"
