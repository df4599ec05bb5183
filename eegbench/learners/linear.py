"""The baseline's linear member: regressions on balanced draws, averaged into one."""

from dataclasses import dataclass

import numpy as np

from eegbench.learners.draws import BalancedDraws
from eegbench.tasks.estimation import Estimation

_N_DRAWS = 16
_LIMIT_SD = 4.0
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Linear:
    """Features are standardised and clipped at four deviations, so that one broken channel cannot decide a score."""

    mean: np.ndarray
    inverse_deviation: np.ndarray
    """0 for a feature that is constant in training."""
    coefficients: np.ndarray
    """Of shape features, or classes x features."""
    intercept: np.ndarray

    @classmethod
    def fit(
        cls, x: np.ndarray, labels: np.ndarray, draws: BalancedDraws, prior_variance: np.ndarray, estimation: Estimation
    ) -> "Linear":
        """`prior_variance` is that of each standardised feature's coefficient, with a subject as one observation."""
        mean = np.einsum("r,rf->f", draws.weights, x).astype(np.float32)
        deviation = np.sqrt(draws.weights.astype(np.float32) @ (x - mean) ** 2)
        varies = deviation > _ROUNDING * (1 + np.abs(mean))
        inverse_deviation = np.divide(1, deviation, out=np.zeros_like(deviation), where=varies)
        prior_deviation = np.sqrt(prior_variance, dtype=np.float32)
        scaled = _standardised(x, mean, inverse_deviation)
        scaled *= prior_deviation
        is_wide = scaled.shape[1] > len(scaled)
        coordinates, to_row_weights = _row_space(scaled) if is_wide else (scaled, np.zeros(0))
        regression = estimation.linear_model(inverse_penalty=1 / draws.rows_per_subject)
        slopes, intercepts = [], []
        for _ in range(_N_DRAWS):
            rows = draws.draw()
            slope, intercept = estimation.coefficients(regression.fit(coordinates[rows].astype(float), labels[rows]))
            slopes.append(slope)
            intercepts.append(intercept)
        slope = np.mean(slopes, axis=0)
        if is_wide:
            slope = (to_row_weights @ slope.T).T.astype(np.float32) @ scaled
        return cls(mean, inverse_deviation, slope * prior_deviation, np.mean(intercepts, axis=0))

    def predict(self, x: np.ndarray, estimation: Estimation) -> np.ndarray:
        """The scores of examples x features."""
        standardised = _standardised(x, self.mean, self.inverse_deviation)
        return estimation.link(
            np.einsum("rf,...f->r...", standardised, self.coefficients, dtype=float) + self.intercept
        )

    @property
    def importances(self) -> np.ndarray:
        """The variance that each feature alone gives the weighted sums."""
        return np.asarray((np.atleast_2d(self.coefficients) ** 2).sum(0))


def _standardised(x: np.ndarray, mean: np.ndarray, inverse_deviation: np.ndarray) -> np.ndarray:
    z = np.subtract(x, mean, dtype=np.float32)
    z *= inverse_deviation
    return np.asarray(z.clip(-_LIMIT_SD, _LIMIT_SD, out=z))


def _row_space(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows in an orthonormal basis of their span, where the same regression is far smaller.

    The second matrix turns coefficients in that basis into weights of the rows.
    """
    values, vectors = np.linalg.eigh((x @ x.T).astype(float))
    lengths = np.sqrt(np.maximum(values, 0))
    spanned = values > _ROUNDING * values[-1]
    return vectors * lengths * spanned, np.divide(vectors, lengths, out=np.zeros_like(vectors), where=spanned)
