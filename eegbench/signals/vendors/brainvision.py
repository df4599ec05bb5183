"""BrainVision: a header (.vhdr or .ahdr), a data file and a marker file."""

import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.units import microvolts_per
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    cut_short,
    from_arrays,
    mapped,
    missing_file,
    parse_time,
)
from eegbench.signals.vendors.texts import Sections, beside, named_file, number
from eegbench.signals.vendors.timeline import with_stamps

_COMMON = "Common Infos"
_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4", "IEEE_FLOAT_64": "f8"}
_DATA_SUFFIXES = (".eeg", ".dat", ".seg")
_DEFAULT_UNIT = "µV"
_ESCAPED_COMMA = "\\1"


class _Marker(NamedTuple):
    kind: str
    description: str
    sample: int
    size: int
    time: datetime | None

    @property
    def starts_segment(self) -> bool:
        return self.kind.lower() == "new segment"


def open_brainvision(path: Path, assumed: Assumed) -> Recording:
    """Each `New Segment` marker starts a stretch, at the time of its stamp."""
    header = Sections(path)
    if _COMMON not in header:
        raise EegbenchError("is not a BrainVision header: it has no section [Common Infos]")
    if header.get(_COMMON, "DataType", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise EegbenchError("holds spectra or complex numbers, and not a signal; export the recording itself")
    remarks: list[str] = []
    channels = _channels(header, remarks)
    data_file = _data_file(path, header, remarks)
    n_columns = len(channels) + 1 if path.suffix.lower() == ".ahdr" else len(channels)  # it stores one more, unnamed
    is_text = header.get(_COMMON, "DataFormat").upper() == "ASCII"
    data = (_text_samples if is_text else _binary_samples)(data_file, header, n_columns, remarks)
    interval_us = number(header.get(_COMMON, "SamplingInterval"), "SamplingInterval")

    stated = header.get(_COMMON, "MarkerFile")
    marker_file = named_file(path, stated, ".vmrk", ".amrk") or path.with_suffix(".vmrk")
    markers: list[_Marker] = []
    lost = ""
    if marker_file.is_file():
        markers, lost = _markers(marker_file)
    elif stated:
        lost = f"lacks its marker file, so its events and pauses are unknown; put {marker_file.name} beside it"
    if n_late := sum(marker.sample > data.shape[1] for marker in markers):
        remarks.append(f"ends before {n_late} of its markers, so it may have been cut short")
    segments = {marker.sample: marker.time for marker in markers if marker.starts_segment}
    start = next((time for time in segments.values() if time), None)
    stamps_s = {sample: (time - start).total_seconds() if time and start else None for sample, time in segments.items()}
    timeline = with_stamps(1e6 / interval_us if interval_us else 0, data.shape[1], stamps_s)
    notes: list[Annotation] = [
        timeline.note(marker.sample, marker.size, f"{marker.kind}/{marker.description}")
        for marker in markers
        if not marker.starts_segment
    ]
    return Recording(
        path,
        "BrainVision",
        channels,
        timeline,
        from_arrays(data),
        lost or notes,
        start=start,
        files=[data_file, marker_file] if stated or marker_file.exists() else [data_file],
        remarks=remarks,
    )


def _channels(header: Sections, remarks: list[str]) -> list[Channel]:
    """The format has no types. Beside voltages, another unit marks a sensor, such as one of skin conductance."""
    n_channels = int(number(header.get(_COMMON, "NumberOfChannels"), "NumberOfChannels"))
    check_limits(n_channels, 0)
    entries = {key.lower(): value for key, value in header.pairs("Channel Infos")}
    if any(f"ch{i + 1}" not in entries for i in range(n_channels)):
        raise EegbenchError(f"has a damaged header: it claims {n_channels} channels, and does not list as many")
    if f"ch{n_channels + 1}" in entries:
        remarks.append(f"lists more channels than the {n_channels} that it claims, and those {n_channels} are read")
    channels = []
    for i in range(n_channels):
        fields = [field.replace(_ESCAPED_COMMA, ",").strip() for field in entries[f"ch{i + 1}"].split(",")]
        label, reference, resolution, unit, *_ = [*fields, "", "", ""]
        unit = unit.replace("Â", "")  # what is left of UTF-8 that was encoded twice
        channels.append(Channel(label, unit or _DEFAULT_UNIT, number(resolution or "1", "resolution"), 0, reference))
    sensors = [channel for channel in channels if not microvolts_per(channel.unit)]
    if not 0 < len(sensors) < len(channels):
        return channels
    names = ", ".join(channel.label for channel in sensors)
    remarks.append(f"gives units other than a voltage for {names}, which are therefore not taken for EEG")
    return [channel._replace(is_other=channel in sensors) for channel in channels]


def _data_file(path: Path, header: Sections, remarks: list[str]) -> Path:
    """No message gives the stated name, which is often the patient's from before the files were renamed."""
    stated = header.get(_COMMON, "DataFile")
    file = named_file(path, stated, *_DATA_SUFFIXES)
    if file is None:
        raise missing_file(f"{path.stem}.eeg", "data")
    if not named_file(path, stated):
        remarks.append(f"names a data file that is not there, so {file.name} is read")
    elif file.stem != path.stem and (namesake := beside(path, file.suffix)):
        remarks.append(f"names a data file other than {namesake.name} beside it, and that other file is read")
    return file


def _claimed_samples(header: Sections) -> int:
    return max(0, int(number(header.get(_COMMON, "DataPoints", "0"), "DataPoints")))


def _is_by_channel(header: Sections) -> bool:
    orientation = header.get(_COMMON, "DataOrientation", "MULTIPLEXED").upper()
    if orientation not in ("MULTIPLEXED", "VECTORIZED"):
        raise EegbenchError("has a damaged header: its DataOrientation is neither MULTIPLEXED nor VECTORIZED")
    return orientation == "VECTORIZED"


def _binary_samples(file: Path, header: Sections, n_columns: int, remarks: list[str]) -> np.ndarray:
    kind = _DTYPES.get(header.get("Binary Infos", "BinaryFormat").upper())
    if kind is None:
        raise EegbenchError(f"has a damaged header: its BinaryFormat is none of {', '.join(_DTYPES)}")
    dtype = (">" if header.get("Binary Infos", "UseBigEndianOrder").upper() == "YES" else "<") + kind
    offset, trailer = (int(number(header.get("Binary Infos", key, "0"), key)) for key in ("DataOffset", "TrailerSize"))
    n_bytes = file.stat().st_size - offset - trailer
    frame_bytes = n_columns * np.dtype(dtype).itemsize
    claimed = _claimed_samples(header)
    n_samples = count_samples(n_bytes, frame_bytes, claimed, remarks)
    if not _is_by_channel(header):
        return mapped(file, dtype, (n_columns, n_samples), offset)
    if not n_samples or (n_samples != claimed and n_bytes % frame_bytes) or 0 < claimed < n_samples:
        raise EegbenchError(
            "stores one channel after another, and its size does not fit its header; copy or export it again"
        )
    return mapped(file, dtype, (n_samples, n_columns), offset).T


def _text_samples(file: Path, header: Sections, n_columns: int, remarks: list[str]) -> np.ndarray:
    n_lines, n_cells = (int(number(header.get("ASCII Infos", key, "0"), key)) for key in ("SkipLines", "SkipColumns"))
    comma = "." if header.get("ASCII Infos", "DecimalSymbol") == "," else " "
    with file.open(encoding="latin-1") as lines:
        cells = (line.replace(",", comma).split()[n_cells:] for i, line in enumerate(lines) if i >= n_lines)
        try:
            table = np.array([np.array(row, float) for row in cells if row], ndmin=2)
        except ValueError:
            raise EegbenchError("has a data file that is not a whole table of numbers; export it again") from None
    data = table if _is_by_channel(header) else table.T
    if len(data) != n_columns:
        raise cut_short(len(data), n_columns, "channels")
    count_samples(data.shape[1], 1, _claimed_samples(header), remarks)
    return data


def _markers(file: Path) -> tuple[list[_Marker], str]:
    """The markers that can be read, and what is wrong if some cannot."""
    sections = Sections(file)
    entries = [value for key, value in sections.pairs("Marker Infos") if re.fullmatch(r"mk\d+", key.lower())]
    markers = []
    for entry in entries:
        fields = [field.replace(_ESCAPED_COMMA, ",") for field in entry.split(",")]
        kind, description, position, size, _, stamp, *_ = [*fields, *[""] * 5]
        if re.fullmatch(r"\s*-?[0-9]+\s*", position):
            time = parse_time(stamp, "%Y%m%d%H%M%S%f") if len(stamp.strip()) == 20 else None
            n_samples = int(size) if size.strip().isdecimal() else 0
            markers.append(_Marker(kind, description, max(0, int(position) - 1), n_samples, time))
    if len(markers) < len(entries) or not (_COMMON in sections or "Marker Infos" in sections):
        return markers, f"has a damaged marker file, so some events or pauses are unknown; copy {file.name} again"
    return markers, ""
