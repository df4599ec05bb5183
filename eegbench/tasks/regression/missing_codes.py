"""Which values of a target may be codes for a missing value, such as 999."""

import numpy as np

_FAR_OUT_IQRS = 6
_LOW_CODES = (-1, -9, -99, -999, -9999)
_HIGH_CODES = (99, 999, 9999, 99999)


def is_suspect(labels: np.ndarray) -> np.ndarray:
    """For each label, whether it lies far from the others, or is a usual code that does not fit among them."""
    # A code that fills a quarter of the rows is itself a quartile of them, but not of the distinct values.
    is_far_out = _is_far_out(labels, reference=labels) | _is_far_out(labels, reference=np.unique(labels))
    return is_far_out | _is_usual_code(labels)


def _is_far_out(labels: np.ndarray, reference: np.ndarray) -> np.ndarray:
    low, high = np.quantile(reference, [0.25, 0.75], method="nearest")
    if low == high:  # most have one value, as at a scale's ceiling
        return np.zeros(len(labels), bool)
    reach = _FAR_OUT_IQRS * (high - low)
    return (labels < low - reach) | (labels > high + reach)


def _is_usual_code(labels: np.ndarray) -> np.ndarray:
    """A negative code where no other value is negative, or a high one that is over twice every other value."""
    is_low, is_high = np.isin(labels, _LOW_CODES), np.isin(labels, _HIGH_CODES)
    others = labels[~(is_low | is_high)]
    if not len(others):
        return np.zeros(len(labels), bool)
    return (is_low & (others.min() >= 0)) | (is_high & (labels > 2 * others.max()))
