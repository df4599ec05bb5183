"""The layouts of the Temple University Hospital corpora."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.corpora.tuh import TUABEXB_TABLE
from eegbench.signals.channels import CHANNEL_SETS
from eegbench.simulation.formats import write_signal
from eegbench.simulation.people import Size, Subject, subjects
from eegbench.simulation.seizures import record_with_a_seizure
from eegbench.simulation.synthesis import Synthesis

_RATE_HZ = 250
_ELECTRODES = CHANNEL_SETS["tuh21"].split()[::-1]
_MONTAGES = {
    # the reference in each label, and the electrodes
    "01_tcp_ar": ("REF", _ELECTRODES),
    "02_tcp_le": ("LE", _ELECTRODES),
    "03_tcp_ar_a": ("REF", [name for name in _ELECTRODES if name not in ("A1", "A2")]),
}
_FIRST_PATIENT = {"tuab": 0, "tuabexb": 20_000, "tusz": 30_000, "tuep": 40_000}
"""Patient ids are shared between the corpora, and the people of two layouts are different people."""
_TUSZ_SPLITS = ("train", "eval", "dev", "train")


def tuab(folder: Path, size: Size) -> None:
    """Release 3. Every sixth patient has a second session."""
    for subject in subjects(size, "tuab"):
        place = folder / "edf" / ("eval" if subject.held_out else "train") / ("normal", "abnormal")[subject.label]
        for session in (1, 2) if subject.number % 6 == 0 else (1,):
            name = f"{_patient('tuab', subject)}_s{session:03d}_t000.edf"
            _write_resting(place / "01_tcp_ar" / name, subject, size, session)


def tuabexb(folder: Path, size: Size) -> None:
    """Release 2 of the TUH EEG Corpus in both of its references, and the authors' table."""
    rows = []
    for subject in subjects(size, "tuabexb"):
        number, session = _FIRST_PATIENT["tuabexb"] + subject.number, f"s001_{2003 + subject.number % 12}_01_15"
        patient, montage = _patient("tuabexb", subject), "02_tcp_le" if subject.number % 4 < 2 else "01_tcp_ar"
        new = f"edf/200/{patient}/{session}/{montage}/{patient}_s001_t000.edf"
        old = f"/tuh_eeg/v1.1.0/edf/{montage}/200/{number:08d}/{session}/{number:08d}_s001_t000.edf"
        _write_resting(folder / new, subject, size, 1)
        rows.append((old, f"/tuh_eeg/v2.0.0/{new}", "TUABEXB", not subject.held_out, subject.label))
    pd.DataFrame(rows, columns=["path", "path_new", "dataset", "train", "pathological"]).to_csv(folder / TUABEXB_TABLE)


def tuep(folder: Path, size: Size) -> None:
    """Version 2, in three montages. A third of either class have a second session."""
    for subject in subjects(size, "tuep"):
        place = folder / ("01_no_epilepsy", "00_epilepsy")[subject.label]
        for session in (1, 2) if subject.held_out else (1,):
            _write_resting(place / _path_from_patient("tuep", subject, session), subject, size, session)


def tusz(folder: Path, size: Size) -> None:
    """Version 2, in three montages. A patient's first session has a seizure, and their second has none."""
    for subject in subjects(size, "tusz"):
        place = folder / "edf" / _TUSZ_SPLITS[(subject.number - 1) % len(_TUSZ_SPLITS)]
        for session in (1, 2):
            path = place / _path_from_patient("tusz", subject, session)
            signals = [*_MONTAGES[path.parent.name][1], "Iz"]  # the last stands in for the ECG
            if session == 1:
                data, seizure = record_with_a_seizure(subject, signals, _RATE_HZ, size.duration_s, session)
            else:
                synthesis = Synthesis(subject.person, signals, _RATE_HZ, size.duration_s, session)
                synthesis.artefacts()
                data, seizure = synthesis.data, None
            _write(path, subject, data)
            _write_marks(path, size.duration_s, seizure)


def _patient(layout: str, subject: Subject) -> str:
    number = _FIRST_PATIENT[layout] + subject.number
    return "".join(chr(ord("a") + number // 26**place % 26) for place in reversed(range(8)))


def _path_from_patient(layout: str, subject: Subject, session: int) -> Path:
    """Neighbours in number, who differ in class, share montage and year, so that neither tells the class."""
    patient, pair = _patient(layout, subject), (subject.number - 1) // 2
    montage = list(_MONTAGES)[(pair + session - 1) % len(_MONTAGES)]
    return Path(patient, f"s{session:03d}_{2002 + pair % 12 + session}", montage, f"{patient}_s{session:03d}_t000.edf")


def _labels(path: Path) -> Sequence[str]:
    """Those of the montage whose folder the file lies in."""
    reference, electrodes = _MONTAGES[path.parent.name]
    return [f"EEG {name.upper()}-{reference}" for name in (*electrodes, "EKG1")]


def _write_resting(path: Path, subject: Subject, size: Size, session: int) -> None:
    _write(path, subject, subject.record(_labels(path), _RATE_HZ, size.duration_s, session))


def _write(path: Path, subject: Subject, microvolts: np.ndarray) -> None:
    code = path.stem.partition("_")[0]
    write_signal(
        path, microvolts, _labels(path), _RATE_HZ, f"{code} {subject.sex} 01-JAN-0000 {code} Age:{subject.age}"
    )


def _write_marks(recording: Path, duration_s: int, seizure: tuple[int, int] | None) -> None:
    """The `csv_bi` file, whose rows are for all channels, and the `csv` file, which has channels and types."""
    onset_s, end_s = seizure or (0, duration_s)
    head = [
        "# version = csv_v1.0.0",
        f"# bname = {recording.stem}",
        f"# duration = {duration_s:.2f} secs",
        "# montage_file = nedc_eas_default_montage.txt",
        "#",
        "channel,start_time,stop_time,label,confidence",
    ]
    for suffix, channel, label in ((".csv_bi", "TERM", "seiz"), (".csv", "FP1-F7", "fnsz")):
        row = f"{channel},{onset_s:.4f},{end_s:.4f},{label if seizure else 'bckg'},1.0000"
        recording.with_suffix(suffix).write_text("\n".join([*head, row]) + "\n")
