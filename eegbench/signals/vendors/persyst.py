"""Persyst: a layout (.lay) and a data file (.dat)."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np

from eegbench.errors import EegbenchError
from eegbench.signals.dates import DAY_S
from eegbench.signals.header import Annotation, Assumed, check_limits
from eegbench.signals.vendors.recording import (
    Channel,
    Recording,
    count_samples,
    cut_short,
    from_arrays,
    labels_for,
    mapped,
    missing_file,
    parse_time,
)
from eegbench.signals.vendors.texts import Sections, named_file, number
from eegbench.signals.vendors.timeline import Timeline, with_stamps

_DTYPES = {"0": "<i2", "4": ">i2", "6": "<i1", "7": "<i4"}
_NAME_FIELDS = ("FullName", "First", "Middle", "Last", "ID", "MedicalRecordN")
_MOST_SET_BACK_S = 2 * 3600
_JITTER_S, _JITTER_SAMPLES, _CLOCK_DRIFT = 0.02, 2, 2e-4
"""The stamps also serve to keep the amplifier's clock with the computer's. Differences this small are not pauses."""
_DATES = ("%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y.%m.%d", "%Y/%m/%d", "%Y-%m-%d")


def open_persyst(path: Path, assumed: Assumed) -> Recording:
    """[SampleTimes] gives the time of day at which each stretch starts."""
    layout = Sections(path)
    if "FileInfo" not in layout:
        raise EegbenchError("is not a Persyst layout: it has no section [FileInfo]")
    if "interleaved" not in layout.get("FileInfo", "FileType", "Interleaved").lower():
        raise EegbenchError("is a Persyst layout for another system's file; give that file, or export it as EDF")
    dtype = _DTYPES.get(layout.get("FileInfo", "DataType", "0"))
    if dtype is None:
        raise EegbenchError("has a DataType other than 0, 4, 6 and 7, which eegbench cannot read; export it as EDF")
    rate_hz, gain, count = (
        number(layout.get("FileInfo", key), key) for key in ("SamplingRate", "Calibration", "WaveformCount")
    )
    n_channels = int(count)
    check_limits(n_channels, 0)
    data_file = named_file(path, layout.get("FileInfo", "File"), ".dat")
    if data_file is None:
        raise missing_file(f"{path.stem}.dat", "data")
    size = data_file.stat().st_size
    if size < (archived := int(number(layout.get("Archive", "DataFileSize", "0"), "DataFileSize"))):
        raise cut_short(size, archived, "bytes")
    remarks: list[str] = []
    offset = int(number(layout.get("FileInfo", "HeaderLength", "0"), "HeaderLength"))
    n_samples = count_samples(size - offset, n_channels * np.dtype(dtype).itemsize, None, remarks)
    stamps_s = _stamps_s(layout, rate_hz)
    timeline = with_stamps(rate_hz, n_samples, stamps_s)
    notes = _comments(layout)
    if not isinstance(notes, str):
        notes = _on_the_clock(notes, timeline, remarks)
    onsets_s = [] if isinstance(notes, str) else [note.onset_s for note in notes]
    if max(stamps_s, default=0) > n_samples or max(onsets_s, default=0) > timeline.spans_s[-1][1]:
        remarks.append("ends before some of its comments or time stamps, so it may have been cut short")
    when = f"{layout.get('Patient', 'TestDate')} {layout.get('Patient', 'TestTime').replace('.', ':')[:8]}"
    labels = _labels(layout, n_channels) or labels_for(n_channels, assumed, remarks, "Ch{}")
    return Recording(
        path,
        "Persyst",
        [Channel(label, "uV", gain) for label in labels],
        timeline,
        from_arrays(mapped(data_file, dtype, (n_channels, n_samples), offset)),
        notes,
        start=parse_time(when, *(f"{date} %H:%M:%S" for date in _DATES)),
        files=[data_file],
        patient=[layout.get("Patient", key) for key in _NAME_FIELDS],
        remarks=remarks,
    )


def _labels(layout: Sections, n_channels: int) -> list[str]:
    """Each entry of the map is a label and its place in the data file."""
    entries = layout.pairs("ChannelMap")
    by_place = {place: label for label, place in entries}
    places = [str(i + 1) for i in range(n_channels)]
    if set(by_place) >= set(places):
        return [by_place[place] for place in places]
    if entries and len(entries) != n_channels:
        raise EegbenchError(f"has a damaged header: it claims {n_channels} channels, and names {len(entries)}")
    return [label for label, _ in entries]


def _stamps_s(layout: Sections, rate_hz: float) -> dict[int, float]:
    """Those of the first sample and of each that follows a jump of the clock."""
    entries = sorted(
        (int(number(sample, "SampleTimes")), number(time, "SampleTimes"))
        for sample, time in layout.pairs("SampleTimes")
    )
    if not entries or rate_hz <= 0:
        return {}
    earlier, earlier_s = entries[0]
    stamps_s = {0: earlier_s - earlier / rate_hz}
    for sample, time_s in entries[1:]:
        stored_s = (sample - earlier) / rate_hz
        if (early_s := earlier_s + stored_s - time_s) > _MOST_SET_BACK_S:  # midnight has passed
            time_s += math.ceil((early_s - _MOST_SET_BACK_S) / DAY_S) * DAY_S
        if abs(time_s - earlier_s - stored_s) > max(_JITTER_S, _JITTER_SAMPLES / rate_hz) + _CLOCK_DRIFT * stored_s:
            stamps_s[sample] = time_s
        earlier, earlier_s = sample, time_s
    return stamps_s


def _comments(layout: Sections) -> list[Annotation] | str:
    notes = []
    for line in layout.lines("Comments"):
        try:
            onset_s, duration_s, _, _, text = line.split(",", 4)
            notes.append(Annotation(number(onset_s, "onset"), number(duration_s, "duration"), text.strip()))
        except (ValueError, EegbenchError):
            return "has a line under [Comments] that is not `onset,duration,state,type,text`; mend or remove it"
    return notes


def _on_the_clock(notes: list[Annotation], timeline: Timeline, remarks: list[str]) -> list[Annotation]:
    """Programs differ in whether the times of comments count the pauses. Here they do, unless they show otherwise."""
    rate_hz = timeline.rate_hz
    pauses_s = [(end_s, start_s) for (_, end_s), (start_s, _) in pairwise(timeline.spans_s) if start_s > end_s]
    if not pauses_s or all(note.onset_s + note.duration_s <= pauses_s[0][0] for note in notes):
        return notes
    if any(note.onset_s > timeline.stretches[-1].stop / rate_hz for note in notes):
        return notes
    if any(first_s < note.onset_s < last_s for note in notes for first_s, last_s in pauses_s):
        remarks.append("has comments that would lie in its pauses, so their times are taken to leave the pauses out")
        return [timeline.note(onset_s * rate_hz, duration_s * rate_hz, text) for onset_s, duration_s, text in notes]
    paused_s = sum(last_s - first_s for first_s, last_s in pauses_s)
    remarks.append(
        "does not show whether the times of its comments count its pauses; they are taken to do so. "
        f"MNE and BioSig take them not to, which puts them up to {paused_s:g} s later: check one in Persyst"
    )
    return notes
