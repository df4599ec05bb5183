"""How a network is trained."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from eegbench.construct import Count, Natural, NonNegative, Positive
from eegbench.errors import EegbenchError
from eegbench.sampling.draws import LastBatch

HARDWARE = ("accelerator", "devices", "num_workers")
"""The settings that say where training runs, and so are no part of a run's identity."""

BelowOne = Annotated[float, Field(ge=0, lt=1)]
Pooling = Literal["logit", "probability", "geometric"]


@dataclass(frozen=True)
class Training:
    """The settings under `trainer`; conf/trainer/default.yaml explains them."""

    max_epochs: Count = 35
    batch_size: Count = 64
    optimizer: Literal["adamw", "radam"] = "adamw"
    lr: Positive = 1e-3
    beta1: BelowOne = 0.9
    beta2: BelowOne = 0.999
    weight_decay: NonNegative = 0.0
    l2: NonNegative = 0.0
    schedule: Literal["constant", "cosine", "cosine_steps", "exponential"] = "cosine"
    lr_decay: Positive = 0.99
    gradient_clip: Positive | None = None
    class_weights: Literal["balanced"] | tuple[Positive, ...] | None = None
    positive_weight: Positive = 1.0
    keep: Literal["last", "loss", "roc_auc"] = "last"
    patience: Count | None = None
    min_delta: NonNegative = 0.0
    warm_start_epochs: Natural = 0
    cropped: bool = False
    bag_size: Count = 64
    window_pooling: Pooling = "logit"
    precision: Literal["32-true", "bf16-mixed"] = "32-true"
    accelerator: Literal["auto", "cpu", "gpu"] = "auto"
    devices: Count | Literal["auto"] = 1
    num_workers: Natural | None = None
    last_batch: LastBatch = "keep"
    draw: Literal["once", "shifted", "pooled"] = "once"
    min_batches: Natural = 0
    validation_window_share: BelowOne = 0.0
    refresh_norm: bool = False
    weigh_missing_background: bool = False

    def lr_at(self, epoch: int, progress: float) -> float:
        """A function of the position alone, so resuming needs no scheduler. `progress` is within the epoch."""
        if self.schedule == "cosine":
            return self.lr * (1 + math.cos(math.pi * epoch / max(self.max_epochs - 1, 1))) / 2
        if self.schedule == "cosine_steps":
            return self.lr * (1 + math.cos(math.pi * (epoch + progress) / self.max_epochs)) / 2
        return self.lr * self.lr_decay**epoch if self.schedule == "exponential" else self.lr

    def check_draw(self) -> None:
        """Refuse a way of drawing windows that contradicts itself."""
        if self.validation_window_share and (self.draw != "pooled" or self.min_batches):
            raise EegbenchError("trainer.validation_window_share needs trainer.draw=pooled and trainer.min_batches=0.")

    def weights(self, classes: np.ndarray, n_classes: int = 2) -> np.ndarray:
        """Each class's weight in the loss, given the class of each example of an epoch. The last is the positive."""
        weights = np.ones(n_classes)
        if self.class_weights == "balanced":
            weights = len(classes) / (n_classes * np.maximum(np.bincount(classes, minlength=n_classes), 1))
        elif self.class_weights:
            weights = np.array(self.class_weights)
        weights[-1] *= self.positive_weight
        return weights


@dataclass
class Selection:
    """Which epoch is kept, and when to stop. Epochs of the warm start are kept only until a later one exists."""

    epoch: int = -1
    value: float = math.inf

    def improves(self, training: Training, epoch: int, value: float) -> bool:
        """Take note of an epoch whose validation value, lower being better, is `value`. NaN is never the best."""
        is_provisional = self.epoch < training.warm_start_epochs
        is_best = math.isfinite(value) and (is_provisional or value < self.value - training.min_delta)
        if training.keep == "last" or is_best:
            self.epoch, self.value = epoch, value
        return self.epoch == epoch

    def is_over(self, training: Training, epochs_done: int) -> bool:
        """Whether the last epoch is done, or patience has run out."""
        waited = epochs_done - 1 - max(self.epoch, training.warm_start_epochs - 1)
        return epochs_done >= training.max_epochs or waited >= (training.patience or math.inf)
