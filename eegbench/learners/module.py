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

from eegbench import storage
from eegbench.console import warn
from eegbench.errors import EegbenchError
from eegbench.learners.batch_norm import refresh_statistics
from eegbench.learners.training import Selection, Training
from eegbench.sampling.augmentations import Augmenter
from eegbench.sampling.batches import Batch, FoldData
from eegbench.tasks.head import Head, Validated


@dataclass
class Checkpoint:
    """Tensors and plain types only, so that it loads without running code."""

    curves: list[dict[str, float]] = field(default_factory=list)
    selection: Selection = field(default_factory=Selection)
    network: dict[str, Tensor] = field(default_factory=dict)
    optimizer: dict[str, Any] = field(default_factory=dict)
    kept: dict[str, Tensor] = field(default_factory=dict)

    def write(self, path: Path) -> None:
        """Whole or not at all."""
        buffer = io.BytesIO()
        torch.save({**vars(self), "selection": asdict(self.selection)}, buffer)
        storage.write_bytes(path, buffer.getvalue())

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        """An empty one if there is none that can be used."""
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
    """An epoch's loss and metric over all devices. MeanMetric would drop the weights unless it checked for NaN."""

    def __init__(self, head: Head) -> None:
        super().__init__()
        self.loss, self.weight = SumMetric("disable"), SumMetric("disable")
        self.metric, self.name = head.running_metric(), head.running_name

    def add(self, loss: Tensor, outputs: Tensor, label: Tensor, weight: Tensor) -> None:
        self.loss.update(loss)
        self.weight.update(weight)
        self.metric.update(outputs[weight > 0], label[weight > 0])

    def close(self, role: str) -> dict[str, float]:
        loss, value = self.loss.compute() / self.weight.compute(), self.metric.compute()
        for metric in (self.loss, self.weight, self.metric):
            metric.reset()
        return {f"{role}_loss": float(loss), f"{role}_{self.name}": float(value)}


class FoldModule(lightning.LightningModule):
    """The one training loop of all networks.

    Args:
        network: Any module that the `head` can read.
        head: The task's outputs and loss.
        training: The settings under `trainer`.
        augmenter: Applied to each training batch on its device.
        data: The fold's examples.
        seed: Of dropout and augmentations, together with the epoch.
        path: Where the `state` is written after each epoch.
        state: Empty, or that of the last finished epoch.
    """

    def __init__(
        self,
        network: nn.Module,
        head: Head,
        training: Training,
        augmenter: Augmenter,
        data: FoldData,
        seed: int,
        path: Path,
        state: Checkpoint,
    ) -> None:
        super().__init__()
        self.network, self.head, self.settings, self.augmenter = network, head, training, augmenter
        self.data, self.seed, self.path, self.state = data, seed, path, state
        self.on_epoch: Callable[[dict[str, float]], None] | None = None
        self.on_batch: Callable[[int], None] | None = None
        self.in_train, self.in_validation = _Tally(head), _Tally(head)
        self._validated: list[list[Tensor]] = []

    @property
    def epoch(self) -> int:
        """From 0, with those before an interruption counted."""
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
        if not self.settings.l2:
            return
        for parameter in self.network.parameters():
            if parameter.grad is not None:
                parameter.grad.add_(parameter.detach(), alpha=self.settings.l2)

    def on_train_batch_end(self, *_: Any) -> None:
        if self.on_batch:
            self.on_batch(1)

    def on_validation_epoch_start(self) -> None:
        self._refresh_norm()

    def validation_step(self, batch: Batch, index: int) -> None:
        outputs, counts = self._loss(batch, self.in_validation)[1], batch["weight"] > 0
        self._validated.append([each[counts].cpu() for each in (outputs.double(), batch["row"], batch["label"])])

    def on_train_epoch_end(self) -> None:
        optimizer = self.trainer.optimizers[0]
        row = {"epoch": self.epoch + 1, "lr": self.settings.lr_at(self.epoch, 0), **self.in_train.close("train")}
        if not math.isfinite(row["train_loss"]):
            raise EegbenchError(
                f"Training diverged in epoch {row['epoch']}: the loss is not a number. Lower trainer.lr, or look for "
                "implausible amplitudes with `eegbench inspect`."
            )
        selection_column = f"validation_{self.head.selection_name}"
        if len(self.data.validation):
            row |= self.in_validation.close("validation") | {selection_column: self._selection_value()}
        elif row["epoch"] == self.settings.max_epochs:
            self._refresh_norm()
        value = row.get("validation_loss", 0.0)
        if self.settings.keep == "roc_auc" and math.isfinite(value) and not math.isnan(row[selection_column]):
            value = -row[selection_column]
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
        """The batch's weighted loss, and its outputs averaged over crops."""
        with_crops = self.head.apply(self.network, batch["x"], batch.get("mask"))
        loss = (self.head.losses(with_crops, batch["label"]).mean(1) * batch["weight"]).sum()
        outputs = with_crops.detach().mean(-1)
        tally.add(loss.detach(), outputs, batch["label"], batch["weight"])
        return loss, outputs

    def _selection_value(self) -> float:
        by_device: list[Any] = [self._validated] * self.trainer.world_size
        if self.trainer.world_size > 1:
            torch.distributed.all_gather_object(by_device, self._validated)
        self._validated = []
        batches = [batch for own in by_device for batch in own]
        outputs, rows, labels = (torch.cat(column) for column in zip(*batches, strict=True))
        validated = Validated(outputs, rows, labels, torch.tensor(self.data.validation.cohort.labels))
        return self.head.selection_value(validated, self.settings.window_pooling)
