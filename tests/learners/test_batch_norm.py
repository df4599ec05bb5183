"""Refreshing batch norm's statistics after training."""

import copy

import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import eegbench
from eegbench.learners.batch_norm import refresh_statistics
from eegbench.models import ATCNet, Deep4, EEGNet, ShallowNet
from eegbench.models.layers import plain
from tests.builders import saved_weights


def batches(n_times=100):
    generator = torch.Generator().manual_seed(0)
    return [{"x": 3 + 10 * torch.randn(32, 2, n_times, generator=generator)} for _ in range(4)]


def statistics(network):
    return {name: value for name, value in network.state_dict().items() if "running_" in name}


def test_the_statistics_are_those_of_the_input_without_dropout():
    norm = nn.BatchNorm1d(2)
    network = nn.Sequential(nn.Dropout(0.5), norm)
    network(batches()[0]["x"] * 50)  # leaves statistics that are far off
    refresh_statistics(network, batches())
    np.testing.assert_allclose(norm.running_mean, 3, atol=0.3)
    np.testing.assert_allclose(norm.running_var, 100, rtol=0.05)  # with dropout it would be 209


def test_the_layers_are_left_ready_to_train_on():
    dropout = nn.Dropout(0.5)
    norm = nn.BatchNorm1d(2)
    refresh_statistics(nn.Sequential(dropout, norm), batches())
    assert dropout.training
    assert norm.training
    assert norm.momentum == 0.1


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
    refresh_statistics(network, batches(700))
    refresh_statistics(twin, batches(700))
    torch.testing.assert_close(statistics(network), statistics(twin), rtol=1e-3, atol=1e-3)


def first_validation_loss(run):
    return pd.read_csv(run / "folds/0/curves.csv").validation_loss[0]


def test_refreshing_changes_the_statistics_and_not_the_training(tiny):
    settings = [*tiny, "cv.fold=0", "cv.validation_share=0.3", "trainer.min_batches=0"]
    refreshed = eegbench.run(*settings, "trainer.refresh_norm=true")
    trailing = eegbench.run(*settings, "trainer.refresh_norm=false")
    trailing_weights = saved_weights(trailing)
    changed = {
        name for name, value in saved_weights(refreshed).items() if not np.array_equal(value, trailing_weights[name])
    }
    assert changed - {"norm.num_batches_tracked"} == {"norm.running_mean", "norm.running_var"}
    assert first_validation_loss(refreshed) != first_validation_loss(trailing)
