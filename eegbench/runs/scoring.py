"""A learner's scores as the tables that are stored."""

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError, listing
from eegbench.evaluation.ecod import anomaly
from eegbench.learners.base import Learner
from eegbench.sampling.cohort import Cohort


def score_tables(learner: Learner, cohort: Cohort) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row a recording and, if the learner scores those, a row a window."""
    scores, names = learner.score(cohort), cohort.table.recording.to_numpy()
    if not np.isfinite(scores.recordings).all():
        raise EegbenchError(
            f"The model gives no number for:\n{listing(list(names[~np.isfinite(scores.recordings)]))}\n"
            "Look for implausible amplitudes with `eegbench inspect`, or lower trainer.lr."
        )
    recordings = pd.DataFrame({"recording": names, "score": scores.recordings})
    if scores.windows is None:
        return recordings, None
    placed = scores.windows
    windows = pd.DataFrame(
        {"recording": names[placed.row], "onset_s": placed.onset_s, "label": placed.label, "score": scores.of_windows}
    )
    if cohort.has_events:  # one seizure in a day would vanish in a mean
        recordings["score"] = recordings.recording.map(windows.groupby("recording").score.max())
    return recordings, windows


def with_anomaly(windows: pd.DataFrame, cohort: Cohort) -> pd.DataFrame:
    """Add what the veto needs: how unusual each window is within its recording."""
    scored, parts = dict(tuple(windows.groupby("recording"))), []
    for name, signal in zip(cohort.table.recording, cohort.signals, strict=True):
        starts, onsets = cohort.windowing.place(signal)
        parts.append(anomaly(signal, starts[np.isin(onsets, scored[name].onset_s)], cohort.shape.n_times))
    return windows.assign(anomaly=np.concatenate(parts))
