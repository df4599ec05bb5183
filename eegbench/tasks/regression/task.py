"""The task of predicting a number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError
from eegbench.tasks.base import Task, refuse_rows, without_events
from eegbench.tasks.metrics import Metric, MetricFunction
from eegbench.tasks.regression.metrics import METRICS, RegressionSums
from eegbench.tasks.regression.missing_codes import is_suspect
from eegbench.tasks.resampling import BEYOND_THE_LARGEST, Extreme
from eegbench.tasks.scales import LabelScale, StandardScale

if TYPE_CHECKING:
    from eegbench.tasks.checks import Checks
    from eegbench.tasks.estimation import Estimation
    from eegbench.tasks.head import Head
    from eegbench.tasks.presentation import Presentation

_MOST_STRATA = 10
_SUBJECTS_A_STRATUM = 10
"""So that a share of each, as for validation, is near that share of all. A small cohort still has quartiles."""
_THIRDS = ["lowest third", "middle third", "highest third"]
_SETTINGS_FOR_CLASSES = (
    "trainer.class_weights",
    "trainer.window_pooling",
    "model.n_outputs",
    "model.balance_classes",
    "model.calibrate",
)

_LEAST_SUBJECTS_FOR_AN_INTERVAL = 10
"""Errors have no bound, and the largest among fewer is no guide to the next."""


@dataclass(frozen=True)
class Regression(Task):
    """`label` and `prediction` are numbers in the target's own unit.

    Args:
        target: The name of what is predicted. With the word `age` in it, pages show only means over several subjects.

    Example:
        Corpus(rows, task=Regression("mmse"))
    """

    target: Text = "label"

    main_metric: ClassVar[str] = "r2"
    ranking_metric: ClassVar[str] = "r2"

    def head(self) -> "Head":
        from eegbench.tasks.regression.head import RegressionHead

        return RegressionHead()

    def estimation(self) -> "Estimation":
        from eegbench.tasks.regression.estimation import RegressionEstimation

        return RegressionEstimation()

    def checks(self) -> "Checks":
        from eegbench.tasks.regression.checks import RegressionChecks

        return RegressionChecks(self)

    def presentation(self) -> "Presentation":
        from eegbench.tasks.regression.presentation import RegressionPresentation

        return RegressionPresentation(self)

    @property
    def title(self) -> str:
        return f"the number {self.target}"

    @property
    def is_age(self) -> bool:
        """Age comes from the files' patient fields, and is also what a model or a shortcut may be given."""
        return self.target.casefold() == "age"

    @property
    def is_personal(self) -> bool:
        """Whether one subject's value must stay off pages, as for `age_years`."""
        return "age" in re.split(r"[^a-z]+", self.target.casefold())

    def check_model(self, model: Mapping[str, Any], scores_windows: bool) -> None:
        if self.is_age and "age" in model.get("demographics", ()):
            raise EegbenchError("model.demographics has age, which is what this run predicts. Take it out.")

    def unused_settings(self, model: Mapping[str, Any]) -> tuple[str, ...]:
        return (*super().unused_settings(model), *_SETTINGS_FOR_CLASSES)

    def notes(self, labels: np.ndarray) -> list[str]:
        if len(np.unique(labels)) == 2:
            return [f"{self.target} has two values only. If they stand for classes, their own metrics say more."]
        if not len(suspect := labels[is_suspect(labels)]):
            return []
        example = "" if self.is_personal else f", such as {suspect[0]:g}"
        return [
            f"{self.target} has values that lie apart from all others ({len(suspect)}{example}). They will weigh "
            "heavily in RMSE and R². If they are codes for a missing value, empty their cells."
        ]

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        labels = pd.to_numeric(table.label, errors="coerce").astype(float)
        refuse_rows(table, ~np.isfinite(labels), f"have no number for {self.target}")
        return without_events(table).assign(label=labels)

    def label_names(self, labels: np.ndarray) -> pd.Categorical:
        """Each label's third among those given."""
        return pd.Categorical.from_codes(quantile_bins(pd.Series(labels), len(_THIRDS)), pd.Index(_THIRDS))

    def label_scale(self) -> LabelScale:
        return StandardScale()

    def strata(self, table: pd.DataFrame) -> pd.Series:
        """Four to ten quantile bins of the subjects' mean labels."""
        means = table.groupby("subject").label.mean()
        n_bins = min(len(means) // _SUBJECTS_A_STRATUM, _MOST_STRATA)
        if n_bins < 4:
            n_bins = int(np.clip(len(means) // 4, 1, 4))
        return table.subject.map(quantile_bins(means, n_bins))

    def check_training_labels(self, fold: int, labels: np.ndarray) -> None:
        if len(np.unique(labels)) < 2:
            raise EegbenchError(f"In fold {fold}, {self.target} is the same for every training recording.")

    def with_shuffled_labels(self, table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
        """Subjects swap their mean labels."""
        means = table.groupby("subject").label.mean()
        return table.assign(label=table.subject.map(pd.Series(rng.permutation(means.to_numpy()), means.index)))

    @property
    def score_columns(self) -> list[str]:
        return ["prediction"]

    @property
    def metrics(self) -> dict[str, Metric]:
        return dict(METRICS)

    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction:
        return RegressionSums(scored, subjects).metrics

    def why_undefined(self, scored: pd.DataFrame) -> str:
        return "all labels are the same" if scored.label.nunique() == 1 else "all predictions are the same"

    def metric_notes(self, scored: pd.DataFrame) -> dict[str, str]:
        n_subjects = scored.subject.nunique()
        if n_subjects >= _LEAST_SUBJECTS_FOR_AN_INTERVAL:
            return {}
        return dict.fromkeys(self.metrics, f"{n_subjects} subjects are too few for a sure interval")

    def extremes(self, scored: pd.DataFrame, subjects: np.ndarray) -> list[Extreme]:
        """At either end of the labels and in their middle. Errors have no bound, so the largest one seen stands in."""
        labels, sizes = scored.label.to_numpy(float), np.bincount(subjects)
        error = BEYOND_THE_LARGEST * np.abs(scored.prediction.to_numpy(float) - labels).max()
        lowest, middle, highest = np.lexsort((subjects, labels))[[0, len(labels) // 2, -1]]
        n_examples = float(np.average(sizes, weights=sizes))
        return [
            Extreme(row, n_examples, {"prediction": labels[row] + towards * error}, {"prediction": labels[row]})
            for row, towards in ((lowest, 1), (middle, 1), (highest, -1))
        ]

    def skill(self, values: Mapping[str, float]) -> float:
        return float(np.clip(np.nan_to_num(values.get("correlation", 0.0)), 0, 1))


def quantile_bins(values: pd.Series, n_bins: int) -> pd.Series:
    """Each value's bin from 0 up, of about equal sizes. Equal values share a bin."""
    return ((values.rank() - 0.5) * n_bins // len(values)).astype(int)
