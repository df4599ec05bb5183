"""The tangent space of covariance matrices (Barachant et al. 2012), in NumPy alone.

Matrices are ... x channels x channels, where the leading axes are batches.
"""

from collections.abc import Callable, Iterable

import numpy as np

_LEAST_SHARE_OF_MEAN = 1e-3


def shrunk(matrices: np.ndarray, shrinkage: float) -> np.ndarray:
    """Each matrix moved by the share `shrinkage` towards the identity times its median variance.

    The usual target, the mean variance, would let one noisy channel drown all others. Where most channels are flat,
    a thousandth of the mean takes the median's place.
    """
    variances = np.einsum("...ii->...i", matrices)
    target = np.maximum(np.median(variances, axis=-1), _LEAST_SHARE_OF_MEAN * variances.mean(-1))
    return np.asarray((1 - shrinkage) * matrices + shrinkage * target[..., None, None] * np.eye(matrices.shape[-1]))


def mean_covariance(recordings: Iterable[np.ndarray]) -> np.ndarray:
    """The mean of the matrices at unit trace, times the geometric mean of their traces: no gain can dominate it."""
    total = np.zeros(())
    log_traces = []
    for matrices in recordings:
        total = total + matrices / _trace(matrices)
        log_traces.append(np.log(_trace(matrices)))
    return np.asarray(total / len(log_traces) * np.exp(np.mean(log_traces, axis=0)))


def inverse_root(matrices: np.ndarray) -> np.ndarray:
    """The inverse square root of each positive-definite matrix in ... x channels x channels."""
    return _matrix_function(matrices, lambda values: values**-0.5)


def tangent_vectors(matrices: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """From ... x channels x channels to ... x upper triangle, in the tangent space at a reference matrix.

    `whitening` is the reference's inverse root. A vector's length is its matrix's Riemannian distance to the reference.
    """
    logarithm = _matrix_function(whitening @ matrices @ whitening, np.log)
    first, second = np.triu_indices(matrices.shape[-1])
    return np.asarray(logarithm[..., first, second] * np.where(first == second, 1, np.sqrt(2)))


def _trace(matrices: np.ndarray) -> np.ndarray:
    return np.asarray(np.einsum("...ii->...", matrices))[..., None, None]


def _matrix_function(matrices: np.ndarray, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))
