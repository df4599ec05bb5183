"""Many features in two dimensions."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError, require

_LEAST_POINTS = 5


def embed(features: np.ndarray, points: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`points` once for each method, with `x` and `y`."""
    features = np.nan_to_num(features / np.where(features.std(0) > 0, features.std(0), 1))
    if not _has_enough_points(features):
        notes.append(f"The first fold has under {_LEAST_POINTS} distinct test examples, too few for t-SNE and UMAP.")
        return pd.DataFrame(columns=[*points, "method", "x", "y"])
    methods = {"t-SNE": _tsne(len(points))}
    try:
        methods["UMAP"] = _umap(len(points))
    except EegbenchError as error:
        notes.append(f"UMAP is left out. {error}")
    places = {name: _fitted(method, features) for name, method in methods.items()}
    return pd.concat([points.assign(method=name, x=at[:, 0], y=at[:, 1]) for name, at in places.items()])


def umap_or_tsne(features: np.ndarray, notes: list[str]) -> tuple[str, np.ndarray]:
    """The method's name and points x 2, from features as they are. t-SNE stands in where UMAP is not installed."""
    if not np.isfinite(features).all():
        raise EegbenchError("some of its features are not finite")
    if not _has_enough_points(features):
        raise EegbenchError(f"it has under {_LEAST_POINTS} distinct points")
    try:
        name, method = "UMAP", _umap(len(features))
    except EegbenchError as error:
        notes.append(f"t-SNE stands in for UMAP. {error}")
        name, method = "t-SNE", _tsne(len(features))
    return name, _fitted(method, features)


def _has_enough_points(features: np.ndarray) -> bool:
    distinct = set()
    for point in features:
        distinct.add(point.tobytes())
        if len(distinct) == _LEAST_POINTS:
            return True
    return False


def _tsne(n_points: int) -> Any:
    from sklearn.manifold import TSNE

    return TSNE(perplexity=min(30, (n_points - 1) / 3), init="random", random_state=0)


def _umap(n_points: int) -> Any:
    return require("umap", "umap").UMAP(n_neighbors=min(15, n_points - 1), init="random", random_state=0, n_jobs=1)


def _fitted(method: Any, features: np.ndarray) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # UMAP announces another default layout
        return np.asarray(method.fit_transform(features))
