"""A corpus at a glance, before any training."""

import numpy as np
import pandas as pd

from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task

_SHOWN_HZ = (2, 6, 10, 20, 40, 50, 60)
_BARS = "▁▂▃▄▅▆▇█"


def counts(corpus: pd.DataFrame, task: Task) -> pd.DataFrame:
    """Recordings, subjects and any events, by site, split and the name of the label."""
    named = corpus.assign(
        label=task.label_names(corpus.label.to_numpy()), events=[len(events or ()) for events in corpus.events]
    )
    parts = named.groupby(["site", "split", "label"], observed=True)
    table = parts.agg(recordings=("recording", "size"), subjects=("subject", "nunique"), events=("events", "sum"))
    table = table.reset_index().astype({"label": str})
    table.loc[len(table)] = ["all", "", "", len(corpus), corpus.subject.nunique(), table.events.sum()]
    if not table.events.any():
        table = table.drop(columns="events")
    return table.rename(columns=str.capitalize)


def signals(cohort: Cohort) -> pd.DataFrame:
    """For each site the amplitudes, and the median power density in dB above 1 uV^2/Hz."""
    rows = []
    for site, part in cohort.table.assign(recorded_s=cohort.recorded_s()).groupby("site"):
        qualities = [cohort.signals[row].quality for row in part.index]
        low, median, high = np.quantile([each.amplitude_uv for each in qualities], [0, 0.5, 1])
        spectrum = pd.DataFrame([each.spectrum_db for each in qualities]).median().to_numpy()
        heights = (spectrum[::2] - spectrum.min()) / (np.ptp(spectrum) or 1) * (len(_BARS) - 1)
        row = {"Site": site or "all", "Hours": f"{part.recorded_s.sum() / 3600:.1f}", "Layouts": part.layout.nunique()}
        row["Amplitude (uV): median [range]"] = f"{median:.3g} [{low:.3g}, {high:.3g}]"
        row[f"dB at {', '.join(map(str, _SHOWN_HZ))} Hz"] = " ".join(
            f"{spectrum[hz - 1]:.0f}" for hz in _SHOWN_HZ if hz <= len(spectrum)
        )
        rows.append(row | {"Spectrum from 1 Hz": "".join(_BARS[round(height)] for height in heights)})
    return pd.DataFrame(rows)


def folds(splits: pd.DataFrame) -> pd.DataFrame:
    """Recordings, and in brackets subjects, in each role."""
    sizes = (
        splits.groupby(["fold", "role"]).subject.agg(lambda names: f"{len(names):,} ({names.nunique():,})").unstack()
    )
    roles = [role for role in ("train", "validation", "test") if role in sizes]
    return sizes[roles].fillna("0").rename(columns=str.capitalize).reset_index(names="Fold")
