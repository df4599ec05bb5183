"""EEGResNet (Cheah et al. 2021), as Del Pup et al. (2025) have it."""

from typing import NamedTuple

from torch import Tensor, nn

from eegbench.construct import Count


class _Kernel2d(NamedTuple):
    electrodes: int = 1
    time: int = 1

    def padding(self) -> tuple[int, int]:
        return self.electrodes // 2, self.time // 2


class _Stage(NamedTuple):
    """Two residual blocks with the same pair of kernels. The first block has the stride."""

    width: int
    first_kernel: _Kernel2d
    second_kernel: _Kernel2d
    time_stride: int


_STEM_WIDTH = 32
_STEM_KERNEL = _Kernel2d(time=9)
_STAGES = (
    _Stage(32, _Kernel2d(time=9), _Kernel2d(time=7), time_stride=2),
    _Stage(64, _Kernel2d(time=7), _Kernel2d(time=5), time_stride=2),
    _Stage(128, _Kernel2d(time=5), _Kernel2d(electrodes=5), time_stride=2),
    _Stage(256, _Kernel2d(electrodes=5), _Kernel2d(electrodes=3), time_stride=1),
)


class EEGResNet(nn.Module):
    """A ResNet-18 over the electrodes x time image. It convolves across electrodes, so their order matters.

    It ends in a mean over the image, and so takes windows of any shape.

    Cheah et al. (2021), "Optimizing residual networks and VGG for classification of EEG signals: identifying ideal
    channels for emotion recognition", doi:10.1155/2021/5599615. The sizes are those of Del Pup et al. (2025).

    Args:
        n_outputs: Raw outputs for each window.
    """

    def __init__(self, n_outputs: Count = 1) -> None:
        super().__init__()
        self.blocks = nn.Sequential(
            nn.Conv2d(1, _STEM_WIDTH, _STEM_KERNEL, padding=_STEM_KERNEL.padding()),
            nn.BatchNorm2d(_STEM_WIDTH),
            nn.ReLU(),
        )
        width = _STEM_WIDTH
        for stage in _STAGES:
            projection = nn.Sequential(*_conv_and_norm(width, stage.width, _Kernel2d(), stage.time_stride))
            self.blocks.append(_ResidualBlock(width, stage, stage.time_stride, shortcut=projection))
            self.blocks.append(_ResidualBlock(stage.width, stage, time_stride=1, shortcut=nn.Identity()))
            width = stage.width
        self.classifier = nn.Linear(width, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        features = self.blocks(x[:, None])  # batch x features x electrodes x steps
        return self.classifier(features.mean((2, 3)))


class _ResidualBlock(nn.Module):
    def __init__(self, n_in: int, stage: _Stage, time_stride: int, shortcut: nn.Module) -> None:
        super().__init__()
        self.body = nn.Sequential(
            *_conv_and_norm(n_in, stage.width, stage.first_kernel, time_stride),
            nn.ReLU(),
            *_conv_and_norm(stage.width, stage.width, stage.second_kernel, time_stride=1),
        )
        self.shortcut = shortcut

    def forward(self, x: Tensor) -> Tensor:
        return (self.body(x) + self.shortcut(x)).relu()


def _conv_and_norm(n_in: int, n_out: int, kernel: _Kernel2d, time_stride: int) -> list[nn.Module]:
    return [
        nn.Conv2d(n_in, n_out, kernel, stride=(1, time_stride), padding=kernel.padding(), bias=False),
        nn.BatchNorm2d(n_out),
    ]
