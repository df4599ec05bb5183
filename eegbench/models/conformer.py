"""EEGConformer (Song et al. 2023), as Del Pup et al. (2025) have it."""

from torch import Tensor, nn
from torch.nn import functional

from eegbench.construct import Count
from eegbench.models.layers import Dropout, MeanPool, TemporalSpatial, pooled_length

_WIDTH, _HEADS, _DROPOUT = 40, 10, 0.5


class EEGConformer(nn.Module):
    """ShallowNet's first block as the embedding of a six-layer transformer."""

    def __init__(self, n_channels: int, n_times: int, n_outputs: Count = 1) -> None:
        super().__init__()
        pooled_length(n_times, (25, 1), (75, 15))
        self.embedding = nn.Sequential(
            TemporalSpatial(n_channels, _WIDTH, [25], spatial_bias=True),
            nn.BatchNorm1d(_WIDTH),
            nn.ELU(),
            MeanPool(75, 15),
            Dropout(_DROPOUT),
            nn.Conv1d(_WIDTH, _WIDTH, 1),
        )
        self.encoder = nn.Sequential(*(_Layer() for _ in range(6)))
        self.head = nn.Sequential(
            nn.LayerNorm(_WIDTH),
            *(nn.Linear(_WIDTH, 256), nn.ELU(), Dropout(0.5)),
            *(nn.Linear(256, 32), nn.ELU(), Dropout(0.3)),
        )
        self.classifier = nn.Linear(32, n_outputs)

    def forward(self, x: Tensor) -> Tensor:
        return self.classifier(self.head(self.encoder(self.embedding(x).mT).mean(1)))


class _Layer(nn.Module):
    """Not PyTorch's layer, because the scores are divided by the root of the full width, not of a head's."""

    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(_WIDTH)
        self.query_key_value = nn.Linear(_WIDTH, 3 * _WIDTH)
        self.mix = nn.Sequential(nn.Linear(_WIDTH, _WIDTH), Dropout(_DROPOUT))
        self.feed_forward = nn.Sequential(
            nn.LayerNorm(_WIDTH),
            *(nn.Linear(_WIDTH, 4 * _WIDTH), nn.GELU(), Dropout(_DROPOUT)),
            *(nn.Linear(4 * _WIDTH, _WIDTH), Dropout(_DROPOUT)),
        )

    def forward(self, x: Tensor) -> Tensor:
        query, key, value = self.query_key_value(self.norm(x)).unflatten(2, (3, _HEADS, -1)).permute(2, 0, 3, 1, 4)
        attended = functional.scaled_dot_product_attention(
            query, key, value, dropout_p=_DROPOUT * self.training, scale=_WIDTH**-0.5
        )
        x = x + self.mix(attended.transpose(1, 2).flatten(2))
        return x + self.feed_forward(x)
