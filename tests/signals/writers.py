"""Writers of the common formats, and one recording with a pause, a bad channel and a seizure in each that holds them.

Samples are channels x time, in microvolts. Formats with integers store them in steps of `STEP_UV`.
"""

from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import scipy.io

STEP_UV = 0.1
START = datetime(2020, 3, 4, 9, 0, 0)
TIMED_FORMATS = ("EDF+D", "BDF+D", "BrainVision", "FIF", "Persyst", "MFF", "MEF3")
"""These keep the length of a pause."""
PAUSED_FORMATS = (*TIMED_FORMATS, "EEGLAB")


def write_paused(file_format, folder, microvolts, labels, rate_hz, pause, bad, seizure):
    """Write one recording, and return the path by which it is opened.

    Args:
        file_format: One of `PAUSED_FORMATS`. EEGLAB keeps only the place of the pause, so its later times are earlier.
        folder: It is created. Give each format its own.
        microvolts: The samples that were recorded, so without the pause: whole seconds, within 3276 uV.
        labels: The name of each channel.
        rate_hz: A whole number.
        pause: Its start and its length, in whole seconds.
        bad: The label of the bad channel. FIF marks it itself, and the others get a BIDS channels.tsv.
        seizure: Its onset and its duration in seconds, on a clock that counts the pause. It does not touch the pause.
            Its text is `seizure`, after a type and a slash in the formats whose events have one.
    """
    folder.mkdir(parents=True, exist_ok=True)
    stem = folder / "sub-01_task-rest_eeg"
    pause_s, gap_s = pause
    onset_s, duration_s = seizure
    cut = pause_s * rate_hz
    parts = [(0, microvolts[:, :cut]), (pause_s + gap_s, microvolts[:, cut:])]
    first = round((onset_s - gap_s if onset_s > pause_s else onset_s) * rate_hz)
    length = round(duration_s * rate_hz)
    if file_format == "FIF":
        filled = np.hstack([parts[0][1], np.zeros((len(labels), gap_s * rate_hz)), parts[1][1]])
        notes = [(pause_s, gap_s, "BAD_ACQ_SKIP"), (*seizure, "seizure")]
        return fif(stem.with_suffix(".fif"), filled, labels, rate_hz, notes, bads=[bad])
    rows = [f"{label}\tEEG\tuV\t{'bad' if label == bad else 'good'}\n" for label in labels]
    (folder / "sub-01_task-rest_channels.tsv").write_text("name\ttype\tunits\tstatus\n" + "".join(rows))
    match file_format:
        case "EDF+D" | "BDF+D":
            return edf_with_pauses(stem.with_suffix(f".{file_format[:3].lower()}"), parts, labels, rate_hz, seizure)
        case "BrainVision":
            markers = [new_segment(0, 0), new_segment(cut, pause_s + gap_s), f"Comment,seizure,{first + 1},{length},0"]
            return brainvision(stem.with_suffix(".vhdr"), microvolts, labels, rate_hz, markers)
        case "EEGLAB":
            events = [("boundary", cut + 0.5, gap_s * rate_hz), ("seizure", first + 1, length)]
            return eeglab(stem.with_suffix(".set"), microvolts, labels, rate_hz, events)
        case "Persyst":
            stamps = {0: 32400, cut: 32400 + pause_s + gap_s}
            return persyst(stem.with_suffix(".lay"), microvolts, labels, rate_hz, stamps, [(*seizure, "seizure")])
        case "MFF":
            return mff(stem.with_suffix(".mff"), parts, labels, rate_hz, [(*seizure, "seizure")])
        case "MEF3":
            return mef(stem.with_suffix(".mefd"), parts, labels, rate_hz, [(*seizure, "seizure")])
    raise ValueError(file_format)


def steps(microvolts, dtype):
    """The samples as integers."""
    return np.round(np.asarray(microvolts) / STEP_UV).astype(dtype)


def edf_with_pauses(path, parts, labels, rate_hz, seizure):
    """EDF+D, or by the suffix BDF+D. `parts` has the start in seconds and the samples of each stretch."""
    kind, version, width = ("BDF", b"\xffBIOSEMI", 3) if path.suffix == ".bdf" else ("EDF", b"0       ", 2)
    note_samples = 40
    records = []
    for start_s, samples in parts:
        for second in range(samples.shape[1] // rate_hz):
            numbers = steps(samples[:, second * rate_hz : (second + 1) * rate_hz], "<i4").reshape(-1, 1)
            note = f"+{start_s + second}\x14\x14\0"
            if not records:
                note += f"+{seizure[0]}\x15{seizure[1]}\x14seizure\x14\0"
            records.append(numbers.view("u1")[:, :width].tobytes() + note.encode().ljust(note_samples * width, b"\0"))
    n = len(labels) + 1
    cells = [("X X X X", 80), ("Startdate X", 80), ("04.03.20", 8), ("09.00.00", 8), (256 * (n + 1), 8)]
    cells += [(f"{kind}+D", 44), (len(records), 8), (1, 8), (n, 4)]
    cells += [(label, 16) for label in [*labels, f"{kind} Annotations"]]
    for cell in [("", 80), ("uV", 8), (-3276.7, 8), (3276.7, 8), (-32767, 8), (32767, 8), ("", 80)]:
        cells += [cell] * n
    cells += [(rate_hz, 8)] * len(labels) + [(note_samples, 8), ("", 32 * n)]
    path.write_bytes(version + "".join(str(value).ljust(size) for value, size in cells).encode() + b"".join(records))
    return path


def new_segment(sample, after_s):
    """BrainVision's marker for a stretch that starts at this stored sample, this long after `START`."""
    return f"New Segment,,{sample + 1},1,0,{START + timedelta(seconds=after_s):%Y%m%d%H%M%S%f}"


def brainvision(path, microvolts, labels, rate_hz, markers=(), reference="", unit="µV", **fields):
    """16-bit BrainVision. `fields` replace those of [Common Infos], and None removes one."""
    common = {
        "DataFile": f"{path.stem}.eeg",
        "MarkerFile": f"{path.stem}.vmrk",
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": len(labels),
        "DataPoints": microvolts.shape[1],
        "SamplingInterval": 1e6 / rate_hz,
    } | fields
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"]
    lines += [f"{key}={value}" for key, value in common.items() if value is not None]
    lines += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    lines += [f"Ch{i + 1}={label},{reference},{STEP_UV},{unit}" for i, label in enumerate(labels)]
    path.write_text("\n".join(lines) + "\n")
    numbers = steps(microvolts, "<i2")
    (numbers if common["DataOrientation"] == "VECTORIZED" else numbers.T).tofile(path.with_suffix(".eeg"))
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Common Infos]", "[Marker Infos]"]
    path.with_suffix(".vmrk").write_text("\n".join(lines + [f"Mk{i + 1}={each}" for i, each in enumerate(markers)]))
    return path


def raw_of(microvolts, labels, rate_hz, notes=(), bads=(), types="eeg", first_sample=0):
    """MNE's object. Each note is an onset from the first sample, a duration and a text."""
    info = mne.create_info(list(labels), rate_hz, types)
    info["bads"] = list(bads)
    info["subject_info"] = {"first_name": "Jane", "last_name": "Roe"}
    raw = mne.io.RawArray(microvolts * 1e-6, info, first_samp=first_sample, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True))) if notes else raw


def fif(path, *arguments, **options):
    """FIF, from the arguments of `raw_of`."""
    raw_of(*arguments, **options).save(path, verbose="error")
    return path


def eeglab(path, microvolts, labels, rate_hz, events=(), n_epochs=1, in_fdt=True, types=None, **fields):
    """EEGLAB. Each event is a type, a latency that counts from 1, and a duration in samples."""
    data = microvolts.astype("<f4")
    if in_fdt:
        data.T.tofile(path.with_suffix(".fdt"))
    elif n_epochs > 1:
        data = np.stack(np.split(data, n_epochs, axis=1), axis=2)
    places = list(zip(labels, types or [""] * len(labels), strict=True))
    dataset = {
        "data": f"{path.stem}.fdt" if in_fdt else data,
        "nbchan": len(microvolts),
        "pnts": microvolts.shape[1] // n_epochs,
        "trials": n_epochs,
        "srate": float(rate_hz),
        "ref": "common",
        "chanlocs": np.array(places, [("labels", "O"), ("type", "O")]),
        "event": np.array(list(events), [("type", "O"), ("latency", "O"), ("duration", "O")]),
    }
    scipy.io.savemat(path, {"EEG": dataset | fields}, appendmat=False)
    return path


def persyst(path, microvolts, labels, rate_hz, stamps=None, comments=()):
    """Persyst. `stamps` has the time of day in seconds by sample; a comment is an onset, a duration and a text."""
    steps(microvolts, "<i2").T.tofile(path.with_suffix(".dat"))
    lines = ["[FileInfo]", f"File=C:\\EEG\\{path.stem}.dat", "FileType=Interleaved", f"SamplingRate={rate_hz}"]
    lines += ["HeaderLength=0", f"Calibration={STEP_UV}", f"WaveformCount={len(labels)}", "DataType=0"]
    lines += ["[Patient]", "First=Jane", "Last=Roe", "TestDate=2020.03.04", "TestTime=09:00:00"]
    lines += ["[ChannelMap]", *(f"{label}={i + 1}" for i, label in enumerate(labels))]
    lines += ["[Comments]", *(f"{onset_s},{duration_s},0,65543,{text}" for onset_s, duration_s, text in comments)]
    lines += ["[SampleTimes]", *(f"{sample}={time_s}" for sample, time_s in (stamps or {}).items())]
    path.write_text("\r\n".join(lines))
    return path


def mff(path, parts, labels, rate_hz, events=(), reference=None):
    """EGI's MFF. `reference` is the label of the sensor that is one."""
    from mffpy.writer import BinWriter, Writer

    start = START.replace(tzinfo=UTC)
    signal = BinWriter(rate_hz)
    end_s = 0
    for start_s, samples in parts:
        signal.add_block(np.ascontiguousarray(samples, np.float32), round((start_s - end_s) * 1e6))
        end_s = start_s + samples.shape[1] / rate_hz
    writer = Writer(str(path))
    writer.addxml("fileInfo", recordTime=start)
    writer.addbin(signal)
    track = [
        {"beginTime": start + timedelta(seconds=at_s), "duration": round(for_s * 1e6), "code": text[:4], "label": text}
        for at_s, for_s, text in events
    ]
    writer.addxml("eventTrack", filename="Events_notes.xml", name="notes", trackType="EVNT", events=track)
    writer.write()
    sensors = "".join(
        f"<sensor><name>{label}</name><number>{i + 1}</number><type>{int(label == reference)}</type>"
        f"<x>{i}</x><y>5</y><z>5</z></sensor>"
        for i, label in enumerate(labels)
    )
    layout = f"<name>cap</name><sensors>{sensors}</sensors>"
    for name, content in {"sensorLayout": layout, "coordinates": f"<sensorLayout>{layout}</sensorLayout>"}.items():
        (path / f"{name}.xml").write_text(f'<{name} xmlns="http://www.egi.com/{name}_mff">{content}</{name}>')
    return path


def mef(path, parts, labels, rate_hz, events=()):
    """MEF 3, with a segment for each stretch."""
    from pymef.mef_session import MefSession

    origin_us = round(START.replace(tzinfo=UTC).timestamp() * 1e6)
    session = MefSession(str(path), "", new_session=True)
    for row, label in enumerate(labels):
        first = 0
        for number, (start_s, samples) in enumerate(parts):
            start_us = origin_us + round(start_s * 1e6)
            end_us = start_us + round(samples.shape[1] / rate_hz * 1e6)
            signal = {"sampling_frequency": rate_hz, "units_conversion_factor": STEP_UV, "units_description": "uV"}
            signal |= {"acquisition_channel_number": row + 1, "start_sample": first}
            patient = {"recording_time_offset": 0, "subject_name_1": "Jane", "subject_name_2": "Roe"}
            session.write_mef_ts_segment_metadata(label, number, "", "", start_us, end_us, signal, patient)
            session.write_mef_ts_segment_data(label, number, "", "", rate_hz, steps(samples[row], np.int32))
            first += samples.shape[1]
    records = [
        {"type": "EDFA", "time": origin_us + round(at_s * 1e6), "duration": round(for_s * 1e6), "text": text}
        for at_s, for_s, text in events
    ]
    if records:
        session.write_mef_records("", "", origin_us, end_us, 0, records)
    return path
