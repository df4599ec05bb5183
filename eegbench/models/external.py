"""Any architecture of braindecode, under eegbench's splits and reports."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from torch import Tensor, nn

from eegbench.construct import Count
from eegbench.errors import EegbenchError, require, unknown
from eegbench.signals.positions import mne_info

_LEAST_PRETRAINED_SHARE = 0.5  # of the network's weights; with less, it is hardly the pretrained model


class Braindecode(nn.Module):
    """A network from `braindecode.models`, whose documentation cites each one's paper. It needs the braindecode extra.

    Args:
        channels: The names of a window's channels, in order.
        n_times: Samples of a window.
        rate_hz: The sampling rate.
        name: The class, such as `EEGNet`.
        pretrained: A Hugging Face repository or a local folder. Training starts from those of its weights that have
            a place of the same name and shape in this network.
        options: Further arguments of the class.
        restoring: Not a setting. It says that a saved run's weights will be loaded, so `pretrained` is not fetched.
        n_outputs: Raw outputs for each window.
    """

    def __init__(
        self,
        channels: Sequence[str],
        n_times: int,
        rate_hz: float,
        name: str,
        pretrained: str | None = None,
        options: Mapping[str, Any] | None = None,
        restoring: bool = False,
        n_outputs: Count = 2,
    ) -> None:
        super().__init__()
        architectures = require("braindecode.models.util", "braindecode").models_dict
        if name not in architectures:
            raise unknown("model.name", name, architectures)
        architecture = architectures[name]
        try:
            self.network = architecture(
                n_chans=len(channels),
                chs_info=_channel_positions(channels, rate_hz),
                n_times=n_times,
                sfreq=rate_hz,
                n_outputs=n_outputs,
                **(options or {}),
            )
        except (TypeError, AssertionError, NotImplementedError, KeyError) as error:
            raise ValueError(str(error)) from error
        asks_for_names = "ch_names" in inspect.signature(self.network.forward).parameters
        self.forward_arguments = {"ch_names": list(channels)} if asks_for_names else {}
        if pretrained and not restoring:
            self._load_pretrained(architecture, pretrained)

    def _load_pretrained(self, architecture: Any, source: str) -> None:
        try:
            stored = architecture.from_pretrained(source).state_dict()
        except Exception as error:  # the hub's client raises many types
            raise EegbenchError(f"model.pretrained={source} cannot be loaded: {error}") from error
        own = self.network.state_dict()
        fitting = {name: value for name, value in stored.items() if name in own and own[name].shape == value.shape}
        share = sum(value.numel() for value in fitting.values()) / sum(value.numel() for value in own.values())
        if share < _LEAST_PRETRAINED_SHARE:
            raise EegbenchError(
                f"Only {share:.0%} of this network's weights are in model.pretrained={source}. Give the channels, "
                "rate, window and model.options that it was trained with."
            )
        self.network.load_state_dict(fitting, strict=False)

    def forward(self, x: Tensor) -> Tensor:
        return self.network(x, **self.forward_arguments)


def _channel_positions(channels: Sequence[str], rate_hz: float) -> list[dict[str, Any]] | None:
    """None where some channel has no position. Only some architectures need them, and those say so themselves."""
    try:
        return mne_info(channels, rate_hz)["chs"]
    except EegbenchError:
        return None
