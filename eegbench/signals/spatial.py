"""Steps that need to know where the electrodes are."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.construct import Natural, Share
from eegbench.errors import EegbenchError, require
from eegbench.signals.positions import mne_info
from eegbench.signals.signal import Signal, Step

_ICA_MIN_S = 10


@dataclass(frozen=True)
class RejectComponents(Step):
    """Infomax ICA, solved by Picard, without the components that ICLabel (Pion-Tonachini et al. 2019) rejects.

    A component goes if its probability of brain is at most `brain_below`, or that of any other
    class at least `other_above`. Nothing goes if everything would, or from a stretch under 10 s.
    """

    brain_below: Share = 0.1
    other_above: Share = 0.9
    seed: Natural = 0

    def __post_init__(self) -> None:
        for module in ("picard", "onnxruntime", "mne_icalabel"):
            require(module, "ica")
        # ICLabel was trained on extended Infomax of 1-100 Hz average-referenced data, and says so for every file.
        warnings.filterwarnings("ignore", "The provided (Raw|ICA) instance|Picard did not converge")

    def __call__(self, signal: Signal) -> Signal:
        from mne.preprocessing import ICA
        from mne_icalabel.iclabel import iclabel_label_components

        if signal.data.shape[1] < _ICA_MIN_S * signal.rate_hz:
            return signal
        raw = _raw(signal.data, signal.channels, signal.rate_hz)
        ica = ICA(method="picard", fit_params={"ortho": False, "extended": False, "tol": 1e-4}, rng=self.seed)
        try:
            ica.fit(raw, verbose="error")
            classes = iclabel_label_components(raw, ica, inplace=False, backend="onnx")
        except (ValueError, RuntimeError, np.linalg.LinAlgError) as error:
            raise EegbenchError(f"cannot be decomposed by ICA ({error})") from error
        rejected = (classes[:, 0] <= self.brain_below) | (classes[:, 1:].max(axis=1) >= self.other_above)
        if rejected.all():
            return signal
        ica.apply(raw, exclude=np.flatnonzero(rejected).tolist(), verbose="error")
        return replace(signal, data=(raw.get_data() * 1e6).astype(np.float32))


@dataclass(frozen=True)
class Interpolate(Step):
    """Supply the recipe's missing electrodes by spherical splines, then keep the recipe's channels only."""

    channels: Sequence[str]
    max_missing: Share = 0.25
    fills_channels = True

    def __call__(self, signal: Signal) -> Signal:
        data, names = signal.data, list(signal.channels)
        if missing := [name for name in self.channels if name not in names]:
            if len(missing) > self.max_missing * len(self.channels):
                raise EegbenchError(
                    f"lacks too many electrodes to interpolate ({', '.join(missing)}); "
                    "choose others, as with preprocessing.channels=common"
                )
            # Interpolation is linear, so what it does to an identity matrix is its matrix.
            raw = _raw(np.eye(len(names) + len(missing), len(names)), [*names, *missing], signal.rate_hz)
            raw.info["bads"] = missing
            matrix = raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()[len(names) :] * 1e6
            data, names = np.concatenate([data, matrix.astype(np.float32) @ data]), [*names, *missing]
        return replace(signal, data=data[[names.index(name) for name in self.channels]], channels=tuple(self.channels))


def _raw(microvolts: np.ndarray, channels: Sequence[str], rate_hz: float) -> Any:
    import mne

    return mne.io.RawArray(microvolts.astype(float) * 1e-6, mne_info(channels, rate_hz), verbose="error")
