import numpy as np
import pytest
import torch
from scipy.interpolate import PchipInterpolator

from eegbench.config.compose import compose, options
from eegbench.sampling.augmentations import Augmenter, Warp, pchip

X = torch.randn(8, 32, 2000, generator=torch.Generator().manual_seed(0))
X = X / X.std()
NAMES = [name for name in options("augmentation") if name != "none"]


def augmenter(*overrides):
    return Augmenter(**compose(["augmentation.probability=1", *overrides])["augmentation"])


def draws(name, x=X):
    apply = augmenter(f"augmentation={name}")
    for seed in range(8):
        torch.manual_seed(seed)
        yield apply(x, 125)


def amplitudes(x):
    return torch.fft.rfft(x).abs()


@pytest.mark.parametrize("name", NAMES)
def test_each_is_seeded_and_leaves_its_input(name):
    given = X[:3, :5, :601].clone()
    assert len(NAMES) == 10
    assert torch.equal(first := next(draws(name, given)), next(draws(name, given)))
    assert torch.equal(given, X[:3, :5, :601])
    assert first.shape == given.shape
    assert not torch.equal(first, given)


def test_pairs_apply_in_order_and_together():
    for overrides in (
        ["augmentation=[sign_flip,time_reverse]"],
        ["augmentation=sign_flip", "augmentation@then=time_reverse"],
    ):
        assert torch.equal(augmenter(*overrides)(X, 125), -X.flip(-1))
    sometimes = augmenter("augmentation=[sign_flip,time_reverse]", "augmentation.probability=0.75")
    torch.manual_seed(0)
    found = [tuple(sometimes(torch.tensor([[[1, 2]]]), 125).flatten().tolist()) for _ in range(2000)]
    assert set(found) == {(1, 2), (-2, -1)}
    assert found.count((1, 2)) / 2000 == pytest.approx(0.25, abs=0.03)


def test_band_noise_lies_in_one_band_at_its_deviation():
    for out in draws("band_noise"):
        added = (out - X)[0, 0]
        hz = torch.fft.rfftfreq(2000, 1 / 125)[amplitudes(added) > 0.1]
        assert (float(hz.min()), float(hz.max())) in [(0.5, 4), (4, 8), (8, 13), (13, 30), (30, 62.5)]
        assert 0.8 <= added.std() <= 0.9
        torch.testing.assert_close(out - X, added.expand_as(X))


def test_drift_is_a_ramp():
    for out in draws("drift"):
        rise = round(float((out - X)[0, 0, 1000]) * 2, 3)
        assert abs(rise) in (0.3, 0.4, 0.5)
        torch.testing.assert_close(out - X, (rise * torch.arange(2000) / 2000).expand_as(X))


def test_noise_reaches_its_snr_in_every_channel():
    x = X * torch.logspace(-1, 1, 32)[:, None]
    for out in draws("snr_noise", x):
        snr_db = 10 * (x.square().mean((0, 2)) / (out - x).square().mean((0, 2))).log10()
        assert 7.8 < snr_db.min() <= snr_db.max() < 10.2


def test_dropout_and_masking_zero_their_shares():
    for out in draws("channel_dropout"):
        dropped = (out == 0).all(2).all(0)
        assert 4 <= dropped.sum() <= 15
        assert torch.equal(out[:, ~dropped], X[:, ~dropped])
    for out in draws("masking"):
        masked = (out == 0).all(1).all(0)
        assert 0.2 <= masked.float().mean() <= 0.35
        assert (masked.int().diff() == 1).sum() in (3, 4, 5)
        assert torch.equal(out[..., ~masked], X[..., ~masked])


@pytest.mark.parametrize("name", ["phase_randomiser", "phase_swap"])
def test_phase_changes_keep_the_spectrum(name):
    torch.testing.assert_close(amplitudes(next(draws(name))), amplitudes(X), atol=1e-3, rtol=1e-3)


def test_phase_swap_exchanges_phases():
    phases = torch.fft.rfft(next(draws("phase_swap", X[:2].double()))).sgn()
    torch.testing.assert_close(phases, torch.fft.rfft(X[:2].double()).sgn().flip(0))


def scipy_pchip(x, n_out):
    return PchipInterpolator(np.arange(x.shape[-1]), x, axis=-1)(np.linspace(0, x.shape[-1] - 1, n_out))


def test_the_warp_agrees_with_scipy():
    x = X[:2, :4, :200].double().round(decimals=1)  # with ties
    np.testing.assert_allclose(pchip(x, 333), scipy_pchip(x, 333), atol=1e-10)
    found = Warp([2], (1.5, 1.5), 0.5)(x, 125)
    expected = [
        scipy_pchip(np.concatenate([scipy_pchip(x[..., :100], a), scipy_pchip(x[..., 100:], b)], -1), 200)
        for a, b in ((150, 50), (50, 150))
    ]
    assert any(np.allclose(found, each) for each in expected)
