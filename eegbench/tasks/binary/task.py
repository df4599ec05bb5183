"""The task of telling a clinical positive from its controls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegbench.construct import Text
from eegbench.errors import EegbenchError
from eegbench.identity.parts import is_shipped
from eegbench.tasks.base import Task
from eegbench.tasks.binary import thresholds
from eegbench.tasks.binary.metrics import METRICS, BinarySums
from eegbench.tasks.classification.task import Classification
from eegbench.tasks.decisions import Evaluation, Rule, Scored
from eegbench.tasks.metrics import Metric, MetricFunction

if TYPE_CHECKING:
    from eegbench.tasks.checks import Checks
    from eegbench.tasks.estimation import Estimation
    from eegbench.tasks.head import Head
    from eegbench.tasks.presentation import Presentation

_OR = " or "
_LEAST_CONTROLS_FOR_95_SPECIFICITY = 100
"""The threshold that spares 95 % of n controls spares up to 1 / (n + 1) fewer of new ones: one point from here on."""


@dataclass(frozen=True)
class Binary(Classification):
    """Labels 0 and 1, and one `score`, the probability of 1.

    Args:
        classes: The names of the controls and of the clinical positive.
        score_by_class: Whether results also have a column `score_NAME` for each class, as those of more classes do.
    """

    classes: tuple[Text, ...] = ("negative", "positive")
    score_by_class: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n_classes != 2:
            raise EegbenchError(f"{type(self).__name__} takes two classes, and is given {', '.join(self.classes)}.")

    def head(self) -> "Head":
        from eegbench.tasks.binary.head import BinaryHead

        return BinaryHead()

    def estimation(self) -> "Estimation":
        from eegbench.tasks.binary.estimation import BinaryEstimation

        return BinaryEstimation()

    def checks(self) -> "Checks":
        from eegbench.tasks.binary.checks import BinaryChecks

        return BinaryChecks(self)

    def presentation(self) -> "Presentation":
        from eegbench.tasks.binary.presentation import BinaryPresentation

        return BinaryPresentation(self)

    @property
    def title(self) -> str:
        return "two classes"

    def identity(self) -> dict[str, Any]:
        """Nothing, unless the names are in the results or the task is the user's own: the labels say the rest."""
        if is_shipped(type(self).__module__) and not self.score_by_class:
            return {}
        return super().identity()

    def pooled_with(self, other: Task) -> Task:
        """Each corpus may have its own words for its controls and its positives."""
        if not isinstance(other, Binary) or type(other) is not type(self) or other == self:
            return super().pooled_with(other)
        if self.score_by_class or other.score_by_class:
            raise EegbenchError(
                f"A corpus with the classes {', '.join(self.classes)} cannot be pooled with one that has "
                f"{', '.join(other.classes)}. Give all parts one list of classes, or each its own positive."
            )
        pairs = zip(self.classes, other.classes, strict=True)
        negative, positive = (_OR.join(dict.fromkeys(_OR.join(pair).split(_OR))) for pair in pairs)
        if set(negative.split(_OR)) & set(positive.split(_OR)):
            return replace(self, classes=(f"negative ({negative})", f"positive ({positive})"))
        return replace(self, classes=(negative, positive))

    @property
    def decision_settings(self) -> tuple[str, ...]:
        return ("threshold", "fit_threshold", "vote", "vote_threshold")

    def counts(self, table: pd.DataFrame) -> dict[str, int]:
        return {"positive": int(table.label.sum())}

    def check_training_labels(self, fold: int, labels: np.ndarray) -> None:
        self._require_class(fold, labels, 1)
        self._require_class(fold, labels, 0)

    def _require_class(self, fold: int, labels: np.ndarray, label: int) -> None:
        if label not in labels:
            missing = "positive" if label else "negative"
            raise EegbenchError(f"Fold {fold} has no {missing} recording to train on. Each class needs more subjects.")

    @property
    def score_columns(self) -> list[str]:
        return ["score"]

    @property
    def result_columns(self) -> list[str]:
        return ["score", *self.class_columns, "decision"] if self.score_by_class else ["score", "decision"]

    def fit_rule(self, evaluation: Evaluation, validation: Scored) -> Rule | None:
        return thresholds.fit_rule(evaluation, validation)

    def mean_rule(self, rules: Sequence[Rule | None]) -> Rule | None:
        table = pd.DataFrame([vars(rule) for rule in rules])
        return Rule(table.threshold.mean(), table.vote_ratio.mean() if table.vote_ratio.notna().all() else None)

    def decide(self, scored: Scored, evaluation: Evaluation, rule: Rule | None) -> Scored:
        assert rule is not None
        recordings, windows = scored
        if self.score_by_class:
            negative, positive = self.class_columns
            recordings = recordings.assign(**{negative: 1 - recordings.score, positive: recordings.score})
        is_positive = recordings.score >= rule.threshold
        if windows is not None:
            windows = windows.assign(decision=(windows.score >= rule.threshold).astype(int))
            if rule.vote_ratio is not None:
                is_positive = thresholds.vote_shares(evaluation, recordings, windows) > rule.vote_ratio
        return Scored(recordings.assign(decision=is_positive.astype(int)), windows)

    def prediction_table(self, decided: Scored, window_s: float) -> pd.DataFrame:
        return self.with_class_names(decided.recordings) if self.score_by_class else decided.recordings

    @property
    def metrics(self) -> dict[str, Metric]:
        return dict(METRICS)

    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction:
        return BinarySums(scored, subjects).metrics

    def why_undefined(self, scored: pd.DataFrame) -> str:
        if scored.label.nunique() > 1:
            return "nothing was decided positive"
        return f"only {'positive' if scored.label.iloc[0] else 'negative'} examples were tested"

    def metric_notes(self, scored: pd.DataFrame) -> dict[str, str]:
        n_controls = scored.subject[scored.label == 0].nunique()
        if n_controls >= _LEAST_CONTROLS_FOR_95_SPECIFICITY:
            return {}
        return {"sensitivity_at_95_specificity": f"too high on average: {n_controls} controls are too few"}

    def certain_result(self, place: int) -> dict[str, float]:
        return {"score": float(place), "decision": place}


BINARY = Binary()
"""The task of a corpus or a learner that is given none."""
