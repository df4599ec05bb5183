"""The two time features whose cost grows with the square of the window, compiled. Each takes series x time."""

import numba
import numpy as np

_LAG, _DIMENSION = 4, 4


@numba.njit(nogil=True, cache=True, fastmath=True)
def hurst(series: np.ndarray) -> np.ndarray:
    """The slope of the log rescaled range on the log length, over all prefixes that are not constant."""
    n = series.shape[1]
    out, steps, lengths, ranges = np.zeros(len(series)), np.arange(1.0, n + 1), np.empty(n), np.empty(n)
    for row in range(len(series)):
        x = series[row] - series[row, 0]
        sums, squares, count = np.cumsum(x), np.cumsum(x * x), 0
        for t in range(2, n + 1):
            mean, high, low = sums[t - 1] / t, -1e300, 1e300
            for i in range(t):
                walk = sums[i] - steps[i] * mean
                high, low = max(high, walk), min(low, walk)
            variance = squares[t - 1] / t - mean * mean
            if variance > 0 and high > low:
                lengths[count], ranges[count] = np.log(t), np.log((high - low) / np.sqrt(variance))
                count += 1
        out[row] = _slope(lengths[:count], ranges[:count])
    return out


@numba.njit(nogil=True, cache=True, fastmath=True)
def lyapunov(series: np.ndarray) -> np.ndarray:
    """Per sample: how fast the mean log distance between nearest delay vectors grows, over every horizon."""
    m = series.shape[1] - _LAG * (_DIMENSION - 1)
    out, squared = np.zeros(len(series)), np.empty(m)
    for row in range(len(series)):
        x = series[row]
        logs, products, counts = np.zeros(m), np.ones(m), np.zeros(m)
        for i in range(m):
            a, b, c, d = x[i], x[i + _LAG], x[i + 2 * _LAG], x[i + 3 * _LAG]
            for j in range(m):
                squared[j] = (
                    (x[j] - a) ** 2 + (x[j + _LAG] - b) ** 2 + (x[j + 2 * _LAG] - c) ** 2 + (x[j + 3 * _LAG] - d) ** 2
                )
            squared[max(i - 1, 0) : i + 2] = 1e300
            _follow(x[i:], x[_first_minimum(squared) :], products, counts)
            if i % 8 == 7 or i == m - 1:  # one logarithm for the product of eight distances
                logs += np.log(products)
                products[:] = 1
        horizons = int((counts > 0).sum())
        out[row] = _slope(np.arange(float(horizons)), logs[:horizons] / (2 * counts[:horizons]))
    return out


@numba.njit(nogil=True, cache=True, fastmath=True)
def _follow(one: np.ndarray, other: np.ndarray, products: np.ndarray, counts: np.ndarray) -> None:
    for k in range(min(len(one), len(other)) - _LAG * (_DIMENSION - 1)):
        squared = 0.0
        for d in range(_DIMENSION):
            squared += (one[k + d * _LAG] - other[k + d * _LAG]) ** 2
        products[k] *= squared if squared > 1e-36 else 1.0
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
