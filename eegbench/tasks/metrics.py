"""What a metric is.

Every metric is a function of sums over subjects, so a thousand resamples are one matrix product where
scikit-learn would need a thousand calls a metric. The tests hold each value against scikit-learn's.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

MetricFunction = Callable[[np.ndarray], Mapping[str, np.ndarray]]
"""From resamples x subjects, which holds how much each subject counts, to each metric's value in each resample."""

METRIC_COLUMNS = ["test_set", "level", "fold", "metric", "value", "n", "ci_low", "ci_high", "note"]
"""The columns of metrics.csv."""
SMALLEST_GROUP = 3
"""A group of fewer subjects is not reported by age or sex: its result would tell theirs."""
TAIL = 0.025
"""The share that a 95 % interval leaves out on each side."""
FRACTION, SIGNED_FRACTION = (0.0, 1.0), (-1.0, 1.0)

# Under cross-validation a linear model of pure noise counts each pair of subjects twice, which doubles the variance of
# its mean margin. Decisions inherit 2 / pi of that increase, rounded up for the heavy tails that few features give.
OF_SCORES = 1.0
OF_DECISIONS = 0.8
OF_ONE_CLASS = OF_DECISIONS / 2

PART_OF_AN_EXTREME = 0.6
"""The `extreme_reach` where few subjects come near the extreme, as in ROC-AUC. In full, it would cover over 99 %."""


@dataclass(frozen=True)
class Metric:
    """How a metric is written and ranked.

    Args:
        title: Its name in reports.
        format_spec: As for `format`, such as ".3f". None marks a fraction, which is written in per cent.
        lower_is_better: True for an error, which a search minimises.
        limits: The lowest and the highest value that it can have, which no interval exceeds.
        fold_covariance: By what share its variance grows when a model of noise is cross-validated.
        extreme_reach: How much of the effect of one more extreme subject its interval allows for.
    """

    title: str
    format_spec: str | None = None
    lower_is_better: bool = False
    limits: tuple[float, float] = (-math.inf, math.inf)
    fold_covariance: float = OF_SCORES
    extreme_reach: float = 1.0

    @property
    def heading(self) -> str:
        """The title with the unit in which `text` writes a value."""
        return self.title if self.format_spec else f"{self.title} (%)"

    @property
    def title_in_a_sentence(self) -> str:
        """In lower case, unless it begins with an abbreviation."""
        first_word = self.title.split()[0]
        is_ordinary = first_word.isalpha() and first_word.istitle()
        return self.title[0].lower() + self.title[1:] if is_ordinary else self.title

    @property
    def scale(self) -> int:
        """From a stored value to the written one."""
        return 1 if self.format_spec else 100

    @property
    def sign(self) -> int:
        """Times this, a higher value is always the better."""
        return -1 if self.lower_is_better else 1

    def text(self, value: float) -> str:
        """A value without its unit."""
        if pd.isna(value):
            return "undefined"
        return format(self.scale * value, self.format_spec or ".1f")

    def with_unit(self, value: float) -> str:
        """A value for a sentence."""
        return self.text(value) if self.format_spec else f"{value:.1%}"

    def with_interval(self, value: float, low: float, high: float) -> str:
        """A value and, if it has one, its interval in brackets."""
        if pd.isna(value) or pd.isna(low):
            return self.text(value)
        return f"{self.text(value)} [{self.text(low)}, {self.text(high)}]"


class OnDemand(Mapping[str, np.ndarray]):
    """Metrics of which some are `ready`. The costly rest are computed when the first of them is read."""

    def __init__(
        self, names: Sequence[str], ready: Mapping[str, np.ndarray], rest: Callable[[], Mapping[str, np.ndarray]]
    ) -> None:
        self._names, self._ready, self._rest = names, ready, cache(rest)

    def __getitem__(self, name: str) -> np.ndarray:
        return self._ready[name] if name in self._ready else self._rest()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __or__(self, further: Mapping[str, np.ndarray]) -> "OnDemand":
        """As for a dict, so that a task of the user's own can add metrics."""
        return OnDemand(list(dict.fromkeys([*self, *further])), {**self._ready, **further}, self._rest)


def skill_of_roc_auc(roc_auc: float) -> float:
    """How far it lies from chance (0) to perfect (1). One that is undefined, or below chance, is at 0."""
    return float(np.clip(np.nan_to_num(2 * roc_auc - 1), 0, 1))


def subject_numbers(scored: pd.DataFrame) -> np.ndarray:
    """For each row, the place of its subject among the sorted ids."""
    return np.asarray(pd.factorize(scored.subject, sort=True)[0])
