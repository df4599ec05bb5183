"""The layout of ds004504: Alzheimer's disease, frontotemporal dementia and controls."""

import json
from dataclasses import replace
from pathlib import Path

from scipy.signal import butter, sosfiltfilt

from eegbench.simulation.formats import write_bids_tables, write_signal
from eegbench.simulation.people import Size, Subject, subjects

_GROUPS = ("C", "A", "F")
_ELECTRODES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz".split()
_RATE_HZ = 500
_CLEANED_BAND_HZ = (0.5, 45)
_BEST_MMSE = 30
_MMSE_LOST_AT_USUAL_SEVERITY = 12


def ds004504(folder: Path, size: Size) -> None:
    """EEGLAB files of three groups, also band-passed under derivatives/. The slowing lowers a patient's MMSE."""
    size = replace(size, classes=_GROUPS, target="age" if size.target == "age" else None)
    band_pass, rows = butter(4, _CLEANED_BAND_HZ, "bandpass", fs=_RATE_HZ, output="sos"), []
    for subject in subjects(size, "ds004504"):
        name = f"sub-{subject.number:03d}"
        path = Path(name, "eeg", f"{name}_task-eyesclosed_eeg.set")
        raw = subject.record(_ELECTRODES, _RATE_HZ, size.duration_s)
        write_signal(folder / path, raw, _ELECTRODES, _RATE_HZ)
        write_signal(folder / "derivatives" / path, sosfiltfilt(band_pass, raw), _ELECTRODES, _RATE_HZ)
        _write_sidecars(folder / path, size.duration_s)
        person = {"participant_id": name, "Gender": subject.sex, "Age": subject.age}
        rows.append(person | {"Group": _GROUPS[subject.label], "MMSE": _mmse(subject)})
    write_bids_tables(folder, rows)


def _mmse(subject: Subject) -> int:
    """As in the real corpus, every control has the best score."""
    lost = round(_MMSE_LOST_AT_USUAL_SEVERITY * subject.person.severity) if subject.label else 0
    return max(_BEST_MMSE - lost, 0)


def _write_sidecars(recording: Path, duration_s: int) -> None:
    description = {
        "TaskName": "eyesclosed",
        "EEGReference": "A1 A2",
        "PowerLineFrequency": 50,
        "SamplingFrequency": _RATE_HZ,
        "RecordingDuration": duration_s,
    }
    recording.with_suffix(".json").write_text(json.dumps(description))
    channels = recording.with_name(recording.name.replace("_eeg.set", "_channels.tsv"))
    channels.write_text("name\ttype\tunits\n" + "".join(f"{name}\tEEG\tmicroV\n" for name in _ELECTRODES))
