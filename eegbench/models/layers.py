"""Layers that the networks share. Each fast path keeps the parameters, function and gradients of its plain twin."""

from collections.abc import Sequence
from typing import TypeVar

import torch
from torch import Tensor, nn
from torch.nn import functional

from eegbench.models.convolution import convolve, full_precision, slices

M = TypeVar("M", bound=nn.Module)


class FastPath(nn.Module):
    """A layer that runs as written in its paper when `fast` is False."""

    fast = True


def plain(network: M) -> M:
    """Switch every fast path of `network` off."""
    for layer in network.modules():
        if isinstance(layer, FastPath):
            layer.fast = False
    return network


def same(taps: int) -> tuple[int, int]:
    """The zero padding that keeps the length; an even kernel has the extra sample on the right."""
    return (taps - 1) // 2, taps // 2


def glorot(network: nn.Module) -> None:
    for layer in network.modules():
        if isinstance(layer, nn.Conv1d | nn.Conv2d):
            nn.init.xavier_uniform_(layer.weight)
            if layer.bias is not None:
                nn.init.zeros_(layer.bias)


def pooled_length(n_times: int, *windows: tuple[int, int]) -> int:
    """The length after unpadded convolutions or pools, each given as (length, stride)."""
    length, least = n_times, 1
    for taps, stride in windows:
        length = (length - taps) // stride + 1
    for taps, stride in reversed(windows):
        least = (least - 1) * stride + taps
    if n_times < least:
        raise ValueError(f"it needs windows of at least {least} samples")
    return length


class TemporalSpatial(FastPath):
    """Temporal filters, then a convolution over all electrodes and filters: batch x electrodes x time in, 1-D out.

    Nothing lies between the two, so they are one linear map. The fast path contracts their weights
    into one kernel at each step, and never builds the filters x electrodes x time tensor.
    """

    def __init__(
        self,
        n_channels: int,
        n_filters: int,
        taps: Sequence[int],
        padded: bool = False,
        stride: int = 1,
        spatial_bias: bool = False,
    ) -> None:
        """`n_filters` for each length in `taps`; more than one length needs `padded`."""
        super().__init__()
        self.taps, self.padded, self.stride = max(taps), padded, stride
        self.temporal = nn.ModuleList(nn.Conv2d(1, n_filters, (1, length)) for length in taps)
        width = n_filters * len(taps)
        self.spatial = nn.Conv2d(width, width, (n_channels, 1), stride=(1, stride), bias=spatial_bias)

    def contracted(self, taps: int) -> tuple[Tensor, Tensor]:
        """The kernel, centred in `taps` samples, and the bias."""
        filters = []
        for conv in self.temporal:
            weight = conv.get_parameter("weight")[:, 0, 0]
            left = same(taps)[0] - same(weight.shape[1])[0]
            filters.append(functional.pad(weight, (left, taps - weight.shape[1] - left)))
        spatial = self.spatial.weight[..., 0]
        with torch.autocast(spatial.device.type, enabled=False):
            bias = spatial.sum(2) @ torch.cat([conv.get_parameter("bias") for conv in self.temporal])
            kernel = spatial.mT @ torch.cat(filters)
        return kernel, bias if self.spatial.bias is None else bias + self.spatial.bias

    def forward(self, x: Tensor) -> Tensor:
        if not self.fast:
            filtered = [conv(self._pad(x, conv.get_parameter("weight").shape[-1])[:, None]) for conv in self.temporal]
            return self.spatial(torch.cat(filtered, 1) if len(filtered) > 1 else filtered[0])[:, :, 0]
        kernel, bias = self.contracted(self.taps)
        if self.stride == 1 and self.taps > 12:
            return convolve(x, kernel, bias, same(self.taps) if self.padded else (0, 0))
        return functional.conv1d(self._pad(x, self.taps), kernel, bias, self.stride)

    def _pad(self, x: Tensor, taps: int) -> Tensor:
        return functional.pad(x, same(taps)) if self.padded else x


class FilterBank(FastPath):
    """EEGNet's first block: temporal filters, batch norm, and `depth` spatial filters for each temporal one.

    Batch norm is affine once its statistics are known, and those follow from the input's sum and power
    spectrum. So here too the fast path is one kernel.
    """

    def __init__(
        self,
        n_channels: int,
        n_filters: int,
        depth: int,
        taps: int,
        padding: tuple[int, int],
        eps: float,
        momentum: float,
    ) -> None:
        super().__init__()
        self.padding, self.depth = padding, depth
        self.temporal = nn.Conv2d(1, n_filters, (1, taps), bias=False)
        self.norm = nn.BatchNorm2d(n_filters, eps, momentum)
        self.spatial = nn.Conv2d(n_filters, n_filters * depth, (n_channels, 1), groups=n_filters, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        too_short = x.shape[-1] < 2 * self.temporal.kernel_size[1]
        if not self.fast or (self.norm.training and (x.requires_grad or too_short)):
            return self.spatial(self.norm(self.temporal(functional.pad(x, self.padding)[:, None])))[:, :, 0]
        filters, spatial = self.temporal.weight[:, 0, 0], self.spatial.weight[:, 0, :, 0]
        mean, variance = self.norm.get_buffer("running_mean"), self.norm.get_buffer("running_var")
        if self.norm.training:
            with torch.autocast(x.device.type, enabled=False):
                mean, variance = self._update_statistics(full_precision(x), filters)
        gain = self.norm.weight * (variance + self.norm.eps).rsqrt()
        kernel = spatial[:, :, None] * (filters * gain[:, None]).repeat_interleave(self.depth, 0)[:, None]
        bias = spatial.sum(1) * (self.norm.bias - gain * mean).repeat_interleave(self.depth)
        return convolve(x, kernel, bias, self.padding)

    def _update_statistics(self, x: Tensor, filters: Tensor) -> tuple[Tensor, Tensor]:
        """Sums over the full convolution are cheap; the few outputs that the padding leaves out are subtracted."""
        rows, taps = x.flatten(0, 1), filters.shape[1]
        count = len(rows) * (rows.shape[1] + sum(self.padding) - taps + 1)
        lags = _lagged_products(rows, taps)
        steps = torch.arange(taps, device=x.device)
        products, sums = lags[(steps[:, None] - steps).abs()], rows.sum().double().expand(taps)
        left, right = (taps - 1 - pad for pad in self.padding)
        for edge in (functional.pad(rows[:, :left], (taps - 1, 0)), functional.pad(rows[:, -right:], (0, taps - 1))):
            edge = edge.double()
            places = steps + torch.arange(edge.shape[1] - taps + 1, device=x.device)[:, None]
            products = products - (edge.mT @ edge)[places[:, :, None], places[:, None]].sum(0)
            sums = sums - edge.sum(0)[places].sum(0)
        mean = filters.double() @ sums / count
        variance = (((filters.double() @ products) * filters).sum(1) / count - mean**2).clamp_min(0).to(x.dtype)
        track(self.norm, mean.to(x.dtype), variance, count)
        return mean.to(x.dtype), variance


@torch.no_grad()
def track(norm: nn.BatchNorm1d | nn.BatchNorm2d, mean: Tensor, variance: Tensor, count: int) -> None:
    """Update the running statistics as a pass of `count` values through the layer would."""
    n_batches = norm.get_buffer("num_batches_tracked").add_(1)
    weight = 1 / int(n_batches) if norm.momentum is None else norm.momentum  # None asks for the plain mean
    norm.get_buffer("running_mean").lerp_(mean, weight)
    norm.get_buffer("running_var").lerp_(variance * (count / (count - 1)), weight)


def _lagged_products(rows: Tensor, taps: int) -> Tensor:
    """The sums of x[t] x[t + lag] for lags below `taps`, by way of the power spectrum."""
    size = -(-(rows.shape[1] + taps) // 128) * 128
    power = sum(torch.view_as_real(torch.fft.rfft(part, size)).square_().sum(0).double() for part in slices(rows, size))
    return torch.fft.irfft(power.sum(1), size)[:taps]  # type: ignore[union-attr]


class Dropout(nn.Dropout, FastPath):
    """On a CPU the fast path takes four 16-bit draws from each random number, which rounds `p` to 1 / 65,536."""

    def forward(self, input: Tensor) -> Tensor:
        dropped = round(self.p * 65536)
        if not (self.fast and self.training and input.is_cpu and 0 < dropped < 65536):
            return super().forward(input)
        draws = torch.empty(-(-input.numel() // 4), dtype=torch.int64).random_(-(2**63), None).view(torch.int16)
        kept = draws[: input.numel()].view(input.shape) >= dropped - 32768
        return input * kept.to(input.dtype).mul_(65536 / (65536 - dropped))


class MeanPool(FastPath):
    """`AvgPool1d`. Where the stride divides the length, the fast path averages each stride once and reuses it."""

    def __init__(self, length: int, stride: int | None = None) -> None:
        super().__init__()
        self.length, self.stride = length, stride or length

    def forward(self, x: Tensor) -> Tensor:
        if self.fast and self.stride == 1 and self.length > 16:
            sums = functional.pad(x.double(), (1, 0)).cumsum(-1)
            return ((sums[..., self.length :] - sums[..., : -self.length]) / self.length).to(x.dtype)
        if self.fast and 1 < self.stride < self.length and self.length % self.stride == 0:
            return functional.avg_pool1d(functional.avg_pool1d(x, self.stride), self.length // self.stride, 1)
        return functional.avg_pool1d(x, self.length, self.stride)


class LongConv(nn.Conv1d, FastPath):
    """An unpadded `Conv1d` of stride 1 whose fast path is the FFT. Dilation interleaves independent signals."""

    def forward(self, input: Tensor) -> Tensor:
        return self.apply_weight(input, self.weight)

    def apply_weight(self, x: Tensor, weight: Tensor, left_padding: int = 0) -> Tensor:
        step, taps = self.dilation[0], weight.shape[-1]
        if not self.fast or x.shape[-1] < 256 * step:
            return functional.conv1d(functional.pad(x, (left_padding, 0)), weight, self.bias, dilation=step)
        if step == 1:
            return convolve(x, weight, self.bias, (left_padding, 0))
        n_out = x.shape[-1] + left_padding - step * (taps - 1)
        phases = functional.pad(x, (left_padding, -(x.shape[-1] + left_padding) % step)).unflatten(2, (-1, step))
        out = convolve(phases.permute(0, 3, 1, 2).flatten(0, 1), weight, self.bias)
        return out.unflatten(0, (len(x), step)).permute(0, 2, 3, 1).flatten(2)[..., :n_out]
