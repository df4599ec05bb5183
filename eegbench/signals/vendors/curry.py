"""Curry: samples (.cdt, or .dat before version 8), with text files of parameters, labels and events."""

import math
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    from_arrays,
    labels_for,
    mapped,
    missing_file,
    parse_time,
)
from eegbench.signals.vendors.texts import beside, number, read_lines
from eegbench.signals.vendors.timeline import Timeline, with_cuts

_COMPRESSED = "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"
_GROUP = "DEVICE_PARAMETERS"
_START_FIELDS = ("StartYear", "StartMonth", "StartDay", "StartHour", "StartMin", "StartSec")


class _Blocks:
    """Text with `key = value` lines after `NAME START`, and lists between `NAME START_LIST` and `NAME END_LIST`."""

    def __init__(self, *files: Path) -> None:
        self.values: dict[str, dict[str, str]] = defaultdict(dict)
        self.lists: dict[str, list[str]] = {}
        block, open_list = "", None
        for line in (line for file in files for line in read_lines(file)):
            if mark := re.match(r"(\w[\w ]*?) (START|END)(_LIST)?\b", line):
                block = mark[1]
                open_list = self.lists.setdefault(block, []) if mark[2] == "START" and mark[3] else None
            elif open_list is not None:
                open_list.append(line)
            elif "=" in line:
                key, _, value = line.partition("=")
                self.values[block].setdefault(key.strip().replace("_", "").lower(), value.strip())
        self.is_whole = open_list is None

    def get(self, key: str, default: str = "") -> str:
        """Older versions write `NUM_SAMPLES` for `NumSamples`."""
        return next((block[key.lower()] for block in self.values.values() if key.lower() in block), default)


def open_curry(path: Path, assumed: Assumed) -> Recording:
    """Each epoch is a stretch, which adjoins the one before it."""
    prefix = ".cdt" if path.suffix.lower() == ".cdt" else ""
    parameter_file = beside(path, ".cdt.dpa", ".cdt.dpo") if prefix else beside(path, ".dap")
    if parameter_file is None:
        raise missing_file(f"{path.name}.dpa", "parameter")
    label_file = None if prefix else beside(path, ".rs3")
    files = [parameter_file, label_file] if label_file else [parameter_file]
    header = _Blocks(*files)
    if header.get("DataGuid").upper() == _COMPRESSED:
        raise EegbenchError("is compressed; save it in Curry as raw float, or export it as EDF")
    if header.get("FrequencyDomain", "0") != "0":
        raise EegbenchError("holds spectra, and not a signal; export the recording itself")
    n_channels = int(number(header.get("NumChannels"), "NumChannels"))
    check_limits(n_channels, 0)
    n_epochs = max(1, int(number(header.get("NumTrials", "1"), "NumTrials")))
    epoch_samples = max(0, int(number(header.get("NumSamples"), "NumSamples")))
    remarks: list[str] = []
    data = _samples(path, header, n_channels, n_epochs * epoch_samples, remarks)
    if n_epochs > 1 and (data.shape[1] != n_epochs * epoch_samples or header.get("DataSampOrder") == "CHAN"):
        raise EegbenchError("holds epochs in a layout that eegbench cannot read; export it as EDF")
    cuts = range(0, data.shape[1], epoch_samples) if n_epochs > 1 else ()
    timeline = with_cuts(_rate_hz(header), data.shape[1], cuts)
    event_file = beside(path, f"{prefix}.cef", f"{prefix}.ceo")
    files += [event_file] if event_file else [path.with_suffix(f"{prefix}.cef"), path.with_suffix(f"{prefix}.ceo")]
    channels = _channels(header, n_channels) or [
        Channel(label, header.get("DataUnit")) for label in labels_for(n_channels, assumed, remarks, "EEG{}")
    ]
    notes = _events(event_file, timeline) if event_file else []
    return Recording(
        path,
        "Curry",
        channels,
        timeline,
        from_arrays(data),
        notes if isinstance(notes, str) else [*notes, *_epoch_notes(header, timeline)],
        start=parse_time(" ".join(map(header.get, _START_FIELDS)), "%Y %m %d %H %M %S"),
        files=files,
        remarks=remarks,
    )


def _rate_hz(header: _Blocks) -> float:
    stated_hz, interval_us = (number(header.get(key, "0"), key) for key in ("SampleFreqHz", "SampleTimeUsec"))
    if stated_hz and interval_us and not math.isclose(stated_hz * interval_us, 1e6, rel_tol=1e-3):
        raise EegbenchError("has a damaged header: its SampleFreqHz and its SampleTimeUsec give different rates")
    return stated_hz or (1e6 / interval_us if interval_us else 0)


def _samples(path: Path, header: _Blocks, n_channels: int, claimed: int, remarks: list[str]) -> np.ndarray:
    if "ASCII" in (header.get("DataFormat"), header.get("DataByteOrder")):
        values = np.fromfile(path, np.float32, sep=" ")
    else:
        dtype = ">f4" if header.get("DataByteOrder") in ("MOTOROLA", "BIG_ENDIAN") else "<f4"
        values = mapped(path, dtype, (1, path.stat().st_size // 4))[0]
    n_samples = count_samples(len(values), n_channels, claimed, remarks)
    if header.get("DataSampOrder") != "CHAN":
        return values[: n_samples * n_channels].reshape(n_samples, n_channels).T
    if len(values) != n_channels * (claimed or n_samples):
        raise EegbenchError("stores one channel after another, and its size does not fit its header; export it again")
    return values.reshape(n_channels, n_samples)


def _channels(header: _Blocks, n_channels: int) -> list[Channel]:
    """They come in groups, whose lists share an ending: none for EEG, and for example `_OTHERS` or `_MAG1`."""
    channels = []
    for name, labels in header.lists.items():
        if name.startswith("LABELS"):
            ending = name.removeprefix("LABELS")
            unit = header.values.get(_GROUP + ending, {}).get("dataunit", "")
            is_other = "OTHER" in ending or "MAG" in ending
            channels += [Channel(label, unit, is_other=is_other) for label in labels if label]
    places = [int(line) for name, lines in header.lists.items() if "CHAN_IN_FILE" in name for line in lines if line]
    if len(places) == len(channels) and sorted(filter(None, places)) == list(range(1, n_channels + 1)):
        return [channels[places.index(i + 1)] for i in range(n_channels)]  # place 0 is a channel that is not stored
    if channels and len(channels) != n_channels:
        raise EegbenchError(f"has a damaged header: it claims {n_channels} channels, and names {len(channels)}")
    return channels


def _epoch_notes(header: _Blocks, timeline: Timeline) -> list[Annotation]:
    """The label of each epoch, for its whole length."""
    labelled = zip(timeline.spans_s, header.lists.get("EPOCH_LABELS", []), strict=False)
    notes = [Annotation(start_s, end_s - start_s, label) for (start_s, end_s), label in labelled if label]
    return notes if len(timeline.spans_s) > 1 else []


def _events(file: Path, timeline: Timeline) -> list[Annotation] | str:
    """A row has the sample, and in its third, fifth and sixth places the type, the first sample and the last."""
    blocks = _Blocks(file)
    damaged = f"has a damaged event file, so its events are unknown; copy {file.name} again"
    texts = blocks.lists.get("REMARK_LIST", [])
    notes = []
    for i, line in enumerate(filter(None, blocks.lists.get("NUMBER_LIST", []))):
        try:
            sample, _, kind, *rest = map(int, line.split())
        except ValueError:
            return damaged
        first, last = rest[1:3] if len(rest) >= 3 and rest[2] > rest[1] else (sample, sample)
        notes.append(timeline.note(first, last - first, texts[i] if i < len(texts) and texts[i] else str(kind)))
    return notes if blocks.is_whole else damaged
