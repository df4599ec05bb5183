"""Finds every network by its config."""

import copy

import pytest
import safetensors.torch
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from eegbench import models
from eegbench.config.compose import compose, options
from eegbench.learners.network import build_network
from eegbench.learners.outputs import margins
from eegbench.models.bags import BagNetwork
from eegbench.models.layers import plain
from eegbench.sampling.cohort import Shape

ALL = {name: compose([f"model={name}"]) for name in options("model") if "pretrained" not in name}
NETWORKS = {
    name: each for name, each in ALL.items() if ".models." in each["model"]["_target_"] and name != "braindecode"
}
PUBLISHED = {
    **{
        "multibk": 1_038_683,
        "deep4": 303_452,
        "shallow": 66_242,
        "tcn": 456_502,
        "eegnet": 7_426,
        "chrononet": 137_233,
    },
    **{"deep4_35": 579_182, "deep4_47": 1_026_482, "deep4_48": 1_069_490, "stksbn3": 1_057_632, "stksbn7": 1_057_772},
    **{"stksbn10": 1_057_877, "stksbn13": 1_057_982, "stksbn25": 1_058_402, "stksbn200": 1_064_527},
    "mtksbn": 1_038_683 + 21 * (35 * 35 - 5 * 7 * 7),  # one full spatial convolution in place of five
    # no third block of 280 filters, and a classifier over 140 features x 4 steps
    "multibk_20s": 1_038_683 - (140 * 280 * 20 + 2 * 280) - 2 * 280 * 3 + 2 * 140 * 4,
    **{"deep4_cropped": 277_052, "shallow_cropped": 37_522, "eegnet_cropped": 2_018, "tcn_cropped": 456_502},
    **dict.fromkeys(("eegwavenet", "eegwavenet_1", "eegwavenet_2"), 46_392),
    **{"mr_eegwavenet_1": 54_680, "mr_eegwavenet": 60_824, "mr_eegwavenet_3": 64_920},
    **{"transformeeg": 210_561, "xeegnet": 245, "eegnet_pd": 2_609, "shallow_pd": 57_441, "atcnet": 144_629},
    "transformeeg_psd": 210_561 + 3_072 + 199_168 + 128 * 64,  # a second tokenizer and encoder, and a wider head
    **{"eegconformer": 191_153, "deep4_pd": 287_901, "eegresnet": 1_337_665},
    **{"sinet": 1_697, "minet_mean": 1_697, "minet": 167_873, "transnet": 4_717_793},
}


def built(name, seed=0):
    """The network on three channels, with short windows if it can, and a batch whose odd examples have a rhythm."""
    settings = NETWORKS[name]
    rate_hz = settings["about"]["rate_hz"]
    n_times = round(settings["windows"]["length_s"] * rate_hz)
    n_times = n_times if "bk" in name or "sbn" in name or "wavenet" in name else min(n_times, 1000)
    torch.manual_seed(seed)
    network = build_network(settings["model"], Shape(("C3", "Cz", "C4"), n_times, rate_hz))[0]
    labels = torch.arange(6) % 2.0
    rhythm = torch.sin(2 * torch.pi * 5 * torch.arange(n_times) / rate_hz) * torch.tensor([[4.0], [-2.0], [1.0]])
    return network, 20 * (torch.randn(6, 3, n_times) + labels[:, None, None] * rhythm), labels


def logits(network, x):
    if isinstance(network, BagNetwork):
        return margins(network, torch.stack([x, x.flip(-1)], 1), torch.ones(len(x), 2, dtype=torch.bool)).mean(1)
    return margins(network, x).mean(1)


def test_list_models_shows_the_papers_counts(cli):
    lines = {line.split()[0]: line.split()[-1] for line in cli("list", "models").splitlines() if line.strip()}
    assert {name: lines[name] for name in NETWORKS} == {name: f"{count:,}" for name, count in PUBLISHED.items()}


def test_every_public_network_has_a_config():
    assert {each["model"]["_target_"].rpartition(".")[2] for each in ALL.values()} >= set(models.__all__)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_fast_path_equals_the_plain_one_in_value_gradient_and_statistics(name):
    network, x, _ = built(name)
    for layer in network.modules():
        if isinstance(layer, torch.nn.modules.dropout._DropoutNd):
            layer.p = 0
    found = []
    for each in (network.double().train(), plain(copy.deepcopy(network))):
        torch.manual_seed(0)
        out = logits(each, x[:3].double())
        out.square().sum().backward()
        gradients = [weights.grad for weights in each.parameters()]
        assert out.shape == (3,)
        assert all(gradient is not None and gradient.isfinite().all() for gradient in gradients)
        found.append([out, gradients, dict(each.named_buffers()), logits(each.eval(), x[:2].double())])
    torch.testing.assert_close(*found, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("name", NETWORKS)
def test_it_learns_and_its_saved_weights_give_the_same_output(name):
    network, x, labels = built(name)
    optimizer, loss = torch.optim.Adam(network.train().parameters(), 0.03 if name == "xeegnet" else 1e-3), 1
    for _ in range(150):
        optimizer.zero_grad()
        (loss := binary_cross_entropy_with_logits(logits(network, x), labels)).backward()
        optimizer.step()
        if loss < 0.3:
            break
    assert loss < 0.3
    restored = built(name, seed=1)[0]
    restored.load_state_dict(safetensors.torch.load(safetensors.torch.save(network.state_dict())))
    torch.testing.assert_close(logits(restored.eval(), x), logits(network.eval(), x))


@pytest.mark.parametrize(
    "name", ["multibk", "shallow_cropped", "eegnet", "tcn", "mr_eegwavenet", "transformeeg", "transnet"]
)
def test_mixed_precision_stays_close(name):
    network, x, _ = built(name)
    with torch.autocast("cpu", torch.bfloat16):
        mixed = logits(network.eval(), x[:2])
        logits(network.train(), x[:2]).sum().backward()
    assert all(weights.grad.isfinite().all() for weights in network.parameters())
    torch.testing.assert_close(mixed, logits(built(name)[0].eval(), x[:2]), atol=0.15, rtol=0.05)
