"""EEGResNet (Cheah et al. 2021), as Del Pup et al. (2025) have it."""

from torch import Tensor, nn

from eegbench.construct import Count

Kernel = tuple[int, int]
_STAGES: list[tuple[int, Kernel, Kernel, int]] = [
    # filters, the two kernels (electrodes x time), stride in time
    (32, (1, 9), (1, 7), 2),
    (64, (1, 7), (1, 5), 2),
    (128, (1, 5), (5, 1), 2),
    (256, (5, 1), (3, 1), 1),
]


class EEGResNet(nn.Module):
    """A ResNet-18 over the electrodes x time image. It convolves across electrodes, so their order matters."""

    def __init__(self, n_outputs: Count = 1) -> None:
        super().__init__()
        self.blocks = nn.Sequential(nn.Conv2d(1, 32, (1, 9), padding=(0, 4)), nn.BatchNorm2d(32), nn.ReLU())
        before = 32
        for width, first, second, stride in _STAGES:
            shortcut = nn.Sequential(*_normed(before, width, (1, 1), stride))
            self.blocks.append(_Block(before, width, first, second, stride, shortcut))
            self.blocks.append(_Block(width, width, first, second, 1, nn.Identity()))
            before = width
        self.classifier = nn.Linear(before, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.blocks(x[:, None]).mean((2, 3)))


class _Block(nn.Module):
    def __init__(self, n_in: int, n_out: int, first: Kernel, second: Kernel, stride: int, shortcut: nn.Module) -> None:
        super().__init__()
        self.body = nn.Sequential(*_normed(n_in, n_out, first, stride), nn.ReLU(), *_normed(n_out, n_out, second, 1))
        self.shortcut = shortcut

    def forward(self, x: Tensor) -> Tensor:
        return (self.body(x) + self.shortcut(x)).relu()


def _normed(n_in: int, n_out: int, kernel: Kernel, stride: int) -> list[nn.Module]:
    padding = (kernel[0] // 2, kernel[1] // 2)
    return [nn.Conv2d(n_in, n_out, kernel, (1, stride), padding, bias=False), nn.BatchNorm2d(n_out)]
