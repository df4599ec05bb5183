"""Every exported network gives as many raw outputs as it is asked for."""

import inspect
import sys
from types import SimpleNamespace

import pytest
import torch
from torch import nn

from eegbench import models
from eegbench.construct import call_with_settings
from eegbench.models.bags import BagNetwork

BATCH, N_FRAMES, N_CHANNELS, N_TIMES = 4, 2, 3, 1000
SIGNAL = {"channels": ("C3", "Cz", "C4"), "n_channels": N_CHANNELS, "n_times": N_TIMES, "rate_hz": 100.0}
SETTINGS_FOR_SHORT_WINDOWS = {
    "Braindecode": {"name": "StandIn"},
    "MREEGWaveNet": {"resolutions_s": (10, 5)},
    "MultiBKNet": {"block_kernel": 3, "fourth_block": False},
}
DENSE_FORMS = {
    "Deep4": {"stride": "dense"},
    "EEGNet": {"crop_steps": 18},
    "ShallowNet": {"crop_steps": 35},
    "TCN": {},
}


class StandIn(nn.Module):
    """An architecture with braindecode's arguments."""

    def __init__(self, n_chans, chs_info, n_times, sfreq, n_outputs):
        super().__init__()
        self.classifier = nn.Linear(n_chans * n_times, n_outputs)

    def forward(self, x):
        return self.classifier(x.flatten(1))


@pytest.fixture(autouse=True)
def stand_in_for_braindecode(monkeypatch):
    """braindecode is optional, and what is tested here is only what the wrapper hands to it."""
    monkeypatch.setitem(sys.modules, "braindecode.models.util", SimpleNamespace(models_dict={"StandIn": StandIn}))


def build(name, **settings):
    """The network, by way of the checks that a user's settings pass."""
    torch.manual_seed(0)
    settings = SETTINGS_FOR_SHORT_WINDOWS.get(name, {}) | settings
    return call_with_settings(getattr(models, name), settings, "model", **SIGNAL)


def outputs_for_noise(network, dtype=torch.float32):
    if isinstance(network, BagNetwork):
        bags = 20 * torch.randn(BATCH, N_FRAMES, N_CHANNELS, N_TIMES, dtype=dtype)
        return network(bags, torch.ones(BATCH, N_FRAMES, dtype=torch.bool))
    return network(20 * torch.randn(BATCH, N_CHANNELS, N_TIMES, dtype=dtype))


@pytest.mark.parametrize("name", models.__all__)
def test_every_network_names_n_outputs_among_its_arguments(name):
    assert "n_outputs" in inspect.signature(getattr(models, name)).parameters


@pytest.mark.parametrize("n_outputs", [1, 3])
@pytest.mark.parametrize("name", [name for name in models.__all__ if name != "TCN"])
def test_the_output_is_batch_by_outputs(name, n_outputs):
    assert outputs_for_noise(build(name, n_outputs=n_outputs)).shape == (BATCH, n_outputs)


@pytest.mark.parametrize("n_outputs", [1, 3])
@pytest.mark.parametrize("name", DENSE_FORMS)
def test_a_dense_output_is_batch_by_outputs_by_crops(name, n_outputs):
    n_crops = outputs_for_noise(build(name, **DENSE_FORMS[name])).shape[2]
    network = build(name, n_outputs=n_outputs, **DENSE_FORMS[name])
    assert outputs_for_noise(network).shape == (BATCH, n_outputs, n_crops)


@pytest.mark.parametrize("name", models.__all__)
def test_a_single_output_depends_on_the_input(name):
    # In double precision, since an untrained EEGWaveNet hardly responds to a signal in volts.
    network = build(name, n_outputs=1).double().eval()
    assert not torch.equal(outputs_for_noise(network, torch.double), outputs_for_noise(network, torch.double))


@pytest.mark.parametrize("name", models.__all__)
def test_a_single_output_sends_gradient_to_every_weight_matrix(name):
    network = build(name, n_outputs=1)
    outputs_for_noise(network).square().sum().backward()
    matrices = {key: weights for key, weights in network.named_parameters() if weights.ndim > 1}
    # ChronoNet's last GRU takes one step from a zero state, so its recurrent weights have nothing to act on.
    matrices.pop("last.weight_hh_l0", None)
    assert [key for key, weights in matrices.items() if not weights.grad.any()] == []


@pytest.mark.parametrize("name", models.__all__)
def test_a_single_output_grows_without_bound_with_the_classifiers_weights(name):
    network = build(name, n_outputs=1).eval()
    torch.manual_seed(1)
    before = outputs_for_noise(network)
    for key, weights in network.named_parameters():
        if "classifier" in key:
            weights.data *= -1000
    torch.manual_seed(1)
    torch.testing.assert_close(outputs_for_noise(network), -1000 * before, rtol=1e-3, atol=1e-2)
