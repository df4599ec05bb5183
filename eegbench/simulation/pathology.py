"""Layouts whose recordings are labelled as a whole."""

from pathlib import Path

import pandas as pd

from eegbench.corpora.tuh import TUABEXB_TABLE
from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_signal
from eegbench.simulation.people import Size, Subject, subjects

_TUH = [*CHANNEL_SETS["tuh21"].upper().split()[::-1], "EKG1"]


def table(folder: Path, size: Size) -> None:
    """EDF files of two sites, and labels.csv."""
    labels, rows = CHANNEL_SETS["standard19"].split(), []
    for subject in subjects(size, "table"):
        name = f"S{subject.number:03d}"
        write_signal(folder / f"{name}.edf", subject.record(labels, 200, size.duration_s), labels, 200)
        split = "test" if subject.held_out else "train"
        site = "AB"[(subject.number - 1) // len(size.classes) % 2]
        row = {"path": f"{name}.edf", "subject": name, **subject.labels(size, "label"), "split": split}
        rows.append(row | {"site": site, "age": subject.age, "sex": subject.sex})
    pd.DataFrame(rows).to_csv(folder / "labels.csv", index=False)


def tuab(folder: Path, size: Size) -> None:
    """Release 3. Every sixth patient has a second session."""
    for subject in subjects(size, "tuab"):
        place = folder / "edf" / ("eval" if subject.held_out else "train") / ("normal", "abnormal")[subject.label]
        for session in (1, 2) if subject.number % 6 == 0 else (1,):
            name = f"{_letters(subject.number)}_s{session:03d}_t000.edf"
            _write_tuh(place / "01_tcp_ar" / name, subject, "REF", size, session)


def tuabexb(folder: Path, size: Size) -> None:
    """Release 2 of the TUH EEG Corpus in both of its references, and the authors' table."""
    rows = []
    for subject in subjects(size, "tuabexb"):
        number, session = 20_000 + subject.number, f"s001_{2003 + subject.number % 12}_01_15"
        montage, reference = ("02_tcp_le", "LE") if subject.number % 4 < 2 else ("01_tcp_ar", "REF")
        new = f"edf/200/{_letters(number)}/{session}/{montage}/{_letters(number)}_s001_t000.edf"
        old = f"/tuh_eeg/v1.1.0/edf/{montage}/200/{number:08d}/{session}/{number:08d}_s001_t000.edf"
        _write_tuh(folder / new, subject, reference, size, 1)
        rows.append((old, f"/tuh_eeg/v2.0.0/{new}", "TUABEXB", not subject.held_out, subject.label))
    pd.DataFrame(rows, columns=["path", "path_new", "dataset", "train", "pathological"]).to_csv(folder / TUABEXB_TABLE)


def nmt(folder: Path, size: Size) -> None:
    """A folder for each label and split, and Labels.csv."""
    labels, rows = CHANNEL_SETS["tuh21"].upper().split(), []
    for subject in subjects(size, "nmt"):
        name, label = f"{subject.number:07d}.edf", ("normal", "abnormal")[subject.label]
        place = "eval" if subject.held_out else "train"
        write_signal(folder / label / place / name, subject.record(labels, 200, size.duration_s), labels, 200)
        rows.append((name, label, subject.age, "female" if subject.sex == "F" else "male", place))
    pd.DataFrame(rows, columns=["recordname", "label", "age", "gender", "loc"]).to_csv(
        folder / "Labels.csv", index=False
    )


def _letters(number: int) -> str:
    return "".join(chr(ord("a") + number // 26**place % 26) for place in reversed(range(8)))


def _write_tuh(path: Path, subject: Subject, reference: str, size: Size, session: int) -> None:
    labels, code = [f"EEG {name}-{reference}" for name in _TUH], path.stem[:8]
    patient = f"{code} {subject.sex} 01-JAN-0000 {code} Age:{subject.age}"
    write_signal(path, subject.record(labels, 250, size.duration_s, session), labels, 250, patient)
