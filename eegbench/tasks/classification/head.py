"""The balanced accuracy of a network's learning curves."""

from collections.abc import Callable

from torch import Tensor
from torchmetrics.classification import MulticlassConfusionMatrix


class RunningBalancedAccuracy(MulticlassConfusionMatrix):
    """NaN if a class was not seen. `decide` turns outputs into places in the list of classes."""

    def __init__(self, n_classes: int, decide: Callable[[Tensor], Tensor]) -> None:
        super().__init__(n_classes, validate_args=False)
        self._decide = decide

    def update(self, preds: Tensor, target: Tensor) -> None:
        super().update(self._decide(preds), target)

    def compute(self) -> Tensor:
        return (self.confmat.diagonal() / self.confmat.sum(1)).mean()
