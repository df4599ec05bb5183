"""One fold's training, as a LightningModule that saves its own state after every epoch."""

import io
import math
import pickle
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from torch import Tensor, nn
from torchmetrics import SumMetric
from torchmetrics.classification import BinaryConfusionMatrix
from torchmetrics.functional.classification import binary_auroc

from eegbench import storage
from eegbench.console import warn
from eegbench.errors import EegbenchError
from eegbench.learners.batch_norm import refresh_statistics
from eegbench.learners.outputs import margins, pooled
from eegbench.learners.training import Selection, Training
from eegbench.sampling.augmentations import Augmenter
from eegbench.sampling.batches import Batch, FoldData


@dataclass
class Checkpoint:
    """Tensors and plain types only, so that it loads without running code."""

    curves: list[dict[str, float]] = field(default_factory=list)
    selection: Selection = field(default_factory=Selection)
    network: dict[str, Tensor] = field(default_factory=dict)
    optimizer: dict[str, Any] = field(default_factory=dict)
    kept: dict[str, Tensor] = field(default_factory=dict)

    def write(self, path: Path) -> None:
        buffer = io.BytesIO()
        torch.save({**vars(self), "selection": asdict(self.selection)}, buffer)
        storage.write_bytes(path, buffer.getvalue())

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        if not path.exists():
            return cls()
        try:
            stored = torch.load(path, "cpu", weights_only=True)
        except (RuntimeError, OSError, EOFError, pickle.UnpicklingError):
            warn(f"{path} is damaged, so this fold starts again.")
            return cls()
        if math.isnan(stored["selection"]["value"]) and stored["kept"]:  # format 1 could keep such an epoch for good
            return cls()
        return cls(**{**stored, "selection": Selection(**stored["selection"])})


class _Tally(nn.Module):
    """An epoch's loss and decisions over all devices. MeanMetric would drop the weights unless it checked for NaN."""

    def __init__(self) -> None:
        super().__init__()
        self.loss, self.weight = SumMetric("disable"), SumMetric("disable")
        self.counts = BinaryConfusionMatrix(validate_args=False)

    def add(self, loss: Tensor, logits: Tensor, label: Tensor, weight: Tensor) -> None:
        self.loss.update(loss)
        self.weight.update(weight)
        self.counts.update((logits[weight > 0] >= 0).long(), label[weight > 0])

    def close(self, role: str) -> dict[str, float]:
        loss, matrix = self.loss.compute() / self.weight.compute(), self.counts.compute()
        for metric in (self.loss, self.weight, self.counts):
            metric.reset()
        balanced_accuracy = (matrix.diagonal() / matrix.sum(1)).mean()
        return {f"{role}_loss": float(loss), f"{role}_balanced_accuracy": float(balanced_accuracy)}


class FoldModule(lightning.LightningModule):
    def __init__(
        self,
        network: nn.Module,
        training: Training,
        augmenter: Augmenter,
        data: FoldData,
        seed: int,
        path: Path,
        state: Checkpoint,
    ) -> None:
        super().__init__()
        self.network, self.settings, self.augmenter = network, training, augmenter
        self.data, self.seed, self.path, self.state = data, seed, path, state
        self.on_epoch: Callable[[dict[str, float]], None] | None = None
        self.on_batch: Callable[[int], None] | None = None
        self.in_train, self.in_validation = _Tally(), _Tally()
        self._validated: list[Tensor] = []

    @property
    def epoch(self) -> int:
        return len(self.state.curves)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        settings, parameters = self.settings, [p for p in self.network.parameters() if p.requires_grad]
        options: dict[str, Any] = {"betas": (settings.beta1, settings.beta2), "weight_decay": settings.weight_decay}
        optimizer: torch.optim.Optimizer = (
            torch.optim.AdamW(parameters, fused=True, **options)
            if settings.optimizer == "adamw"
            else torch.optim.RAdam(parameters, decoupled_weight_decay=True, **options)
        )
        if self.state.optimizer:
            optimizer.load_state_dict(self.state.optimizer)
        return optimizer

    def on_train_epoch_start(self) -> None:
        torch.manual_seed(int(np.random.SeedSequence([self.seed, self.epoch, self.global_rank]).generate_state(1)[0]))

    def training_step(self, batch: Batch, index: int) -> Tensor:
        for group in self.trainer.optimizers[0].param_groups:
            group["lr"] = self.settings.lr_at(self.epoch, index / self.trainer.num_training_batches)
        if self.augmenter.steps:
            x = batch["x"]
            with torch.autocast(x.device.type, enabled=False):
                batch["x"] = self.augmenter(x.flatten(0, -3), self.data.train.cohort.shape.rate_hz).view(x.shape)
        # Gradients are averaged over devices, and the weights of the whole batch already sum to 1.
        return self._loss(batch, self.in_train)[0] * self.trainer.world_size

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        for parameter in self.network.parameters() if self.settings.l2 else ():
            if parameter.grad is not None:
                parameter.grad.add_(parameter.detach(), alpha=self.settings.l2)

    def on_train_batch_end(self, *_: Any) -> None:
        if self.on_batch:
            self.on_batch(1)

    def on_validation_epoch_start(self) -> None:
        self._refresh_norm()

    def validation_step(self, batch: Batch, index: int) -> None:
        logits = self._loss(batch, self.in_validation)[1]
        self._validated.append(
            torch.stack([logits.double(), batch["row"], batch["label"]], 1)[batch["weight"] > 0].cpu()
        )

    def on_train_epoch_end(self) -> None:
        optimizer = self.trainer.optimizers[0]
        row = {"epoch": self.epoch + 1, "lr": self.settings.lr_at(self.epoch, 0), **self.in_train.close("train")}
        if not math.isfinite(row["train_loss"]):
            raise EegbenchError(
                f"Training diverged in epoch {row['epoch']}: the loss is not a number. Lower trainer.lr, or look for "
                "implausible amplitudes with `eegbench inspect`."
            )
        if len(self.data.validation):
            row |= self.in_validation.close("validation") | {"validation_roc_auc": self._validation_auc()}
        elif row["epoch"] == self.settings.max_epochs:
            self._refresh_norm()
        value = row.get("validation_loss", 0.0)
        if self.settings.keep == "roc_auc" and math.isfinite(value) and not math.isnan(row["validation_roc_auc"]):
            value = -row["validation_roc_auc"]
        self.state.network, self.state.optimizer = self.network.state_dict(), optimizer.state_dict()
        if self.state.selection.improves(self.settings, self.epoch, value) and self.settings.keep != "last":
            self.state.kept = {name: tensor.to("cpu", copy=True) for name, tensor in self.state.network.items()}
        self.state.curves.append(row)
        self.trainer.should_stop = self.state.selection.is_over(self.settings, self.epoch)
        if self.trainer.is_global_zero:
            self.state.write(self.path)
            if self.on_epoch:
                self.on_epoch(row)

    def _refresh_norm(self) -> None:
        if self.settings.refresh_norm:
            refresh_statistics(self.network, self.data.whole_training_batches())

    def _loss(self, batch: Batch, tally: _Tally) -> tuple[Tensor, Tensor]:
        crops, label, weight = margins(self.network, batch["x"], batch.get("mask")), batch["label"], batch["weight"]
        targets = label[:, None].expand_as(crops).float()
        losses = nn.functional.binary_cross_entropy_with_logits(crops, targets, reduction="none").mean(1)
        loss, logits = (losses * weight).sum(), crops.detach().mean(1)
        tally.add(loss.detach(), logits, label, weight)
        return loss, logits

    def _validation_auc(self) -> float:
        """Of whole recordings, or of windows where labels are events. NaN with one class."""
        parts: list[Any] = [torch.cat(self._validated)] * self.trainer.world_size
        if self.trainer.world_size > 1:
            torch.distributed.all_gather_object(parts, parts[0])
        self._validated.clear()
        logits, rows, labels = torch.cat(parts).T
        cohort, scores = self.data.validation.cohort, logits.sigmoid()
        if not cohort.has_events:
            scores = pooled(logits, rows.long(), len(cohort), self.settings.window_pooling)
            labels = torch.tensor(cohort.table.label.to_numpy())
        return float(binary_auroc(scores.nan_to_num(0.5), labels.long())) if labels.min() < labels.max() else math.nan
