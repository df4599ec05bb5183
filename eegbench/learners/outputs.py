"""From a network's output to one logit a window, and from those to one a recording."""

import torch
from torch import Tensor, nn

from eegbench.learners.training import Pooling


def margins(network: nn.Module, x: Tensor, mask: Tensor | None = None) -> Tensor:
    """Examples x crops: the logit of label 1. A network that is not dense has one crop."""
    out = network(x) if mask is None else network(x, mask)
    if not isinstance(out, Tensor) or len(out) != len(x) or out.ndim > 3 or (out.ndim > 1 and out.shape[1] > 2):
        raise ValueError("it must return logits of shape batch x 2 or batch x 1, with at most one more axis for crops")
    out = out.float().reshape(len(out), out.shape[1] if out.ndim > 1 else 1, -1)
    return out[:, 1] - out[:, 0] if out.shape[1] == 2 else out[:, 0]


def pooled(logits: Tensor, rows: Tensor, n_rows: int, pooling: Pooling) -> Tensor:
    """Each recording's probability. The mean logit is the mean log-probability of each class, normalised."""
    logits = logits.double()
    terms = {"logit": logits, "probability": logits.sigmoid(), "geometric": nn.functional.logsigmoid(-logits)}[pooling]
    mean = logits.new_zeros(n_rows).index_add_(0, rows, terms) / torch.bincount(rows, minlength=n_rows)
    return {"logit": mean.sigmoid(), "probability": mean, "geometric": -mean.expm1()}[pooling]
