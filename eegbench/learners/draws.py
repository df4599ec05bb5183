"""Balanced draws of training rows, in which every class and every subject counts alike."""

import numpy as np
import pandas as pd

_MOST_ROWS = 4000


class BalancedDraws:
    """Each draw has equally many subjects of every class, and equally many rows of each of them.

    Weights would not do that job: a fully grown tree, or a linear model with more features than rows, fits every row
    whatever its weight, and then leans towards the larger class. A subject with rows of several classes is one of each.

    Args:
        labels: Each row's class, from 0 up. With one class, every draw has all subjects.
        subjects: An id for each row's subject.
        seed: Of the draws.
    """

    def __init__(self, labels: np.ndarray, subjects: np.ndarray, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        groups = pd.DataFrame({"label": labels, "subject": subjects}).groupby(["label", "subject"]).ngroup().to_numpy()
        self._rows, self._sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
        self._firsts = np.cumsum(self._sizes) - self._sizes
        group_labels = labels[self._rows[self._firsts]]
        self._classes = [np.flatnonzero(group_labels == label) for label in np.unique(labels)]
        self._n_subjects = min(len(groups_of_class) for groups_of_class in self._classes)
        usual_size = min(np.median(self._sizes[groups_of_class]) for groups_of_class in self._classes)
        self.rows_per_subject = max(1, min(int(usual_size), _MOST_ROWS // (self._n_subjects * len(self._classes))))
        class_sizes = np.bincount(group_labels)[labels]
        self.weights: np.ndarray = 1 / (self._sizes[groups] * class_sizes * len(self._classes))
        """Each row's expected share of a draw."""

    def draw(self) -> np.ndarray:
        """Row numbers. A subject's rows are evenly spaced from a random start, and repeat if it has too few."""
        chosen = np.concatenate([self._rng.choice(each, self._n_subjects, replace=False) for each in self._classes])
        places = (self._rng.random((len(chosen), 1)) + np.arange(self.rows_per_subject)) / self.rows_per_subject
        return np.asarray(
            self._rows[self._firsts[chosen, None] + (places * self._sizes[chosen, None]).astype(int)].ravel()
        )
