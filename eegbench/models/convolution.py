"""Long convolutions by overlap-save FFT, in ordinary PyTorch so that they run on any device."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

_CPU_SLICE = 1 << 20


def convolve(x: Tensor, kernel: Tensor, bias: Tensor | None = None, padding: tuple[int, int] = (0, 0)) -> Tensor:
    """`conv1d` with stride 1 and zero padding. It stays in full precision under autocast."""
    return FftConvolution(kernel, bias, padding)(x)


def slices(x: Tensor, size: int) -> tuple[Tensor, ...]:
    """The batch in parts whose temporaries, of `size` values an example, fit a CPU's cache. A GPU takes it whole."""
    return x.split(max(1, _CPU_SLICE // size)) if x.device.type == "cpu" else (x,)


def full_precision(x: Tensor) -> Tensor:
    """FFTs do not exist in half precision everywhere, and would lose the small components of EEG."""
    return x.to(torch.promote_types(x.dtype, torch.float32))


class FftConvolution:
    """One kernel (out x in x taps), whose spectrum is taken once for any number of inputs."""

    def __init__(self, kernel: Tensor, bias: Tensor | None = None, padding: tuple[int, int] = (0, 0)) -> None:
        self._taps, self._bias, self._padding = kernel.shape[-1], bias, padding
        block = max(128, 1 << (4 * self._taps - 1).bit_length())
        self._spectrum = _by_frequency(torch.fft.rfft(full_precision(kernel), block).conj().transpose(0, 1))

    def __call__(self, x: Tensor) -> Tensor:
        if x.shape[-1] + sum(self._padding) < self._taps:
            raise RuntimeError(f"an input of {x.shape[-1]} samples is shorter than a kernel of {self._taps}")
        with torch.autocast(x.device.type, enabled=False):
            return _OverlapSave.apply(full_precision(x), self._spectrum, self._bias, self._taps, self._padding)


class _OverlapSave(torch.autograd.Function):
    """The signal is cut into overlapping blocks, and the channels mix by one matrix product per frequency.

    The backward pass is written out because autograd's would take complex transforms of twice the
    size, and fill a zeroed copy of the signal for each slice.
    """

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, spectrum: Tensor, bias: Tensor | None, taps: int, padding: tuple[int, int]
    ) -> Tensor:
        block, n_out = 2 * (len(spectrum) - 1), x.shape[-1] + sum(padding) - taps + 1
        hop, size = block - taps + 1, max(spectrum.shape[1:]) * n_out
        out, inputs = x.new_empty(len(x), spectrum.shape[2], n_out), []
        for part, target in zip(slices(x, size), slices(out, size), strict=True):
            padded = functional.pad(part, (padding[0], padding[1] + -n_out % hop))
            inputs.append(_spectra(padded.unfold(-1, block, hop)))
            _join(_blocks(inputs[-1] @ spectrum, len(part)), target, hop)
            if bias is not None:
                target += bias[:, None]
        ctx.save_for_backward(spectrum, *inputs)
        ctx.hop, ctx.size, ctx.kept = hop, size, slice(padding[0], padding[0] + x.shape[-1])
        return out

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        spectrum, *inputs = ctx.saved_tensors
        block, hop = 2 * (len(spectrum) - 1), ctx.hop
        to_x, to_spectrum = [], torch.zeros_like(spectrum)
        adjoint = spectrum.mH.resolve_conj().contiguous() if ctx.needs_input_grad[0] else None
        for part, spectra in zip(slices(grad, ctx.size), inputs, strict=True):
            outputs = _spectra(_cut(part, hop, block))
            if ctx.needs_input_grad[1]:
                to_spectrum.baddbmm_(spectra.mH, outputs)
            if adjoint is not None:
                to_x.append(_overlap_add(_blocks(outputs @ adjoint, len(part)), hop)[..., ctx.kept])
        real = torch.view_as_real(to_spectrum)
        real[1:-1] *= 2 / block  # the inverse real FFT uses these frequencies twice
        real[:: len(real) - 1] /= block
        to_bias = grad.sum(2).sum(0) if ctx.needs_input_grad[2] else None
        return torch.cat(to_x) if to_x else None, to_spectrum, to_bias, None, None


def _by_frequency(spectra: Tensor) -> Tensor:
    """Moves the last axis first."""
    return spectra.resolve_conj().movedim(-1, 0).contiguous()


def _spectra(blocks: Tensor) -> Tensor:
    """From batch x channel x block x time to frequency x (batch, block) x channel."""
    return _by_frequency(torch.fft.rfft(blocks.transpose(1, 2).contiguous())).flatten(1, 2)


def _blocks(spectra: Tensor, batch: int) -> Tensor:
    """The inverse of `_spectra`."""
    by_example = spectra.unflatten(1, (batch, -1)).flatten(2).movedim(0, -1)
    return torch.fft.irfft(by_example.contiguous()).unflatten(1, (-1, spectra.shape[2])).transpose(1, 2)


def _join(blocks: Tensor, target: Tensor, hop: int) -> None:
    whole, rest = divmod(target.shape[-1], hop)
    target[..., : whole * hop].unflatten(-1, (whole, hop)).copy_(blocks[:, :, :whole, :hop])
    if rest:
        target[..., -rest:] = blocks[:, :, whole, :rest]


def _cut(x: Tensor, hop: int, block: int) -> Tensor:
    whole, rest = divmod(x.shape[-1], hop)
    blocks = x.new_zeros(len(x), whole + bool(rest), x.shape[1], block).transpose(1, 2)
    blocks[:, :, :whole, :hop] = x[..., : whole * hop].unflatten(-1, (whole, hop))
    if rest:
        blocks[:, :, whole, :rest] = x[..., -rest:]
    return blocks


def _overlap_add(blocks: Tensor, hop: int) -> Tensor:
    out = blocks.new_zeros(*blocks.shape[:2], blocks.shape[2] + 1, hop)
    out[:, :, :-1] = blocks[..., :hop]
    out[:, :, 1:, : blocks.shape[-1] - hop] += blocks[..., hop:]
    return out.flatten(2)
