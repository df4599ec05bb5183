"""The contract of a task. The rest of eegbench calls these methods, and never asks which task it has."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError, listing
from eegbench.identity.parts import is_shipped, part_identity
from eegbench.tasks.decisions import Evaluation, Level, Rule, Scored
from eegbench.tasks.metrics import Metric, MetricFunction
from eegbench.tasks.permuting import Exchange, swapped_among_subjects
from eegbench.tasks.resampling import Extreme, Resampled, plain_values
from eegbench.tasks.scales import LabelScale

if TYPE_CHECKING:
    from eegbench.learners.training import Training
    from eegbench.sampling.cohort import Cohort
    from eegbench.sampling.windows import Windowing, Windows
    from eegbench.tasks.checks import Checks
    from eegbench.tasks.estimation import Estimation
    from eegbench.tasks.head import Head
    from eegbench.tasks.presentation import Presentation

_SETTINGS_FOR_EVENTS = (
    "windows.seizure_overlap",
    "windows.background_ratio",
    "windows.label_overlap",
    "trainer.weigh_missing_background",
    "model.event_features",
    "evaluation.merge_gap_s",
    "evaluation.min_duration_s",
)


@dataclass(frozen=True)
class FurtherResults:
    """What a task adds to a run's folder."""

    metrics: Sequence[pd.DataFrame] = ()
    """More rows for metrics.csv."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """By the name of the CSV file, without its suffix."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """By the file's path in the folder."""


@dataclass(frozen=True)
class Task(ABC):
    """What is predicted for a recording, and all that follows from it.

    A task itself knows its labels, decisions and metrics. Four parts, which import slow libraries only when they are
    asked for, know the rest: `head` (networks), `estimation` (models on features, and ensembles), `checks`
    (what a score is worth) and `presentation` (tables and figures).

    Scores of n examples are an array of shape n, or n x classes if the task has several `score_columns`.
    A table called `scored` has a row an example, with `subject`, `label` and the task's `result_columns`.
    The fields of the dataclass are stored with a run, and must be plain data.
    """

    main_metric: ClassVar[str]
    """What a model is judged by: beside chance, in a sweep's summary and in a search."""
    ranking_metric: ClassVar[str]
    """A metric that needs no decision rule, for trends and tests over folds."""
    label_level: ClassVar[Level] = "recording"
    """What has a label of its own."""

    # The parts

    @abstractmethod
    def head(self) -> "Head":
        """A network's outputs, loss and pooling."""

    @abstractmethod
    def estimation(self) -> "Estimation":
        """What scikit-learn, CatBoost, FLAML and the ensembles fit."""

    @abstractmethod
    def checks(self) -> "Checks":
        """Chance, the predictors that need no EEG, and whether a model has learned."""

    @abstractmethod
    def presentation(self) -> "Presentation":
        """The tables and figures of results."""

    # What is stored

    @property
    @abstractmethod
    def title(self) -> str:
        """In a few words. Runs are ranked against each other only if their tasks have one title."""

    def arguments(self) -> dict[str, Any]:
        """The fields, by name."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def description(self) -> dict[str, Any]:
        """Settings with a `_target_`, from which the task is built again."""
        kind = type(self)
        module = "eegbench.tasks" if is_shipped(kind.__module__) else kind.__module__
        return {"_target_": f"{module}.{kind.__name__}", **self.arguments()}

    def identity(self) -> dict[str, Any]:
        """What the task counts as in the identity of a run and of its models."""
        return part_identity(type(self), self.description())

    def facts(self) -> dict[str, Any]:
        """What the manifest says of the task beside its description. The conditions of corrections read it too."""
        return {"has_events": False, "classes": None}

    def pooled_with(self, other: "Task") -> "Task":
        """The task of two corpora together."""
        if other != self:
            raise EegbenchError(
                f"A corpus labelled with {self.title} cannot be pooled with one labelled with {other.title}."
            )
        return self

    # Settings

    def check_evaluation(self, evaluation: Evaluation) -> None:
        """Refuse settings under `evaluation` that the task cannot follow."""
        if evaluation.veto:
            raise EegbenchError("evaluation.veto is for corpora that are labelled by events. Use evaluation=default.")
        for name in ("threshold", "fit_threshold", "vote", "vote_threshold"):
            if name not in self.decision_settings and getattr(evaluation, name) != getattr(Evaluation, name):
                raise EegbenchError(
                    f"evaluation.{name} is for two classes, and this run predicts {self.title}. Use evaluation=default."
                )

    @property
    def decision_settings(self) -> tuple[str, ...]:
        """The thresholds and votes under `evaluation` that the task follows."""
        return ()

    def check_training(self, training: "Training") -> None:
        """Refuse settings under `trainer` that the task cannot follow."""
        if training.draw == "pooled":
            raise EegbenchError("trainer.draw=pooled is for corpora that are labelled by events. Use once or shifted.")
        self._check_class_weights(training)

    def _check_class_weights(self, training: "Training") -> None:
        if isinstance(training.class_weights, tuple) and len(training.class_weights) != self.n_classes:
            raise EegbenchError(
                f"trainer.class_weights has {len(training.class_weights)} weights, and this run predicts {self.title}. "
                "Set trainer.class_weights=balanced or null, or give one weight for each class."
            )
        if training.positive_weight != 1 and self.n_classes != 2:
            raise EegbenchError(
                f"trainer.positive_weight is for two classes, and this run predicts {self.title}. Set it to 1."
            )

    def check_model(self, model: Mapping[str, Any], scores_windows: bool) -> None:  # noqa: B027
        """Refuse a model, given its settings and whether it scores single windows."""

    def unused_settings(self, model: Mapping[str, Any]) -> tuple[str, ...]:
        """The keys that change nothing under this task, given the model's settings."""
        return _SETTINGS_FOR_EVENTS

    def notes(self, labels: np.ndarray) -> list[str]:
        """Remarks on a corpus's labels, which head the report."""
        return []

    # Labels

    @property
    def n_classes(self) -> int:
        """How many classes are weighed against each other in training. A task without classes has one."""
        return 1

    def class_of(self, labels: np.ndarray) -> np.ndarray:
        """For each label, its class from 0 to `n_classes` - 1."""
        return np.zeros(len(labels), int)

    @abstractmethod
    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A corpus's table with `label` and `events` in their final form. Labels of another kind are refused."""

    def placeholder(self) -> dict[str, Any]:
        """What stands for the label in the row of a new recording."""
        return {"label": 0}

    @abstractmethod
    def label_names(self, labels: np.ndarray) -> pd.Categorical:
        """For each label one of a few names, by which recordings are counted and points are coloured."""

    def counts(self, table: pd.DataFrame) -> dict[str, int]:
        """What the report counts among some recordings, beside their number."""
        return {}

    def label_scale(self) -> LabelScale:
        """A new scale, to be fitted on one fold's training labels."""
        return LabelScale()

    @abstractmethod
    def strata(self, table: pd.DataFrame) -> pd.Series:
        """For each row with `subject` and `label`, a whole number. Each is spread evenly over the folds."""

    @abstractmethod
    def check_training_labels(self, fold: int, labels: np.ndarray) -> None:
        """Refuse a fold from whose training recordings nothing could be learned."""

    @abstractmethod
    def with_shuffled_labels(self, table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        """A cohort's table for a control run, in which labels say nothing about the signals."""

    def with_permuted_labels(self, table: pd.DataFrame, exchange: Exchange, rng: np.random.Generator) -> pd.DataFrame:
        """A cohort's table for a permutation test."""
        if self.label_level == "window":
            return self.with_shuffled_labels(table, rng)  # they stay within their recordings
        return table.assign(label=swapped_among_subjects(table, exchange, rng))

    # Windows

    def window_labels(self, windowing: "Windowing", onsets_s: np.ndarray, label: Any, events: Any) -> np.ndarray:
        """The label of each of one recording's windows, given its `label` and `events`."""
        return np.full(len(onsets_s), label)

    def training_windows(self, cohort: "Cohort", seed: int, hop: int | None) -> "Windows":
        """The windows of a fold that are drawn once. `hop` is in samples; None follows `windows.overlap`."""
        return cohort.windows(hop)

    def balanced_chances(self, chances: np.ndarray, labels: np.ndarray, windowing: "Windowing") -> np.ndarray:
        """Each window's chance of being drawn, given chances by which every subject of a class counts the same."""
        return chances

    def class_weights(self, training: "Training", labels: np.ndarray, windowing: "Windowing") -> np.ndarray:
        """Each class's weight in the loss, given the labels of one epoch."""
        return training.weights(self.class_of(labels), self.n_classes)

    def validation_weights(self, weights: np.ndarray, trained: np.ndarray, validated: np.ndarray) -> np.ndarray:
        """Each class's weight in the validation loss, given those in training and the labels of an epoch of each."""
        return weights

    # Scores and decisions

    @property
    @abstractmethod
    def score_columns(self) -> list[str]:
        """The columns in which scores are stored."""

    @property
    def result_columns(self) -> list[str]:
        """The score columns and those that `decide` adds."""
        return self.score_columns

    def score_table(self, scores: np.ndarray) -> pd.DataFrame:
        """Scores under their columns."""
        return pd.DataFrame(scores, columns=self.score_columns)

    def scores_in(self, table: pd.DataFrame) -> np.ndarray:
        """The inverse of `score_table`."""
        scores = table[self.score_columns].to_numpy(float)
        return scores[:, 0] if len(self.score_columns) == 1 else scores

    def recording_scores(self, scored: Scored) -> pd.DataFrame:
        """The recordings' final scores, given what a model has pooled and the scores of its windows."""
        return scored.recordings

    def fit_rule(self, evaluation: Evaluation, validation: Scored) -> Rule | None:
        """The rule for one fold's decisions, from labelled validation scores. None if the task needs no rule."""
        return None

    def mean_rule(self, rules: Sequence[Rule | None]) -> Rule | None:
        """The rule for scores that are the mean of several folds'."""
        return None

    def decide(self, scored: Scored, evaluation: Evaluation, rule: Rule | None) -> Scored:
        """Both tables with the `result_columns`, as the model alone gives them."""
        return scored

    def post_process(self, decided: Scored, evaluation: Evaluation, window_s: float) -> Scored:
        """The final decisions, from those of `decide`. `window_s` is the length of a window."""
        return decided

    def prediction_table(self, decided: Scored, window_s: float) -> pd.DataFrame:
        """What `predict` returns, from final decisions."""
        return decided.recordings

    # Metrics

    @property
    @abstractmethod
    def metrics(self) -> dict[str, Metric]:
        """All that `metric_function` computes, by their names in metrics.csv."""

    def metric(self, name: str, level: str = "") -> Metric:
        """The metric of a row of metrics.csv."""
        return self.metrics[name]

    @abstractmethod
    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction:
        """The metrics of `scored` as a function of how much each subject counts.

        Args:
            scored: A row an example.
            subjects: For each row, the number of its subject from 0 up. It is 0 throughout for the plain value.

        Returns:
            A function from weights of shape resamples x subjects to one array of shape resamples for each metric.
            A value that is undefined is NaN.
        """

    @abstractmethod
    def why_undefined(self, scored: pd.DataFrame) -> str:
        """The reason, as a clause, why some metric of `scored` has no value."""

    def metric_notes(self, scored: pd.DataFrame) -> dict[str, str]:
        """By metric, why a value that is defined says little."""
        return {}

    def sampling_groups(self, scored: pd.DataFrame, subjects: np.ndarray) -> np.ndarray:
        """For each subject a number from 0 up. Each group keeps its size in every resample."""
        return np.zeros(subjects.max() + 1, int)

    def extremes(self, scored: pd.DataFrame, subjects: np.ndarray) -> list[Extreme]:
        """The further subjects that an interval allows for, one at a time. Only the labels may decide their order."""
        return []

    def skill(self, values: Mapping[str, float]) -> float:
        """From the metrics' values, how far a model has come from chance (0) to perfect (1)."""
        return 0.0

    def measure(self, scored: pd.DataFrame, n_resamples: int = 0) -> pd.DataFrame:
        """A row a metric: `metric`, `value`, `n`, `ci_low`, `ci_high` and `note`. Intervals need `n_resamples`."""
        if n_resamples and scored.subject.nunique() > 1:
            resampled = Resampled(self, scored, n_resamples)
            values, intervals = resampled.values, {name: resampled.interval(name) for name in self.metrics}
        else:
            values, intervals = plain_values(self, scored), dict.fromkeys(self.metrics, (np.nan, np.nan))
        notes = self.metric_notes(scored)
        if undefined := [name for name, value in values.items() if np.isnan(value)]:
            notes |= dict.fromkeys(undefined, f"undefined: {self.why_undefined(scored)}")
        rows = [(name, value, len(scored), *intervals[name], notes.get(name, "")) for name, value in values.items()]
        return pd.DataFrame(rows, columns=["metric", "value", "n", "ci_low", "ci_high", "note"])

    def headline_level(self, evaluation: Evaluation, scored: Scored) -> Level:
        """The level of the verdict, the shortcuts and the groups."""
        wants_windows = "window" in (evaluation.level, self.label_level)
        return "window" if wants_windows and scored.windows is not None else "recording"

    def further_results(
        self, tested: Scored, recordings: pd.DataFrame, evaluation: Evaluation, window_s: float
    ) -> FurtherResults:
        """From the final decisions of all folds and the cohort's table, which is indexed by recording."""
        return FurtherResults()


def refuse_rows(table: pd.DataFrame, faulty: pd.Series, fault: str) -> None:
    """Raise an error that lists the paths of the `faulty` rows of a corpus's table, if there are any."""
    if faulty.any():
        raise EegbenchError(f"These recordings {fault}\n{listing(sorted(table.path[faulty]))}")


def without_events(table: pd.DataFrame) -> pd.DataFrame:
    """The table of a corpus whose recordings are labelled as a whole."""
    refuse_rows(table, table.events.notna(), "have events, where the task takes one label a recording")
    return table.assign(events=None)
