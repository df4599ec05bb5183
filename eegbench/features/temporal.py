"""Features of the plain signal. Each is along the last axis, and 0 where a flat channel leaves it undefined."""

import numpy as np
from scipy.special import entr

from eegbench.errors import require
from eegbench.features.extractor import ratio

GEMEIN = (
    *("dfa", "energy", "fisher_information", "fractal_dimension", "higuchi", "hjorth_activity", "hjorth_complexity"),
    *("hjorth_mobility", "hurst", "kurtosis", "lyapunov", "line_length", "maximum", "mean", "median", "minimum"),
    *("nonlinear_energy", "petrosian", "skewness", "svd_entropy", "zero_crossings", "derivative_zero_crossings"),
)


def simple(x: np.ndarray) -> dict[str, np.ndarray]:
    """Those that take one pass."""
    n, step, centred = x.shape[-1], np.diff(x), x - x.mean(-1, keepdims=True)
    squares = centred * centred
    variance = squares.mean(-1) * (np.ptp(x, axis=-1) > 0)
    mobility = np.sqrt(ratio(step.var(-1), variance))
    excess = np.where(variance > 0, ratio((squares * squares).mean(-1), variance**2) - 3, -6 / (n + 1))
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
        "petrosian": np.log(n) / (np.log(n) + np.log(n / (n + 0.4 * turns))),
        "skewness": ratio((squares * centred).mean(-1), variance**1.5) * np.sqrt(n * (n - 1)) / (n - 2),
    }


def gemein(x: np.ndarray, rate_hz: float, grand_mean: float, grand_mean_step: float) -> np.ndarray:
    """Windows x GEMEIN x channels. Zero crossings are counted about the means of the whole recording."""
    require("numba", "features")
    from eegbench.features import dynamics

    values, series = simple(x), x.reshape(-1, x.shape[-1])
    delays = np.lib.stride_tricks.sliding_window_view(x, 37, axis=-1)[..., ::4]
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
    return np.asarray(((x[..., :-5] <= 0.01) & (x[..., 5:] > 0.01)).sum(-1))


def _dfa(x: np.ndarray) -> np.ndarray:
    """Over boxes of a half to a sixteenth of the window, every full box counted."""
    walk, sizes, logs = np.cumsum(x - x[..., :1], axis=-1), x.shape[-1] >> np.arange(1, 5), []
    for size in sizes:
        boxes = walk[..., : x.shape[-1] // size * size].reshape(*x.shape[:-1], -1, size)
        ramp = np.arange(size) - (size - 1) / 2
        residual = boxes.var(-1) - (boxes @ ramp) ** 2 / (size * ramp @ ramp)
        logs.append(_log(residual.mean(-1)) / 2)
    centred = np.log(sizes) - np.log(sizes).mean()
    return np.asarray(np.stack(logs, axis=-1) @ centred / (centred @ centred))


def _higuchi(x: np.ndarray) -> np.ndarray:
    """From the curve's length at steps of 1 and 2."""
    fine = np.abs(np.diff(x)).mean(-1)
    coarse = sum(np.abs(np.diff(x[..., offset::2])).mean(-1) for offset in (0, 1)) / 8
    return _log(ratio(fine, np.asarray(coarse))) / np.log(2)
