"""EEG-BIDS layouts, each in its corpus's own format and with its own channels."""

import json
from collections.abc import Sequence
from pathlib import Path

from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_bids_tables, write_signal
from eegbench.simulation.people import Size, Subject, subjects

_CAP = CHANNEL_SETS["biosemi32"].split()


def bids(folder: Path, size: Size) -> None:
    """One EDF file a participant."""
    rows = []
    for subject in subjects(size, "bids"):
        name = f"sub-{subject.number:02d}"
        _write(folder, f"{name}_task-rest_eeg.edf", subject, _CAP, 250, size)
        rows.append(_person(name, subject) | subject.labels(size, "group"))
    write_bids_tables(folder, rows)


def ds002778(folder: Path, size: Size) -> None:
    """BDF files. A patient has one session off medication, and one on it."""
    rows = []
    for subject in subjects(size, "ds002778"):
        name = f"sub-{('hc', 'pd')[subject.label]}{subject.number}"
        for take, session in enumerate(("off", "on") if subject.label else ("hc",)):
            _write(folder, f"{name}_ses-{session}_task-rest_eeg.bdf", subject, [*_CAP, "EXG1"], 512, size, take)
        rows.append(_person(name, subject))
    write_bids_tables(folder, rows)


def ds003490(folder: Path, size: Size) -> None:
    """EEGLAB files. participants.tsv says in which of two sessions a patient was off medication."""
    rows = []
    for subject in subjects(size, "ds003490"):
        name = f"sub-{subject.number:03d}"
        for take in range(1, 2 + subject.label):
            _write(folder, f"{name}_ses-{take:02d}_task-Rest_eeg.set", subject, [*_CAP, "VEOG", "X"], 500, size, take)
        doses = (("ON", "OFF") if subject.number % 4 else ("OFF", "ON")) if subject.label else ("n/a", "no s2")
        group = ("CTL", "PD")[subject.label]
        rows.append(_person(name, subject) | {"Group": group, "sess1_Med": doses[0], "sess2_Med": doses[1]})
    write_bids_tables(folder, rows)


def ds004584(folder: Path, size: Size) -> None:
    """As in the real files, Pz, PO3 and PO4 are absent."""
    rows, labels = [], [*(name for name in _CAP if name not in ("Pz", "PO3", "PO4")), "POz", "CPz", "P1", "P2"]
    for subject in subjects(size, "ds004584"):
        name = f"sub-{subject.number:03d}"
        _write(folder, f"{name}_task-Rest_eeg.set", subject, labels, 500, size)
        rows.append(_person(name, subject) | {"GROUP": ("Control", "PD")[subject.label]})
    write_bids_tables(folder, rows)


def ds004148(folder: Path, size: Size) -> None:
    """BrainVision files of young controls, with eyes open and closed."""
    rows = []
    for subject in subjects(size, "ds004148", patients=False):
        name = f"sub-{subject.number:02d}"
        for take, task in enumerate(("eyesopen", "eyesclosed")):
            _write(folder, f"{name}_ses-session1_task-{task}_eeg.vhdr", subject, _CAP, 500, size, take)
        rows.append(_person(name, subject) | {"age": 18 + subject.number % 5})
    write_bids_tables(folder, rows)


def _person(name: str, subject: Subject) -> dict[str, object]:
    return {"participant_id": name, "age": subject.age, "sex": subject.sex}


def _write(
    folder: Path, name: str, subject: Subject, labels: Sequence[str], rate_hz: int, size: Size, take: int = 0
) -> None:
    path = folder.joinpath(*(part for part in name.split("_") if part.startswith(("sub-", "ses-"))), "eeg", name)
    write_signal(path, subject.record(labels, rate_hz, size.duration_s, take), labels, rate_hz)
    path.with_suffix(".json").write_text(
        json.dumps({"SamplingFrequency": rate_hz, "RecordingDuration": size.duration_s})
    )
