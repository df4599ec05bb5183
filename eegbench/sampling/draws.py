"""Which of a fold's training examples each epoch sees. A draw follows from its seed and the epoch alone."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from eegbench.sampling.cohort import Cohort
from eegbench.sampling.windows import Windows

LastBatch = Literal["keep", "drop", "even"]

_SHIFTS_A_WINDOW = 8
_SEED_OF_DRAW, _SEED_OF_SPLIT = 1, 2  # apart from the seed of the batches' order


class Draw(ABC):
    """A rule for choosing each epoch's examples."""

    @abstractmethod
    def of_epoch(self, epoch: int) -> np.ndarray:
        """Positions among the examples. Every epoch has as many."""


@dataclass(frozen=True)
class Every(Draw):
    """Each example once."""

    n_examples: int

    def of_epoch(self, epoch: int) -> np.ndarray:
        return np.arange(self.n_examples)


@dataclass(frozen=True)
class ByChance(Draw):
    """`size` examples, with replacement."""

    chances: np.ndarray
    size: int
    seed: int

    def of_epoch(self, epoch: int) -> np.ndarray:
        rng = np.random.default_rng([self.seed, epoch, _SEED_OF_DRAW])
        return rng.choice(len(self.chances), self.size, p=self.chances)


@dataclass(frozen=True)
class FreshBackground(Draw):
    """Every positive window, and `ratio` times as many of the others, without replacement. None takes them all."""

    labels: np.ndarray
    ratio: float | None
    seed: int

    def of_epoch(self, epoch: int) -> np.ndarray:
        rng = np.random.default_rng([self.seed, epoch, _SEED_OF_DRAW])
        positives, background = np.flatnonzero(self.labels == 1), np.flatnonzero(self.labels == 0)
        count = round(self.ratio * len(positives)) if self.ratio else len(background)
        return np.concatenate([positives, rng.permutation(background)[:count]])


@dataclass(frozen=True)
class SideOfSplit(Draw):
    """One side of a split of `whole`, stratified by label and made anew each epoch."""

    whole: Draw
    labels: np.ndarray
    validation_share: float
    validates: bool
    seed: int

    def of_epoch(self, epoch: int) -> np.ndarray:
        positions = np.random.default_rng([self.seed, epoch, _SEED_OF_SPLIT]).permutation(self.whole.of_epoch(epoch))
        sides = []
        for label in (0, 1):
            own = positions[self.labels[positions] == label]
            n_held_out = max(1, round(self.validation_share * len(own)))
            sides.append(own[:n_held_out] if self.validates else own[n_held_out:])
        return np.concatenate(sides)


@dataclass(frozen=True)
class Repeated(Draw):
    """Further draws of `each`, until an epoch has `size` examples."""

    each: Draw
    size: int

    def of_epoch(self, epoch: int) -> np.ndarray:
        count = math.ceil(self.size / len(self.each.of_epoch(0)))
        *whole, last = (self.each.of_epoch(epoch * count + number) for number in range(count))
        last = np.random.default_rng([epoch, _SEED_OF_DRAW]).permutation(last)  # or its end would never be seen
        return np.concatenate([*whole, last])[: self.size]


def batch_edges(n_examples: int, batch_size: int, last_batch: LastBatch) -> list[int]:
    """Where each batch of an epoch starts, and where the last one ends. An only batch is never dropped."""
    if last_batch == "even":
        n_batches = max(1, round(n_examples / batch_size))
        return [number * n_examples // n_batches for number in range(n_batches + 1)]
    if last_batch == "drop" and n_examples > batch_size:
        n_examples -= n_examples % batch_size
    return [*range(0, n_examples, batch_size), n_examples]


def shifted_windows(cohort: Cohort) -> Windows:
    """Windows at every eighth of their length."""
    return cohort.windows(max(1, cohort.shape.n_times // _SHIFTS_A_WINDOW))


def chances_by_subject(cohort: Cohort, windows: Windows) -> np.ndarray:
    """Each window's chance, if every subject counts the same within a class, however much of them was recorded.

    The classes' shares are those of their subjects, unless the task sets others.
    """
    subjects = pd.factorize(cohort.table.subject)[0][windows.row]
    table = pd.DataFrame({"place": cohort.task.class_of(windows.label), "subject": subjects})
    chances = 1 / table.groupby(["place", "subject"]).place.transform("size").to_numpy()
    chances = cohort.task.balanced_chances(chances, windows.label, cohort.windowing)
    return np.asarray(chances / chances.sum())
