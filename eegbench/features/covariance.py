"""Covariance matrices, as they are or in the tangent space of the training recordings' mean."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from eegbench.construct import Share
from eegbench.errors import require
from eegbench.features.extractor import Crops, Extractor, Name, pair_name
from eegbench.sampling.cohort import Shape

_MEAN_TOLERANCE = 1e-6
_EMPTY_SHARE_OF_LARGEST = 1e-10


@dataclass(frozen=True, kw_only=True)
class Covariance(Extractor):
    """The covariance matrix of the channels, over all frequencies.

    A row is its upper triangle, channels * (channels + 1) / 2 values, with those off the diagonal multiplied by the
    root of 2. Needs the `features` extra.

    Args:
        limit_uv: A window in which any sample reaches this magnitude, in microvolts, is left out, unless all would be.
        mean: How matrices are averaged, over a recording's windows and over the training recordings: by the geometric
            (`riemann`) or the arithmetic (`euclid`) mean.
        tangent: Project into the tangent space of the training recordings' mean. Otherwise the values are in square
            microvolts.
        shrinkage: The share of the way that each window's matrix is moved to its mean variance times the identity.
            Recordings that were cleaned by ICA need it: each lacks signal in its own directions, which would outweigh
            all else.
    """

    mean: Literal["riemann", "euclid"] = "riemann"
    tangent: bool = True
    shrinkage: Share = 0.0

    def names(self, shape: Shape) -> list[Name]:
        feature = "tangent" if self.tangent else "value"
        pairs = combinations_with_replacement(shape.channels, 2)
        return [Name("covariance", feature, channel=pair_name(*pair)) for pair in pairs]

    def __call__(self, crops: Crops) -> np.ndarray:
        centred = (block - block.mean(-1, keepdims=True) for block in crops)
        matrices = np.concatenate([block @ block.swapaxes(1, 2) / block.shape[-1] for block in centred])
        if self.shrinkage:
            variances = np.einsum("wii->wi", matrices).mean(1)[:, None, None]
            matrices = (1 - self.shrinkage) * matrices + self.shrinkage * variances * np.eye(matrices.shape[1])
        return full_rank(matrices).reshape(len(matrices), -1)

    def summarise(self, values: np.ndarray) -> np.ndarray:
        if self.mean == "euclid":
            return np.asarray(values.mean(0))
        geometry = require("pyriemann.geometry.mean", "features")
        return np.asarray(geometry.mean_riemann(_as_matrices(values), tol=_MEAN_TOLERANCE)).ravel()

    def fit(self, values: np.ndarray) -> np.ndarray:
        return self.summarise(values) if self.tangent else np.zeros(0)

    def finish(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        geometry = require("pyriemann.geometry.tangentspace", "features")
        if not self.tangent:
            return np.asarray(geometry.upper(_as_matrices(values)))
        reference = _as_matrices(fitted[None])[0]
        return np.asarray(geometry.tangent_space(_as_matrices(values), reference))


def full_rank(matrices: np.ndarray) -> np.ndarray:
    """Give every direction without signal a variance of 1, in each of windows x channels x channels.

    An average reference or a flat channel leaves one. When it is the same direction in all matrices,
    their distances are exactly those within the remaining directions.
    """
    values, vectors = np.linalg.eigh(matrices)
    empty = values <= _EMPTY_SHARE_OF_LARGEST * values[:, -1:]
    added = np.where(empty, 1 - values, 0)
    return np.asarray(matrices + (vectors * added[:, None]) @ vectors.swapaxes(1, 2))


def _as_matrices(values: np.ndarray) -> np.ndarray:
    side = round(values.shape[1] ** 0.5)
    return values.reshape(len(values), side, side)
