"""Which handcrafted features a model uses, and where on the scalp they are."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from eegbench.explain.amplitudes import BANDS_HZ
from eegbench.features.extractor import Name

_MOST_CORRELATED = 300


def importance_maps(names: Sequence[Name], importances: np.ndarray) -> pd.DataFrame:
    """The mean importance of the features whose band lies within each clinical band. A pair counts for both ends."""
    rows = [
        ("feature importance", band, channel, value)
        for name, value in zip(names, importances, strict=True)
        if name.channel and (edges := re.fullmatch(r"([0-9.]+)-([0-9.]+)Hz", name.band))
        for band, (low, high) in BANDS_HZ.items()
        if low <= float(edges[1]) and float(edges[2]) <= high
        for channel in name.channel.split("+")
    ]
    table = pd.DataFrame(rows, columns=["map", "band", "channel", "value"])
    return table.groupby(["map", "band", "channel"], sort=False, as_index=False).value.mean()


def tangent_map(names: Sequence[Name], x: np.ndarray, labels: np.ndarray) -> pd.DataFrame:
    """How much higher each electrode's own tangent value, its log relative variance, is in positive examples."""
    own = [
        i
        for i, name in enumerate(names)
        if name.feature == "tangent" and "+" not in name.channel and len(set(labels)) > 1
    ]
    rows = [
        ("tangent space", "all", names[i].channel, x[labels == 1, i].mean() - x[labels == 0, i].mean()) for i in own
    ]
    return pd.DataFrame(rows, columns=["map", "band", "channel", "value"])


def correlations(names: Sequence[Name], x: np.ndarray) -> pd.DataFrame:
    """Spearman's, between features spread evenly over the set."""
    step = -(-len(names) // _MOST_CORRELATED)
    table = pd.DataFrame(x[:, ::step], columns=[str(name) for name in names[::step]])
    return table.corr("spearman").reset_index(names="feature")
