"""How unusual each window of a recording is: ECOD (Li et al. 2022) on its raw samples."""

import numpy as np
from scipy.stats import skew

from eegbench.parallel import in_parallel
from eegbench.signals.cache import Prepared

_CHUNK = 1 << 19


def anomaly(signal: Prepared, starts: np.ndarray, n_times: int) -> np.ndarray:
    """PyOD's score over the number of columns. Only ranks within a column count, so columns pass in chunks."""
    width = max(1, _CHUNK // len(starts))

    def channel(row: int) -> np.ndarray:
        total = np.zeros(len(starts))
        with signal.mapped() as data:
            for first in range(0, n_times, width):
                pieces = np.lib.stride_tricks.sliding_window_view(data[row], min(width, n_times - first))
                total += tail_sums(np.ascontiguousarray(pieces[starts + first].T))
        return total

    return np.sum(in_parallel(channel, range(signal.n_channels)), axis=0) / (signal.n_channels * n_times)


def tail_sums(columns: np.ndarray) -> np.ndarray:
    """From columns x windows to each window's sum of -log(the share of windows at least as extreme)."""
    n = columns.shape[1]
    order, ordered = np.argsort(columns, axis=1), np.sort(columns, axis=1)
    ranks, tied = np.arange(1, n + 1, dtype=np.int32), ordered[:, 1:] == ordered[:, :-1]
    surprise = -np.log(np.arange(1, n + 1) / n)
    scores = np.tile(np.maximum(surprise, surprise[::-1]), (len(columns), 1))
    # A column without skew counts both tails. Its extremes then mirror each other, which is quick to rule out.
    even = ordered[:, 0] + ordered[:, -1] == ordered[:, min(1, n - 1)] + ordered[:, max(n - 2, 0)]
    even &= ordered[:, 0] < ordered[:, -1]
    even[even] = skew(columns[even].astype(float), axis=1) == 0 if even.any() else False
    if (special := np.flatnonzero(tied.any(axis=1) | even)).size:
        ends = np.pad(~tied[special], ((0, 0), (1, 1)), constant_values=True)
        at_most = np.minimum.accumulate(np.where(ends[:, 1:], ranks, n)[:, ::-1], axis=1)[:, ::-1]
        at_least = np.minimum.accumulate(np.where(ends[:, :-1], ranks[::-1], n), axis=1)
        scores[special] = surprise[np.minimum(at_most, at_least) - 1]
        both = even[special]
        scores[special[both]] = surprise[at_most[both] - 1] + surprise[at_least[both] - 1]
    return np.bincount(order.ravel(), scores.ravel(), n)
