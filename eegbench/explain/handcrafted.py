"""Which handcrafted features a model uses, and where on the scalp they are."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
import pandas as pd

from eegbench.explain.amplitudes import BANDS_HZ, MAP_COLUMNS
from eegbench.features.extractor import Name
from eegbench.tasks.base import Task

_MOST_CORRELATED = 300


def importance_maps(names: Sequence[Name], importances: np.ndarray) -> pd.DataFrame:
    """The mean importance of the features whose band lies within each clinical band. A pair counts for both ends."""
    rows = [
        ("feature importance", "", band, channel, value)
        for name, value in zip(names, importances, strict=True)
        for band, edges_hz in BANDS_HZ.items()
        if name.channel and _lies_within(name, *edges_hz)
        for channel in name.channel.split("+")
    ]
    table = pd.DataFrame(rows, columns=MAP_COLUMNS)
    return table.groupby(MAP_COLUMNS[:-1], sort=False, as_index=False).value.mean()


def tangent_map(names: Sequence[Name], x: np.ndarray, labels: np.ndarray, task: Task) -> pd.DataFrame:
    """How each electrode's own tangent value, its log relative variance, goes with the label: `Checks.contrasts`."""
    own = [place for place, name in enumerate(names) if name.feature == "tangent" and "+" not in name.channel]
    rows = [
        ("tangent space", class_name, "all", names[place].channel, value)
        for class_name, values in task.checks().contrasts(x[:, own], labels).items()
        for place, value in zip(own, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=MAP_COLUMNS)


def correlations(names: Sequence[Name], x: np.ndarray) -> pd.DataFrame:
    """Spearman's, between features spread evenly over the set."""
    step = math.ceil(len(names) / _MOST_CORRELATED)
    table = pd.DataFrame(x[:, ::step], columns=[str(name) for name in names[::step]])
    return table.corr("spearman").reset_index(names="feature")


def electrode_correlations(
    names: Sequence[Name], x: np.ndarray, bands_hz: Mapping[str, tuple[float, float]]
) -> pd.DataFrame:
    """Spearman's correlation of the same Fourier feature at two electrodes, averaged over the features in each band.

    `x` is examples x features. The columns are band, channel, other, value, and closest, which marks each channel's
    highest value in a band. A feature that is constant at an electrode has no correlation there, and does not count.
    """
    rows = []
    for band, edges_hz in bands_hz.items():
        features: dict[tuple[str, str], dict[str, np.ndarray]] = {}
        for name, values in zip(names, x.T, strict=True):
            if name.domain == "fourier" and _lies_within(name, *edges_hz):
                features.setdefault((name.feature, name.band), {})[name.channel] = values
        for at_electrodes in features.values():
            matrix = pd.DataFrame(at_electrodes).corr("spearman").to_dict()
            rows += [(band, one, other, matrix[one][other]) for one, other in permutations(at_electrodes, 2)]
    pairs = ["band", "channel", "other"]
    table = pd.DataFrame(rows, columns=[*pairs, "value"]).dropna().groupby(pairs, sort=False).value.mean().reset_index()
    return table.assign(closest=table.index.isin(table.groupby(["band", "channel"]).value.idxmax()))


def _lies_within(name: Name, low_hz: float, high_hz: float) -> bool:
    edges = re.fullmatch(r"([0-9.]+)-([0-9.]+)Hz", name.band)
    return edges is not None and low_hz <= float(edges[1]) and float(edges[2]) <= high_hz
