"""Each recording's quality beside the cohort's, so that a researcher can decide what to exclude."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from eegbench.sampling.screening import Screening
from eegbench.signals.bad_channels import DOUBTFUL_SHARE
from eegbench.signals.glimpse import Glimpse, glimpse
from eegbench.signals.quality import SHAPE_UP_TO_HZ

MOST_GLIMPSES = 150
_LEAST_NOTABLE_DISTANCE_DB = 3
_NOTABLE_DISTANCE = 3
"""Times the median recording's."""


class Reviewed(NamedTuple):
    """One recording, by its row in the cohort."""

    row: int
    doubts: list[str]
    distance_db: float
    """The mean distance of its spectrum's shape from the cohort's, up to 40 Hz."""
    glimpse: Glimpse | None


@dataclass(frozen=True)
class Review:
    """The recordings, of which the most doubtful come first."""

    recordings: list[Reviewed]
    spectrum_db: np.ndarray
    """The cohort's 5th, 50th and 95th percentile x frequencies, from 1 Hz in steps of 1 Hz."""


def review(screening: Screening) -> Review:
    """This opens the `MOST_GLIMPSES` most doubtful files again. The cohort must not be empty."""
    cohort = screening.cohort
    spectra = pd.DataFrame([signal.quality.spectrum_db for signal in cohort.signals])
    shapes = spectra.iloc[:, :SHAPE_UP_TO_HZ].dropna(axis=1)
    shapes = shapes.sub(shapes.mean(axis=1), axis=0)
    distances_db = (shapes - shapes.median()).abs().mean(axis=1).fillna(0).tolist()
    notable_db = max(_LEAST_NOTABLE_DISTANCE_DB, _NOTABLE_DISTANCE * float(np.median(distances_db)))

    recordings, n_faults = [], []
    for row, (signal, distance_db) in enumerate(zip(cohort.signals, distances_db, strict=True)):
        doubts = list(screening.doubts[row])
        if distance_db > notable_db:
            doubts.append(f"has a spectrum that differs from the cohort's by {distance_db:.1f} dB")
        recordings.append(Reviewed(row, doubts, distance_db, None))
        n_faults.append(len(doubts) + sum(each.faulty_share >= DOUBTFUL_SHARE for each in signal.findings.channels))
    recordings.sort(key=lambda each: (-n_faults[each.row], -each.distance_db))

    for place, each in enumerate(recordings[:MOST_GLIMPSES]):
        if each.doubts:
            path, unit = Path(cohort.table.path[each.row]), cohort.table.unit[each.row]
            worst_s = cohort.signals[each.row].findings.worst_s
            recordings[place] = each._replace(glimpse=glimpse(path, screening.recipe, unit, worst_s))
    return Review(recordings, spectra.quantile([0.05, 0.5, 0.95]).to_numpy())
