"""Layouts whose recordings are labelled as a whole."""

from pathlib import Path

import pandas as pd

from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_signal
from eegbench.simulation.people import Size, subjects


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


def folders(folder: Path, size: Size) -> None:
    """A folder for each class, with an EDF file for each subject."""
    labels = CHANNEL_SETS["standard19"].split()
    for subject in subjects(size, "folders"):
        path = folder / size.classes[subject.label] / f"S{subject.number:03d}.edf"
        write_signal(path, subject.record(labels, 200, size.duration_s), labels, 200)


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
