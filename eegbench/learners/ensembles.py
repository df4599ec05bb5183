"""Ensembles of other runs with the same splits. They are fitted on their members' validation scores.

The members' scores have the shape recordings x members, or recordings x members x classes.
"""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from eegbench import storage
from eegbench.construct import Count, Positive
from eegbench.errors import EegbenchError
from eegbench.learners.base import Job, Learner, Scores, input_scores
from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY

_FILE = "ensemble.json"


class Ensemble(Learner):
    """A weighted mean of the members' scores, unless `combine` says otherwise."""

    reads_input_scores = True
    least_members = 2
    weights: dict[str, Any]
    """By member: a number, or under a stack of several classes a list of shape its classes x the stack's classes."""
    offset: Any = 0.0

    def __init__(self, task: Task = BINARY) -> None:
        self.estimation = task.estimation()

    @property
    def needs_validation(self) -> bool:
        return True

    @abstractmethod
    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """A weight for each member, from validation recordings."""

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The ensemble's scores."""
        return np.asarray(np.moveaxis(scores, 1, -1) @ weights / weights.sum())

    def member_weights(self) -> dict[str, float]:
        """One number a member. With several classes, it is the mean weight of a class's score for that same class."""
        return {name: float(np.atleast_2d(weight).diagonal().mean()) for name, weight in self.weights.items()}

    def check_inputs(self, names: Sequence[str]) -> None:
        if len(names) < self.least_members:
            raise EegbenchError(
                f"This ensemble needs at least {self.least_members} members. Name each with +inputs.NAME=RUN, "
                "or with '+inputs.NAME=[model=MODEL]' to have it run."
            )

    def fit(self, train: Cohort, validation: Cohort, job: Job) -> None:
        names = list(job.inputs)
        weights = self.weigh(input_scores(validation, names), validation.labels)
        self.weights = dict(zip(names, weights.tolist(), strict=True))

    def score(self, cohort: Cohort) -> Scores:
        return Scores(self.combine(input_scores(cohort, list(self.weights)), np.array(list(self.weights.values()))))

    def save(self, folder: Path) -> None:
        storage.write_json(folder / _FILE, {"weights": self.weights, "offset": self.offset})

    def load(self, folder: Path, cohort: Cohort) -> None:
        stored = storage.read_json(folder / _FILE)
        self.weights, self.offset = stored["weights"], stored["offset"]


class Stack(Ensemble):
    """Poziomska et al.'s META: a logistic regression on the members' probabilities, or a ridge on their numbers.

    Args:
        C: The inverse of the penalty.
        balance_classes: Weigh all classes equally. Without it, a few validation recordings of unequal classes give
            the largest class's answer to everyone.
        task: The corpus's, which eegbench passes in.
    """

    def __init__(self, C: Positive = 7.9059, balance_classes: bool = False, task: Task = BINARY) -> None:
        super().__init__(task)
        self.C, self.balance_classes = C, balance_classes

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        model = self.estimation.stack_model(self.C, self.balance_classes, labels)
        slopes, intercepts = self.estimation.coefficients(model.fit(scores.reshape(len(scores), -1), labels))
        self.offset = intercepts.squeeze().tolist()
        return slopes.T.reshape(scores.shape[1:] + slopes.shape[:-1])

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        slopes = weights.reshape(-1, *scores.shape[2:])
        return self.estimation.link(scores.reshape(len(scores), -1) @ slopes + self.offset)


class MajorityVote(Ensemble):
    """Gemein et al.'s vote of the three members whose errors overlap least. The score is the share of votes.

    Args:
        task: The corpus's, which eegbench passes in. It must have classes.
    """

    least_members = 3

    def __init__(self, task: Task = BINARY) -> None:
        super().__init__(task)
        self.ballot = self.estimation.ballot()

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        shares = lone_error_shares(self.estimation.errors(scores, labels))
        best = max(shares, key=lambda triple: shares[triple])
        return np.isin(np.arange(scores.shape[1]), best).astype(float)

    def combine(self, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return super().combine(self.ballot.votes(scores), weights)


class GreedySelection(Ensemble):
    """Caruana et al. (2004): members are added with replacement, each time the one that most lowers the error.

    The error is the number of wrong decisions, with ties going to the better Brier score, or the squared error of a
    number. The smallest of the best ensembles on the way is kept.

    Args:
        max_size: How many members are added.
        task: The corpus's, which eegbench passes in.
    """

    def __init__(self, max_size: Count = 49, task: Task = BINARY) -> None:
        super().__init__(task)
        self.max_size = max_size

    def weigh(self, scores: np.ndarray, labels: np.ndarray) -> np.ndarray:
        counts = np.zeros(scores.shape[1])
        best_counts, least_error = counts, np.inf
        for size in range(1, self.max_size + 1):
            so_far = np.moveaxis(scores, 1, -1) @ counts
            with_each_added = (so_far[:, None] + scores) / size
            errors = self.estimation.errors(with_each_added, labels).sum(0)
            squared_errors = self.estimation.squared_errors(with_each_added, labels).sum(0)
            member = np.lexsort((squared_errors, errors))[0]
            counts[member] += 1
            if errors[member] < least_error:
                best_counts, least_error = counts.copy(), errors[member]
        return best_counts


def lone_error_shares(is_wrong: np.ndarray) -> dict[tuple[int, ...], float]:
    """For each three columns of recordings x members: of the rows that any gets wrong, the share that one does."""
    counts = {triple: is_wrong[:, triple].sum(1) for triple in combinations(range(is_wrong.shape[1]), 3)}
    return {triple: float((n == 1).sum() / (n > 0).sum()) if n.any() else 1.0 for triple, n in counts.items()}
