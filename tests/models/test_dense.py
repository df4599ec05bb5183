"""Dense networks, which give an output for every crop of a window in one pass."""

from functools import partial

import pytest
import torch

from eegbench.models import TCN, Deep4, EEGNet, ShallowNet

N_CHANNELS, N_TIMES = 3, 6000


def noise():
    return torch.randn(1, N_CHANNELS, N_TIMES, dtype=torch.double)


@pytest.mark.parametrize(
    ("make_dense", "n_crops"),
    [
        pytest.param(partial(Deep4, stride="dense"), 5400, id="Deep4"),
        pytest.param(partial(ShallowNet, crop_steps=35), 5392, id="ShallowNet"),
        pytest.param(partial(EEGNet, crop_steps=18), 5403, id="EEGNet"),
        pytest.param(TCN, 5070, id="TCN"),
    ],
)
def test_a_minute_has_as_many_crops_as_in_gemein_et_al(make_dense, n_crops):
    assert make_dense(N_CHANNELS, N_TIMES)(noise().float()).shape == (1, 2, n_crops)


@pytest.mark.parametrize(
    ("make_dense", "make_for_one_crop", "crop_length"),
    [
        pytest.param(partial(Deep4, stride="dense"), Deep4, 601, id="Deep4"),
        pytest.param(partial(ShallowNet, crop_steps=35), ShallowNet, 609, id="ShallowNet"),
        pytest.param(TCN, TCN, 931, id="TCN"),
    ],
)
def test_a_dense_output_is_the_ordinary_network_slid_over_the_crops(make_dense, make_for_one_crop, crop_length):
    dense = make_dense(N_CHANNELS, N_TIMES).double().eval()
    for_one_crop = make_for_one_crop(N_CHANNELS, crop_length).double().eval()
    for_one_crop.load_state_dict(dense.state_dict())
    x = noise()
    hop = 97  # a prime, so the crops fall on every phase of the strides
    crops = x[0].unfold(1, crop_length, hop).transpose(0, 1)
    torch.testing.assert_close(dense(x)[0, :, ::hop].T, for_one_crop(crops).flatten(1))


def test_dense_eegnet_gives_a_crop_clear_of_the_padding_the_same_output_in_any_window():
    network = EEGNet(N_CHANNELS, N_TIMES, crop_steps=18).double().eval()
    x = noise()
    torch.testing.assert_close(network(x)[..., 1040:1100], network(x[..., 1000:1800])[..., 40:100])
