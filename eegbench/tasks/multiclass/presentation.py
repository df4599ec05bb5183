"""The tables and panels of several classes: results by class, their curves, and the confusion matrix."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from eegbench.blocks import Picture, colour, picture
from eegbench.tasks.classification import curves
from eegbench.tasks.classification.presentation import ClassPresentation
from eegbench.tasks.classification.task import confusion_matrix
from eegbench.tasks.multiclass.metrics import BY_CLASS, against_the_rest, metrics_by_class
from eegbench.tasks.multiclass.task import MultiClass

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MultiClassPresentation(ClassPresentation[MultiClass]):
    """A curve or a metric of one class sets it against all the others."""

    group_metrics = ("accuracy", "balanced_accuracy", "macro_f1", "roc_auc")
    compared_metrics = ("accuracy", "balanced_accuracy", "macro_f1", "cohen_kappa", "roc_auc")
    minor_metrics = ("accuracy",)
    output_name = "logit of the class"
    contrast = "the class's examples minus all others"

    def legend(self) -> str:
        places = ", ".join(f"{place} is {name}" for place, name in enumerate(self.task.classes))
        return f"Class {places}; each score is the probability of one class."

    def answer(self, row: pd.Series) -> str:
        score = row[self.task.score_columns[row.decision]]
        return f"Decision {row.decision} ({self.task.classes[row.decision]}), with the score {score:.3f}."

    def result_tables(self, pooled: pd.DataFrame, scored: pd.DataFrame) -> list[pd.DataFrame]:
        """The metrics of all classes together, and for recordings those of each class and the confusion matrix."""
        overall = [name for name in self.task.metrics if name not in metrics_by_class(self.task.classes)]
        cells = {row.metric: self.cell(row) for _, row in pooled[pooled.level == "recording"].iterrows()}
        counts = confusion_matrix(scored, self.task.n_classes)
        by_class = pd.DataFrame({"Class, against the rest": self.task.classes, "Recordings": counts.sum(1)})
        for key, metric in BY_CLASS.items():
            by_class[metric.heading] = [cells[f"{key}_{name}"].partition(":")[0] for name in self.task.classes]
        confusion = pd.DataFrame(counts, columns=[f"Decided {name}" for name in self.task.classes])
        confusion.insert(0, "Label", self.task.classes)
        return [self.metric_table(pooled, overall), by_class, confusion]

    def curves_of(self, scored: pd.DataFrame) -> dict[str, np.ndarray]:
        """The mean over classes."""
        of_classes = list(self._curves_by_class(scored).values())
        return {kind: np.mean([each[kind] for each in of_classes], axis=0) for kind in curves.AXES}

    def prevalence(self, scored: pd.DataFrame) -> float:
        return 1 / self.task.n_classes

    def scores_picture(self, scored: pd.DataFrame, level: str, mark: str) -> Picture:
        caption = f"Test {level}s, each class against all the others. Dotted lines are chance."
        return picture(caption, (11, 4.3), partial(self._draw_scores, scored=scored), mark)

    def _curves_by_class(self, scored: pd.DataFrame) -> dict[int, dict[str, np.ndarray]]:
        """By the place of each class that has a curve."""
        tables = {place: against_the_rest(self.task, scored, place) for place in range(self.task.n_classes)}
        return {place: curves.on_grid(table) for place, table in tables.items() if table.label.nunique() == 2}

    def _draw_scores(self, figure: "Figure", scored: pd.DataFrame) -> None:
        roc, precision_recall, matrix = figure.subplots(1, 3)
        curves.frame(roc, "ROC", np.nan)
        curves.frame(precision_recall, "Precision-recall", np.nan)
        for place, drawn in self._curves_by_class(scored).items():
            roc.plot(curves.GRID, drawn["ROC"], color=colour(place), label=self.task.classes[place])
            precision_recall.plot(curves.GRID, drawn["Precision-recall"], color=colour(place))
            precision_recall.axhline((scored.label == place).mean(), linestyle=":", color=colour(place), linewidth=1)
        if roc.get_legend_handles_labels()[0]:
            roc.legend(loc="lower right")
        curves.draw_confusion(matrix, confusion_matrix(scored, self.task.n_classes), self.task.classes)
