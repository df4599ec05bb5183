"""The papers' tests and summaries for comparing models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import optimize, stats

Values: TypeAlias = Sequence[float] | np.ndarray | pd.Series


def spread(values: Values) -> dict[str, float]:
    """Mean and sample deviation; median, interquartile range, and the range from the 1st to the 99th percentile."""
    defined = pd.Series(np.asarray(values, float)).dropna()
    p1, p25, median, p75, p99 = defined.quantile([0.01, 0.25, 0.5, 0.75, 0.99])
    return {"mean": defined.mean(), "sd": defined.std(), "median": median, "iqr": p75 - p25, "range": p99 - p1}


def aris(median: float, iqr: float, baseline_median: float, baseline_iqr: float) -> float:
    """The augmentation relative improvement score of Del Pup et al.: 0 unless both median and spread improve."""
    if median < baseline_median or iqr > baseline_iqr or not baseline_iqr * baseline_median > 0:
        return 0.0
    return (median / baseline_median - 1) * (1 - iqr / baseline_iqr)


def normal_interval(values: Values) -> tuple[float, float]:
    """The mean ± 1.96 standard errors, which Kiessner et al. give as its 95 % interval. NaN under two values."""
    series = pd.Series(np.asarray(values, float))
    return series.mean() - 1.96 * series.sem(), series.mean() + 1.96 * series.sem()


def mann_whitney(one: Values, other: Values, n_comparisons: int = 1, one_sided: bool = False) -> float:
    """With Bonferroni's correction. The one-sided test asks whether `one` is greater."""
    p = stats.mannwhitneyu(one, other, alternative="greater" if one_sided else "two-sided").pvalue
    return float(np.minimum(1, p * n_comparisons))


def wilcoxon(one: Values, other: Values) -> float:
    """The two-sided signed-rank test, over the pairs in which both are defined."""
    differences = pd.Series(np.asarray(one, float) - np.asarray(other, float)).dropna().round(12)
    return float(stats.wilcoxon(differences[differences != 0]).pvalue) if differences.any() else 1.0


@dataclass(frozen=True)
class Disagreement:
    """On how many recordings two models are both right, both wrong, or one alone is right."""

    only_first: int
    only_second: int
    both_right: int
    both_wrong: int

    @classmethod
    def of(cls, first_right: np.ndarray, second_right: np.ndarray) -> "Disagreement":
        one, other = np.asarray(first_right, bool), np.asarray(second_right, bool)
        return cls(*(int(cell.sum()) for cell in (one & ~other, other & ~one, one & other, ~one & ~other)))

    @property
    def ties(self) -> int:
        return self.both_right + self.both_wrong

    def sign_test(self) -> float:
        """With ties split evenly, as in Gemein et al. That leaves it almost no power."""
        total = self.only_first + self.only_second + self.ties
        return float(stats.binomtest(self.only_second + self.ties // 2, total).pvalue)

    def mcnemar(self) -> float:
        differing = self.only_first + self.only_second
        return float(stats.binomtest(self.only_second, differing).pvalue) if differing else 1.0

    def unshared_errors(self) -> float:
        """Of the recordings that either gets wrong, the share that only one does."""
        differing = self.only_first + self.only_second
        return differing / (differing + self.both_wrong) if differing + self.both_wrong else np.nan


def kruskal_conover(groups: Mapping[str, Values]) -> tuple[float, pd.DataFrame]:
    """The Kruskal-Wallis p, and Conover-Iman's for each pair, adjusted by Benjamini-Hochberg."""
    from scikit_posthocs import posthoc_conover

    samples = [np.asarray(values, float) for values in groups.values()]
    pairs = posthoc_conover(samples, p_adjust="fdr_bh")
    return float(stats.kruskal(*samples).pvalue), pd.DataFrame(pairs.to_numpy(), list(groups), list(groups))


@dataclass(frozen=True)
class Saturation:
    """score(n) = asymptote - alpha n^-beta. `n_db` is where that comes within the asymptote's error of it."""

    asymptote: float
    error: float
    alpha: float
    beta: float
    r_squared: float
    n_db: float

    def __call__(self, n: np.ndarray) -> np.ndarray:
        return np.asarray(self.asymptote - self.alpha * n**-self.beta)

    @classmethod
    def fit(cls, sizes: Values, scores: Values, errors: Values) -> "Saturation | None":
        """Weighted by the standard errors. None with under four sizes, or if the curve does not level off."""
        n, y, sigma = (np.asarray(values, float) for values in (sizes, scores, errors))
        if len(n) < 4 or not np.isfinite(y).all() or not np.ptp(y):
            return None
        x = n / n.min()  # better conditioned
        weights = sigma if (sigma > 0).all() else None
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                (top, gap, beta), covariance = optimize.curve_fit(
                    lambda x, top, gap, beta: top - gap * x**-beta, x, y, (y.max(), np.ptp(y), 0.5), weights
                )
        except RuntimeError:
            return None
        error = float(np.sqrt(covariance[0, 0]))
        if not (gap > 0 and 0.01 < beta < 10 and 0 < error < np.inf):
            return None
        r_squared = 1 - ((y - top + gap * x**-beta) ** 2).sum() / ((y - y.mean()) ** 2).sum()
        return cls(top, error, gap * n.min() ** beta, beta, r_squared, n.min() * (gap / error) ** (1 / beta))
