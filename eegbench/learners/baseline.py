"""`model=baseline`: linear models and trees on several feature sets, averaged. docs/baseline.md has the method."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from eegbench.construct import Count, Positive, build
from eegbench.errors import EegbenchError
from eegbench.features.extractor import Extractor
from eegbench.learners.base import Job, Scores
from eegbench.learners.draws import BalancedDraws
from eegbench.learners.linear import Linear
from eegbench.learners.tabular import Demographics, Examples, Features, TabularLearner
from eegbench.learners.trees import Trees
from eegbench.sampling.cohort import Cohort
from eegbench.tasks.base import Task
from eegbench.tasks.binary.task import BINARY

Member = Linear | Trees

_KINDS: dict[str, type[Member]] = {"linear": Linear, "trees": Trees}
_DEMOGRAPHIC_PRIOR_VARIANCE = 4.0
_WINDOWS_AT_ONCE = 100_000
_MOST_WINDOWS_OF_A_CLASS = 300


class Baseline(TabularLearner):
    """The mean score of a linear model and of extra trees on each feature set.

    The linear model is a logistic regression for classes, and a ridge for a number. Nothing is tuned, so no validation
    recordings are needed.

    Args:
        features: The feature sets of labelled recordings, which are scored whole.
        event_features: Those of windows, where each has a label of its own.
        cache: Where the features of each recording are kept.
        prior_variance: The variance of a linear member's logit before it has seen a label. Less is a stronger penalty.
        n_trees: The size of each forest.
        demographics: Further features for every member.
        level: `evaluation.level`, which must suit the corpus.
        task: The corpus's, which eegbench passes in.
    """

    def __init__(
        self,
        features: Features,
        event_features: Features,
        cache: Path,
        prior_variance: Positive = 30.0,
        n_trees: Count = 300,
        demographics: Demographics = (),
        level: Literal["recording", "window"] = "recording",
        task: Task = BINARY,
    ) -> None:
        super().__init__(features, cache, task.label_level == "window", demographics, task=task)
        self.prior_variance, self.n_trees, self.level = prior_variance, n_trees, level
        of_windows = {
            name: build(settings, f"model.event_features.{name}", Extractor)
            for name, settings in event_features.items()
            if settings
        }
        if self.per_window:
            _check_window_features(of_windows)
            self.extractors = of_windows
        self.members: dict[tuple[str, str], Member] = {}
        """By feature set and kind."""
        self._columns: dict[str, np.ndarray] = {}

    def check(self, cohort: Cohort) -> None:
        if self.level == "window" and not self.per_window:
            raise EegbenchError(
                "evaluation.level=window needs window scores, and model=baseline scores labelled recordings whole. "
                "Use evaluation.level=recording, or a model of windows such as model=window_logistic."
            )
        self._find_columns(cohort)
        super().check(cohort)

    def fit(self, train: Cohort, validation: Cohort, job: Job) -> None:
        self._find_columns(train)
        self.fitted = {}
        examples = self._training_windows(train, job.seed) if self.per_window else self.table(train, fit=True)
        if len(set(self.task.class_of(examples.label))) < self.task.n_classes:
            remedy = "Events shorter than half a window need a lower windows.length_s or windows.label_overlap."
            raise EegbenchError(
                f"{job.title}: every training {'window' if self.per_window else 'recording'} has the label "
                f"{examples.label[0]}, and the model needs both. {remedy if self.per_window else 'Use more folds.'}"
            )
        self.fit_table(examples, None, job.seed)

    def fit_table(self, train: Examples, validation: Examples | None, seed: int) -> None:
        subjects = train.row if train.subject is None else train.subject
        draws = BalancedDraws(self.task.class_of(train.label), subjects, seed)
        self.members = {}
        for name, columns in self._columns.items():
            x = train.x.take(columns, axis=1)
            self.members[name, "linear"] = Linear.fit(x, train.label, draws, self._prior(len(columns)), self.estimation)
            self.members[name, "trees"] = Trees.fit(x, train.label, draws, self.n_trees, seed, self.estimation)

    def predict(self, x: np.ndarray) -> np.ndarray:
        each = [
            member.predict(x[:, self._columns[name]], self.estimation) for (name, _), member in self.members.items()
        ]
        return np.asarray(np.mean(each, axis=0))

    def importances(self) -> np.ndarray:
        """Every member has an equal share, which it divides among its features."""
        total = np.zeros(max(columns[-1] for columns in self._columns.values()) + 1)
        for (name, _), member in self.members.items():
            total[self._columns[name]] += member.importances / (member.importances.sum() or 1)
        return total / len(self.members)

    def score(self, cohort: Cohort) -> Scores:
        if not self.per_window:
            return super().score(cohort)
        windows = cohort.windows()
        recordings, of_windows = np.zeros(len(cohort)), np.zeros(len(windows))
        for rows in _batches(cohort):
            scores = super().score(cohort.take(rows))
            recordings[rows], of_windows[np.isin(windows.row, rows)] = scores.recordings, scores.of_windows
        return Scores(recordings, windows, of_windows)

    def save(self, folder: Path) -> None:
        for (name, kind), member in self.members.items():
            self.fitted |= {f"{kind}.{name}.{field}": array for field, array in vars(member).items()}
        super().save(folder)

    def load(self, folder: Path, cohort: Cohort) -> None:
        self._find_columns(cohort)
        super().load(folder, cohort)
        self.fitted = {
            key.replace(".positive_share", ".score"): array for key, array in self.fitted.items()
        }  # format 2
        try:
            self.members = {
                (name, kind): member(*(self.fitted[f"{kind}.{name}.{field.name}"] for field in fields(member)))
                for name in self.extractors
                for kind, member in _KINDS.items()
            }
        except KeyError as error:
            raise EegbenchError(f"The model in {folder} cannot be loaded: it lacks {error}.") from error
        except EegbenchError as error:
            raise EegbenchError(f"The model in {folder} cannot be loaded: {error}.") from error

    def _find_columns(self, cohort: Cohort) -> None:
        """The members of each feature set read its columns and the demographics."""
        edges = np.cumsum([0, *(len(extractor.names(cohort.shape)) for extractor in self.extractors.values())])
        demographics = edges[-1] + np.arange(len(self.demographics))
        self._columns = {
            name: np.concatenate([np.arange(first, end), demographics])
            for name, first, end in zip(self.extractors, edges, edges[1:], strict=False)
        }

    def _prior(self, n_columns: int) -> np.ndarray:
        """A set's features share `prior_variance`. Age and sex have their own, or thousands would drown them."""
        n_features = n_columns - len(self.demographics)
        prior = np.full(n_columns, self.prior_variance / n_features)
        prior[n_features:] = _DEMOGRAPHIC_PRIOR_VARIANCE
        return prior

    def _training_windows(self, train: Cohort, seed: int) -> Examples:
        """A sample of each recording's windows of each class, so that weeks of background need not fit in memory."""
        rng, parts = np.random.default_rng(seed), []
        for number, rows in enumerate(_batches(train)):
            batch = self.table(train.take(rows), fit=number == 0)
            shuffled = pd.DataFrame({"row": batch.row, "label": batch.label}).sample(frac=1, random_state=rng)
            kept = np.sort(shuffled.groupby(["row", "label"]).head(_MOST_WINDOWS_OF_A_CLASS).index)
            parts.append((batch.x[kept], batch.label[kept], rows[batch.row[kept]]))
        x, labels, recordings = (np.concatenate(column) for column in zip(*parts, strict=True))
        return Examples(x, labels, recordings, None, train.table.subject.to_numpy()[recordings])


def _check_window_features(extractors: dict[str, Extractor]) -> None:
    if not extractors:
        raise EegbenchError("model.event_features names no feature set.")
    if limited := [name for name, each in extractors.items() if each.limit_uv]:
        raise EegbenchError(f"model.event_features.{limited[0]}.limit_uv would leave seizures unscored. Remove it.")


def _batches(cohort: Cohort) -> Iterator[np.ndarray]:
    """Row numbers of recordings whose windows fit in memory together. Each batch is spread over the whole cohort."""
    n_batches = min(len(cohort), len(cohort.windows()) // _WINDOWS_AT_ONCE + 1)
    for first in range(n_batches):
        yield np.arange(first, len(cohort), n_batches)
