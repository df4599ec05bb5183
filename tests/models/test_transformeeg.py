"""The variants of the supplement's A.4 and A.6.1, against the authors' description in code."""

import math

import numpy as np
import pytest
import torch
from mne.time_frequency import psd_array_multitaper

from eegbench import EegbenchError
from eegbench.config.compose import compose
from eegbench.identity.parts import identity_of
from eegbench.learners.network import build_network
from eegbench.sampling.cohort import Shape

PAPER = Shape([f"E{number}" for number in range(32)], 2000, 125)
SMALL = Shape(["C3", "Cz", "C4"], 500, 125)
TOKENIZER, ENCODER, HEAD = 3_072, 199_168, 8_321
CROSS_ATTENTION = 4 * (128 * 128 + 128) + 2 * 128  # four projections and a norm


def built(shape, *overrides, model="transformeeg"):
    torch.manual_seed(0)
    return build_network(compose([f"model={model}", *overrides])["model"], shape)[0]


def traffic(network, x, *names):
    """The first input and the output of each named part."""
    seen = {}
    for name in names:
        network.get_submodule(name).register_forward_hook(
            lambda _, inputs, output, name=name: seen.update({name: (inputs[0].detach(), output.detach())})
        )
    network(x)
    return [seen[name] for name in names]


def test_the_new_settings_leave_the_identity_of_a_stored_model():
    stored = {"_target_": "eegbench.models.TransformEEG", "n_layers": 2, "dropout": 0.2}
    assert identity_of(compose(["model=transformeeg"])["model"]) == stored


def test_positions_are_the_authors_sinusoids():
    network = built(SMALL, "model.positional_encoding=true")
    (_, tokens), (encoded, _) = traffic(network, torch.randn(2, 3, 500), "tokenizer", "encoder")
    code = (encoded - tokens.mT)[1]
    for place, pair in ((0, 0), (7, 1), (100, 5)):
        angle = place / 1000 ** (pair / 12)
        assert code[place, 2 * pair : 2 * pair + 2].tolist() == pytest.approx(
            [math.sin(angle), math.cos(angle)], abs=1e-4
        )


def test_the_class_token_comes_first_and_alone_is_classified():
    network = built(SMALL, "model.class_token=true")
    parts = traffic(network, torch.randn(2, 3, 500), "tokenizer", "encoder", "head")
    (_, tokens), (before, after), (summary, _) = parts
    torch.testing.assert_close(before[:, 1:], tokens.mT)
    torch.testing.assert_close(before[0, 0], before[1, 0])
    torch.testing.assert_close(summary, after[:, 0])


def test_each_of_four_heads_has_one_feature_of_every_channel():
    network = built(SMALL, "model.n_heads=4")
    (_, tokens), (encoded, _) = traffic(network, torch.randn(2, 3, 500), "tokenizer", "encoder")
    torch.testing.assert_close(encoded, tokens.mT[..., [0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11]])
    assert network.encoder.layers[0].self_attn.num_heads == 4


def test_heads_that_do_not_divide_the_width_are_refused():
    with pytest.raises(EegbenchError, match=r"n_heads=5 does not divide the 12 features"):
        built(SMALL, "model.n_heads=5")


@pytest.mark.parametrize(
    ("fusion", "count"),
    [
        ("late", 2 * TOKENIZER + 2 * ENCODER + HEAD + 128 * 64),
        ("mid", 2 * TOKENIZER + ENCODER + HEAD),
        ("decoder", 2 * TOKENIZER + ENCODER + 2 * CROSS_ATTENTION + HEAD),
    ],
)
def test_each_fusion_has_the_authors_parts_and_uses_them_all(fusion, count):
    network = built(PAPER, f"model.fusion={fusion}", model="transformeeg_psd")
    assert sum(weights.numel() for weights in network.parameters()) == count
    network(torch.randn(1, 32, 2000)).sum().backward()
    assert all(weights.grad.abs().sum() > 0 for name, weights in network.named_parameters() if "weight" in name)


def test_the_spectrum_is_mnes_with_the_authors_settings():
    x = torch.randn(1, 32, 2000).cumsum(-1) + 3
    ((found, _),) = traffic(built(PAPER, model="transformeeg_psd"), x, "spectrum_tokenizer")
    expected, _ = psd_array_multitaper(x.double().numpy(), 125, 0.5, 45.25, bandwidth=2.5, normalization="full")
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_the_authors_augmentation_masks_the_spectrum_of_the_unaugmented_window():
    network, x = built(SMALL, "model.augment=true", model="transformeeg_psd"), torch.randn(4, 3, 500)
    (window, _), (clean, _) = traffic(network.eval(), x, "tokenizer", "spectrum_tokenizer")
    assert torch.equal(window, x)
    assert (clean > 0).all()
    windows_masked, spectra_masked = [], []
    for _ in range(60):
        (window, _), (spectrum, _) = traffic(network.train(), x, "tokenizer", "spectrum_tokenizer")
        assert torch.equal(spectrum[spectrum != 0], clean[spectrum != 0])
        if (window == 0).any():
            assert torch.equal(window[window != 0], x.flip(-1)[window != 0])
            windows_masked.append(float((window == 0).float().mean()))
        if (spectrum == 0).any():
            assert not torch.equal(spectrum[0] == 0, spectrum[1] == 0)
            spectra_masked.append(float((spectrum == 0).float().mean()))
    assert (len(windows_masked), len(spectra_masked)) == pytest.approx((0.75 * 60, 0.85 * 60), abs=9)
    assert (np.mean(windows_masked), np.mean(spectra_masked)) == pytest.approx((0.275, 0.2), abs=0.02)
