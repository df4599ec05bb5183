"""A network's one output, which is the label in training deviations from the training mean."""

import math
from typing import TYPE_CHECKING

import torch
import torchmetrics
from torch import Tensor

from eegbench.tasks.head import Head

if TYPE_CHECKING:
    from eegbench.learners.training import Training

_LEAST_VARIANCE = 1e-4
"""Of standardised labels. Below it they count as equal, since sums in float32 cannot tell."""


class RegressionHead(Head):
    """The squared error. A recording's prediction is the mean of its windows'."""

    running_name = "r2"
    selection_name = "recording_r2"

    def __init__(self) -> None:
        super().__init__(n_outputs=1)

    def notes(self, training: "Training") -> list[str]:
        if training.keep != "roc_auc":
            return []
        return [
            "A number has no ROC-AUC, so trainer.keep=roc_auc keeps the epoch with the best R² of whole recordings."
        ]

    def losses(self, outputs: Tensor, labels: Tensor) -> Tensor:
        return (outputs - labels[:, None].to(outputs)).square()

    def scores(self, outputs: Tensor) -> Tensor:
        return outputs

    def running_metric(self) -> torchmetrics.Metric:
        return RunningR2()

    def selection_metric(self, scores: Tensor, labels: Tensor) -> float:
        if labels.min() == labels.max():
            return math.nan
        return float(1 - (scores - labels).square().mean() / labels.var(correction=0))


class RunningR2(torchmetrics.R2Score):
    """NaN where the labels do not vary, as on one validation subject."""

    def update(self, preds: Tensor, target: Tensor) -> None:
        super().update(preds, target.to(preds))

    def compute(self) -> Tensor:
        variance = self.sum_squared_error / self.total - (self.sum_error / self.total).square()
        return super().compute() if variance > _LEAST_VARIANCE else torch.tensor(math.nan)
