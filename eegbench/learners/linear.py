"""The baseline's linear member: logistic regressions on balanced draws, averaged into one."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from eegbench.learners.draws import BalancedDraws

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
    intercept: np.ndarray

    @classmethod
    def fit(cls, x: np.ndarray, labels: np.ndarray, draws: BalancedDraws, prior_variance: np.ndarray) -> "Linear":
        """`prior_variance` is that of each standardised feature's coefficient, with a subject as one observation."""
        from sklearn.linear_model import LogisticRegression

        mean = np.einsum("r,rf->f", draws.weights, x).astype(np.float32)
        deviation = np.sqrt(draws.weights.astype(np.float32) @ (x - mean) ** 2)
        varies = deviation > _ROUNDING * (1 + np.abs(mean))
        inverse_deviation = np.divide(1, deviation, out=np.zeros_like(deviation), where=varies)
        prior_deviation = np.sqrt(prior_variance, dtype=np.float32)
        scaled = _standardised(x, mean, inverse_deviation)
        scaled *= prior_deviation
        is_wide = scaled.shape[1] > len(scaled)
        coordinates, to_row_weights = _row_space(scaled) if is_wide else (scaled, np.zeros(0))
        regression = LogisticRegression(C=1 / draws.rows_per_subject, max_iter=1000, warm_start=True)
        slopes, intercepts = [], []
        for _ in range(_N_DRAWS):
            rows = draws.draw()
            regression.fit(coordinates[rows].astype(float), labels[rows])
            slopes.append(regression.coef_[0].copy())
            intercepts.append(regression.intercept_.copy())
        slope = np.mean(slopes, axis=0)
        if is_wide:
            slope = (to_row_weights @ slope).astype(np.float32) @ scaled
        return cls(mean, inverse_deviation, slope * prior_deviation, np.mean(intercepts, axis=0))

    def probability(self, x: np.ndarray) -> np.ndarray:
        margins = np.einsum(
            "rf,f->r", _standardised(x, self.mean, self.inverse_deviation), self.coefficients, dtype=float
        )
        return np.asarray(expit(margins + self.intercept))

    @property
    def importances(self) -> np.ndarray:
        """The variance that each feature alone gives the logit."""
        return np.asarray(self.coefficients**2)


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
