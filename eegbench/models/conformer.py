"""EEGConformer (Song et al. 2023), as Del Pup et al. (2025) have it."""

from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count
from eegbench.models.layers import Dropout, Kernel, MeanPool, TemporalSpatial, require_length

_TEMPORAL_TAPS = 25
_POOL = Kernel(75, stride=15)
_WIDTH = 40
_N_LAYERS = 6
_N_HEADS = 10
_DROPOUT = 0.5


class EEGConformer(nn.Module):
    """ShallowNet's first block as the embedding of a six-layer transformer, whose mean token is classified.

    Song, Zheng, Liu and Gao (2023), "EEG Conformer: convolutional transformer for EEG decoding and visualization",
    doi:10.1109/TNSRE.2022.3230250. The sizes are those of Del Pup et al. (2025).

    Args:
        n_channels: Channels of a window.
        n_times: Samples of a window.
        n_outputs: Raw outputs for each window.
    """

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 1) -> None:
        super().__init__()
        require_length(n_times, [Kernel(_TEMPORAL_TAPS), _POOL])
        self.embedding = nn.Sequential(
            TemporalSpatial(n_channels, _WIDTH, [_TEMPORAL_TAPS], spatial_bias=True),
            nn.BatchNorm1d(_WIDTH),
            nn.ELU(),
            MeanPool(_POOL.length, _POOL.stride),
            Dropout(_DROPOUT),
            nn.Conv1d(_WIDTH, _WIDTH, kernel_size=1),
        )
        self.encoder = nn.Sequential(*(_TransformerLayer() for _ in range(_N_LAYERS)))
        self.head = nn.Sequential(
            nn.LayerNorm(_WIDTH),
            nn.Linear(_WIDTH, 256),
            nn.ELU(),
            Dropout(0.5),
            nn.Linear(256, 32),
            nn.ELU(),
            Dropout(0.3),
        )
        self.classifier = nn.Linear(32, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        tokens = self.embedding(x).mT  # batch x tokens x features
        summary = self.encoder(tokens).mean(1)
        return self.classifier(self.head(summary))


class _TransformerLayer(nn.Module):
    """Not PyTorch's layer, because the scores are divided by the root of the full width, not of a head's."""

    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(_WIDTH)
        self.query_key_value = nn.Linear(_WIDTH, 3 * _WIDTH)
        self.mix = nn.Sequential(nn.Linear(_WIDTH, _WIDTH), Dropout(_DROPOUT))
        self.feed_forward = nn.Sequential(
            nn.LayerNorm(_WIDTH),
            nn.Linear(_WIDTH, 4 * _WIDTH),
            nn.GELU(),
            Dropout(_DROPOUT),
            nn.Linear(4 * _WIDTH, _WIDTH),
            Dropout(_DROPOUT),
        )

    def forward(self, x: Tensor) -> Tensor:
        x = x + self.mix(self._attend(self.norm(x)))
        return x + self.feed_forward(x)

    def _attend(self, tokens: Tensor) -> Tensor:
        projected = self.query_key_value(tokens).unflatten(2, (3, _N_HEADS, -1))
        query, key, value = projected.permute(2, 0, 3, 1, 4)  # each batch x heads x tokens x features
        dropout = _DROPOUT if self.training else 0.0
        attended = functional.scaled_dot_product_attention(query, key, value, dropout_p=dropout, scale=_WIDTH**-0.5)
        return attended.transpose(1, 2).flatten(2)
