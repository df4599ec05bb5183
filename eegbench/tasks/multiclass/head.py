"""A network's logit for each class."""

import math
from collections.abc import Sequence

import torchmetrics
from torch import Tensor
from torch.nn import functional
from torchmetrics.functional.classification import multiclass_auroc

from eegbench.tasks.classification.head import RunningBalancedAccuracy
from eegbench.tasks.head import Head


class MultiClassHead(Head):
    """Cross-entropy and the softmax. The geometric mean of windows' probabilities is that of their mean logits."""

    running_name = "balanced_accuracy"
    selection_name = "roc_auc"

    def __init__(self, classes: Sequence[str]) -> None:
        super().__init__(n_outputs=len(classes))
        self.classes = classes

    def losses(self, outputs: Tensor, labels: Tensor) -> Tensor:
        return functional.cross_entropy(outputs, labels[:, None].expand(-1, outputs.shape[-1]), reduction="none")

    def scores(self, outputs: Tensor) -> Tensor:
        return outputs.softmax(1)

    def running_metric(self) -> torchmetrics.Metric:
        return RunningBalancedAccuracy(self.n_outputs, _decisions)

    def selection_metric(self, scores: Tensor, labels: Tensor) -> float:
        if len(labels.unique()) < self.n_outputs:
            return math.nan
        return float(multiclass_auroc(scores.nan_to_num(1 / self.n_outputs), labels.long(), self.n_outputs))

    @property
    def explained_names(self) -> list[str]:
        return list(self.classes)

    def explained(self, outputs: Tensor) -> Tensor:
        """What is added to every logit changes no probability, and so is taken out."""
        return outputs - outputs.mean(1, keepdim=True)


def _decisions(logits: Tensor) -> Tensor:
    return logits.argmax(1)
