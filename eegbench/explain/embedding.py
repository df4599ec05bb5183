"""Many features in two dimensions."""

import warnings

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError, require

_LEAST_POINTS = 5


def embed(features: np.ndarray, points: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`points` once for each method, with `x` and `y`."""
    from sklearn.manifold import TSNE

    features = np.nan_to_num(features / np.where(features.std(0) > 0, features.std(0), 1))
    if len(np.unique(features, axis=0)) < _LEAST_POINTS:
        notes.append(f"The first fold has under {_LEAST_POINTS} distinct test examples, too few for t-SNE and UMAP.")
        return pd.DataFrame(columns=[*points, "method", "x", "y"])
    methods = {"t-SNE": TSNE(perplexity=min(30, (len(points) - 1) / 3), init="random", random_state=0)}
    try:
        umap = require("umap", "umap").UMAP
        methods["UMAP"] = umap(n_neighbors=min(15, len(points) - 1), init="random", random_state=0, n_jobs=1)
    except EegbenchError as error:
        notes.append(f"UMAP is left out. {error}")
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # UMAP announces another default layout
        places = {name: method.fit_transform(features) for name, method in methods.items()}
    return pd.concat([points.assign(method=name, x=at[:, 0], y=at[:, 1]) for name, at in places.items()])
