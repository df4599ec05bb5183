"""Covariance matrices, as they are or in the tangent space of the training recordings' mean."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eegbench.construct import Share
from eegbench.errors import require
from eegbench.features.extractor import Crops, Extractor, Name
from eegbench.sampling.cohort import Shape


@dataclass(frozen=True, kw_only=True)
class Covariance(Extractor):
    """A recording's matrix is the `mean` of its windows'. Off-diagonal values are multiplied by the root of 2.

    `shrinkage` moves each window's matrix that share of the way to its mean variance times the identity. Recordings
    that were cleaned by ICA need it: each lacks signal in its own directions, which would outweigh all else.
    """

    mean: Literal["riemann", "euclid"] = "riemann"
    tangent: bool = True
    shrinkage: Share = 0.0

    def names(self, shape: Shape) -> list[Name]:
        pairs = [dict.fromkeys((one, other)) for i, one in enumerate(shape.channels) for other in shape.channels[i:]]
        return [Name("covariance", "tangent" if self.tangent else "value", "", "+".join(pair)) for pair in pairs]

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
        return np.asarray(
            require("pyriemann.geometry.mean", "features").mean_riemann(_square(values), tol=1e-6)
        ).ravel()

    def fit(self, values: np.ndarray) -> np.ndarray:
        return self.summarise(values) if self.tangent else np.zeros(0)

    def finish(self, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
        geometry = require("pyriemann.geometry.tangentspace", "features")
        if not self.tangent:
            return np.asarray(geometry.upper(_square(values)))
        return np.asarray(geometry.tangent_space(_square(values), _square(fitted[None])[0]))


def full_rank(matrices: np.ndarray) -> np.ndarray:
    """Give every direction without signal a variance of 1.

    An average reference or a flat channel leaves one. When it is the same direction in all matrices,
    their distances are exactly those within the remaining directions.
    """
    values, vectors = np.linalg.eigh(matrices)
    empty = values <= 1e-10 * values[:, -1:]
    return np.asarray(matrices + (vectors * np.where(empty, 1 - values, 0)[:, None]) @ vectors.swapaxes(1, 2))


def _square(values: np.ndarray) -> np.ndarray:
    side = round(values.shape[1] ** 0.5)
    return values.reshape(len(values), side, side)
