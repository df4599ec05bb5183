"""The part of a task that says what a result is worth."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from eegbench.stats import Disagreement
from eegbench.tasks.base import Task
from eegbench.tasks.decisions import Rule
from eegbench.tasks.resampling import Measurable

if TYPE_CHECKING:
    from eegbench.evaluation.run_record import RunRecord

OwnTask = TypeVar("OwnTask", bound=Task)
FitRow = dict[str, float | None]

TREE_OF_A_SHORTCUT = {"max_depth": 2, "min_weight_fraction_leaf": 0.1, "random_state": 0}
"""The settings of the tree that predicts from one number, such as age."""
RECORDING = ["test_set", "recording", "subject", "label"]
"""The columns of predictions.csv that are the same in every fold that tests a recording."""
LEARNED_LITTLE = "It has learned little or nothing, so its test result says little about the data."
JOINT_INVERSE_PENALTY = 1.0
"""Of the linear model that predicts from all confounds, as a logistic regression's C."""


class Checks(ABC, Generic[OwnTask]):
    """Rivals that need no EEG, signs that a model has not learned, and what two models are compared by."""

    chance_name: ClassVar[str] = "chance"
    """The predictor that knows nothing of a recording."""
    chance_in_a_sentence: ClassVar[str] = "chance"
    least_fit_recordings: ClassVar[int] = 20
    """The fit is judged on at least so many training recordings, however long they are."""

    def __init__(self, task: OwnTask) -> None:
        self.task = task

    # Rivals

    @property
    def rival_metrics(self) -> tuple[str, ...]:
        """The columns of shortcuts.csv, the main metric first."""
        return (self.task.main_metric, self.task.ranking_metric)

    @property
    def trivial_rivals(self) -> tuple[str, ...]:
        """The predictors of shortcuts.csv that know no label and no confound. A model must beat them outright."""
        return (self.chance_name,)

    def is_shortcut(self, confound: str) -> bool:
        """Whether a confound may stand as a rival of the model."""
        return True

    def label_codes(self, labels: np.ndarray) -> np.ndarray:
        """Examples x score columns: the scores of a perfect model."""
        return np.asarray(labels, float)[:, None]

    @abstractmethod
    def label_summary(self, rows: np.ndarray, labels: np.ndarray, n_recordings: int) -> pd.DataFrame:
        """A row a recording with what rivals are fitted on, from each example's recording number and label."""

    @abstractmethod
    def chance_scores(self, summary: pd.DataFrame, n_tested: int) -> np.ndarray:
        """The scores of `n_tested` recordings, from the training recordings' `label_summary` alone."""

    @abstractmethod
    def shortcut_scores(self, trained: pd.Series, summary: pd.DataFrame, tested: pd.Series) -> np.ndarray:
        """The test recordings' scores from one property, which is a number or a category.

        Args:
            trained: The property of each training recording.
            summary: Their `label_summary`, with the same index.
            tested: The property of each test recording.
        """

    @abstractmethod
    def joint_scores(self, trained: np.ndarray, summary: pd.DataFrame, tested: np.ndarray) -> np.ndarray:
        """As `shortcut_scores`, from a linear model of recordings x terms."""

    def further_rivals(self, scored: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """By name, `scored` as those of the `trivial_rivals` beyond chance would score and decide it."""
        return {}

    @abstractmethod
    def rival(self, scored: pd.DataFrame, scores: np.ndarray) -> pd.DataFrame:
        """`scored` with a rival's scores and decisions in place of the model's."""

    def tidied(self, comparison: pd.DataFrame) -> pd.DataFrame:
        """A test set's rows of shortcuts.csv, without the values that mean nothing."""
        return comparison

    @abstractmethod
    def has_enough_evidence(self, scored: pd.DataFrame, main_low: float) -> bool:
        """Whether any lead can count as clear, given the lower end of the interval of the model's main metric."""

    @abstractmethod
    def why_incomparable(self) -> str:
        """The verdict on a test set whose main metric is undefined."""

    def cautions(self, metrics: pd.DataFrame, predictions: pd.DataFrame) -> list[str]:
        """From one test set's rows of metrics.csv and predictions.csv, what else a reader must be told."""
        return []

    # The fit

    @abstractmethod
    def fit_row(self, scored: pd.DataFrame) -> FitRow:
        """The task's columns of fit.csv for one fold's training or test examples. Undefined values are None."""

    def tested_roles(self, scored: pd.DataFrame, rule: Rule | None) -> dict[str, pd.DataFrame]:
        """One fold's test examples, by the role under which fit.csv counts them."""
        return {"test": scored}

    @abstractmethod
    def fit_warnings(self, fit: pd.DataFrame) -> list[str]:
        """In plain words, from fit.csv. Empty if the model's answers vary and it fits its training examples."""

    def _values(self, scored: pd.DataFrame, names: Sequence[str]) -> FitRow:
        """These metrics, and the main one, which a run's page shows for every fold."""
        values = self.task.measure(scored).set_index("metric").value
        return {
            name: None if pd.isna(values[name]) else float(values[name]) for name in (*names, self.task.main_metric)
        }

    # Two models

    def compared(self, record: "RunRecord", test_set: str) -> tuple[Measurable, pd.DataFrame]:
        """What gives the metric by which runs are ranked, and the test rows, with `fold`, that it is computed from."""
        scored = record.scored()
        return self.task, scored[scored.test_set == test_set]

    def disagreement(self, first: pd.DataFrame, second: pd.DataFrame) -> Disagreement | None:
        """Given two configurations' predictions of the same recordings. None if decisions are not compared."""
        return None

    # Explanations

    @abstractmethod
    def worst_errors(self, predictions: pd.DataFrame) -> pd.DataFrame:
        """The recordings whose labels are worth a second look, the worst first, with scores averaged over folds."""

    @abstractmethod
    def contrasts(self, x: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
        """How each column of examples x features goes with the label, under the names of `Head.explained_names`."""


def as_tree_inputs(trained: pd.Series, tested: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each as recordings x 1. An unknown number lies below all of those trained on."""
    unknown = np.nan_to_num(trained.min()) - 1 - np.nan_to_num(trained.std())
    return trained.fillna(unknown).to_numpy()[:, None], tested.fillna(unknown).to_numpy()[:, None]


def in_folds(folds: Sequence[int], n_folds: int) -> str:
    """A phrase that says which of a run's folds are meant; empty if all are."""
    if len(folds) == n_folds:
        return ""
    named = f" ({', '.join(map(str, folds))})" if len(folds) <= 10 else ""
    return f" in {len(folds)} of {n_folds} folds{named}"


def fit_of_role(fit: pd.DataFrame, role: str) -> pd.DataFrame:
    """The rows of fit.csv for `train`, `test` or `detected`, indexed by fold."""
    return fit[fit.role == role].set_index("fold")
