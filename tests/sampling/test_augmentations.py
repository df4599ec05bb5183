"""The ten augmentations, with the settings of their configs."""

import numpy as np
import pytest
import torch
from scipy.interpolate import PchipInterpolator

from eegbench.config.compose import compose, options
from eegbench.sampling.augmentations import Augmenter, Warp, pchip

RATE_HZ = 125
N_TIMES = 2000
NOISE = torch.randn(8, 32, N_TIMES, generator=torch.Generator().manual_seed(0))
BATCH = NOISE / NOISE.std()  # so that amplitudes in units of its deviation can be read off
ODD_SIZED_BATCH = BATCH[:3, :5, :601]
NAMES = [name for name in options("augmentation") if name != "none"]

every_augmentation = pytest.mark.parametrize("name", NAMES)


def augmenter(*overrides):
    return Augmenter(**compose(["augmentation.probability=1", *overrides])["augmentation"])


def draws(name, x=BATCH, n_seeds=8):
    """What the augmentation makes of `x` under each of several seeds."""
    augment = augmenter(f"augmentation={name}")
    for seed in range(n_seeds):
        torch.manual_seed(seed)
        yield augment(x, RATE_HZ)


def one_draw(name, x=BATCH):
    return next(draws(name, x))


def amplitudes(x):
    return torch.fft.rfft(x).abs()


def phases(x):
    return torch.fft.rfft(x).sgn()


def zeroed_channels(x):
    return (x == 0).all(2).all(0)


def zeroed_samples(x):
    return (x == 0).all(1).all(0)


def scipy_pchip(x, n_out):
    n_in = x.shape[-1]
    return PchipInterpolator(np.arange(n_in), x, axis=-1)(np.linspace(0, n_in - 1, n_out))


def test_each_of_the_papers_ten_has_a_config():
    assert len(NAMES) == 10


@every_augmentation
def test_the_same_seed_gives_the_same_batch(name):
    assert torch.equal(one_draw(name, ODD_SIZED_BATCH), one_draw(name, ODD_SIZED_BATCH))


@every_augmentation
def test_the_input_is_left_as_it_was(name):
    given = ODD_SIZED_BATCH.clone()
    one_draw(name, given)
    assert torch.equal(given, ODD_SIZED_BATCH)


@every_augmentation
def test_the_result_is_another_batch_of_the_same_shape(name):
    augmented = one_draw(name, ODD_SIZED_BATCH)
    assert augmented.shape == ODD_SIZED_BATCH.shape
    assert not torch.equal(augmented, ODD_SIZED_BATCH)


@pytest.mark.parametrize(
    "overrides",
    [["augmentation=[sign_flip,time_reverse]"], ["augmentation=sign_flip", "augmentation@then=time_reverse"]],
)
def test_both_of_a_pair_are_applied(overrides):
    assert torch.equal(augmenter(*overrides)(BATCH, RATE_HZ), -BATCH.flip(-1))


def test_a_pair_is_applied_together_with_its_probability_or_not_at_all():
    augment = augmenter("augmentation=[sign_flip,time_reverse]", "augmentation.probability=0.75")
    torch.manual_seed(0)
    results = [tuple(augment(torch.tensor([[[1, 2]]]), RATE_HZ).flatten().tolist()) for _ in range(2000)]
    assert set(results) == {(1, 2), (-2, -1)}
    assert results.count((-2, -1)) / len(results) == pytest.approx(0.75, abs=0.03)


def test_band_noise_fills_one_band():
    hz = torch.fft.rfftfreq(N_TIMES, 1 / RATE_HZ)
    for augmented in draws("band_noise"):
        noisy_hz = hz[amplitudes(augmented - BATCH)[0, 0] > 0.1]
        assert (noisy_hz.min().item(), noisy_hz.max().item()) in [(0.5, 4), (4, 8), (8, 13), (13, 30), (30, 62.5)]


def test_band_noise_has_its_deviation():
    for augmented in draws("band_noise"):
        assert 0.8 <= (augmented - BATCH)[0, 0].std() <= 0.9


@pytest.mark.parametrize("name", ["band_noise", "drift"])
def test_one_trace_is_added_to_every_channel_and_window(name):
    for augmented in draws(name):
        added = augmented - BATCH
        torch.testing.assert_close(added, added[0, 0].expand_as(BATCH))


def test_drift_is_a_ramp_with_one_of_its_rises():
    for augmented in draws("drift"):
        added = (augmented - BATCH)[0, 0]
        rise = round(2 * added[N_TIMES // 2].item(), 3)
        assert abs(rise) in (0.3, 0.4, 0.5)
        torch.testing.assert_close(added, rise * torch.arange(N_TIMES) / N_TIMES)


def test_noise_reaches_its_snr_in_weak_and_strong_channels():
    x = BATCH * torch.logspace(-1, 1, 32)[:, None]
    for augmented in draws("snr_noise", x):
        snr_db = 10 * (x.square().mean((0, 2)) / (augmented - x).square().mean((0, 2))).log10()
        assert 7.8 < snr_db.min() <= snr_db.max() < 10.2


def test_channel_dropout_zeroes_4_to_15_of_32_channels():
    for augmented in draws("channel_dropout"):
        assert 4 <= zeroed_channels(augmented).sum() <= 15


def test_channel_dropout_leaves_the_other_channels():
    for augmented in draws("channel_dropout"):
        kept = ~zeroed_channels(augmented)
        assert torch.equal(augmented[:, kept], BATCH[:, kept])


def test_masking_zeroes_its_share_of_the_samples():
    for augmented in draws("masking"):
        assert 0.2 <= zeroed_samples(augmented).float().mean() <= 0.35


def test_masking_makes_three_to_five_blocks():
    for augmented in draws("masking"):
        block_starts = zeroed_samples(augmented).int().diff() == 1
        assert block_starts.sum() in (3, 4, 5)


def test_masking_leaves_the_other_samples():
    for augmented in draws("masking"):
        kept = ~zeroed_samples(augmented)
        assert torch.equal(augmented[..., kept], BATCH[..., kept])


@pytest.mark.parametrize("name", ["phase_randomiser", "phase_swap"])
def test_phase_changes_keep_the_amplitude_spectrum(name):
    torch.testing.assert_close(amplitudes(one_draw(name)), amplitudes(BATCH), atol=1e-3, rtol=1e-3)


def test_phase_swap_exchanges_the_phases_of_two_windows():
    pair = BATCH[:2].double()
    torch.testing.assert_close(phases(one_draw("phase_swap", pair)), phases(pair).flip(0))


def test_pchip_agrees_with_scipy_also_where_neighbours_are_equal():
    x = BATCH[:2, :4, :200].double().round(decimals=1)
    np.testing.assert_allclose(pchip(x, 333), scipy_pchip(x, 333), atol=1e-10)


def test_a_warp_of_two_segments_stretches_one_and_squeezes_the_other():
    x = BATCH[:2, :4, :200].double()

    def warped_by_scipy(first_length, second_length):
        halves = [scipy_pchip(x[..., :100], first_length), scipy_pchip(x[..., 100:], second_length)]
        return scipy_pchip(np.concatenate(halves, -1), 200)

    warped = Warp(n_segments=[2], stretch=(1.5, 1.5), squeeze=0.5)(x, RATE_HZ)
    assert np.allclose(warped, warped_by_scipy(150, 50)) or np.allclose(warped, warped_by_scipy(50, 150))
