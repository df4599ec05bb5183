"""ROC and precision-recall curves, and the confusion matrix as a panel."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID = np.linspace(0, 1, 501)
AXES = {"ROC": ("1 - specificity", "Sensitivity"), "Precision-recall": ("Sensitivity", "Precision")}
"""The names of the x and the y axis, by the kind of curve."""

_LONGEST_LEVEL_NAMES = 24
"""Class names of more letters than this, together, are slanted under the confusion matrix."""


def on_grid(scored: pd.DataFrame) -> dict[str, np.ndarray]:
    """Both curves at GRID, from `label` (0 or 1) and `score`. Precision is the step function whose area is PR-AUC."""
    from sklearn.metrics import precision_recall_curve, roc_curve

    false, true, _ = roc_curve(scored.label, scored.score)
    precision, recall, _ = (values[::-1] for values in precision_recall_curve(scored.label, scored.score))
    steps = np.searchsorted(recall, np.maximum(GRID - 1e-12, 1e-12))
    return {"ROC": np.append(0, np.interp(GRID[1:], false, true)), "Precision-recall": precision[steps]}


def frame(axes: "Axes", kind: str, prevalence: float) -> None:
    """Labels, limits, and the line of chance, which for precision lies at the `prevalence`."""
    axes.plot([0, 1], [0, 1] if kind == "ROC" else [prevalence] * 2, ":", color="grey", linewidth=1)
    axes.set(title=kind, xlabel=AXES[kind][0], ylabel=AXES[kind][1], xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect=1)


def draw_confusion(axes: "Axes", counts: np.ndarray, classes: Sequence[str]) -> None:
    """`counts` is labels x decisions. Each row is coloured by its shares."""
    shares = counts / counts.sum(1, keepdims=True).clip(1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        text = f"{counts[row, column]:,}\n{share:.0%}" if len(classes) <= 5 else f"{counts[row, column]:,}"
        axes.text(column, row, text, ha="center", va="center", color="white" if share > 0.6 else "black")
    axes.set(title="Confusion", xlabel="Decision", ylabel="Label")
    axes.set_yticks(range(len(classes)), classes)
    if sum(map(len, classes)) > _LONGEST_LEVEL_NAMES:
        axes.set_xticks(range(len(classes)), classes, rotation=30, ha="right")
    else:
        axes.set_xticks(range(len(classes)), classes)
