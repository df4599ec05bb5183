import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torch.nn import functional

from eegbench.models import TCN, Deep4, EEGNet, MeanMINet, MINet, ShallowNet
from eegbench.models.bags import geometric_logit
from eegbench.models.convolution import convolve
from eegbench.models.layers import Dropout, plain


@given(st.integers(1, 200), st.integers(0, 900), st.integers(0, 40), st.integers(0, 40))
def test_fft_convolution_equals_conv1d(taps, extra, left, right):
    torch.manual_seed(0)
    given = [
        torch.randn(shape, dtype=torch.double, requires_grad=True)
        for shape in ((2, 3, taps + extra), (4, 3, taps), (4,))
    ]
    outs = [convolve(*given, (left, right)), functional.conv1d(functional.pad(given[0], (left, right)), *given[1:])]
    torch.testing.assert_close(*([out, torch.autograd.grad(out.square().sum(), given)] for out in outs))


@pytest.mark.parametrize(
    ("dense", "sliding", "field"),
    [
        (lambda: Deep4(3, 6000, stride="dense"), lambda: Deep4(3, 601), 601),
        (lambda: ShallowNet(3, 6000, crop_steps=35), lambda: ShallowNet(3, 609), 609),
        (lambda: TCN(3, 6000), lambda: TCN(3, 931), 931),
    ],
)
def test_a_dense_output_is_the_plain_network_slid_over_the_crops(dense, sliding, field):
    dense, sliding, x = dense().double().eval(), sliding().double().eval(), torch.randn(1, 3, 6000).double()
    sliding.load_state_dict(dense.state_dict())
    out = dense(x)[0]
    assert out.shape == (2, 6001 - field)
    crops = x[0].unfold(1, field, 97).transpose(0, 1)
    torch.testing.assert_close(out[:, ::97].T, sliding(crops).flatten(1))


def test_dense_eegnet_is_the_same_for_every_crop_clear_of_the_padding():
    network, x = EEGNet(3, 6000, crop_steps=18).double().eval(), torch.randn(1, 3, 6000).double()
    out = network(x)
    assert out.shape == (1, 2, 5403)
    torch.testing.assert_close(out[..., 1040:1100], network(x[..., 1000:1800])[..., 40:100])


def test_the_geometric_mean_has_the_check_value():
    normal = torch.tensor([[0.0, 2.0, -1.0, 99.0]])
    pathological = geometric_logit(-normal, torch.tensor([[True, True, True, False]])).sigmoid()
    assert 1 - float(pathological) == pytest.approx(0.491098, abs=1e-6)


@pytest.mark.parametrize("make", [lambda: MeanMINet(3, 600), lambda: MINet(3, 600), lambda: MINet(3, 600, n_blocks=1)])
def test_padding_and_the_order_of_frames_change_nothing(make):
    network, x = make().eval(), torch.randn(1, 8, 3, 600)
    padded = network(x, torch.arange(8)[None] < 5)
    torch.testing.assert_close(padded, network(x[:, :5].flip(1), torch.ones(1, 5, dtype=torch.bool)))


def test_fast_dropout_drops_its_share_and_keeps_the_mean():
    torch.manual_seed(0)
    out = Dropout(0.3)(torch.ones(999, 1001))
    assert (float((out == 0).float().mean()), float(out.mean())) == pytest.approx((0.3, 1), abs=0.003)


def test_shallownets_fast_path_keeps_its_precision_beside_large_offsets():
    torch.manual_seed(0)
    network, x = ShallowNet(3, 1000, dropout=0), 10 * torch.randn(4, 3, 1000) + torch.tensor([[9e3], [-5e3], [0]])
    torch.testing.assert_close(network(x).double(), plain(network).double()(x.double()), atol=1e-3, rtol=1e-3)
