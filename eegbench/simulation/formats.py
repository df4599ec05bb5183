"""Signals and tables, written in the formats that the real corpora use."""

import datetime
import json
from collections.abc import Sequence
from pathlib import Path

import edfio
import numpy as np
import pandas as pd

from eegbench.signals.edf import SIMULATED_MARK


def write_signal(
    path: Path,
    microvolts: np.ndarray,
    labels: Sequence[str],
    rate_hz: float,
    patient: str = "X X X X",
    start: datetime.time | None = None,
) -> None:
    """EDF, BDF, BrainVision or EEGLAB, by the suffix of `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".vhdr":
        import pybv

        volts = microvolts.astype(float) * 1e-6
        pybv.write_brainvision(
            data=volts, sfreq=rate_hz, ch_names=list(labels), fname_base=path.stem, folder_out=path.parent
        )
    elif path.suffix == ".set":
        from eeglabio.raw import export_set

        export_set(str(path), microvolts.astype(float) * 1e-6, rate_hz, list(labels))
    else:
        file_type, signal_type = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
        signals = [
            signal_type(row.astype(float), rate_hz, label=label, physical_dimension="uV", physical_range=(-3000, 3000))
            for row, label in zip(microvolts.clip(-3000, 3000), labels, strict=True)
        ]
        file = file_type(signals, recording=edfio.Recording(equipment_code=SIMULATED_MARK), starttime=start)  # type: ignore[arg-type]
        file.local_patient_identification = patient
        file.write(path)


def write_bids_tables(folder: Path, participants: list[dict[str, object]]) -> None:
    """The two files at the top of a BIDS folder."""
    pd.DataFrame(participants).to_csv(folder / "participants.tsv", sep="\t", index=False)
    (folder / "dataset_description.json").write_text(json.dumps({"Name": "Simulated", "BIDSVersion": "1.9.0"}))
