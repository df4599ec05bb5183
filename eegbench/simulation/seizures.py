"""Layouts whose recordings hold seizures."""

import datetime
from pathlib import Path

import numpy as np

from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_signal
from eegbench.simulation.people import Size, Subject, subjects
from eegbench.simulation.synthesis import Synthesis

_PAIRS = (
    "FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 FP2-F8 F8-T8 T8-P8 P8-O2 "
    "FZ-CZ CZ-PZ P7-T7 T7-FT9 FT9-FT10 FT10-T8 T8-P8"
).split()
_MODERN = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 FT9 FT10".split()
_FILES = 2


def siena(folder: Path, size: Size) -> None:
    """Recordings start shortly before midnight, so that the lists' clock times wrap around."""
    electrodes, info = CHANNEL_SETS["standard19"].split(), ["patient_id, age_years, gender"]
    start = datetime.datetime(2016, 1, 1, 23, 59, 0)
    for subject in subjects(size, "siena"):
        patient = f"PN{20 + subject.number}"
        lines = [patient, "Data Sampling Rate: 512 Hz"]
        for take in range(1, _FILES + 1):
            data, (onset_s, end_s) = record_with_a_seizure(subject, electrodes, 512, size.duration_s, take)
            name = f"{patient}-{take}.edf"
            write_signal(folder / patient / name, data, [f"EEG {e}" for e in electrodes], 512, start=start.time())
            times = {"Registration start": 0, "Registration end": size.duration_s}
            times |= {"Seizure start": onset_s, "Seizure end": end_s}
            lines += ["", f"Seizure n {take}", f"File name: {name}"]
            lines += [f"{what} time: {start + datetime.timedelta(seconds=s):%H.%M.%S}" for what, s in times.items()]
        (folder / patient / f"Seizures-list-{patient}.txt").write_text("\n".join(lines) + "\n")
        info.append(f"{patient},{subject.age},{'Female' if subject.sex == 'F' else 'Male'}")
    (folder / "subject_info.csv").write_text("\n".join(info) + "\n")


def chbmit(folder: Path, size: Size) -> None:
    """Bipolar EDF files, and a summary of each case's seizures."""
    upper = [name.upper() for name in _MODERN]
    first, second = np.array([[upper.index(end) for end in pair.split("-")] for pair in _PAIRS]).T
    for subject in subjects(size, "chbmit"):
        case, lines = f"chb{30 + subject.number}", ["Data Sampling Rate: 256 Hz"]
        for take in range(1, _FILES + 1):
            data, (onset_s, end_s) = record_with_a_seizure(subject, _MODERN, 256, size.duration_s, take)
            write_signal(folder / case / f"{case}_{take:02d}.edf", data[first] - data[second], _PAIRS, 256)
            lines += ["", f"File Name: {case}_{take:02d}.edf", "Number of Seizures in File: 1"]
            lines += [f"Seizure Start Time: {onset_s} seconds", f"Seizure End Time: {end_s} seconds"]
        (folder / case / f"{case}-summary.txt").write_text("\n".join(lines) + "\n")


def record_with_a_seizure(
    subject: Subject, electrodes: list[str], rate_hz: float, duration_s: int, take: int
) -> tuple[np.ndarray, tuple[int, int]]:
    """A recording in microvolts, among artefacts, and the onset and end of its seizure in seconds."""
    rng = np.random.default_rng([*subject.person.seed, take, 1])
    length_s = max(1, int(min(rng.uniform(30, 70), duration_s / 4)))
    onset_s = int(rng.uniform(0.2, 0.7) * duration_s)
    synthesis = Synthesis(subject.person, electrodes, rate_hz, duration_s, take)
    synthesis.artefacts()
    synthesis.seizure(onset_s, onset_s + length_s)
    return synthesis.data, (onset_s, onset_s + length_s)
