"""Any architecture of braindecode, under eegbench's splits and reports."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from torch import Tensor, nn

from eegbench.construct import Count
from eegbench.errors import EegbenchError, require, unknown
from eegbench.signals.positions import mne_info


class Braindecode(nn.Module):
    """`name` is a class in `braindecode.models`, and `options` are its further arguments.

    `pretrained` is a Hugging Face repository or a local folder. Training starts from those of its
    weights that fit; a saved run needs neither it nor the network.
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
        known = require("braindecode.models.util", "braindecode").models_dict
        if name not in known:
            raise unknown("model.name", name, known)
        try:
            places = mne_info(channels, rate_hz)["chs"]
        except EegbenchError:  # only some architectures need positions, and they say so themselves
            places = None
        signal = {"n_chans": len(channels), "chs_info": places, "n_times": n_times, "sfreq": rate_hz}
        try:
            self.network = known[name](**signal, n_outputs=n_outputs, **(options or {}))
        except (TypeError, AssertionError, NotImplementedError, KeyError) as error:
            raise ValueError(str(error)) from error
        asks_for_names = "ch_names" in inspect.signature(self.network.forward).parameters
        self.beside_signal = {"ch_names": list(channels)} if asks_for_names else {}
        if pretrained and not restoring:
            self._start_from(known[name], pretrained)

    def _start_from(self, architecture: Any, source: str) -> None:
        try:
            stored = architecture.from_pretrained(source).state_dict()
        except Exception as error:  # the hub's client raises many types
            raise EegbenchError(f"model.pretrained={source} cannot be loaded: {error}") from error
        own = self.network.state_dict()
        fitting = {name: value for name, value in stored.items() if name in own and own[name].shape == value.shape}
        share = sum(value.numel() for value in fitting.values()) / sum(value.numel() for value in own.values())
        if share < 0.5:
            raise EegbenchError(
                f"Only {share:.0%} of this network's weights are in model.pretrained={source}. Give the channels, "
                "rate, window and model.options that it was trained with."
            )
        self.network.load_state_dict(fitting, strict=False)

    def forward(self, x: Tensor) -> Tensor:
        return self.network(x, **self.beside_signal)
