"""Ensembles of other runs with the same splits. They are fitted on their members' validation scores."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.special import expit

from eegbench import storage
from eegbench.construct import Count, Positive
from eegbench.errors import EegbenchError
from eegbench.learners.base import INPUT, Job, Learner, Scores
from eegbench.sampling.cohort import Cohort


class Ensemble(Learner):
    reads_input_scores = True
    weights: dict[str, float]
    offset = 0.0
    least_members = 2

    @property
    def needs_validation(self) -> bool:
        return True

    @abstractmethod
    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """A weight for each column of recordings x members."""

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.asarray(scores @ weights / weights.sum())

    def check(self, cohort: Cohort) -> None:
        if cohort.has_events:
            raise EegbenchError("Ensembles combine the scores of whole recordings, and cannot detect events.")

    def check_inputs(self, names: Sequence[str]) -> None:
        if len(names) < self.least_members:
            raise EegbenchError(
                f"This ensemble needs at least {self.least_members} members. Name each with +inputs.NAME=RUN, "
                "or with '+inputs.NAME=[model=MODEL]' to have it run."
            )

    def fit(self, train: Cohort, validation: Cohort, job: Job) -> None:
        names = list(job.inputs)
        weights = self.weigh(_scores(validation, names), validation.table.label.to_numpy())
        self.weights = dict(zip(names, weights.tolist(), strict=True))

    def score(self, cohort: Cohort) -> Scores:
        return Scores(self.combine(_scores(cohort, list(self.weights)), np.array(list(self.weights.values()))))

    def save(self, folder: Path) -> None:
        storage.write_json(folder / "ensemble.json", {"weights": self.weights, "offset": self.offset})

    def load(self, folder: Path, cohort: Cohort) -> None:
        stored = storage.read_json(folder / "ensemble.json")
        self.weights, self.offset = stored["weights"], stored["offset"]


class Stack(Ensemble):
    """Poziomska et al.'s META: a logistic regression on the members' probabilities.

    `balance_classes` weighs both classes equally. Without it, a few validation recordings of unequal classes give the
    larger class's answer to everyone.
    """

    def __init__(self, C: Positive = 7.9059, balance_classes: bool = False) -> None:
        self.C, self.balance_classes = C, balance_classes

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        from sklearn.linear_model import LogisticRegression

        if len(set(labels)) < 2:
            raise EegbenchError("Stacking needs both classes among the validation recordings. Use fewer folds.")
        class_weight = "balanced" if self.balance_classes else None
        regression = LogisticRegression(C=self.C, class_weight=class_weight, max_iter=4000).fit(scores, labels)
        self.offset = float(regression.intercept_[0])
        return np.asarray(regression.coef_[0])

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.asarray(expit(scores @ weights + self.offset))


class MajorityVote(Ensemble):
    """Gemein et al.'s vote of the three members whose errors overlap least. The score is the share of votes."""

    least_members = 3

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        shares = lone_error_shares(scores, labels)
        return np.isin(np.arange(scores.shape[1]), max(shares, key=lambda triple: shares[triple])).astype(float)

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return super().combine(scores >= 0.5, weights)


class GreedySelection(Ensemble):
    """Caruana et al. (2004): members are added with replacement, each time the one that most raises accuracy."""

    def __init__(self, max_size: Count = 49) -> None:
        self.max_size = max_size

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        counts, steps = np.zeros(scores.shape[1]), []
        for size in range(1, self.max_size + 1):
            means = ((scores @ counts)[:, None] + scores) / size
            errors = ((means >= 0.5) != labels[:, None]).sum(0)
            member = np.lexsort((((means - labels[:, None]) ** 2).sum(0), errors))[
                0
            ]  # ties go to the better Brier score
            counts[member] += 1
            steps.append((errors[member], size, counts.copy()))
        return min(steps, key=lambda step: step[:2])[2]


def lone_error_shares(scores: np.ndarray, labels: np.ndarray) -> dict[tuple[int, ...], float]:
    """For each three members: of the recordings that any gets wrong, the share that only one does."""
    wrong = (scores >= 0.5) != labels[:, None]
    counts = {triple: wrong[:, triple].sum(1) for triple in combinations(range(scores.shape[1]), 3)}
    return {triple: float((n == 1).sum() / (n > 0).sum()) if n.any() else 1.0 for triple, n in counts.items()}


def _scores(cohort: Cohort, names: list[str]) -> np.ndarray:
    return np.asarray(cohort.table[[INPUT + name for name in names]], float)
