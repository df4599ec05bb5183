"""The two time features whose cost grows with the square of the window, compiled."""

import numba
import numpy as np

# A delay vector is `_DIMENSION` samples that lie `_LAG` samples apart.
_LAG = 4
_DIMENSION = 4
_HUGE = 1e300  # stands for infinity, which fastmath assumes never to occur
_LEAST_SQUARED_DISTANCE = 1e-36
_DISTANCES_PER_LOG = 8  # one logarithm serves the product of this many


@numba.njit(nogil=True, cache=True, fastmath=True)
def hurst(series: np.ndarray) -> np.ndarray:
    """The Hurst exponent of each row of series x time.

    It is the slope of the log rescaled range on the log length, over all prefixes that are not constant.
    """
    n = series.shape[1]
    out = np.zeros(len(series))
    steps = np.arange(1.0, n + 1)
    log_lengths = np.empty(n)
    log_ranges = np.empty(n)
    for row in range(len(series)):
        x = series[row] - series[row, 0]
        sums = np.cumsum(x)
        squares = np.cumsum(x * x)
        count = 0
        for t in range(2, n + 1):
            mean = sums[t - 1] / t
            high, low = -_HUGE, _HUGE
            for i in range(t):
                walk = sums[i] - steps[i] * mean
                high, low = max(high, walk), min(low, walk)
            variance = squares[t - 1] / t - mean * mean
            if variance > 0 and high > low:
                log_lengths[count] = np.log(t)
                log_ranges[count] = np.log((high - low) / np.sqrt(variance))
                count += 1
        out[row] = _slope(log_lengths[:count], log_ranges[:count])
    return out


@numba.njit(nogil=True, cache=True, fastmath=True)
def lyapunov(series: np.ndarray) -> np.ndarray:
    """The largest Lyapunov exponent, per sample, of each row of series x time.

    It is how fast the mean log distance between nearest delay vectors grows, over every horizon.
    """
    n_vectors = series.shape[1] - _LAG * (_DIMENSION - 1)
    out = np.zeros(len(series))
    squared = np.empty(n_vectors)
    for row in range(len(series)):
        x = series[row]
        logs = np.zeros(n_vectors)
        products = np.ones(n_vectors)
        counts = np.zeros(n_vectors)
        for i in range(n_vectors):
            a, b, c, d = x[i], x[i + _LAG], x[i + 2 * _LAG], x[i + 3 * _LAG]
            for j in range(n_vectors):
                squared[j] = (
                    (x[j] - a) ** 2 + (x[j + _LAG] - b) ** 2 + (x[j + 2 * _LAG] - c) ** 2 + (x[j + 3 * _LAG] - d) ** 2
                )
            squared[max(i - 1, 0) : i + 2] = _HUGE  # a vector and the two beside it in time are no neighbours
            _accumulate_divergence(x[i:], x[_first_minimum(squared) :], products, counts)
            if (i + 1) % _DISTANCES_PER_LOG == 0 or i == n_vectors - 1:
                logs += np.log(products)
                products[:] = 1
        horizons = int((counts > 0).sum())
        out[row] = _slope(np.arange(float(horizons)), logs[:horizons] / (2 * counts[:horizons]))
    return out


@numba.njit(nogil=True, cache=True, fastmath=True)
def _accumulate_divergence(one: np.ndarray, other: np.ndarray, products: np.ndarray, counts: np.ndarray) -> None:
    """Multiply the squared distance of two trajectories at each horizon into `products`, and count it."""
    for k in range(min(len(one), len(other)) - _LAG * (_DIMENSION - 1)):
        squared = 0.0
        for d in range(_DIMENSION):
            squared += (one[k + d * _LAG] - other[k + d * _LAG]) ** 2
        products[k] *= squared if squared > _LEAST_SQUARED_DISTANCE else 1.0
        counts[k] += 1


@numba.njit(nogil=True, cache=True)
def _first_minimum(values: np.ndarray) -> int:
    """Floats that are not negative sort like their bits, and a minimum of integers is vectorised."""
    bits = values.view(np.int64)
    least = bits[0]
    for i in range(len(bits)):
        least = min(least, bits[i])
    at = 0
    while bits[at] != least:
        at += 1
    return at


@numba.njit(nogil=True, cache=True)
def _slope(x: np.ndarray, y: np.ndarray) -> float:
    if len(x) < 2:
        return 0.0
    centred = x - x.mean()
    return float((centred * y).sum() / (centred * centred).sum())
