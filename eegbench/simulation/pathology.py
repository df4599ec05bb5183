"""Layouts whose recordings are labelled as a whole."""

from pathlib import Path

import pandas as pd

from eegbench.corpora.tuh import TUABEXB_TABLE
from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_signal
from eegbench.simulation.people import Size, Subject, subjects

_TUH = [*CHANNEL_SETS["tuh21"].upper().split()[::-1], "EKG1"]


def table(folder: Path, size: Size) -> None:
    labels, rows = CHANNEL_SETS["standard19"].split(), []
    for subject in subjects(size, "table"):
        name = f"S{subject.number:03d}"
        write_signal(folder / f"{name}.edf", subject.record(labels, 200, size.duration_s), labels, 200)
        label, split = ("control", "patient")[subject.label], "test" if subject.held_out else "train"
        site = "AB"[(subject.number - 1) // 2 % 2]
        rows.append((f"{name}.edf", name, label, split, site, subject.age, subject.sex))
    columns = ["path", "subject", "label", "split", "site", "age", "sex"]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "labels.csv", index=False)


def tuab(folder: Path, size: Size) -> None:
    """Release 3. Every sixth patient has a second session."""
    for subject in subjects(size, "tuab"):
        place = folder / "edf" / ("eval" if subject.held_out else "train") / ("normal", "abnormal")[subject.label]
        for session in range(1, 2 + (subject.number % 6 == 0)):
            name = f"{_letters(subject.number)}_s{session:03d}_t000.edf"
            _write_tuh(place / "01_tcp_ar" / name, subject, "REF", size, session)


def tuabexb(folder: Path, size: Size) -> None:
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
