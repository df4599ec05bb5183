"""Where the electrodes are."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from eegbench.errors import EegbenchError

_MONTAGE_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "A1": "TP9", "A2": "TP10"}
_HEAD_RADIUS_M = 0.095


@cache
def _standard_directions() -> dict[str, np.ndarray]:
    import mne

    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {name: place / np.linalg.norm(place) for name, place in places.items()}


def has_position(electrode: str) -> bool:
    """Whether an electrode has a standard place. T1 and T2, for example, have none."""
    return _MONTAGE_NAMES.get(electrode, electrode) in _standard_directions()


def directions(channels: Sequence[str]) -> np.ndarray:
    """Channels x 3 unit vectors on a spherical head: x to the right, y to the nose, z up.

    A bipolar pair lies between its ends.
    """
    known = _standard_directions()
    ends = [[_MONTAGE_NAMES.get(name, name) for name in channel.split("-")] for channel in channels]
    if missing := [channel for channel, names in zip(channels, ends, strict=True) if set(names) - set(known)]:
        raise EegbenchError(f"has channels with no standard position: {', '.join(missing)}")
    vectors = np.array([sum(known[name] for name in names) for names in ends])
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def mne_info(channels: Sequence[str], rate_hz: float) -> Any:
    """The description that MNE needs of these channels, positions included."""
    import mne

    info = mne.create_info(list(channels), rate_hz, "eeg")
    places = dict(zip(channels, _HEAD_RADIUS_M * directions(channels), strict=True))
    return info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), verbose="error")
