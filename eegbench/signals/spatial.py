"""Steps that need to know where the electrodes are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from eegbench.console import warn
from eegbench.construct import Natural, Share
from eegbench.errors import EegbenchError, require
from eegbench.revisions import corrected
from eegbench.signals.positions import mne_info
from eegbench.signals.signal import Signal, Step

_ICA_MIN_S = 10
_ICA_TOLERANCE = 1e-4
_ICLABEL_INPUT_SCALE = 0.99
_MICROVOLTS_PER_VOLT = 1e6
_VOLTS_PER_MICROVOLT = 1e-6


@corrected(2, "ICLabel judged scalp maps that were not average-referenced")
@dataclass(frozen=True)
class RejectComponents(Step):
    """Infomax ICA, solved by Picard, without the components that ICLabel (Pion-Tonachini et al. 2019) rejects.

    Nothing goes if everything would, or from a stretch under 10 s. As in EEGLAB, ICLabel sees each scalp map less its
    mean, and the signal keeps its reference. Needs the `ica` extra, and a standard position for every channel.

    Args:
        brain_below: A component goes if its probability of being brain activity is at most this.
        other_above: A component also goes if its probability of any one other class is at least this.
        seed: The seed of ICA's random start.
        revision: No setting: a stored run asks for it with `_revision_`. In revision 1, ICLabel sees the scalp maps
            with their means.
    """

    brain_below: Share = 0.1
    other_above: Share = 0.9
    seed: Natural = 0
    revision: int = 2

    def __post_init__(self) -> None:
        for module in ("picard", "onnxruntime", "mne_icalabel"):
            require(module, "ica")
        _warn_of_iclabels_training()

    def __call__(self, signal: Signal) -> Signal:
        from mne.preprocessing import ICA

        if signal.data.shape[1] < _ICA_MIN_S * signal.rate_hz:
            return signal
        raw = _mne_raw(signal.data, signal.channels, signal.rate_hz)
        ica = ICA(method="picard", fit_params={"ortho": False, "extended": False, "tol": _ICA_TOLERANCE}, rng=self.seed)
        try:
            ica.fit(raw, verbose="error")
            classes = _iclabel_probabilities(raw, ica, centre_maps=self.revision >= 2)
        except (ValueError, RuntimeError, np.linalg.LinAlgError) as error:
            raise EegbenchError(f"cannot be decomposed by ICA ({error})") from error
        brain, others = classes[:, 0], classes[:, 1:]
        rejected = (brain <= self.brain_below) | (others.max(axis=1) >= self.other_above)
        if rejected.all():
            return signal
        ica.apply(raw, exclude=np.flatnonzero(rejected).tolist(), verbose="error")
        return replace(signal, data=(raw.get_data() * _MICROVOLTS_PER_VOLT).astype(np.float32))


@dataclass(frozen=True)
class Interpolate(Step):
    """Supply the recipe's missing electrodes by spherical splines, then keep the recipe's channels only.

    The steps before this one see every scalp electrode of the file. The result is `channels` x time.

    Args:
        channels: The electrodes to give, in order. A recipe passes its own.
        max_missing: The largest share of `channels` that may be missing. A recording that lacks more is refused.
    """

    channels: Sequence[str]
    max_missing: Share = 0.25
    fills_channels = True

    def __call__(self, signal: Signal) -> Signal:
        data = signal.data
        names = list(signal.channels)
        if missing := [name for name in self.channels if name not in names]:
            if len(missing) > self.max_missing * len(self.channels):
                raise EegbenchError(
                    f"lacks too many electrodes to interpolate ({', '.join(missing)}); "
                    "choose others, as with preprocessing.channels=common"
                )
            data = np.concatenate([data, interpolation_matrix(tuple(names), tuple(missing)) @ data])
            names += missing
        rows = [names.index(name) for name in self.channels]
        return replace(signal, data=data[rows], channels=tuple(self.channels))


@lru_cache(maxsize=256)
def interpolation_matrix(present: tuple[str, ...], missing: tuple[str, ...]) -> np.ndarray:
    """Missing x present. Interpolation is linear, so what it does to an identity matrix is its matrix."""
    raw = _mne_raw(np.eye(len(present) + len(missing), len(present)), [*present, *missing], rate_hz=1)
    raw.info["bads"] = list(missing)
    volts = raw.interpolate_bads(origin=(0, 0, 0), verbose="error").get_data()[len(present) :]
    return np.asarray(volts * _MICROVOLTS_PER_VOLT, np.float32)


@cache
def _warn_of_iclabels_training() -> None:
    """Once a process, where MNE-ICALabel would say it for every recording."""
    warn(
        "ICLabel was trained on extended Infomax of signals filtered to 1-100 Hz. It is given plain Infomax, as by "
        "TransformEEG's authors, of the band that the recipe passes, so its classes may be less reliable."
    )


def _iclabel_probabilities(raw: Any, ica: Any, centre_maps: bool) -> np.ndarray:
    """Components x classes, of which the first is brain.

    MNE-ICALabel's public function takes the maps from the unmixing matrix, and cannot be given centred ones. Its
    three features are therefore made here one by one, and a test holds them against that function.
    """
    from mne_icalabel.iclabel import features, run_iclabel

    maps, _ = features._retrieve_eeglab_icawinv(ica)  # channels x components
    activations = features._compute_ica_activations(raw, ica)
    if centre_maps:
        maps = maps - maps.mean(axis=0)
    inputs = (
        features._eeg_topoplot(raw, maps, ica.ch_names),
        features._eeg_rpsd(raw, ica, activations),
        features._eeg_autocorr_welch(raw, ica, activations),
    )
    return np.asarray(run_iclabel(*(_ICLABEL_INPUT_SCALE * each for each in inputs), backend="onnx"))


def _mne_raw(microvolts: np.ndarray, channels: Sequence[str], rate_hz: float) -> Any:
    import mne

    volts = microvolts.astype(float) * _VOLTS_PER_MICROVOLT
    return mne.io.RawArray(volts, mne_info(channels, rate_hz), verbose="error")
