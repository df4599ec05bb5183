"""A few seconds of a recording as it is stored, for a person to judge."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegbench.signals.filters import resample
from eegbench.signals.microvolts import read_microvolts
from eegbench.signals.readers import open_file
from eegbench.signals.recipe import Recipe

_LENGTH_S = 6
_HIGHEST_RATE_HZ = 128  # mains hum stays visible


class Glimpse(NamedTuple):
    """`microvolts` is signals x time, in the order of `Findings.channels`. Each has lost its offset, and no more."""

    onset_s: float
    rate_hz: float
    microvolts: np.ndarray


def glimpse(path: Path, recipe: Recipe, true_unit: str, around_s: float) -> Glimpse:
    """The signals that a recipe reads, near a time. Lost samples are zeros."""
    file = open_file(path, recipe.assumed)
    sources, spans_s = recipe.sources(file.header, true_unit), file.header.spans_s
    span = max((number for number, (start_s, _) in enumerate(spans_s) if start_s <= around_s), default=0)
    (start_s, end_s), rate_hz = spans_s[span], sources.rate_hz
    n_stored, length = round((end_s - start_s) * rate_hz), round(_LENGTH_S * rate_hz)
    first = max(0, min(round((around_s - start_s) * rate_hz) - length // 3, n_stored - length))
    data = read_microvolts(file, sources.factors, span, range(first, min(first + length, n_stored)), rate_hz)
    stored = np.ma.masked_invalid(data * recipe.scale)
    centred = (stored - np.ma.median(stored, axis=1, keepdims=True)).filled(0)
    shown_hz = min(rate_hz, _HIGHEST_RATE_HZ)
    return Glimpse(start_s + first / rate_hz, shown_hz, resample(centred, rate_hz, shown_hz))
