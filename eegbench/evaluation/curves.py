"""What the confounds that are numbers explain, along curves that bend as often as the values ask for."""

import numpy as np

from eegbench.evaluation import alike

_SEGMENTS = (1, 2, 4, 8, 16, 32)
_PRICE_OF_A_TERM = 1.4
"""In degrees of freedom. At 1, generalised cross-validation often bends for noise (Kim and Gu 2004)."""
_ROUNDING = 1e-9


def unexplained(values: np.ndarray, groups: np.ndarray, numbers: np.ndarray, units: np.ndarray) -> np.ndarray:
    """`values` less each group's mean, and less a sum of one broken line along each number.

    Args:
        values: Units x anything. A unit is one or more recordings, such as a subject's.
        groups: For each unit, its group from 0 up.
        numbers: Recordings x confounds, with NaN for unknown. A curve is averaged over a unit's recordings.
        units: For each recording, its unit from 0 up.
    """
    values, freedom = alike.centred(values, groups), len(groups) - groups.max() - 1
    choices = [_curves(column, groups, units, freedom) for column in alike.normal_scores(numbers).T]
    if not choices:
        return values
    chosen = [curves[0] for curves in choices]
    least_cost, residuals = _fit(values, chosen, freedom)
    has_changed = True
    while has_changed:
        has_changed = False
        for place, curves in enumerate(choices):
            for curve in curves:
                if curve.shape[1] <= chosen[place].shape[1]:
                    continue
                tried = [*chosen[:place], curve, *chosen[place + 1 :]]
                cost, left = _fit(values, tried, freedom)
                if cost < least_cost - _ROUNDING**2:
                    least_cost, residuals, chosen, has_changed = cost, left, tried, True
    return residuals


def _curves(number: np.ndarray, groups: np.ndarray, units: np.ndarray, freedom: int) -> list[np.ndarray]:
    """Units x terms, for a straight line and then for ever more segments, as they vary inside the groups."""
    found = []
    for n_segments in _SEGMENTS:
        if n_segments > 1 and _PRICE_OF_A_TERM * n_segments >= freedom:
            break
        knots = np.unique(np.quantile(number, np.arange(n_segments) / n_segments))
        terms = alike.centred(alike.group_means(np.maximum(number[:, None] - knots, 0), units), groups)
        found.append(terms[:, (np.abs(terms) > _ROUNDING).any(axis=0)])
    return found


def _fit(values: np.ndarray, curves: list[np.ndarray], freedom: int) -> tuple[float, np.ndarray]:
    """The error of generalised cross-validation, and the residuals."""
    terms = np.hstack(curves)
    slopes, _, rank, _ = np.linalg.lstsq(terms, values, rcond=_ROUNDING)
    residuals, freedom_left = values - terms @ slopes, freedom - _PRICE_OF_A_TERM * rank
    return float((residuals**2).sum() / freedom_left**2) if freedom_left > 0 else np.inf, residuals
