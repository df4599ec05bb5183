"""Recordings that are saved as arrays or as text: MATLAB, NumPy, CSV and the like."""

from eegbench.signals.arrays.opening import ARRAY_SUFFIXES, looks_like_array, open_array

__all__ = ["ARRAY_SUFFIXES", "looks_like_array", "open_array"]
