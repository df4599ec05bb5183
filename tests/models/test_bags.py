"""How the bag networks pool their frames."""

from functools import partial

import pytest
import torch

from eegbench.models import MeanMINet, MINet
from eegbench.models.bags import geometric_logit

N_CHANNELS, N_TIMES = 3, 600

every_pooling = pytest.mark.parametrize(
    "make_network",
    [
        pytest.param(MeanMINet, id="geometric"),
        pytest.param(partial(MeanMINet, n_outputs=3), id="mean"),
        pytest.param(MINet, id="attention"),
        pytest.param(partial(MINet, n_blocks=1), id="transformer"),
    ],
)


def all_real(n_frames):
    return torch.ones(1, n_frames, dtype=torch.bool)


def test_the_probability_of_normal_is_the_geometric_mean_of_the_real_frames():
    logits_of_normal = torch.tensor([[0.0, 2.0, -1.0, 99.0]])
    mask = torch.tensor([[True, True, True, False]])
    pathological = geometric_logit(-logits_of_normal, mask).sigmoid().item()
    assert 1 - pathological == pytest.approx((0.5 * 0.880797 * 0.268941) ** (1 / 3), abs=1e-6)


@every_pooling
def test_padding_changes_no_output(make_network):
    network = make_network(N_CHANNELS, N_TIMES).eval()
    bag = torch.randn(1, 8, N_CHANNELS, N_TIMES)
    first_five_real = torch.arange(8)[None] < 5
    torch.testing.assert_close(network(bag, first_five_real), network(bag[:, :5], all_real(5)))


@every_pooling
def test_the_order_of_frames_changes_no_output(make_network):
    network = make_network(N_CHANNELS, N_TIMES).eval()
    bag = torch.randn(1, 5, N_CHANNELS, N_TIMES)
    torch.testing.assert_close(network(bag.flip(1), all_real(5)), network(bag, all_real(5)))


@pytest.mark.parametrize("n_outputs", [1, 3])
def test_mean_minet_pools_to_the_mean_of_the_real_frames_outputs(n_outputs):
    network = MeanMINet(N_CHANNELS, N_TIMES, n_outputs=n_outputs)
    encoded = torch.randn(2, 3, network.width)
    mask = torch.tensor([[True, True, True], [True, False, True]])
    first, second = network.classifier(encoded)
    expected = torch.stack([(first[0] + first[1] + first[2]) / 3, (second[0] + second[2]) / 2])
    torch.testing.assert_close(network.pool(encoded, mask), expected)


def test_mean_minets_class_probabilities_are_the_normalised_geometric_mean_of_the_frames():
    network = MeanMINet(N_CHANNELS, N_TIMES, n_outputs=3)
    encoded = torch.randn(1, 4, network.width)
    geometric_mean = network.classifier(encoded).softmax(2).prod(1) ** (1 / 4)
    pooled = network.pool(encoded, all_real(4))
    torch.testing.assert_close(pooled.softmax(1), geometric_mean / geometric_mean.sum())
