"""The variants of the supplement's A.4 and A.6.1, against the authors' description in code."""

import math
from typing import NamedTuple

import numpy as np
import pytest
import torch
from mne.time_frequency import psd_array_multitaper

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.identity.parts import identity_of
from eegbench.sampling.cohort import Shape
from tests.models.networks import n_parameters, network_for

PAPER = Shape([f"E{number}" for number in range(32)], 2000, 125)
SMALL = Shape(["C3", "Cz", "C4"], 500, 125)
SMALL_WIDTH = 12

# Parameters of the paper's parts.
TOKENIZER, ENCODER, HEAD = 3_072, 199_168, 8_321
CROSS_ATTENTION = 4 * (128 * 128 + 128) + 2 * 128  # four projections and a norm


class Traffic(NamedTuple):
    input: torch.Tensor
    output: torch.Tensor


class TokenizerInputs(NamedTuple):
    windows: torch.Tensor
    spectra: torch.Tensor


class AugmentedPasses(NamedTuple):
    clean: TokenizerInputs
    windows: list
    spectra: list


def traffic(network, x):
    """By name, the first input and the output of each of the network's parts in one pass."""
    seen = {}
    names = {part: name for name, part in network.named_children()}

    def record(part, inputs, output):
        seen[names[part]] = Traffic(inputs[0], output)

    hooks = [part.register_forward_hook(record) for part in names]
    with torch.no_grad():
        network(x)
    for hook in hooks:
        hook.remove()
    return seen


def small_traffic(*overrides):
    return traffic(network_for(SMALL, "transformeeg", *overrides), torch.randn(2, 3, 500))


def tokenizer_inputs(network, x):
    seen = traffic(network, x)
    return TokenizerInputs(seen["tokenizer"].input, seen["spectrum_tokenizer"].input)


def masked_ones(batches):
    return [batch for batch in batches if (batch == 0).any()]


@pytest.fixture(scope="module")
def passes():
    """What the two tokenizers are given for one batch, without augmentation and in 60 training passes with it."""
    x = torch.randn(4, 3, 500, generator=torch.Generator().manual_seed(0))
    clean = tokenizer_inputs(network_for(SMALL, "transformeeg_psd", "model.augment=false"), x)
    network = network_for(SMALL, "transformeeg_psd", "model.augment=true").train()
    seen = [tokenizer_inputs(network, x) for _ in range(60)]
    return AugmentedPasses(clean, [each.windows for each in seen], [each.spectra for each in seen])


def test_the_variants_at_their_defaults_leave_the_identity_of_a_stored_model():
    stored = {"_target_": "eegbench.models.TransformEEG", "n_layers": 2, "dropout": 0.2}
    assert identity_of(compose(["model=transformeeg"])["model"]) == stored


@pytest.mark.parametrize(("place", "pair"), [(0, 0), (7, 1), (100, 5)])
def test_positions_are_the_authors_sinusoids(place, pair):
    seen = small_traffic("model.positional_encoding=true")
    added = seen["encoder"].input - seen["tokenizer"].output.mT
    angle = place / 1000 ** (pair / SMALL_WIDTH)
    expected = [math.sin(angle), math.cos(angle)]
    assert added[1, place, 2 * pair : 2 * pair + 2].tolist() == pytest.approx(expected, abs=1e-4)


def test_one_class_token_comes_before_the_tokens_of_every_window():
    seen = small_traffic("model.class_token=true")
    tokens = seen["encoder"].input
    torch.testing.assert_close(tokens[0, 0], tokens[1, 0])
    torch.testing.assert_close(tokens[:, 1:], seen["tokenizer"].output.mT)


def test_the_class_token_alone_is_classified():
    seen = small_traffic("model.class_token=true")
    torch.testing.assert_close(seen["head"].input, seen["encoder"].output[:, 0])


def test_the_attention_has_as_many_heads_as_asked():
    network = network_for(SMALL, "transformeeg", "model.n_heads=4")
    assert network.encoder.layers[0].self_attn.num_heads == 4


def test_each_of_four_heads_has_one_feature_of_every_channel():
    seen = small_traffic("model.n_heads=4")
    by_head = torch.tensor([[0, 4, 8], [1, 5, 9], [2, 6, 10], [3, 7, 11]])
    torch.testing.assert_close(seen["encoder"].input, seen["tokenizer"].output.mT[..., by_head.flatten()])


def test_heads_that_do_not_divide_the_width_are_refused():
    with pytest.raises(EegbenchError, match=r"n_heads=5 does not divide the 12 features"):
        network_for(SMALL, "transformeeg", "model.n_heads=5")


@pytest.mark.parametrize(
    ("fusion", "count"),
    [
        ("late", 2 * TOKENIZER + 2 * ENCODER + HEAD + 128 * 64),
        ("mid", 2 * TOKENIZER + ENCODER + HEAD),
        ("decoder", 2 * TOKENIZER + ENCODER + 2 * CROSS_ATTENTION + HEAD),
    ],
)
def test_each_fusion_has_the_authors_parts(fusion, count):
    assert n_parameters(network_for(PAPER, "transformeeg_psd", f"model.fusion={fusion}")) == count


@pytest.mark.parametrize("fusion", ["late", "mid", "decoder"])
def test_each_fusion_uses_all_its_weights(fusion):
    network = network_for(PAPER, "transformeeg_psd", f"model.fusion={fusion}")
    network(torch.randn(1, 32, 2000)).sum().backward()
    assert all(weights.grad.any() for name, weights in network.named_parameters() if "weight" in name)


def test_the_spectrum_is_mnes_with_the_authors_settings():
    network = network_for(PAPER, "transformeeg_psd")
    x = torch.randn(1, 32, 2000).cumsum(-1) + 3
    expected, _ = psd_array_multitaper(x.double().numpy(), 125, 0.5, 45.25, bandwidth=2.5, normalization="full")
    np.testing.assert_allclose(tokenizer_inputs(network, x).spectra, expected, rtol=1e-3)


def test_nothing_is_augmented_outside_training(passes):
    network = network_for(SMALL, "transformeeg_psd", "model.augment=true").eval()
    torch.testing.assert_close(tokenizer_inputs(network, passes.clean.windows), passes.clean, rtol=0, atol=0)


def test_the_spectrum_is_taken_before_the_window_is_augmented(passes):
    for spectra in passes.spectra:
        kept = spectra != 0
        assert torch.equal(spectra[kept], passes.clean.spectra[kept])


def test_a_masked_window_is_also_reversed(passes):
    for windows in masked_ones(passes.windows):
        kept = windows != 0
        assert torch.equal(windows[kept], passes.clean.windows.flip(-1)[kept])


def test_each_spectrum_has_its_own_mask(passes):
    for spectra in masked_ones(passes.spectra):
        assert not torch.equal(spectra[0] == 0, spectra[1] == 0)


@pytest.mark.parametrize(("kind", "probability"), [("windows", 0.75), ("spectra", 0.85)])
def test_batches_are_masked_as_often_as_the_authors(passes, kind, probability):
    batches = getattr(passes, kind)
    assert len(masked_ones(batches)) / len(batches) == pytest.approx(probability, abs=0.15)


@pytest.mark.parametrize(("kind", "mean_share"), [("windows", 0.275), ("spectra", 0.2)])
def test_masks_cover_the_authors_share(passes, kind, mean_share):
    zeroed = torch.stack(masked_ones(getattr(passes, kind))) == 0
    assert zeroed.float().mean().item() == pytest.approx(mean_share, abs=0.02)
