"""The panels of two classes: ROC, precision-recall, confusion matrix and calibration."""

from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from eegbench.blocks import Picture, picture
from eegbench.tasks.binary.task import Binary
from eegbench.tasks.classification import curves
from eegbench.tasks.classification.presentation import ClassPresentation
from eegbench.tasks.classification.task import confusion_matrix

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class BinaryPresentation(ClassPresentation[Binary]):
    """Everything is said of the clinical positive."""

    group_metrics = ("accuracy", "balanced_accuracy", "sensitivity", "specificity", "roc_auc")
    compared_metrics: ClassVar[tuple[str, ...]] = (
        "accuracy",
        "balanced_accuracy",
        "sensitivity",
        "specificity",
        "f2",
        "roc_auc",
    )
    minor_metrics = ("accuracy", "f2")
    output_name = "logit"
    contrast = "positive minus negative examples"

    def legend(self) -> str:
        negative, positive = self.task.classes
        return f"Class 0 is {negative} and class 1 is {positive}; a score is the probability of {positive}."

    def answer(self, row: pd.Series) -> str:
        return f"Score {row.score:.3f}, decision {row.decision} ({self.task.classes[row.decision]})."

    def curves_of(self, scored: pd.DataFrame) -> dict[str, np.ndarray]:
        return curves.on_grid(scored)

    def prevalence(self, scored: pd.DataFrame) -> float:
        return float(scored.label.mean())

    def scores_picture(self, scored: pd.DataFrame, level: str, mark: str) -> Picture:
        caption = f"Test {level}s. Dotted lines are chance, or perfect calibration."
        return picture(caption, (11, 3), partial(self._draw_scores, scored=scored), mark)

    def _draw_scores(self, figure: "Figure", scored: pd.DataFrame) -> None:
        roc, precision_recall, matrix, calibration = figure.subplots(1, 4)
        drawn = self.curves_of(scored) if self.has_every_class(scored) else {}
        for axes, kind in zip((roc, precision_recall), curves.AXES, strict=True):
            curves.frame(axes, kind, self.prevalence(scored))
            if drawn:
                axes.plot(curves.GRID, drawn[kind])
            else:
                axes.text(0.5, 0.6, "one class only", ha="center")
        curves.draw_confusion(matrix, confusion_matrix(scored, 2), self.task.classes)
        _draw_calibration(calibration, scored)


def _draw_calibration(axes: "Axes", scored: pd.DataFrame) -> None:
    n_bins = 10 if len(scored) >= 200 else 5
    bins = scored.groupby((scored.score * n_bins).astype(int).clip(upper=n_bins - 1))
    means, sizes = bins[["score", "label"]].mean(), bins.size()
    curves.frame(axes, "ROC", 0)
    axes.plot(means.score, means.label, linewidth=1)
    axes.scatter(means.score, means.label, s=8 + 80 * sizes / sizes.max(), clip_on=False)
    brier = ((scored.score - scored.label) ** 2).mean()
    axes.set(title=f"Calibration (Brier {brier:.3f})", xlabel="Score", ylabel="Share of positives")
