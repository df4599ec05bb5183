import copy

import numpy as np
import pandas as pd
import pytest
import torch
from safetensors.torch import load_file
from torch import nn

import eegbench
from eegbench.learners.batch_norm import refresh_statistics
from eegbench.models import ATCNet, Deep4, EEGNet, ShallowNet
from eegbench.models.layers import plain


def batches(n_times=100):
    generator = torch.Generator().manual_seed(0)
    return [{"x": 3 + 10 * torch.randn(32, 2, n_times, generator=generator)} for _ in range(4)]


def statistics(network):
    return {name: value for name, value in network.state_dict().items() if "running_" in name}


def test_the_statistics_are_those_of_the_input_without_dropout():
    network = nn.Sequential(nn.Dropout(0.5), nn.BatchNorm1d(2))
    network(batches()[0]["x"] * 50)
    refresh_statistics(network, batches())
    np.testing.assert_allclose(network[1].running_mean, 3, atol=0.3)
    np.testing.assert_allclose(network[1].running_var, 100, rtol=0.05)  # with dropout it would be 209
    assert (network[0].training, network[1].training, network[1].momentum) == (True, True, 0.1)


def test_a_layer_that_is_frozen_in_training_is_left_alone():
    class Frozen(nn.BatchNorm1d):
        def train(self, mode=True):
            return super().train(False)

    network = Frozen(2)
    refresh_statistics(network, batches())
    assert network.running_var.tolist() == [1, 1]


@pytest.mark.parametrize("kind", [EEGNet, ShallowNet, ATCNet, Deep4])
def test_fast_paths_get_the_statistics_of_pytorchs_own_layers(kind):
    network = kind(2, 700)
    twin = plain(copy.deepcopy(network))
    for each in (network, twin):
        refresh_statistics(each, batches(700))
    torch.testing.assert_close(statistics(network), statistics(twin), rtol=1e-3, atol=1e-3)


def test_refreshing_changes_the_statistics_and_not_the_training(tiny):
    settings = [*tiny, "cv.fold=0", "cv.validation_share=0.3", "trainer.min_batches=0"]
    folds = [eegbench.run(*settings, f"trainer.refresh_norm={on}") / "folds/0" for on in (True, False)]
    refreshed, trailing = (load_file(fold / "model/weights.safetensors") for fold in folds)
    changed = {name for name in refreshed if not torch.equal(refreshed[name], trailing[name])}
    assert {"norm.running_mean", "norm.running_var"} == changed - {"norm.num_batches_tracked"}
    first_losses = [pd.read_csv(fold / "curves.csv").validation_loss[0] for fold in folds]
    assert first_losses[0] != first_losses[1]
