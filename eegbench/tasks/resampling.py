"""95 % intervals, and differences between two predictors, from giving the subjects random weights.

It is Rubin's Bayesian bootstrap, with two additions that docs/statistics.md explains and `make calibrate` measures:

- An interval reaches as far as it would with one more subject who is as wrong, or as right, as can be. For a share of
  subjects that is Clopper and Pearson's exact interval, and no result is certain merely for lack of an exception.
- Under cross-validation each subject is tested by a model of the others and helps to train theirs, so errors go
  together and the spread is stretched.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from eegbench.tasks.metrics import TAIL, Metric, MetricFunction, subject_numbers

BEYOND_THE_LARGEST = 1.25
"""Where an error has no bound, the worst subject has so many times the largest one seen."""
_RESAMPLES_AT_ONCE = 250


class Extreme(NamedTuple):
    """One more subject, like the one in `row` of the scored table, with the worst or the best of results."""

    row: int
    n_examples: float
    worst: Mapping[str, Any]
    """The values that replace those of the row."""
    best: Mapping[str, Any]


class Measurable(Protocol):
    """What is needed of a task, whose methods of these names are explained in `base.py`."""

    @property
    def metrics(self) -> dict[str, Metric]: ...

    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction: ...

    def sampling_groups(self, scored: pd.DataFrame, subjects: np.ndarray) -> np.ndarray: ...

    def extremes(self, scored: pd.DataFrame, subjects: np.ndarray) -> list[Extreme]: ...

    def skill(self, values: Mapping[str, float]) -> float: ...


class Lead(NamedTuple):
    """By how much one predictor is better than another, with its 95 % interval and a two-sided p-value."""

    value: float
    low: float
    high: float
    p_value: float


class _Draws(NamedTuple):
    """One metric in each resample. `worst` and `best` have a row for each `Extreme`."""

    plain: np.ndarray
    worst: np.ndarray
    best: np.ndarray


class Resampled:
    """The metrics of one table in many resamples. Tables of the same subjects and labels get the same resamples.

    Args:
        task: Gives the metrics.
        scored: A row an example, with `subject` and, if it is cross-validated, `fold`.
        n_resamples: At least 1.
        names: The metrics that are resampled, if not all.
    """

    def __init__(self, task: Measurable, scored: pd.DataFrame, n_resamples: int, names: Sequence[str] = ()) -> None:
        self._metrics, self.values = task.metrics, plain_values(task, scored)
        self._noise_share = 1 - task.skill(self.values) ** 2 if is_cross_validated(scored) else 0.0
        subjects = subject_numbers(scored)
        extremes, groups = task.extremes(scored, subjects), task.sampling_groups(scored, subjects)
        added_subjects = len(groups) + np.arange(2 * len(extremes))
        function = task.metric_function(_with_extremes(scored, extremes), np.append(subjects, added_subjects))
        measure = partial(_in_blocks, function, names or list(task.metrics))

        drawn = _exponential_weights(len(groups) + 1, n_resamples)
        own, of_the_extreme = drawn[:, :-1], drawn[:, -1]
        sizes, members = np.bincount(groups), np.eye(groups.max() + 1)[groups]
        totals = own @ members
        weights = np.zeros((n_resamples, len(groups) + len(added_subjects)))
        np.multiply(own, sizes / totals @ members.T, out=weights[:, : len(groups)])
        self._plain = measure(weights)
        self._worst: list[dict[str, np.ndarray]] = []
        self._best: list[dict[str, np.ndarray]] = []
        for extreme, columns in zip(extremes, added_subjects.reshape(2, -1).T, strict=True):
            group = groups[subjects[extreme.row]]
            joined = totals + np.outer(of_the_extreme, np.arange(len(sizes)) == group)
            np.multiply(own, sizes / joined @ members.T, out=weights[:, : len(groups)])
            for column, found in zip(columns, (self._worst, self._best), strict=True):
                weights[:, column] = of_the_extreme * sizes[group] / joined[:, group] * extreme.n_examples
                found.append(measure(weights))
                weights[:, column] = 0

    def interval(self, name: str) -> tuple[float, float]:
        """NaN where the value is undefined, or where the resamples all agree, which proves no certainty."""
        value, metric = self.values[name], self._metrics[name]
        plain, worst, best = self._draws(name)
        variants = np.vstack([plain, worst, best]) + _further_spread(plain - value, metric, self._noise_share)
        low, high = np.clip(_outer_ends(variants, value), *metric.limits)
        has_width = not math.isclose(low, high, rel_tol=1e-9)
        return (low, high) if has_width else (math.nan, math.nan)

    def lead_over(self, other: "Resampled", name: str, further_sd: float = 0.0) -> Lead:
        """Paired by subject. `further_sd` is that of an error which resampling subjects cannot show."""
        from scipy.special import ndtri

        metric, ours, theirs = self._metrics[name], self._draws(name), other._draws(name)
        difference, plain = self.values[name] - other.values[name], ours.plain - theirs.plain
        variants = np.vstack([plain, ours.worst - theirs.best, ours.best - theirs.worst])
        variants += _further_spread(plain - difference, metric, max(self._noise_share, other._noise_share))
        variants += further_sd * np.random.default_rng(1).permutation(ndtri(_even_shares(len(plain))))
        value, variants = metric.sign * difference, metric.sign * variants
        low, high = _outer_ends(variants, value)
        if math.isnan(low):
            return Lead(value, math.nan, math.nan, math.nan)
        return Lead(value, low, high, _two_sided_p(np.sign(value) * variants))

    def _draws(self, name: str) -> _Draws:
        plain, reach = self._plain[name], self._metrics[name].extreme_reach
        worst, best = (
            np.reshape([each[name] for each in found], (len(found), len(plain))) for found in (self._worst, self._best)
        )
        return _Draws(plain, plain + reach * (worst - plain), plain + reach * (best - plain))


def plain_values(task: Measurable, scored: pd.DataFrame) -> dict[str, float]:
    """Each metric with every row counted once."""
    values = task.metric_function(scored, np.zeros(len(scored), int))(np.ones((1, 1)))
    return {name: float(values[name][0]) for name in task.metrics}


def plain_and_resampled(task: Measurable, scored: pd.DataFrame, name: str, n_resamples: int) -> np.ndarray:
    """One metric as it is, and then in each resample, without any allowance. The same subjects get the same weights."""
    subjects = subject_numbers(scored)
    weights = _exponential_weights(subjects.max() + 1, n_resamples)
    return task.metric_function(scored, subjects)(np.vstack([np.ones(weights.shape[1]), weights]))[name]


def is_cross_validated(scored: pd.DataFrame) -> bool:
    """Whether the folds test different subjects. Repeats on one test set do not."""
    if "fold" not in scored:
        return False
    (folds, fold_names), (subjects, ids) = pd.factorize(scored.fold), pd.factorize(scored.subject)
    return len(np.unique(folds * len(ids) + subjects)) < len(fold_names) * len(ids)


def _further_spread(deviations: np.ndarray, metric: Metric, noise_share: float) -> np.ndarray:
    """What cross-validation adds to each resample. The more of a model is fitted noise, the more errors go together."""
    return np.nan_to_num(deviations) * (math.sqrt(1 + metric.fold_covariance * noise_share) - 1)


def _outer_ends(variants: np.ndarray, value: float) -> tuple[float, float]:
    """The range that holds `value` and the central 95 % of each row. Rows in which it is undefined do not count."""
    defined = variants[np.isfinite(variants).all(axis=1)]
    if math.isnan(value) or not len(defined):
        return math.nan, math.nan
    lows, highs = np.quantile(defined, [TAIL, 1 - TAIL], axis=1, method="hazen")
    return min(value, float(lows.min())), max(value, float(highs.max()))


def _two_sided_p(leads: np.ndarray) -> float:
    """From the row in which the lead is least sure. Beyond all resamples, a normal tail stands in for them."""
    from scipy.special import ndtr

    n_against = (leads <= 0).sum(axis=1).max()
    share = (n_against + 1) / (leads.shape[1] + 1)
    if not n_against:
        with np.errstate(divide="ignore"):
            share = min(share, ndtr(-leads.mean(axis=1) / leads.std(axis=1)).max())
    return min(1.0, 2 * float(share))


def _with_extremes(scored: pd.DataFrame, extremes: Sequence[Extreme]) -> pd.DataFrame:
    """With a row added for the worst of each extreme, and then one for the best of each."""
    if not extremes:
        return scored
    rows = [each.row for each in extremes]
    extended = scored.iloc[np.concatenate([np.arange(len(scored)), rows, rows])].reset_index(drop=True)
    results = [*(each.worst for each in extremes), *(each.best for each in extremes)]
    for name in results[0]:
        extended[name] = np.append(scored[name].to_numpy(), [each[name] for each in results])
    return extended


def _even_shares(n: int) -> np.ndarray:
    return (np.arange(n) + 0.5) / n


@lru_cache(maxsize=2)
def _exponential_weights(n_subjects: int, n_resamples: int) -> np.ndarray:
    """Resamples x subjects. Each subject gets evenly spaced quantiles in a random order, which steadies the ends."""
    quantiles = -np.log1p(-_even_shares(n_resamples))
    return np.random.default_rng(0).permuted(np.tile(quantiles[:, None], n_subjects), axis=0)


def _in_blocks(function: MetricFunction, names: Sequence[str], weights: np.ndarray) -> dict[str, np.ndarray]:
    found = {name: np.empty(len(weights)) for name in names}
    for start in range(0, len(weights), _RESAMPLES_AT_ONCE):
        rows = slice(start, start + _RESAMPLES_AT_ONCE)
        block = function(weights[rows])
        for name in names:
            found[name][rows] = block[name]
    return found
