"""EEGNet (Lawhern et al. 2018)."""

import torch
from torch import Tensor, nn

from eegbench.construct import Count, Positive, Share
from eegbench.models.convolution import Padding, same_padding
from eegbench.models.layers import Dropout, FilterBank, Kernel, init_glorot, require_length

_N_TEMPORAL_FILTERS = 8
_DEPTH = 2
_WIDTH = _N_TEMPORAL_FILTERS * _DEPTH
_TEMPORAL_TAPS = 64
_FIRST_POOL = Kernel(4, stride=4)
_SEPARABLE_TAPS = 16
_SECOND_POOL = Kernel(8, stride=8)
_SPATIAL_MAX_NORM = 1.0


class EEGNetEncoder(nn.Module):
    """EEGNet without its classifier. It maps batch x channels x time to batch x features x steps.

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        dropout: The probability of dropping a feature after each pool.
        dense: Take a step at every sample, not at every 32nd.
        plain_layers: As in `EEGNet`.
        eps: What batch norm adds to the variance.

    Attributes:
        width: Features of a step.
        length: Steps of a window, unless `dense`.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        dropout: float = 0.25,
        dense: bool = False,
        plain_layers: bool = False,
        eps: float = 1e-3,
    ) -> None:
        super().__init__()
        require_length(n_times, [_FIRST_POOL, _SECOND_POOL])
        self.max_norm = not plain_layers
        momentum = 0.1 if plain_layers else 0.01
        padding_for = same_padding if plain_layers else _half_kernel_padding
        steps_gained = 0 if plain_layers else 1  # in each padded convolution
        after_first_pool = (n_times + steps_gained) // _FIRST_POOL.stride
        self.length = (after_first_pool + steps_gained) // _SECOND_POOL.stride
        self.width = _WIDTH

        self.filters = FilterBank(
            n_channels, _N_TEMPORAL_FILTERS, _DEPTH, _TEMPORAL_TAPS, padding_for(_TEMPORAL_TAPS), eps, momentum
        )
        dilation = _FIRST_POOL.stride if dense else 1
        self.blocks = nn.Sequential(
            nn.BatchNorm1d(_WIDTH, eps, momentum),
            nn.ELU(),
            nn.AvgPool1d(_FIRST_POOL.length, stride=1 if dense else _FIRST_POOL.stride),
            Dropout(dropout),
            # The separable convolution: over time within each feature, then over the features.
            nn.ZeroPad1d(padding_for(_SEPARABLE_TAPS)),
            nn.Conv1d(_WIDTH, _WIDTH, _SEPARABLE_TAPS, dilation=dilation, groups=_WIDTH, bias=False),
            nn.Conv1d(_WIDTH, _WIDTH, kernel_size=1, bias=False),
            nn.BatchNorm1d(_WIDTH, eps, momentum),
            nn.ELU(),
            # Not dilated in the dense form, as in Gemein et al.'s code.
            nn.AvgPool1d(_SECOND_POOL.length, stride=1 if dense else _SECOND_POOL.stride),
            Dropout(dropout),
        )
        if not plain_layers:
            init_glorot(self)

    def forward(self, x: Tensor) -> Tensor:
        if self.max_norm:
            # Through .data, since the weights of an earlier pass may still be needed for its gradients.
            spatial = self.filters.spatial.weight
            spatial.data = torch.renorm(spatial.data, p=2, dim=0, maxnorm=_SPATIAL_MAX_NORM)
        return self.blocks(self.filters(x))


class EEGNet(nn.Module):
    """Temporal filters, spatial filters for each of them, a separable convolution, and a linear classifier.

    Lawhern et al. (2018), "EEGNet: a compact convolutional neural network for EEG-based brain-computer interfaces",
    doi:10.1088/1741-2552/aace8c.

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        crop_steps: With None, the classifier spans the window. Otherwise it spans this many steps of 32 samples and
            slides sample by sample, so the output is batch x outputs x crops.
        dropout: The probability of dropping a feature after each pool.
        n_outputs: Raw outputs for each window or crop.
        plain_layers: Del Pup et al.'s (2025) form: padding that keeps the length, no cap on the norm of the spatial
            filters, and PyTorch's default initial weights and batch-norm momentum.
        eps: What batch norm adds to the variance.
    """

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        crop_steps: Count | None = None,
        dropout: Share = 0.25,
        n_outputs: Count = 2,
        plain_layers: bool = False,
        eps: Positive = 1e-3,
    ) -> None:
        super().__init__()
        self.dense = crop_steps is not None
        self.encoder = EEGNetEncoder(n_channels, n_times, dropout, self.dense, plain_layers, eps)
        if crop_steps is None:
            self.classifier = nn.Conv1d(_WIDTH, n_outputs, self.encoder.length)
        else:
            samples_a_step = _FIRST_POOL.stride * _SECOND_POOL.stride
            self.classifier = nn.Conv1d(_WIDTH, n_outputs, crop_steps, dilation=samples_a_step)
        if not plain_layers:
            init_glorot(self.classifier)

    def forward(self, x: Tensor) -> Tensor:
        outputs: Tensor = self.classifier(self.encoder(x))
        return outputs if self.dense else outputs[..., 0]


def _half_kernel_padding(taps: int) -> Padding:
    """braindecode's padding, with which an even kernel makes the signal one step longer."""
    return Padding(taps // 2, taps // 2)
