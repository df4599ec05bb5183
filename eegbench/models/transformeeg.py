"""TransformEEG (Del Pup et al. 2025)."""

from torch import Tensor, nn

from eegbench.construct import Count, Share
from eegbench.models.layers import pooled_length


class TransformEEG(nn.Module):
    """A depthwise tokenizer, whose features each stem from one channel, and a small transformer that mixes them."""

    def __init__(self, n_channels: int, n_times: int, n_layers: Count = 2, dropout: Share = 0.2) -> None:
        super().__init__()
        pooled_length(n_times, (4, 2), (4, 2))
        width = 4 * n_channels
        self.tokenizer = nn.Sequential(_Stage(n_channels, dropout), _Stage(2 * n_channels, dropout))
        layer = nn.TransformerEncoderLayer(width, 1, width, dropout, nn.functional.hardswish, batch_first=True)
        self.encoder = nn.TransformerEncoder(layer, n_layers, enable_nested_tensor=False)
        self.head = nn.Sequential(nn.Linear(width, width // 2), nn.LeakyReLU())
        self.classifier = nn.Linear(width // 2, 1)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.head(self.encoder(self.tokenizer(x).mT).mean(1)))


class _Stage(nn.Module):
    """Twice the features at half the rate."""

    def __init__(self, n_in: int, dropout: float) -> None:
        super().__init__()
        self.widen = nn.Sequential(*_depthwise(n_in, 2 * n_in), nn.AvgPool1d(4, 2), nn.Dropout1d(dropout))
        self.residual = nn.Sequential(*_depthwise(2 * n_in, 2 * n_in))

    def forward(self, x: Tensor) -> Tensor:
        x = self.widen(x)
        return x + self.residual(x)


def _depthwise(n_in: int, n_out: int) -> list[nn.Module]:
    return [nn.Conv1d(n_in, n_out, 5, padding=2, groups=n_in), nn.BatchNorm1d(n_out, momentum=0.25), nn.ELU(0.1)]
