"""The task of telling three or more classes apart."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from eegbench.errors import EegbenchError
from eegbench.tasks.base import FurtherResults
from eegbench.tasks.classification.task import Classification, confusion_matrix
from eegbench.tasks.decisions import Evaluation, Rule, Scored
from eegbench.tasks.metrics import Metric, MetricFunction
from eegbench.tasks.multiclass.metrics import MultiClassSums, metrics_of

if TYPE_CHECKING:
    from eegbench.tasks.checks import Checks
    from eegbench.tasks.estimation import Estimation
    from eegbench.tasks.head import Head
    from eegbench.tasks.presentation import Presentation


@dataclass(frozen=True)
class MultiClass(Classification):
    """Each class has a probability in a column `score_NAME`, and the decision is the most probable class.

    Args:
        classes: Three or more names. A label is a place in this list, from 0 up.

    Example:
        Corpus(rows, task=MultiClass(("control", "alzheimer", "frontotemporal")))
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n_classes < 3:
            raise EegbenchError(
                f"{type(self).__name__} takes three or more classes, and is given {', '.join(self.classes)}."
            )

    def head(self) -> "Head":
        from eegbench.tasks.multiclass.head import MultiClassHead

        return MultiClassHead(self.classes)

    def estimation(self) -> "Estimation":
        from eegbench.tasks.multiclass.estimation import MultiClassEstimation

        return MultiClassEstimation(self.n_classes)

    def checks(self) -> "Checks":
        from eegbench.tasks.multiclass.checks import MultiClassChecks

        return MultiClassChecks(self)

    def presentation(self) -> "Presentation":
        from eegbench.tasks.multiclass.presentation import MultiClassPresentation

        return MultiClassPresentation(self)

    @property
    def title(self) -> str:
        return f"the classes {', '.join(self.classes)}"

    def unused_settings(self, model: Mapping[str, Any]) -> tuple[str, ...]:
        return (*super().unused_settings(model), "model.n_outputs")

    def counts(self, table: pd.DataFrame) -> dict[str, int]:
        return {f"class {name}": int((table.label == place).sum()) for place, name in enumerate(self.classes)}

    def check_training_labels(self, fold: int, labels: np.ndarray) -> None:
        if absent := self.absent_from(labels):
            raise EegbenchError(
                f"Fold {fold} has no recording of {' or '.join(absent)} to train on. Each class needs subjects outside "
                "every fold's test set: leave a small one out of dataset.classes, or choose another cv."
            )

    def absent_from(self, places: np.ndarray | pd.Series) -> list[str]:
        """The names of the classes that are not among some labels or decisions."""
        present = set(np.unique(places))
        return [name for place, name in enumerate(self.classes) if place not in present]

    @property
    def score_columns(self) -> list[str]:
        return self.class_columns

    @property
    def result_columns(self) -> list[str]:
        return [*self.score_columns, "decision"]

    def decide(self, scored: Scored, evaluation: Evaluation, rule: Rule | None) -> Scored:
        def decided(table: pd.DataFrame) -> pd.DataFrame:
            return table.assign(decision=self.scores_in(table).argmax(axis=1))

        return Scored(decided(scored.recordings), None if scored.windows is None else decided(scored.windows))

    def prediction_table(self, decided: Scored, window_s: float) -> pd.DataFrame:
        return self.with_class_names(decided.recordings)

    @property
    def metrics(self) -> dict[str, Metric]:
        return metrics_of(self.classes)

    def metric_function(self, scored: pd.DataFrame, subjects: np.ndarray) -> MetricFunction:
        return MultiClassSums(self, scored, subjects).metrics

    def why_undefined(self, scored: pd.DataFrame) -> str:
        reasons = []
        if untested := self.absent_from(scored.label):
            reasons.append(f"no example of {' or '.join(untested)} was tested")
        if undecided := [name for name in self.absent_from(scored.decision) if name not in untested]:
            reasons.append(f"nothing was decided as {' or '.join(undecided)}")
        return ", and ".join(reasons)

    def certain_result(self, place: int) -> dict[str, float]:
        return {name: float(name == self.score_columns[place]) for name in self.score_columns} | {"decision": place}

    def further_results(
        self, tested: Scored, recordings: pd.DataFrame, evaluation: Evaluation, window_s: float
    ) -> FurtherResults:
        """confusion.csv: each test set's matrix at each level, a row a cell."""
        levels = {
            level: table for level, table in zip(("recording", "window"), tested, strict=True) if table is not None
        }
        rows = [
            (test_set, level, label, decision, self.classes[label], self.classes[decision], count)
            for level, table in levels.items()
            for test_set, part in table.groupby("test_set")
            for (label, decision), count in np.ndenumerate(confusion_matrix(part, self.n_classes))
        ]
        columns = ["test_set", "level", "label", "decision", "label_name", "decision_name", "n"]
        return FurtherResults(tables={"confusion": pd.DataFrame(rows, columns=columns)})
