"""Features of the plain signal. Each is along the last axis, and 0 where a flat channel leaves it undefined."""

import numpy as np
from scipy.special import entr

from eegbench.errors import require
from eegbench.features.extractor import ratio

GEMEIN = (
    "dfa",
    "energy",
    "fisher_information",
    "fractal_dimension",
    "higuchi",
    "hjorth_activity",
    "hjorth_complexity",
    "hjorth_mobility",
    "hurst",
    "kurtosis",
    "lyapunov",
    "line_length",
    "maximum",
    "mean",
    "median",
    "minimum",
    "nonlinear_energy",
    "petrosian",
    "skewness",
    "svd_entropy",
    "zero_crossings",
    "derivative_zero_crossings",
)
# The delay embedding whose singular values give the Fisher information and the SVD entropy.
_EMBEDDING_DIMENSION = 10
_EMBEDDING_LAG = 4
_CROSSING_LAG = 5
_CROSSING_THRESHOLD_UV = 0.01
_DFA_HALVINGS = 4
_PETROSIAN_WEIGHT = 0.4


def simple(x: np.ndarray) -> dict[str, np.ndarray]:
    """The features that take one pass, by name: from ... x time, in microvolts, to one value a series."""
    n = x.shape[-1]
    step = np.diff(x)
    centred = x - x.mean(-1, keepdims=True)
    squares = centred * centred
    variance = np.where(np.ptp(x, axis=-1) == 0, 0, squares.mean(-1))  # rounding leaves a flat channel some
    mobility = np.sqrt(ratio(step.var(-1), variance))
    flat_excess = -6 / (n + 1)  # which the correction for bias below turns into 0
    excess = np.where(variance > 0, ratio((squares * squares).mean(-1), variance**2) - 3, flat_excess)
    turns = (step[..., 1:] * step[..., :-1] < 0).sum(-1)
    return {
        "energy": (x * x).mean(-1),
        "hjorth_activity": variance,
        "hjorth_complexity": ratio(np.sqrt(ratio(np.diff(step).var(-1), step.var(-1))), mobility),
        "hjorth_mobility": mobility,
        "kurtosis": ((n + 1) * excess + 6) * (n - 1) / ((n - 2) * (n - 3)),
        "line_length": np.abs(step).sum(-1),
        "maximum": x.max(-1),
        "mean": x.mean(-1),
        "median": np.median(x, axis=-1),
        "minimum": x.min(-1),
        "nonlinear_energy": (x[..., 1:-1] ** 2 - x[..., :-2] * x[..., 2:]).mean(-1),
        "petrosian": np.log(n) / (np.log(n) + np.log(n / (n + _PETROSIAN_WEIGHT * turns))),
        "skewness": ratio((squares * centred).mean(-1), variance**1.5) * np.sqrt(n * (n - 1)) / (n - 2),
    }


def gemein(x: np.ndarray, rate_hz: float, grand_mean: float, grand_mean_step: float) -> np.ndarray:
    """From windows x channels x time, in microvolts, to windows x `GEMEIN` x channels.

    Zero crossings are counted about the whole recording's means: `grand_mean` of its samples, and `grand_mean_step`
    of the differences between them.
    """
    require("numba", "features")
    from eegbench.features import dynamics

    values = simple(x)
    series = x.reshape(-1, x.shape[-1])
    span = (_EMBEDDING_DIMENSION - 1) * _EMBEDDING_LAG + 1
    delays = np.lib.stride_tricks.sliding_window_view(x, span, axis=-1)[..., ::_EMBEDDING_LAG]
    singular = np.linalg.svd(delays, compute_uv=False)
    singular = ratio(singular, singular.sum(-1, keepdims=True))
    reach = np.abs(x - x[..., :1]).max(-1)
    values |= {
        "dfa": _dfa(x),
        "fisher_information": ratio(np.diff(singular) ** 2, singular[..., :-1]).sum(-1),
        "fractal_dimension": ratio(_log(values["line_length"]), _log(reach)),
        "higuchi": _higuchi(x),
        "hurst": dynamics.hurst(series).reshape(x.shape[:-1]),
        "lyapunov": rate_hz * dynamics.lyapunov(series).reshape(x.shape[:-1]),
        "svd_entropy": entr(singular).sum(-1),
        "zero_crossings": _crossings(x - grand_mean),
        "derivative_zero_crossings": _crossings(np.diff(x) - grand_mean_step),
    }
    return np.stack([values[name] for name in GEMEIN], axis=1)


def _log(x: np.ndarray) -> np.ndarray:
    return np.log(np.where(x > 0, x, 1))


def _crossings(x: np.ndarray) -> np.ndarray:
    """Upward crossings only, judged between samples that lie `_CROSSING_LAG` apart."""
    was_below = x[..., :-_CROSSING_LAG] <= _CROSSING_THRESHOLD_UV
    is_above = x[..., _CROSSING_LAG:] > _CROSSING_THRESHOLD_UV
    return np.asarray((was_below & is_above).sum(-1))


def _dfa(x: np.ndarray) -> np.ndarray:
    """Detrended fluctuation analysis over boxes of a half to a sixteenth of the window, every full box counted."""
    walk = np.cumsum(x - x[..., :1], axis=-1)
    sizes = x.shape[-1] // 2 ** np.arange(1, _DFA_HALVINGS + 1)
    logs = []
    for size in sizes:
        boxes = walk[..., : x.shape[-1] // size * size].reshape(*x.shape[:-1], -1, size)
        ramp = np.arange(size) - (size - 1) / 2
        residual = boxes.var(-1) - (boxes @ ramp) ** 2 / (size * ramp @ ramp)
        logs.append(_log(residual.mean(-1)) / 2)
    centred = np.log(sizes) - np.log(sizes).mean()
    return np.asarray(np.stack(logs, axis=-1) @ centred / (centred @ centred))


def _higuchi(x: np.ndarray) -> np.ndarray:
    """Higuchi's fractal dimension, from the curve's length at steps of 1 and 2."""
    fine = np.abs(np.diff(x)).mean(-1)
    even = np.abs(np.diff(x[..., 0::2])).mean(-1)
    odd = np.abs(np.diff(x[..., 1::2])).mean(-1)
    coarse = (even + odd) / 8  # their mean, over the square of the step
    return _log(ratio(fine, coarse)) / np.log(2)
