"""What holds for every network. They are found by their configs, so a new one is tested without an edit here."""

import copy

import pytest
import safetensors.torch
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits

from eegbench import models
from eegbench.models.layers import plain
from tests.models.networks import MODEL_CONFIGS, NETWORK_CONFIGS, class_name, logits, rhythm_batch, small_network

PARAMETER_COUNTS = {
    # Kiessner et al.
    "multibk": 1_038_683,
    "deep4": 303_452,
    "shallow": 66_242,
    "tcn": 456_502,
    "eegnet": 7_426,
    "chrononet": 137_233,
    "deep4_35": 579_182,
    "deep4_47": 1_026_482,
    "deep4_48": 1_069_490,
    "stksbn3": 1_057_632,
    "stksbn7": 1_057_772,
    "stksbn10": 1_057_877,
    "stksbn13": 1_057_982,
    "stksbn25": 1_058_402,
    "stksbn200": 1_064_527,
    "mtksbn": 1_038_683 + 21 * (35 * 35 - 5 * 7 * 7),  # one full spatial convolution in place of five
    # No block of 280 filters, and a classifier over 140 features x 4 steps.
    "multibk_20s": 1_038_683 - (140 * 280 * 20 + 2 * 280) - 2 * 280 * 3 + 2 * 140 * 4,
    # Gemein et al.
    "deep4_cropped": 277_052,
    "shallow_cropped": 37_522,
    "eegnet_cropped": 2_018,
    "tcn_cropped": 456_502,
    # Hassan et al.
    "eegwavenet": 46_392,
    "eegwavenet_1": 46_392,
    "eegwavenet_2": 46_392,
    "mr_eegwavenet_1": 54_680,
    "mr_eegwavenet": 60_824,
    "mr_eegwavenet_3": 64_920,
    # Del Pup et al.
    "transformeeg": 210_561,
    "transformeeg_psd": 210_561 + 3_072 + 199_168 + 128 * 64,  # a second tokenizer and encoder, and a wider head
    "xeegnet": 245,
    "eegnet_pd": 2_609,
    "shallow_pd": 57_441,
    "atcnet": 144_629,
    "eegconformer": 191_153,
    "deep4_pd": 287_901,
    "eegresnet": 1_337_665,
    # Poziomska et al.
    "sinet": 1_697,
    "minet_mean": 1_697,
    "minet": 167_873,
    "transnet": 4_717_793,
}
MIXED_PRECISION_CONFIGS = ["multibk", "shallow_cropped", "eegnet", "tcn", "mr_eegwavenet", "transformeeg", "transnet"]
MOST_STEPS = 150
LOW_LOSS = 0.3  # guessing gives 0.69


def without_dropout(network):
    for layer in network.modules():
        if isinstance(layer, nn.Dropout | nn.Dropout1d):
            layer.p = 0
    return network


def results_of_a_training_pass(network, windows):
    torch.manual_seed(0)  # for the dropout inside attention, which is no layer
    output = logits(network.train(), windows)
    output.square().sum().backward()
    return {
        "output": output,
        "gradients": {name: weights.grad.clone() for name, weights in network.named_parameters()},
        "statistics": dict(network.named_buffers()),
        "output in evaluation afterwards": logits(network.eval(), windows[:2]),
    }


def loss_after_training(network, batch, learning_rate):
    """Training stops as soon as the loss is low."""
    optimizer = torch.optim.Adam(network.train().parameters(), learning_rate)
    for _ in range(MOST_STEPS):
        loss = binary_cross_entropy_with_logits(logits(network, batch.windows), batch.labels)
        if loss < LOW_LOSS:
            break
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
    return loss.item()


def test_list_models_shows_the_papers_parameter_counts(cli):
    rows = [line.split() for line in cli("list", "models").splitlines() if line.strip()]
    shown = {row[0]: row[-1] for row in rows if row[0] in NETWORK_CONFIGS}
    assert shown == {config: f"{count:,}" for config, count in PARAMETER_COUNTS.items()}


def test_every_public_network_has_a_config():
    assert {class_name(config) for config in MODEL_CONFIGS} >= set(models.__all__)


@pytest.mark.parametrize("config", NETWORK_CONFIGS)
def test_the_fast_path_equals_the_plain_one_in_value_gradient_and_statistics(config):
    fast = without_dropout(small_network(config)).double()
    as_written = plain(copy.deepcopy(fast))
    windows = rhythm_batch(config, size=3).windows.double()
    torch.testing.assert_close(
        results_of_a_training_pass(fast, windows), results_of_a_training_pass(as_written, windows), rtol=1e-5, atol=1e-7
    )


@pytest.mark.parametrize("config", NETWORK_CONFIGS)
def test_every_network_learns_to_find_a_rhythm(config):
    learning_rate = 0.03 if config == "xeegnet" else 1e-3  # its few weights each have far to move
    assert loss_after_training(small_network(config), rhythm_batch(config, size=6), learning_rate) < LOW_LOSS


@pytest.mark.parametrize("config", NETWORK_CONFIGS)
def test_saved_weights_give_the_same_output(config):
    network = small_network(config, seed=0)
    windows = rhythm_batch(config, size=2).windows
    logits(network.train(), windows)  # moves the running statistics from their start
    restored = small_network(config, seed=1)
    restored.load_state_dict(safetensors.torch.load(safetensors.torch.save(network.state_dict())))
    torch.testing.assert_close(logits(restored.eval(), windows), logits(network.eval(), windows))


@pytest.mark.parametrize("config", MIXED_PRECISION_CONFIGS)
def test_outputs_in_mixed_precision_stay_close(config):
    network = small_network(config).eval()
    windows = rhythm_batch(config, size=2).windows
    with torch.autocast("cpu", torch.bfloat16):
        mixed = logits(network, windows)
    torch.testing.assert_close(mixed, logits(network, windows), atol=0.15, rtol=0.05)


@pytest.mark.parametrize("config", MIXED_PRECISION_CONFIGS)
def test_gradients_in_mixed_precision_are_finite(config):
    network = small_network(config).train()
    with torch.autocast("cpu", torch.bfloat16):
        logits(network, rhythm_batch(config, size=2).windows).sum().backward()
    assert all(weights.grad.isfinite().all() for weights in network.parameters())
