"""From MNE's objects to channels, stretches and annotations."""

from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path

import mne
import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.header import Annotation
from eegbench.signals.units import microvolts_per
from eegbench.signals.vendors.recording import Channel, Fetch, Recording
from eegbench.signals.vendors.timeline import Timeline, with_skips

_BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_SKIP = "bad_acq_skip"
_JOINS = ("bad boundary", "edge boundary")
_NAME_FIELDS = ("his_id", "first_name", "middle_name", "last_name")


def stated_channels(info: mne.Info) -> list[Channel]:
    """The channels as MNE has them, for formats that state each one's type."""
    return [
        Channel(
            label=channel["ch_name"],
            unit="V" if channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V else "",
            is_bad=channel["ch_name"] in info["bads"],
            is_other=kind not in _BRAIN_TYPES,
        )
        for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True)
    ]


def stored_in(channel: Channel, unit: str) -> Channel:
    """A channel that MNE gives in volts, and that its file has in `unit`."""
    size_uv = microvolts_per(unit)
    return channel._replace(unit=unit, gain=1e6 / size_uv) if size_uv and channel.unit == "V" else channel


def marked_timeline(raw: mne.io.BaseRaw) -> tuple[Timeline, list[Annotation]]:
    """The stretches between MNE's marks of skipped samples and of joins, and the other annotations."""
    rate_hz = raw.info["sfreq"]
    skips, notes = [], []
    for note in annotations_of(raw):
        first = round(note.onset_s * rate_hz)
        if note.text.lower() == _SKIP:
            skips.append((first, round((note.onset_s + note.duration_s) * rate_hz)))
        elif note.text.lower() in _JOINS:
            skips.append((first, first))
        else:
            notes.append(note)
    return with_skips(rate_hz, raw.n_times, skips), notes


def annotations_of(raw: mne.io.BaseRaw) -> list[Annotation]:
    """Timed from the first sample."""
    return [
        Annotation(float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"]))
        for note in raw.annotations
    ]


def patient_of(info: mne.Info) -> list[str]:
    """The names and the code."""
    return [str((info["subject_info"] or {}).get(field, "")) for field in _NAME_FIELDS]


def from_raw(
    path: Path,
    file_format: str,
    raw: mne.io.BaseRaw,
    channels: Sequence[Channel],
    timeline: Timeline,
    notes: Iterable[Annotation] | str = (),
    *,
    fetch: Fetch | None = None,
    remarks: Iterable[str] = (),
) -> Recording:
    """The last sample is read at once, since many of MNE's readers do not notice that a file lacks its end."""

    def get_data(signals: list[int], start: int, stop: int) -> np.ndarray:
        return raw.get_data(signals, start=start, stop=stop)

    end = timeline.stretches[-1].stop
    try:
        (fetch or get_data)(list(range(len(channels))), end - 1, end)
    except (ValueError, RuntimeError, AssertionError, IndexError):
        raise EegbenchError("is shorter than its header says, or its end is damaged; copy or export it again") from None
    files = sorted(path.rglob("*")) if path.is_dir() else [Path(name) for name in raw.filenames if name]
    start = raw.info["meas_date"]
    return Recording(
        path,
        file_format,
        channels,
        timeline,
        fetch or get_data,
        notes,
        start=start + timedelta(seconds=raw.first_time) if start else None,
        files=[file for file in files if not file.is_dir()],
        patient=patient_of(raw.info),
        remarks=remarks,
    )
