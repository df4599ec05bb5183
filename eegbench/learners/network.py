"""Any network as a learner: trial-wise, cropped, or on bags of frames."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import safetensors.torch
import torch
from torch import nn

from eegbench import storage
from eegbench.console import progress, say
from eegbench.construct import build, call_with_settings
from eegbench.errors import EegbenchError, unknown
from eegbench.learners.base import Job, Learner, Scores
from eegbench.learners.devices import device_of, n_devices, trainer_for
from eegbench.learners.feeding import check_draw, fold_examples
from eegbench.learners.module import Checkpoint, FoldModule
from eegbench.learners.outputs import margins, pooled
from eegbench.learners.training import Training
from eegbench.models.bags import BagNetwork
from eegbench.sampling.augmentations import Augmenter
from eegbench.sampling.batches import FoldData
from eegbench.sampling.cohort import Cohort, Shape
from eegbench.sampling.windows import Windows

WEIGHTS = "weights.safetensors"
_WORKERS_WITH_A_GPU = 4


def build_network(settings: Mapping[str, Any], shape: Shape, restoring: bool = False) -> tuple[nn.Module, int]:
    """The network, tried on one window, and its number of outputs a window."""
    offered = {"n_channels": len(shape.channels), "restoring": restoring, **vars(shape)}
    try:
        network = build(settings, "model", nn.Module, **offered).eval()
        x = torch.randn(1, len(shape.channels), shape.n_times)
        with torch.no_grad():
            crops = margins(
                network, *((x[None], torch.ones(1, 1, dtype=torch.bool)) if isinstance(network, BagNetwork) else (x,))
            )
    except (ValueError, RuntimeError) as error:
        raise EegbenchError(
            f"The model {settings['_target_']} cannot take {len(shape.channels)} channels x {shape.n_times} samples "
            f"({shape.n_times / shape.rate_hz:g} s at {shape.rate_hz:g} Hz): {error}.\n"
            "Change the model's settings, or windows.length_s."
        ) from error
    return network, crops.shape[1]


class NetworkLearner(Learner):
    network: nn.Module

    def __init__(self, model: Mapping[str, Any], trainer: Mapping[str, Any], augmentation: Mapping[str, Any]) -> None:
        self.settings, self.training = model, call_with_settings(Training, trainer, "trainer")
        self.augmenter = call_with_settings(Augmenter, augmentation, "augmentation")
        self.device, self.hop = device_of(self.training), 0

    @property
    def needs_validation(self) -> bool:
        return self.training.keep != "last" and not self.training.validation_window_share

    @property
    def scores_windows(self) -> bool:
        return not isinstance(self.network, BagNetwork)

    def check_inputs(self, names: Sequence[str]) -> None:
        """An input run named after a part of the network supplies that part's first weights."""
        parts = dict(self.network.named_children())
        for name in set(names) - set(parts):
            raise unknown("part of the network under inputs:", name, parts)

    def check(self, cohort: Cohort) -> None:
        n_devices(self.training)
        check_draw(self.training, cohort)
        self._build(cohort.shape, restoring=True)
        if cohort.has_events and (isinstance(self.network, BagNetwork) or self.training.cropped):
            raise EegbenchError(
                "Events are detected window by window. Choose a model that is neither cropped nor a bag model."
            )

    def fit(self, train: Cohort, validation: Cohort, job: Job) -> pd.DataFrame:
        torch.manual_seed(job.seed)
        self._build(train.shape)
        for part, folder in job.inputs.items():
            _load_into(self.network.get_submodule(part), folder, f"{part}.")
        state = Checkpoint.read(job.checkpoint)
        if state.curves:
            say(f"{job.title}: resuming after epoch {len(state.curves)}")
            self.network.load_state_dict(state.network)
        if not state.selection.is_over(self.training, len(state.curves)):
            self._train(self._data(train, validation, job.seed, len(state.curves)), job, state)
            state = Checkpoint.read(job.checkpoint)  # several devices train in other processes
        if state.selection.epoch < 0:
            raise EegbenchError(
                f"{job.title}: the validation loss was not a number in any epoch, so none can be kept. Lower "
                "trainer.lr, or look for implausible amplitudes with `eegbench inspect`."
            )
        self.network.load_state_dict(state.kept or state.network)
        curves = pd.DataFrame(state.curves)
        return curves.assign(kept=(curves.index == state.selection.epoch).astype(int))

    def score(self, cohort: Cohort) -> Scores:
        windows, network = self.windows_of(cohort), self.network.to(self.device).eval()
        if isinstance(network, BagNetwork):
            with torch.no_grad():
                logits = [network.pool(*self.encoded(cohort, windows, row)) for row in range(len(cohort))]
            return Scores(torch.cat(logits).double().sigmoid().flatten().cpu().numpy())
        size = min(self.training.batch_size, 256)
        out = torch.empty(len(windows), dtype=torch.float64)
        with torch.no_grad(), progress("Scoring", len(windows) * (len(windows) > 2000)) as advance:
            for start in range(0, len(windows), size):
                x = torch.from_numpy(cohort.fetch(windows, np.arange(start, min(start + size, len(windows)))))
                out[start : start + size] = margins(network, x.to(self.device)).mean(1)
                advance(len(x))
        recordings = pooled(out, torch.from_numpy(windows.row), len(cohort), self.training.window_pooling)
        return Scores(recordings.numpy(), windows, out.sigmoid().numpy())

    def windows_of(self, cohort: Cohort) -> Windows:
        """In cropped training the windows overlap so that their outputs, one a crop, join up."""
        return cohort.windows(self.hop)

    def encoded(self, cohort: Cohort, windows: Windows, row: int) -> tuple[torch.Tensor, torch.Tensor]:
        """A bag network's features for all frames of a recording, and their mask."""
        assert isinstance(self.network, BagNetwork)
        parts, frames = [], windows.of(row)
        for start in range(0, len(frames), 256):
            x = torch.from_numpy(cohort.fetch(windows, frames[start : start + 256])).to(self.device)
            parts.append(self.network.encoder(x).flatten(1))
        return torch.cat(parts)[None], torch.ones(1, len(frames), dtype=torch.bool, device=self.device)

    def save(self, folder: Path) -> None:
        tensors = {name: tensor.to("cpu", copy=True).contiguous() for name, tensor in self.network.state_dict().items()}
        storage.write_bytes(folder / WEIGHTS, safetensors.torch.save(tensors))

    def load(self, folder: Path, cohort: Cohort) -> None:
        self._build(cohort.shape, restoring=True)
        _load_into(self.network, folder, "")

    def _build(self, shape: Shape, restoring: bool = False) -> None:
        self.network, n_crops = build_network(self.settings, shape, restoring)
        if self.training.cropped and n_crops == 1:
            raise EegbenchError(
                "trainer.cropped needs a network with an output for every crop, such as model=deep4_cropped."
            )
        self.hop = n_crops if self.training.cropped else 0

    def _data(self, train: Cohort, validation: Cohort, seed: int, first_epoch: int) -> FoldData:
        settings, bags = self.training, isinstance(self.network, BagNetwork)
        examples, held_out = fold_examples(settings, train, validation, seed, self.hop, bags)
        workers = settings.num_workers
        if workers is None:
            workers = _WORKERS_WITH_A_GPU if self.device.type == "cuda" else 0
        return FoldData(examples, held_out, settings.batch_size, settings.last_batch, seed, first_epoch, workers)

    def _train(self, data: FoldData, job: Job, state: Checkpoint) -> None:
        module = FoldModule(self.network.train(), self.training, self.augmenter, data, job.seed, job.checkpoint, state)
        epochs = self.training.max_epochs - len(state.curves)
        with (
            trainer_for(self.training, epochs, len(data.validation) > 0) as trainer,
            progress(f"{job.title}: training", epochs * data.batches_an_epoch) as advance,
        ):
            if trainer.num_devices == 1:  # functions cannot be sent to other processes
                module.on_epoch, module.on_batch = job.on_epoch, advance
            trainer.fit(module, datamodule=data)


def _load_into(module: nn.Module, folder: Path, prefix: str) -> None:
    try:
        stored = safetensors.torch.load_file(folder / WEIGHTS)
        module.load_state_dict({name.removeprefix(prefix): v for name, v in stored.items() if name.startswith(prefix)})
    except (OSError, RuntimeError, safetensors.SafetensorError) as error:
        raise EegbenchError(f"The weights in {folder / WEIGHTS} cannot be loaded: {str(error)[:300]}") from error
